"""Record a release, so that the tests hold all later code to it.

    python tests/releases/record.py COMMIT [--name VERSION]

It runs that commit's own code, and writes a folder beside this file:

- ``api.pyi``, ``flags.json``: the public names, their arguments, and the commands' flags;
- ``paths.json``: the module that a pickle names for each public class and function;
- ``examples.json``: the code in its manual, page by page;
- ``stored.zip``: a pickle of each specimen, the files that they save, and a checkpoint;
- ``stored.json``, in that archive: what each of those held.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def _write_json(path, value):
    path.write_text(json.dumps(value, indent=1) + "\n", "utf-8")


def _store_specimens(archive, scratch):
    """Write each specimen's pickle and file, and return what they hold."""
    import specimens

    held = {}
    for name, maker in specimens.makers().items():
        try:
            thing = specimens.make(maker)
        except (AttributeError, TypeError) as error:
            print(f"no {name} in this release: {error}")
            continue
        archive.writestr(f"{name}.pickle", pickle.dumps(thing))
        if hasattr(thing, "save"):
            thing.save(scratch / "saved")
            archive.write(scratch / "saved", f"{name}.npz")
        held[name] = specimens.observe(thing)
    return held


def _store_checkpoint(archive, scratch):
    """Write the checkpoint of a small experiment, and return its values."""
    import numpy as np

    import fastfgn as ff

    path = scratch / "checkpoint"
    result = ff.monte_carlo(np.max, ff.FGN(0.7), 200, 30, rng=1, checkpoint=path)
    archive.write(path, "checkpoint")
    return result.values.tolist()


def record(tree, name):
    """Record the release that is unpacked in a folder. It must be the one that Python imports."""
    import fastfgn
    import surface
    from manual import examples_in

    assert Path(fastfgn.__file__).is_relative_to(tree)
    folder = HERE / (name or fastfgn.__version__)
    folder.mkdir()
    (folder / "api.pyi").write_text(surface.stub(), "utf-8")
    _write_json(folder / "flags.json", surface.flags())
    _write_json(folder / "paths.json", surface.pickled_paths())
    pages = [tree / "README.md", *sorted((tree / "docs").rglob("*.md"))]
    examples = {page.name: examples_in(page) for page in pages if examples_in(page)}
    _write_json(folder / "examples.json", examples)
    with zipfile.ZipFile(folder / "stored.zip", "w", zipfile.ZIP_LZMA) as archive:
        held = {
            "specimens": _store_specimens(archive, tree),
            "checkpoint": _store_checkpoint(archive, tree),
        }
        archive.writestr("stored.json", json.dumps(held))
    print(f"wrote {folder}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("commit")
    parser.add_argument("--name", help="of the folder; by default the commit's version")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch).resolve()
        source = subprocess.check_output(["git", "archive", options.commit], cwd=HERE.parent.parent)
        subprocess.run(["tar", "-x", "-C", tree], input=source, check=True)
        search_path = os.pathsep.join(map(str, [tree, tree / "kernels", HERE, HERE.parent]))
        code = f"import pathlib, record; record.record(pathlib.Path.cwd(), {options.name!r})"
        environment = os.environ | {"PYTHONPATH": search_path}
        sys.exit(subprocess.run([sys.executable, "-c", code], cwd=tree, env=environment).returncode)


if __name__ == "__main__":
    main()

"""``python -m bench.gallery [NAME ...]``: run the gallery's recipes, and keep their pictures."""

import contextlib
import sys
import tempfile

from matplotlib import pyplot

from bench.publish import ROOT, save
from tests.manual import examples_in, run_examples

#: So that the pictures are alike, and can still be read as thumbnails.
SIZE = 7, 3.6


if __name__ == "__main__":
    pyplot.rcParams.update({"figure.figsize": SIZE, "figure.constrained_layout.use": True})
    names = [word for word in sys.argv[1:] if not word.startswith("-")]
    for page in sorted((ROOT / "docs/gallery").glob("*.md")):
        if page.stem in names or not names:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                run_examples(examples_in(page))
            pyplot.gcf().set_size_inches(SIZE)  # The library's own plots choose theirs.
            save(pyplot.gcf(), f"gallery-{page.stem}")
            pyplot.close("all")

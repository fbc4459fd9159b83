"""Today's code is held to each release that `record.py` has recorded in a folder here."""

import gzip
import inspect
import io
import json
import pickle
import pkgutil
import re
import zipfile
from pathlib import Path

import griffe
import numpy as np
import pytest

import fastfgn as ff
import specimens
import surface
from fastfgn.compat.moved_names import MOVED
from manual import examples_in, run_examples
from support import DATA, python

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
RELEASES = sorted(path.parent.name for path in HERE.glob("*/api.pyi"))

#: Defaults that are spelled differently today, and give a program of that release the same result.
SAME_DEFAULTS = {
    ("0.1.0", "dtype"): "None means the type of the process, which for noise is float64",
    ("0.1.0", "start"): "None means 0 for times that are numbers, which were all that it took",
    ("0.2.0", "rtol"): "None means 0.02 for a model, which was all that overflow took",
}


def recorded(release, name):
    return json.loads((HERE / release / name).read_text("utf-8"))


def stored(release, name):
    with zipfile.ZipFile(HERE / release / "stored.zip") as archive:
        return archive.read(name)


HELD = {release: json.loads(stored(release, "stored.json")) for release in RELEASES}
OLD_SPECIMENS = [(release, name) for release in RELEASES for name in HELD[release]["specimens"]]


def assert_holds(found, held, place="it"):
    """Check that all that was seen of a thing is still there. It may have gained more."""
    if isinstance(held, dict):
        assert isinstance(found, dict), place
        assert held.keys() <= found.keys(), place
        for name in held:
            assert_holds(found[name], held[name], f"{place}.{name}")
    elif isinstance(held, list):
        assert len(found) == len(held), place
        for index, part in enumerate(held):
            assert_holds(found[index], part, f"{place}[{index}]")
    elif isinstance(held, float):
        # Another processor rounds differently, and a running sum adds that up.
        assert found == pytest.approx(held, rel=1e-9, abs=1e-9, nan_ok=True), place
    else:
        assert found == held, place


# Names, arguments and flags.


def breaks(old_stub, new_stub):
    old, new = (griffe.visit("api", None, stub) for stub in (old_stub, new_stub))
    return list(griffe.find_breaking_changes(old, new))


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments(release):
    problems = []
    for change in breaks((HERE / release / "api.pyi").read_text("utf-8"), surface.stub()):
        is_default = change.kind is griffe.BreakageKind.PARAMETER_CHANGED_DEFAULT
        if not (is_default and (release, change.old_value.name) in SAME_DEFAULTS):
            problems.append(f"{change.obj.path}: {change.kind.value}: {change.old_value}")
    assert not problems


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("def fgn(", "def noise("),
        ("def fgn(n, hurst", "def fgn(hurst, n"),
        ("def fgn(n, hurst, *, dt=1.0", "def fgn(n, hurst, *, step=1.0"),
        ("def fgn(n, hurst, *, dt=1.0", "def fgn(n, hurst, *, dt=2.0"),
        ("def take(", "def next("),
        ("loss_ratio: ...", "loss: ..."),
    ],
)
def test_a_broken_name_or_argument_would_be_seen(old, new):
    today = surface.stub()
    assert breaks(today, today.replace(old, new))


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    today = surface.flags()
    for command, flags in recorded(release, "flags.json").items():
        for name, old in flags.items():
            new = today[command][name]
            assert new["values"] == old["values"], (command, name)
            if new["choices"] is not None:
                assert set(old["choices"]) <= set(new["choices"]), (command, name)
        required = {name for name, new in today[command].items() if new["required"]}
        assert all(flags[name]["required"] for name in required), command


# The examples in each manual.


def old_pages():
    """Return the pages whose examples are not those of today's page, which are run anyway."""
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    today = [examples_in(page) for page in pages]
    return [
        pytest.param(examples, id=f"{release}-{page}")
        for release in RELEASES
        for page, examples in recorded(release, "examples.json").items()
        if examples not in today
    ]


@pytest.mark.old_manuals
@pytest.mark.parametrize("examples", old_pages())
def test_examples(examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(examples)


# What users have stored.


@pytest.mark.parametrize("release", RELEASES)
def test_pickled_references_to_classes_and_functions(release):
    today = surface.public_things()
    for name, module in recorded(release, "paths.json").items():
        reference = f"c{module}\n{name.rpartition('.')[2]}\n.".encode()
        assert pickle.loads(reference) is today[name], name


@pytest.mark.parametrize(("release", "name"), OLD_SPECIMENS)
def test_pickles_and_saved_files_open_whole(release, name, tmp_path):
    held = HELD[release]["specimens"][name]
    thing = pickle.loads(stored(release, f"{name}.pickle"))
    again = pickle.loads(pickle.dumps(thing))
    assert_holds(specimens.observe(thing), held)
    assert_holds(specimens.observe(again), held)
    assert repr(thing)
    if isinstance(thing, ff.Plan):
        assert np.isfinite(thing.sample(rng=1)).all()
    if hasattr(thing, "save"):
        (tmp_path / "saved").write_bytes(stored(release, f"{name}.npz"))
        load = ff.load_stream if isinstance(thing, ff.Stream) else ff.traffic.load_twin
        assert_holds(specimens.observe(load(tmp_path / "saved")), held)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.filterwarnings("ignore:.*draws other paths from the seed")
def test_checkpoints_go_on(release, tmp_path):
    path, held = tmp_path / "checkpoint", HELD[release]["checkpoint"]
    path.write_bytes(stored(release, "checkpoint"))
    result = ff.monte_carlo(np.max, ff.FGN(0.7), 200, len(held) + 10, rng=1, checkpoint=path)
    assert result.values[: len(held)].tolist() == held
    assert len(set(result.values)) == len(held) + 10


def test_a_program_that_has_imported_nothing_opens_pickles(tmp_path):
    old = stored(RELEASES[0], "stream of MGInf.pickle")
    (tmp_path / "old").write_bytes(old)
    (tmp_path / "new").write_bytes(pickle.dumps(pickle.loads(old)))
    expected = pickle.loads(old).take(5).tolist()
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).take(5).tolist())"
    for name in "old", "new":
        assert json.loads(python(code, tmp_path / name)) == expected


def test_the_table_of_moved_names_is_true_and_has_no_idle_line():
    named = set()
    for release, name in OLD_SPECIMENS:
        named |= load_and_list(stored(release, f"{name}.pickle"))
    for path in DATA.glob("*.pickle.gz"):
        named |= load_and_list(gzip.decompress(path.read_bytes()))
    for release in RELEASES:
        paths = recorded(release, "paths.json").items()
        named |= {(module, name.rpartition(".")[2]) for name, module in paths}
    for module, names in MOVED.items():
        for name, present in names.items():
            assert (module, name) in named
            assert pkgutil.resolve_name(f"{module}:{name}") is pkgutil.resolve_name(present)


# What users store today.


def load_and_list(data):
    """Load a pickle, and return the module and the name of everything of ours that it names."""
    named = set()

    class Listing(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("fastfgn"):
                named.add((module, name))
            return super().find_class(module, name)

    Listing(io.BytesIO(data)).load()
    return named


def test_every_class_and_function_shows_its_source_and_pickles():
    for name in surface.pickled_paths():
        thing = surface.public_things()[name]
        assert thing.__name__ in inspect.getsource(thing)
        assert pickle.loads(pickle.dumps(thing)) is thing


def test_every_specimen_comes_back_from_a_pickle():
    seen = set()
    for name, maker in specimens.makers().items():
        thing = specimens.make(maker)
        seen |= set(type(thing).__mro__)
        copy = pickle.loads(pickle.dumps(thing))
        assert_holds(specimens.observe(copy), specimens.observe(thing), name)
        if isinstance(thing, ff.Plan):
            np.testing.assert_array_equal(copy.sample(rng=1), thing.sample(rng=1))
    for name, thing in surface.public_things().items():
        if isinstance(thing, type) and not issubclass(thing, Warning):
            assert thing in seen, f"add a specimen of {name}, so that a release records one"


def test_a_plan_is_pickled_without_its_tables():
    plan = ff.plan(ff.FGN(0.7), 1 << 16, method="circulant")
    assert len(pickle.dumps(plan)) < 500 < plan.nbytes


def test_the_version_has_moved_on_from_every_release():
    def numbers(version):
        return tuple(map(int, re.findall(r"\d+", version)))

    newest = max(RELEASES, key=numbers)
    assert numbers(ff.__version__) >= numbers(newest)
    if ff.__version__ == newest:
        assert surface.stub() == (HERE / newest / "api.pyi").read_text("utf-8")

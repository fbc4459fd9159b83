"""A checkpoint is resumed if its values still hold, and only then."""

import functools
import json
import math
import os
import shutil
import sys
import types
import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import current_thread, main_thread

import numpy as np
import pytest
from scipy import stats

import fastfgn as ff
import released_experiments as released
from experiments import MODEL, geometric, peak, run
from fastfgn.montecarlo.checkpoint import identity, replay
from fastfgn.montecarlo.checkpoint.file import FORMAT
from fastfgn.runtime import files, seeding
from support import DATA

EDITS = {
    "method": """
class Tool:
    def scale(self): return {0}
tool = Tool()
def value(x): return x.max() * tool.scale()
""",
    "property": """
class Tool:
    @property
    def scale(self): return {0}
tool = Tool()
def value(x): return x.max() * tool.scale
""",
    "callable object": """
class Tool:
    def scale(self): return {0}
    def __call__(self, x): return x.max() * self.scale()
value = Tool()
""",
    "cached helper": """
@functools.cache
def scale(): return {0}
def value(x): return x.max() * scale()
""",
    # The first values alone change, and by chance, so one path's last values do not show it.
    "draw": """
class Mine(ff.Process):
    def draw(self, n, rng):
        x = rng.normal(size=n)
        x[:100] *= {0}
        return x
model = Mine()
""",
    "state of a process": """
class Mine(ff.Process):
    def draw(self, n, rng):
        x = rng.normal(size=n)
        x[:100] *= self.scale
        return x
model = Mine()
model.scale = {0}
""",
    "one lag": """
class Echo(ff.Family):
    def correlation(self, k): return (k == 0) + (k == 23) * {0} / 4
model = Echo()
""",
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run"


def notebook(monkeypatch, cell):
    """Run a cell in a module that stays the same from one edit to the next."""
    module = types.ModuleType("notebook")
    monkeypatch.setitem(sys.modules, "notebook", module)
    start = "import functools, fastfgn as ff\nmodel = ff.FGN(0.8)\ndef value(x): return x.max()\n"
    exec(start + cell + "def indicator(x): return value(x) > 9", vars(module))
    return module


@pytest.mark.parametrize("statistic", ["value", "indicator"])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_refused_and_the_same_cell_goes_on(path, monkeypatch, edit, statistic):
    def go(scale, count):
        cell = notebook(monkeypatch, EDITS[edit].format(scale))
        return run(getattr(cell, statistic), count, model=cell.model, n=300, checkpoint=path)

    go(1.0, 40)
    assert go(1.0, 50).replications == 50
    before = path.read_bytes()
    with pytest.raises(ValueError, match="another experiment"):
        go(1.001, 60)
    assert path.read_bytes() == before


def elsewhere(function):
    """Return another module of the user's."""
    module = types.ModuleType("elsewhere")
    module.function = function
    return module


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (np.max, lambda x: x.max() * 1.0001),
        (np.max, lambda x: min(x.max(), 4.0)),
        (lambda x: x[0], lambda x: x[-1]),
        (np.max, lambda x: x[:2]),
        (lambda x: x[0] > 2.5, lambda x: x[0] > 2.6),
        (lambda x: x[0] > 9, lambda x: x[0] > 2.9),
    ],
)
def test_an_edit_in_another_module_is_refused(path, old, new):
    module = elsewhere(old)

    def statistic(x):
        return module.function(x)

    run(statistic, 3000, n=50, checkpoint=path)
    module.function = new
    with pytest.raises(ValueError, match="differs in statistic"):
        run(statistic, 3001, n=50, checkpoint=path)


@pytest.mark.parametrize("keep_values", [True, False])
@pytest.mark.parametrize(
    ("old", "new"),
    [("x.max()", "min(x.max(), 4.0)"), ("x[0] > 2.9", "x[0] > 9"), ("x[0]", "x[0] * 1.0001")],
)
def test_an_edit_that_no_hash_sees_is_refused_even_if_trusted(
    path, monkeypatch, old, new, keep_values
):
    def statistic(x):
        return eval(os.environ["STATISTIC"])

    options = {"n": 50, "checkpoint": path, "keep_values": keep_values, "trust_checkpoint": True}
    monkeypatch.setenv("STATISTIC", old)
    run(statistic, 3000, **options)
    before = path.read_bytes()
    monkeypatch.setenv("STATISTIC", new)
    with pytest.raises(ValueError, match="no longer give its values"):
        run(statistic, 3001, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (lambda x: x.max() > 2, lambda x: (x > 2).any()),
        (lambda x: (x[0], (x > 2).sum()), lambda x: {"first": x[0], "high": np.sum(x > 2)}),
        (lambda x: {"a": x[0], "b": x[1] > 9}, lambda x: {"b": x[1] > 9, "a": x[0]}),
    ],
)
def test_whole_numbers_go_on_after_a_refactor_only_if_trusted(path, old, new):
    saved = run(old, 50, n=50, checkpoint=path).values
    with pytest.raises(ValueError, match="trust_checkpoint=True"):
        run(new, 60, n=50, checkpoint=path)
    found = run(new, 60, n=50, checkpoint=path, trust_checkpoint=True)
    np.testing.assert_array_equal(found.values[:50], saved)
    np.testing.assert_array_equal(run(new, 70, n=50, checkpoint=path).values[:60], found.values)


def test_rounding_is_no_edit(path):
    saved = run(np.mean, 50, checkpoint=path).values
    values = run(lambda x: x.astype(np.float32).mean(), 60, checkpoint=path).values
    np.testing.assert_array_equal(values[:50], saved)


def test_values_that_are_not_finite_come_out_again(path):
    def statistic(x):
        return [np.nan, np.inf, -np.inf, x[1]][int(10 * x[0]) % 4]

    with pytest.warns(RuntimeWarning, match="NaN or infinite"):
        saved = run(statistic, 50, checkpoint=path).values
        np.testing.assert_array_equal(run(statistic, 60, checkpoint=path).values[:50], saved)


def test_a_statistic_with_random_numbers_of_its_own_goes_on(path):
    generator = np.random.default_rng(1)

    def statistic(x):
        return x.max() + generator.normal()

    saved = run(statistic, 50, checkpoint=path).values
    with pytest.warns(ff.DataWarning, match="the statistic is random") as caught:
        np.testing.assert_array_equal(run(statistic, 60, checkpoint=path).values[:50], saved)
    assert len(caught) == 1


def test_a_statistic_of_whole_blocks_goes_on(path):
    def statistic(paths):
        return paths[:, 0] - paths.mean()

    for count in 300, 400, 600:
        values = run(statistic, count, vectorized=True, checkpoint=path).values
    np.testing.assert_array_equal(values, run(statistic, 600, vectorized=True).values)


def test_few_replications_are_run_again_and_on_the_executor(path, monkeypatch):
    threads = []
    module = elsewhere(lambda: threads.append(current_thread()))

    def statistic(x):
        module.function()
        return x.max()

    run(statistic, 500, checkpoint=path)
    threads.clear()
    with ThreadPoolExecutor(1) as pool:
        run(statistic, 500, checkpoint=path, executor=pool)
    assert replay._FEWEST_PROBES <= len(threads) <= replay._PROBES
    assert main_thread() not in threads


def become_a_release_with_other_paths(monkeypatch):
    real = seeding.keyed_noise
    monkeypatch.setattr(identity, "__version__", "99")
    monkeypatch.setattr(seeding, "keyed_noise", lambda key, first=0: real(~key, first))


class Noise(ff.Process):
    def draw(self, n, rng):
        return ff.fgn(n, 0.8, rng=rng)


class Peak:
    def __call__(self, x):
        return x.max()


@functools.cache
def cached_scale():
    return 2.0


def imports_its_helper(x):
    import experiments

    return experiments.peak(x)


def uses_libraries(x):
    return math.exp(np.max(x)) + stats.norm.pdf(x[0])


def interrupt(path, monkeypatch, statistic, model, version):
    """Save a run in a file of some version, and make the seed give other paths from now on."""
    saved = run(statistic, 50, model=model, n=50, checkpoint=path).values
    if version == 1:
        with np.load(path) as file:
            members = {name: file[name] for name in ("settings", "correlation", "key", "ranges")}
        members |= {"statistic": ["a hash of that release"], "values": saved}
        files.write_archive(path, FORMAT, 1, members)
    become_a_release_with_other_paths(monkeypatch)
    return saved


@pytest.mark.parametrize(
    ("statistic", "model", "version"),
    [
        (np.max, MODEL, 1),
        (np.ndarray.max, MODEL, 3),
        (uses_libraries, MODEL, 3),
        (lambda x: x[0] > 0, MODEL, 3),
        (peak, ff.traffic.Marginal(MODEL, stats.lognorm(0.5)), 3),
        (peak, Noise(), 3),
        (peak, ff.Stationary(geometric), 1),
        (Peak(), MODEL, 1),
        (lambda x: x.max() * cached_scale(), MODEL, 1),
        (lambda x: peak(x), MODEL, 1),
        (lambda x: released.peak(x), MODEL, 1),
        (lambda x: released.peak(x), MODEL, 3),
        (imports_its_helper, MODEL, 1),
        (np.ones(50).dot, MODEL, 1),
    ],
)
def test_other_paths_get_one_warning(path, monkeypatch, statistic, model, version):
    saved = interrupt(path, monkeypatch, statistic, model, version)
    options = {"model": model, "n": 50, "checkpoint": path}
    with pytest.warns(ff.DataWarning, match="do not come out again"):
        run(statistic, 60, **options)
    np.testing.assert_array_equal(run(statistic, 70, **options).values[:50], saved)


def test_other_paths_do_not_hide_a_large_edit(path, monkeypatch):
    module = elsewhere(np.max)

    def statistic(x):
        return module.function(x)

    run(statistic, 200, checkpoint=path)
    become_a_release_with_other_paths(monkeypatch)
    module.function = np.min
    with pytest.warns(ff.DataWarning, match="If you have edited"):
        run(statistic, 300, checkpoint=path)


@pytest.mark.parametrize("name", released.EXPERIMENTS)
@pytest.mark.parametrize("release", ["c524d3b", "8633aa7", "format-3"])
def test_a_saved_checkpoint_resumes_whole(path, monkeypatch, release, name):
    shutil.copy(DATA / "checkpoints" / release / f"{name}.npz", path)
    with np.load(path) as file:
        saved = file["values"]
        method = json.loads(str(file["settings"]))["method"]["name"]
    assert len(saved) == released.SAVED and np.ptp(saved.astype(float)) > 0
    monkeypatch.setattr(identity, "__version__", "99")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for count in 30, 40:
            values = released.run(name, count, path).values
            np.testing.assert_array_equal(values[: released.SAVED], saved)
    # There is one warning if today's paths give other values.
    statistic = released.EXPERIMENTS[name][0]
    today = run(statistic, released.SAVED, n=200, method=method).values
    warned = [warning.category for warning in caught]
    is_certain = np.allclose(today, saved, 0, 1e-7)
    assert warned == ([] if is_certain else [ff.DataWarning])


@pytest.mark.parametrize("release", ["c524d3b", "8633aa7"])
def test_a_released_checkpoint_is_not_silent_after_an_edit(path, monkeypatch, release):
    shutil.copy(DATA / "checkpoints" / release / "statespace.npz", path)
    edited = (lambda x: x.max() * 1.001, "statespace")
    monkeypatch.setitem(released.EXPERIMENTS, "statespace", edited)
    with pytest.warns(ff.DataWarning, match="If you have edited"):
        released.run("statespace", 30, path)


def test_an_old_indicator_warns_if_there_is_no_time_to_run_it_all(path, monkeypatch):
    shutil.copy(DATA / "checkpoints" / "c524d3b" / "indicator.npz", path)
    monkeypatch.setattr(replay, "_SECONDS", 0.0)
    with pytest.warns(ff.DataWarning, match="only 0 of its 24 values"):
        released.run("indicator", 30, path)


def test_an_old_file_warns_after_an_edit_that_could_be_other_paths(path, monkeypatch):
    shutil.copy(DATA / "checkpoints" / "c524d3b" / "indicator.npz", path)
    monkeypatch.setattr(released, "FARIMA", ff.FARIMA(0.45))
    with pytest.warns(ff.DataWarning, match="do not come out again"):
        released.run("indicator", 30, path)


def test_a_fit_that_another_release_made_otherwise_goes_on_with_a_warning(path, monkeypatch):
    def forecast(hurst):
        return ff.forecast(ff.fgn(100, 0.7, rng=1), ff.FGN(hurst), 8)

    first = run(peak, 50, model=forecast(0.7), n=8, checkpoint=path)
    with pytest.raises(ValueError, match="the model's correlation"):
        run(peak, 50, model=forecast(0.71), n=8, checkpoint=path)
    monkeypatch.setattr(identity, "__version__", "99")
    with pytest.warns(ff.DataWarning, match="without a full check"):
        again = run(peak, 50, model=forecast(0.71), n=8, checkpoint=path)
    np.testing.assert_array_equal(again.values, first.values)

"""The parametric bootstrap."""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...engine.process import Process, check_process
from ...estimate import Estimate
from ...estimate.series import Kind, Series
from ...estimate.warning import quiet, warn_of
from ...runtime import checks, dispatch
from ...runtime.checks import Floats
from ...runtime.intervals import interval, interval_of_draws
from ...runtime.notices import EstimationWarning, warn
from ...runtime.results import Result, Values
from ...runtime.seeding import Seed, draw_key, subkey
from ...tables import axes
from ..experiment import Experiment
from ..job import Job
from ..precision import Tolerance
from ..result import as_text
from ..result_warnings import are_finite
from ..schedule import open_pool
from .surrogate import Replicates, mapped_fgn_like, models_of_scores, replicates_like
from .true_values import plausible_values

#: The fewest values to which a model is fitted.
_SHORTEST = 32


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Result):
    """A statistic of a series, and its values on replicates of that series.

    Attributes
    ----------
    estimate : float or ndarray
        The statistic of the series itself.
    values : ndarray
        That of each replicate.
    process : Process
        What drew the replicates, up to their mean and scale.
    truth : float or None
        The H of the replicates, if the statistic is an estimate of H and they are fGn.
    plausible : ndarray or None
        Values that the statistic could have in the process behind the series, one for each
        replicate. None for an estimate of H, and for a ``model`` that is not Gaussian noise or
        such noise with another marginal.
    """

    estimate: Values
    values: Floats
    process: Process
    truth: float | None
    plausible: Floats | None = None
    #: For an estimate of H: its value and standard error under other accounts of the series.
    _rivals: tuple[tuple[float, float], ...] = ()

    _summary = ("estimate", "stderr", "bias", "truth", "replications")

    @property
    def replications(self) -> int:
        """The number of replicates."""
        return len(self.values)

    @property
    def stderr(self) -> Values:
        """The standard deviation of `values`."""
        return self.values.std(axis=0, ddof=1)

    @property
    def bias(self) -> Values:
        """The mean of `values` less `truth`, or without that less `estimate`."""
        target = self.estimate if self.truth is None else self.truth
        return self.values.mean(axis=0) - target

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return an interval for the statistic's value in the process behind the series.

        It is the middle of the `plausible` values. Without those it is a normal interval about
        `estimate`, less its `bias` if the `truth` is known. For H it is widened to take in what
        skew or short memory may have hidden.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).
        """
        if self.plausible is not None:
            return interval_of_draws(self.plausible, level)
        centre = self.estimate if self.truth is None else self.estimate - self.bias
        intervals = [interval(*one, level) for one in [(centre, self.stderr), *self._rivals]]
        lows, highs = zip(*intervals, strict=True)
        return np.min(lows, axis=0), np.max(highs, axis=0)

    def __repr__(self) -> str:
        def text(value: Values) -> str:
            return as_text(value, "{:.3g}")

        low, high = self.conf_int()
        return (
            f"{text(self.estimate)}, standard error {text(self.stderr)}, bias {text(self.bias)}, "
            f"95% interval [{text(low)}, {text(high)}] ({self.replications:,} replicates)"
        )


def bootstrap(
    statistic: Callable[[Floats], object],
    x: ArrayLike,
    replications: int = 200,
    *,
    kind: Kind = "noise",
    model: Process | None = None,
    rng: Seed = None,
    workers: int | None = None,
) -> Bootstrap:
    """Find the error of any statistic, from replicates with the series' memory and marginal.

    The replicates are fGn if that fits, and else FARIMA of the best order. If the series is not
    Gaussian, they are mapped to its own values. Resampling blocks would cut the long memory.

    Parameters
    ----------
    statistic : callable
        Takes a series, and returns a number, an array of a fixed shape, or an `Estimate`.
    x : array_like
        One series of at least 32 values.
    replications : int, optional
        The number of replicates. With 200, the standard error is right to about 5%.
    kind : {"noise", "path"}, optional
        For a path, the steps are imitated, and the statistic gets their running sum.
    model : Process, optional
        Draw the replicates from this instead, such as from a twin.
    rng, workers
        As in `monte_carlo`.

    Returns
    -------
    Bootstrap

    Examples
    --------
    >>> import fastfgn as ff
    >>> found = ff.bootstrap(ff.estimate.dfa, ff.fgn(4096, 0.7, rng=1), rng=1)
    >>> round(float(found.stderr), 2)
    0.03
    """
    if not callable(statistic):
        raise TypeError(f"statistic must be a function of a series, got {reprlib.repr(statistic)}")
    replications = checks.integer("replications", replications, 2)
    series = axes.one_series("x", x)
    checked = Series(series, kind, 1, _SHORTEST, "a bootstrap")
    n = checked.n
    replicates = replicates_like(checked) if model is None else Replicates(model)
    quiet_statistic = quiet(statistic)
    # One cause gets one warning, so the statistic is heard only if the bootstrap has none to give.
    warn_of(replicates.problem)
    observed = (quiet_statistic if replicates.problem else statistic)(series.copy())

    def of_noise(other: Floats) -> Any:
        if kind == "path":
            other = np.append(series[0], other).cumsum()
        value: Any = quiet_statistic(other)
        return value.hurst if isinstance(value, Estimate) else value

    key = draw_key(rng)

    def on(source: Replicates) -> Floats:
        def of_replicate(path: Floats) -> object:
            return of_noise(source.mean + source.sigma * path)

        processes = (check_process(source.process),)
        job = Job(of_replicate, processes, n, 1.0, "auto", vectorized=False, key=key)
        with open_pool(None, workers, job) as pool:
            experiment = Experiment(job, pool, replications)
            experiment.run(Tolerance())
        assert experiment.ledger.values is not None
        return experiment.ledger.values

    values = on(replicates)
    all_finite = are_finite(values)  # It warns if they are not.
    if isinstance(observed, Estimate):
        rivals = []
        if model is None and (mapped := mapped_fgn_like(checked)):
            others = on(mapped)
            rivals.append((observed.hurst - (others.mean() - mapped.hurst), others.std(ddof=1)))
        if replicates.fit:
            width = np.ptp(replicates.fit.hurst_interval)
            rivals.append((replicates.fit.hurst, width / np.ptp(interval(0.0, 1.0, 0.95))))
        process = replicates.process
        return Bootstrap(observed.hurst, values, process, replicates.hurst, None, tuple(rivals))

    noise = np.diff(series) if kind == "path" else series
    generator = np.random.default_rng(subkey(key, 1))
    plausible = None
    if models := models_of_scores(noise, model, generator):
        threads = dispatch.thread_count(workers)
        plausible = plausible_values(of_noise, noise, models, replications, generator, threads)
        if all_finite and not np.isfinite(plausible).all():
            plausible = None
            warn(
                "bootstrap: the statistic is NaN or infinite for values a little beyond the range "
                "of x, so its interval leaves out any bias; make it finite there",
                EstimationWarning,
            )
    return Bootstrap(np.asarray(observed, float)[()], values, replicates.process, None, plausible)

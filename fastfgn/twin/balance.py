"""Sharing out what a twin still misses, among its losses, details and variances.

Gaussian noise with a trace's curves need not lose what the trace does: a film's long scenes fill a
queue more often. So the noise's power is moved among its time scales until no miss stands out.
Each step is a Gauss-Newton one, and its slopes come from paths of the same normals.
"""

from __future__ import annotations

import numpy as np

from ..runtime.checks import Floats
from . import summary
from .correlation import Fitted
from .summary import LARGE_LOSS, LEAST_LOSS, Rhythm, Summary
from .twin_paths import VALUES_FOR_CURVES, VALUES_FOR_LOSSES, TwinPaths

#: Misses by these factors count alike, each as 1.
_VARIANCE_UNIT = 1.2
_DETAILS_UNIT = 1.3
_LARGE_LOSS_UNIT = 1.2
_SMALL_LOSS_UNIT = 3.0
#: A buffer of more slots than the first figure, and than this share of the trace, fills in few
#: bursts. Its loss is more a matter of chance, so its miss is divided by how much larger it is.
_SMALL_BUFFER = 20
_SMALL_BUFFER_SHARE = 1e-3
#: Nothing is changed once all misses are under this, which is a factor of 1.1 in a loss.
_CLOSE_ENOUGH = 0.52
#: A ratio to the trace counts as at least this, since paths may lose nothing.
_LEAST_RATIO = 1e-3

#: The power has a gain at every so many octaves, up to the scale that has so many blocks. There it
#: stays as fitted, and with it the long memory.
_OCTAVES_A_GAIN = 2
_BLOCKS_AT_LAST_GAIN = 8
#: Gains are logarithms. A slope is measured over the first figure; a step is at most the second.
_PROBE = 0.3
_LONGEST_STEP = 1.0
#: A gain of 1 counts as this much of a miss, so that one that hardly helps is left at 0.
_COST_OF_GAIN = 0.15
#: The steps end after so many, or once one leaves this share of the cost.
_MOST_STEPS = 3
_WORTHWHILE_SHARE = 0.8


class _Misses:
    """Measures how far the paths of a fit lie from a trace."""

    def __init__(self, simulation: TwinPaths, trace: Summary, rhythm: Rhythm) -> None:
        n = simulation.n
        octaves = summary.octaves(n)
        self._simulation = simulation
        self._sizes = summary.scales(n)[octaves]
        self._buffer_count = summary.judged_buffers(trace.losses)
        losses = trace.losses[:, : self._buffer_count]
        buffers = summary.buffers(n)[: self._buffer_count]

        units = np.where(losses > LARGE_LOSS, _LARGE_LOSS_UNIT, _SMALL_LOSS_UNIT)
        chance = np.maximum(buffers / max(_SMALL_BUFFER, _SMALL_BUFFER_SHARE * n), 1)
        of_losses = (losses > LEAST_LOSS) / np.log(units) / chance
        of_variances = summary.well_known(n)[octaves] / np.log(_VARIANCE_UNIT)
        of_details = summary.judged_details(n)[octaves] / np.log(_DETAILS_UNIT)
        weights = np.concatenate([of_variances, of_details, of_losses.ravel()])
        wanted = np.concatenate([trace.variances[octaves], rhythm.details[octaves], losses.ravel()])
        self._judged = (weights > 0) & (wanted > 0)
        self._weights = weights[self._judged]
        self._wanted = wanted[self._judged]

    def _statistics(self, path: Floats) -> Floats:
        variances, details = summary.block_curves(path, self._sizes)
        losses = summary.losses(path, self._buffer_count)
        return np.concatenate([variances, details, losses.ravel()])

    def __call__(self, fitted: Fitted, values: int) -> Floats:
        """Return the signed misses of the mean of paths with about so many values in all."""
        paths = self._simulation.paths(fitted, values)
        means = np.mean([self._statistics(path) for path in paths], axis=0)
        ratios = np.maximum(means[self._judged] / self._wanted, _LEAST_RATIO)
        return np.log(ratios) * self._weights


def _shares_of_gains(time_scales: Floats, n: int) -> Floats:
    """Return, for each shape, how much of each gain it takes: a line between its neighbours."""
    last = np.log2(n / _BLOCKS_AT_LAST_GAIN)
    knots = np.linspace(0, last, round(last / _OCTAVES_A_GAIN) + 1)
    hats = [np.interp(np.log2(time_scales), knots, one) for one in np.eye(knots.size)]
    return np.column_stack(hats[:-1])


def _costs(misses: Floats, gains: Floats) -> Floats:
    """Return the terms whose squares are summed. The largest miss counts most, as a 4th power."""
    return np.append(misses**2, _COST_OF_GAIN * gains)


def _best_step(misses: Floats, slopes: Floats, gains: Floats) -> Floats:
    """Return the change to the gains that would cost least if the misses were linear in them."""
    from scipy import optimize

    def costs(step: Floats) -> Floats:
        return _costs(misses + (slopes * step).sum(axis=1), gains + step)

    limits = -_LONGEST_STEP, _LONGEST_STEP
    return optimize.least_squares(costs, np.zeros_like(gains), bounds=limits).x


def balanced(simulation: TwinPaths, plain: Fitted, trace: Summary, rhythm: Rhythm) -> Fitted:
    """Return the ``plain`` fit, or one with its power moved so that its worst miss is smaller."""
    measure = _Misses(simulation, trace, rhythm)
    shares = _shares_of_gains(plain.basis.time_scales(), simulation.n)

    def with_gains(gains: Floats) -> Fitted:
        weights = plain.weights * np.exp((shares * gains).sum(axis=1))
        return plain.basis.mixed(weights / weights.sum())

    def slopes_at(gains: Floats) -> Floats:
        here = measure(with_gains(gains), VALUES_FOR_CURVES)
        probes = gains + _PROBE * np.eye(gains.size)
        moved = [measure(with_gains(probe), VALUES_FOR_CURVES) for probe in probes]
        return np.transpose(moved - here) / _PROBE

    best = plain
    gains = np.zeros(shares.shape[1])
    misses = measure(plain, VALUES_FOR_LOSSES)
    for _ in range(_MOST_STEPS):
        if np.abs(misses).max(initial=0) < _CLOSE_ENOUGH:
            break
        cost = np.square(_costs(misses, gains)).sum()
        gains = gains + _best_step(misses, slopes_at(gains), gains)
        trial = with_gains(gains)
        misses = measure(trial, VALUES_FOR_LOSSES)
        trial_cost = np.square(_costs(misses, gains)).sum()
        if trial_cost < cost:
            best = trial
        if trial_cost > _WORTHWHILE_SHARE * cost:
            break
    return best

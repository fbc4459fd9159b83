"""Prediction one value at a time: by Lindquist's recursion, or Kalman's if there are gaps."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from fastfgn_kernels.estimators.innovations import Pass, System, innovate, innovate_parallel
from fastfgn_kernels.vector.simd import LANES

from ..runtime import dispatch, memory
from ..runtime.checks import Floats
from .predictor import Predictor

#: The most rows that share a gain. Their states stay in the first-level cache.
MAX_GROUP_SIZE = 16
#: Paths are drawn so many at a time, since each group of them needs its own copy of a gain.
_PATHS_AT_ONCE = 16 * MAX_GROUP_SIZE


def _nanoseconds_a_step(system: System, gaps: bool, group_size: int) -> float:
    """Return roughly what it costs to take a group of rows, and their gain, past one value."""
    width = system.first.size
    one_vector = 6 + width / 4
    gain_vectors = 2 * width if gaps else 2
    return (gain_vectors + group_size) * one_vector


@dataclasses.dataclass(eq=False)
class RecursivePredictor(Predictor):
    """The state of the kernel `innovate`, which costs the same for each value if there are modes.

    The gain says how far an innovation moves the state. It depends on where the gaps are and not on
    the values, so a group of rows shares one. The kernel's docstring has the layout of the arrays.
    """

    system: System
    group_size: int
    gaps: bool
    remaining: int  #: the number of values that may still be seen or predicted
    gains: Floats  #: a row for each group
    states: Floats  #: a row for each row of the data

    @classmethod
    def start(
        cls, system: System, rows: int, group_size: int, gaps: bool, horizon: int
    ) -> RecursivePredictor:
        """Return a predictor that has seen nothing, and can go through ``horizon`` values."""
        width = system.first.size
        groups = math.ceil(rows / group_size)
        if gaps:
            gains = memory.aligned_zeros(groups, width * width + LANES)  # Kalman's matrix.
        else:
            gains = memory.aligned_zeros(groups, 2 * width + LANES)  # Lindquist's h and g.
            gains[:, : 2 * width] = np.tile(system.first, 2)
        gains[:, -1] = 1  # The variance of the first innovation.
        states = memory.aligned_zeros(rows, width + LANES)
        return cls(system, group_size, gaps, horizon, gains, states)

    @property
    def _width(self) -> int:
        """The length of a state vector."""
        return self.system.first.size

    def run(self, data: Floats, out: Floats, threads: int, colour: bool = False) -> None:
        """See the columns of the data, and write their standardised innovations to ``out``.

        With ``colour`` it is the other way round: innovations come in, and values go out.
        """
        n = data.shape[1]
        # A kernel ignores Ctrl-C, so long rows are taken in pieces.
        piece = int(dispatch.SLAB / _nanoseconds_a_step(self.system, self.gaps, MAX_GROUP_SIZE)) + 1
        step_cost = _nanoseconds_a_step(self.system, self.gaps, self.group_size)
        for start in range(0, n, piece):
            stop = min(start + piece, n)
            job = Pass(start, stop, self.remaining, self.group_size, self.gaps, colour)
            cost = (stop - start) * step_cost
            arguments = self.system, job, self.gains, self.states, data, out
            dispatch.run(innovate, innovate_parallel, len(self.gains), cost, threads, *arguments)
        self.remaining -= n
        self.sums = self.states[:, self._width : self._width + 3]

    def predict(self, steps: int, cumulative: bool) -> tuple[Floats, Floats]:
        """Return each row's mean and variance of the next values, or of their running sums."""
        means = self._free_responses(self.states[:, : self._width], steps)
        if cumulative:
            means = means.cumsum(axis=1)
        if self.gaps:
            of_groups = self._kalman_variances(steps, cumulative)
        else:
            of_groups = np.tile(self._lindquist_variances(steps, cumulative), (len(self.gains), 1))
        variances = np.repeat(of_groups, self.group_size, axis=0)
        return means, variances[: len(means)]  # The last group may not be full.

    def _free_responses(self, states: Floats, steps: int) -> Floats:
        """Return the values that follow from each state if every later innovation is 0."""
        free = self.start(self.system, len(states), MAX_GROUP_SIZE, gaps=False, horizon=steps)
        free.gains[:, :-1] = 0
        free.states[:, : self._width] = states
        values = np.zeros((len(states), steps))
        free.run(values, values, threads=1, colour=True)
        return values

    def _kalman_variances(self, steps: int, cumulative: bool) -> Floats:
        """Return each group's variances: those with no past, less those of the predictions.

        A prediction is c's, for the state s and a vector c of responses. The kernel keeps the
        covariance P of the state, so the prediction's variance is c'Pc.
        """
        width = self._width
        responses = self._free_responses(np.eye(width), steps)
        unconditional = np.ones(steps)
        if cumulative:
            responses = responses.cumsum(axis=1)
            correlations = self._free_responses(self.system.first[None], steps)[0, :-1]
            unconditional = np.cumsum(1 + 2 * np.append(0, correlations).cumsum())

        variances = []
        for gain in self.gains:
            covariance = gain[:-LANES].reshape(width, width)
            # The kernel leaves out a part of the lower triangle, so the upper one counts twice.
            off_diagonal = (np.triu(covariance, 1) @ responses * responses).sum(axis=0)
            diagonal = np.diagonal(covariance) @ responses**2
            variances.append(unconditional - 2 * off_diagonal - diagonal)
        return np.array(variances)

    def _lindquist_variances(self, steps: int, cumulative: bool) -> Floats:
        """Return the variances when there are no gaps, which are the same for every row.

        The errors' covariance is (U U' - H H') / v, where v is the variance of the next innovation.
        U and H are triangular Toeplitz matrices. Their first columns are u = (v, the response to
        Lindquist's g) and h = (0, the response to his h).
        """
        gain = self.gains[0]
        v = gain[-1]
        h_and_g = gain[: 2 * self._width].reshape(2, self._width)
        h_response, g_response = self._free_responses(h_and_g, steps)
        u = np.append(v, g_response[:-1])
        h = np.append(0, h_response[:-1])
        if cumulative:
            u = u.cumsum()
            h = h.cumsum()
        return np.cumsum((u - h) * (u + h)) / v

    def colour(self, row: int, normals: Floats) -> None:
        """Turn each row of independent normals, in place, into the errors of one row's forecast."""
        gain = self.gains[row // self.group_size]
        for start in range(0, len(normals), _PATHS_AT_ONCE):
            paths = normals[start : start + _PATHS_AT_ONCE]
            groups = math.ceil(len(paths) / MAX_GROUP_SIZE)
            # From a state of 0 the recursion gives the errors alone, without the forecast's mean.
            continuation = dataclasses.replace(
                self,
                group_size=MAX_GROUP_SIZE,
                gains=np.tile(gain, (groups, 1)),
                states=memory.aligned_zeros(len(paths), self._width + LANES),
            )
            continuation.run(paths, paths, threads=1, colour=True)

"""The Cholesky factor of the covariance, for short paths and for what no other method can draw."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastfgn_kernels.generators import single_dense
from fastfgn_kernels.generators.cholesky import accumulate, accumulate_parallel, schur
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise
from fastfgn_kernels.vector.simd import LANES
from fastfgn_kernels.vector.singles import SINGLE_LANES

from ..engine.method import Method
from ..engine.plan import Plan
from ..models import FGN, Model
from ..runtime import dispatch, memory
from ..runtime.calls import Call, Calls, PythonCall
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from . import panels
from .dense import normals_times

#: Up to this length the Cholesky factor is the fastest method.
SHORT = 128
#: The same in single precision.
SINGLE_SHORT = 192
#: The variances of white noise that are tried in turn, to lift a singular covariance clear of
#: rounding. The one that serves is the error of the covariance.
_NUGGETS = 0.0, 1e-13, 1e-12, 1e-11, 1e-10, 5e-10
#: The n^2 / 2 entries of the factor are made in tables of about this many, which fit in the cache.
_TABLE = 1 << 16
#: The columns in a table are a multiple of this, so that a long path's table has at least so many.
_COLUMN_MULTIPLE = 4
#: The memory that the set-up needs for each sample of a path.
_BYTES_A_SAMPLE = 64
#: The time that it takes to start on a path, for each table.
_PATH_NANOSECONDS = 100
#: The entries of a table that the kernel gets through in a nanosecond.
_ENTRIES_A_NANOSECOND = 6
#: The time that a sample of a short path takes in single precision.
_SINGLE_SAMPLE_NANOSECONDS = 2.0


def _short_correlations(panel: panels.Panel) -> panels.Polynomials:
    return panels.Polynomials([FGN(hurst).first_lags(SINGLE_SHORT) for hurst in panel])


def _first_lags(model: Model, n: int) -> Floats:
    """Return ``model.first_lags(n)``.

    For short fGn it is interpolated in H, since its series takes longer than the whole factor.
    """
    if type(model) is not FGN or n > SINGLE_SHORT:
        return model.first_lags(n)
    panel, position = panels.panel_of(model.hurst)
    return panels.cached(_short_correlations, panel).values(position)[:n]


class CholeskyPlan(Plan):
    """Keeps a small factor. A large one is made anew from the correlation for each batch."""

    def __init__(self, model: Model, n: int, settings: Method) -> None:
        super().__init__(model, n, settings)
        memory.require(_BYTES_A_SAMPLE * n, f"the Cholesky factor of {n:,} values")
        self._noise_size = n
        self._acf = _first_lags(model, n)
        self._nugget, last_table = self._least_nugget()
        fits_one_table = len(last_table) == n
        self._whole = memory.padded(last_table, LANES) if fits_one_table else None
        self._writes_float32 = fits_one_table

    def _least_nugget(self) -> tuple[float, Floats]:
        """Return the least nugget with which the whole factor exists, and its last table."""
        for nugget in _NUGGETS:
            for time, table in self._tables(nugget):
                columns = time + len(table)
            if columns == self.n:
                return nugget, table
        raise ValueError(
            f"the correlation of {self.model!r} is not positive definite at lag {columns}, so no "
            "series has it"
        )

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._acf.nbytes + (0 if self._whole is None else self._whole.nbytes)

    def _tables(self, nugget: float) -> Iterator[tuple[int, Floats]]:
        """Yield the factor's columns as the rows of tables, each with the index of its first.

        Each table overwrites the last. They end early if the covariance is not positive definite.
        """
        n = self.n
        # Schur's algorithm works on two vectors that generate the Toeplitz matrix: its first
        # column over the standard deviation, and the same with a zero at lag 0.
        scale = (self._acf[0] + nugget) ** -0.5
        generators = np.array([self._acf, self._acf]) * scale
        generators[0, 0] = 1 / scale
        generators[1, 0] = 0

        columns_a_table = memory.round_up(_TABLE // n + 1, _COLUMN_MULTIPLE)
        buffer = np.empty((min(n, columns_a_table), n))
        for time in range(0, n, len(buffer)):
            table = buffer[: n - time]
            done = schur(generators, time, table)
            yield time, table[:done]
            if done < len(table):
                return

    def _correlation(self) -> Floats:
        """Return the covariance of the last sample with the others, where rounding is worst."""
        result = np.zeros(self.n)
        for _, table in self._tables(self._nugget):
            result += (table * table[:, -1:]).sum(axis=0)
        return result[::-1]

    def _calls(self, noise: Noise, target: Target) -> Calls:
        if self._whole is None:
            return [PythonCall(self._table_by_table, (noise, target))]
        return [normals_times(self._whole, noise, target, triangular=True)]

    def _table_by_table(self, noise: Noise, target: Target, threads: int) -> None:
        rows = len(target.out)
        for time, table in self._tables(self._nugget):
            cost = _PATH_NANOSECONDS + len(table) * (self.n - time) / _ENTRIES_A_NANOSECOND
            arguments = noise, target, time, table
            dispatch.run(accumulate, accumulate_parallel, rows, cost, threads, *arguments)


class SingleCholeskyPlan(CholeskyPlan):
    """Multiplies in single precision, for a path so short that its factor is one table."""

    def __init__(self, model: Model, n: int, settings: Method) -> None:
        super().__init__(model, n, settings)
        _, table = next(self._tables(self._nugget))
        self._factor = memory.padded_singles(np.triu(table), SINGLE_LANES)

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return super().nbytes + self._factor.nbytes

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float:
        """The largest absolute error of the correlation, between any two times of a path."""
        from scipy.linalg import toeplitz

        responses = self.transform(np.eye(self.n), workers=1)
        return float(np.abs(responses.T @ responses - toeplitz(self._acf)).max())

    def _calls(self, noise: Noise, target: Target) -> Calls:
        kernels = single_dense.dense, single_dense.dense_parallel
        cost = _SINGLE_SAMPLE_NANOSECONDS * self._factor.shape[1]
        return [Call(*kernels, len(target.out), cost, (noise, target, self._factor))]


@dataclass(frozen=True)
class Cholesky(Method):
    """The Cholesky factor by Schur's algorithm: any valid covariance, at a cost of n^2.

    It stays stable where the covariance is singular or nearly so, as that of a smooth or a periodic
    series is. Then white noise of variance under 1e-9 is added, and shows in ``covariance_error``.

    References
    ----------
    Bojanczyk, Brent, de Hoog and Sweet (1995).
    """

    name = "cholesky"

    def _plan(self, model: Model, n: int) -> Plan:
        return CholeskyPlan(model, n, self)

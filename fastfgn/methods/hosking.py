"""Hosking's method: each sample is its best prediction from those before, plus a normal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fastfgn_kernels.generators.hosking import levinson, predict, predict_parallel
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..engine.method import Method
from ..engine.plan import Plan
from ..models import Model
from ..runtime import dispatch, memory
from ..runtime.checks import Floats
from ..runtime.messages import Argument

#: The n^2 / 2 prediction weights are made in tables of this many, which fit in the cache.
_TABLE = 1 << 16
#: Up to this length the recursion is cheap enough to run at set-up, so that a bad correlation is
#: found then and not at the first draw.
_LONGEST_CHECKED = 1024
#: The memory that the recursion needs for each sample of a path.
_BYTES_A_SAMPLE = 32
#: The time that a sample takes besides its prediction.
_SAMPLE_NANOSECONDS = 10
#: The weights that the kernel gets through in a nanosecond.
_WEIGHTS_A_NANOSECOND = 8


class HoskingPlan(Plan):
    """Keeps the correlation alone, and runs the recursion once for each batch."""

    def __init__(self, model: Model, n: int, settings: Method) -> None:
        super().__init__(model, n, settings)
        memory.require(_BYTES_A_SAMPLE * n, f"Hosking's method for {n:,} values")
        self._noise_size = n
        self._acf = model.first_lags(n)
        if n <= _LONGEST_CHECKED:
            for _ in self._tables():
                pass

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._acf.nbytes

    def _tables(self) -> Iterator[tuple[int, Floats]]:
        """Yield the prediction weights, a row for each time, in tables with their first time.

        Each table overwrites the last.
        """
        n = self.n
        weights = np.empty(n)
        variances = np.empty(n)  # Those of the errors of prediction.
        buffer = np.empty((min(n, _TABLE // n + 1), n))
        for time in range(0, n, len(buffer)):
            table = buffer[: n - time]
            levinson(self._acf, time, weights, variances, table)
            positive = variances[time : time + len(table)] > 0
            if not positive.all():
                raise ValueError(
                    f"the correlation of {self.model!r} is not positive definite at lag "
                    f"{time + np.argmin(positive)}; if it is only singular to rounding, "
                    + Argument("method", "cholesky")
                    + " draws it"
                )
            yield time, table

    def _correlation(self) -> Floats:
        """Return the covariance of the first sample with the others, by their recursion."""
        result = np.ones(self.n)
        for time, table in self._tables():
            for t in range(max(time, 1), time + len(table)):
                result[t] = table[t - time, :t] @ result[:t]
        return result

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        rows = len(target.out)
        for time, table in self._tables():
            weights_a_sample = time + len(table)
            cost = len(table) * (_SAMPLE_NANOSECONDS + weights_a_sample / _WEIGHTS_A_NANOSECOND)
            dispatch.run(predict, predict_parallel, rows, cost, threads, noise, target, time, table)


@dataclass(frozen=True)
class Hosking(Method):
    """The Durbin-Levinson recursion: exact for any model, at a cost of n^2.

    It takes one normal a sample, and sample t depends on the first t + 1 normals alone.

    References
    ----------
    Hosking (1984).
    """

    name = "hosking"

    def _plan(self, model: Model, n: int) -> Plan:
        return HoskingPlan(model, n, self)

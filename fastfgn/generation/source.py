"""What stands behind a stream."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..models import Model
from ..runtime import seeding
from ..runtime.checks import Floats
from ..runtime.files import Arrays
from .method import Method
from .plan import Plan

#: A plan holds the states or coarse paths of at most so many rows, or samples, a thread.
_ROWS_AT_ONCE, _SAMPLES_AT_ONCE = 2048, 1 << 22


class Sampler(ABC):
    """An algorithm that makes paths in order of time. It never changes; its state is passed in."""

    @property
    def nbytes(self) -> int:
        """The memory that its tables take."""
        return _nbytes(tuple(vars(self).values()))

    def correlation(self, n: int) -> Floats | None:
        """Return n lags of the correlation that it really has, or None if it has none."""
        return None

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return the state of each row before its first sample."""
        return {}

    @abstractmethod
    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write the target's samples, and bring ``state`` to its end."""

    def draw(self, noise: Noise, target: Target, step: int, threads: int) -> None:
        """Write whole paths, holding the state of ``step`` rows at a time."""
        for lo in range(0, len(target.out), step):
            rows, part = seeding.rows_of(noise, lo, lo + step), target.out[lo : lo + step]
            self.advance(
                rows, Target(part, *target[1:]), self.start(rows, len(part), threads), threads
            )


def _nbytes(value: Any) -> int:
    return sum(map(_nbytes, value)) if isinstance(value, tuple) else getattr(value, "nbytes", 0)


class Source(Sampler):
    """A generator that can go on for ever, and be saved."""

    #: Its name in a saved stream.
    kind: ClassVar[str]
    dtype: ClassVar[type[Any]] = np.float64
    #: A stream always asks it for a multiple of this many samples.
    granule: int
    covariance_error: float | None = None

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit. Kernels check no bounds."""
        if state:
            raise ValueError("it has a state that its method does not use")

    @abstractmethod
    def coefficients(self) -> Arrays:
        """Return all that `restore` needs, in a form that does not depend on tuning."""

    @classmethod
    @abstractmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""


class SourcePlan(Plan):
    """The first n samples of a source."""

    def __init__(
        self, model: Model, n: int, settings: Method, source: Sampler, noise_size: int | None
    ) -> None:
        super().__init__(model, n, settings)
        self._source = source
        self._noise_size = noise_size

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._source.nbytes

    def _correlation(self) -> Floats | None:
        return self._source.correlation(self.n)

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        step = min(_ROWS_AT_ONCE, _SAMPLES_AT_ONCE // self.n + 1) * threads
        self._source.draw(noise, target, step, threads)


def pieces(target: Target, length: int) -> Iterator[Target]:
    """Cut a target in time, so that Ctrl-C is heard between the kernel calls for one long path."""
    out, column, total, position, scale = target
    for done in range(0, total, length):
        yield Target(out, column + done, min(length, total - done), position + done, scale)

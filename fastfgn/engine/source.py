"""Algorithms that draw paths in order of time, and so can feed a stream."""

from __future__ import annotations

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, Self

import numpy as np

from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..runtime import seeding
from ..runtime.calls import Calls, PythonCall, run_calls
from ..runtime.checks import Floats
from ..runtime.files import Arrays, under, with_prefix

#: For each kind of source in a saved stream, the function that makes it from its coefficients.
RESTORERS: dict[str, Callable[[Arrays], Source]] = {}


def restore_source(kind: str, coefficients: Arrays) -> Source:
    """Return the source that a saved stream holds."""
    if kind not in RESTORERS:
        # The sources of traffic are entered when it is imported, which is on first use.
        pkgutil.resolve_name("fastfgn.traffic")
    return RESTORERS[kind](coefficients)


class StreamError(ValueError):
    """A process or a method cannot go on for ever, or a saved stream lacks its process."""


class Sampler:
    """An algorithm that makes paths in order of time. It never changes; its state is passed in."""

    #: The memory of one row's state, if that is more than a few numbers.
    row_bytes = 0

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

    # A sampler states its work in one of the next two methods, and inherits the other.

    def calls(self, noise: Noise, target: Target, state: Arrays) -> Calls:
        """Return calls that write the target's samples, and bring ``state`` to its end.

        If they are all of kernels, compiled code reads a stream through them, with no Python. It
        moves them by a `Shift`, so they may know the path only from a `Noise` among their
        arguments, and the times only from a `Target`.
        """
        return [PythonCall(self.advance, (noise, target, state))]

    def advance(self, noise: Noise, target: Target, state: Arrays, threads: int) -> None:
        """Write those samples now."""
        run_calls(self.calls(noise, target, state), threads)

    def draw(self, noise: Noise, target: Target, step: int, threads: int) -> None:
        """Write whole paths, holding the state of ``step`` rows at a time."""
        for lo in range(0, len(target.out), step):
            part = Target(target.out[lo : lo + step], *target[1:])
            part_noise = seeding.rows_of(noise, lo, lo + step)
            state = self.start(part_noise, len(part.out), threads)
            self.advance(part_noise, part, state, threads)


def _nbytes(value: Any) -> int:
    """Return the memory of the arrays in a value, which may be a sequence or hold tables."""
    if isinstance(value, tuple | list):
        return sum(map(_nbytes, value))
    return 0 if isinstance(value, type) else getattr(value, "nbytes", 0)


class Source(Sampler, ABC):
    """A sampler that can go on for ever, and be saved."""

    #: Its name in a saved stream.
    kind: ClassVar[str]
    dtype: Any = np.float64
    #: Whether `advance` can round its values into a target of float32.
    writes_float32 = False
    #: A stream always asks it for a multiple of this many samples.
    granule: int
    #: A saved position is a multiple of this, if not of the granule: earlier releases had another.
    alignment = 0
    covariance_error: float | None = None

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            RESTORERS[cls.kind] = cls.restore

    @property
    def needs_model(self) -> bool:
        """Whether `restore` cannot make it, so that it must be made from its process again."""
        return False

    def starting_calls(self, noise: Noise, rows: int, state: Arrays) -> Calls:
        """Return calls that do what `start` does, in the arrays of a state that exists."""

        def start_again(threads: int) -> None:
            for name, array in self.start(noise, rows, threads).items():
                state[name][...] = array

        return [PythonCall(start_again, ())]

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


class WrappedSource(Source):
    """Changes the values of another source. A subclass is made from that and `own_coefficients`."""

    def __init__(self, inner: Source) -> None:
        self.inner = inner
        self.dtype = inner.dtype
        self.granule = inner.granule
        self.alignment = inner.alignment
        self.covariance_error = inner.covariance_error

    @property
    def needs_model(self) -> bool:
        """As for the inner source."""
        return self.inner.needs_model

    def start(self, noise: Noise, rows: int, threads: int) -> Arrays:
        """Return the inner source's state."""
        return self.inner.start(noise, rows, threads)

    def starting_calls(self, noise: Noise, rows: int, state: Arrays) -> Calls:
        """Return those of the inner source."""
        return self.inner.starting_calls(noise, rows, state)

    def check_state(self, state: Arrays, rows: int) -> None:
        """Raise `ValueError` if a loaded state does not fit the inner source."""
        self.inner.check_state(state, rows)

    @abstractmethod
    def own_coefficients(self) -> Arrays:
        """Return the constructor's other arguments by name."""

    def coefficients(self) -> Arrays:
        """Return its own coefficients and the inner source's."""
        return {
            "inner": np.array(self.inner.kind),
            **with_prefix("inner.", self.inner.coefficients()),
            **with_prefix("own.", self.own_coefficients()),
        }

    @classmethod
    def restore(cls, coefficients: Arrays) -> Self:
        """Return the source that gave these coefficients."""
        inner = restore_source(str(coefficients["inner"]), under("inner.", coefficients))
        return cls(inner, **under("own.", coefficients))


def pieces(target: Target, length: int) -> Iterator[Target]:
    """Cut a target in time, so that Ctrl-C is heard between the kernel calls for one long path."""
    out, column, total, position, scale = target
    for done in range(0, total, length):
        yield Target(out, column + done, min(length, total - done), position + done, scale)

"""The statistic as a function of the normals behind a path."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.generators.target import Target

from ...runtime import dispatch, memory, seeding
from ...runtime.calls import Call, program_of, run_calls
from ...runtime.checks import Floats
from .. import compiled_statistic
from ..job import Job
from ..outputs import as_numbers


def noise_size(job: Job) -> int:
    """Return the number of normals behind a path, or refuse a process that is not made of them."""
    size = job.plans()[0]._noise_size
    if size is None:
        raise ValueError(
            "a rare event is reached by moving the normals behind a path, and "
            f"{type(job.processes[0]).__name__} is not a function of a fixed number of normals; "
            "use monte_carlo with an indicator, which reaches about 1e-6, or a twin of its paths"
        )
    return size


class KernelStatistic(ABC):
    """A vectorised statistic of the library's own, which is one of its kernels."""

    @abstractmethod
    def call(self, paths: NDArray[Any], out: Floats) -> Call:
        """Return the call that writes the statistic of each path to ``out``."""

    def __call__(self, paths: NDArray[Any]) -> Floats:
        """Return the statistic of each path."""
        out = np.empty(len(paths))
        self.call(paths, out).run(threads=1)
        return out


class Score:
    """Writes the statistic of each row of ``normals`` to ``values``, for one thread at a time.

    Attributes
    ----------
    program : Program or None
        What a kernel runs to do the same, unless the plan or the statistic needs Python.
    """

    def __init__(self, job: Job, normals: Floats, values: Floats, threads: int) -> None:
        process = job.processes[0]
        rows = len(normals)
        self._job = job
        self._values = values
        self._threads = threads
        self._noise = seeding.given_noise(normals)
        self._paths = memory.allocate((rows, *process.shape(job.n)), process.dtype)
        self._target = Target(self._paths.reshape(rows, -1), 0, self._paths[0].size, 0, 1.0)

        self._drawing = job.plans()[0]._calls(self._noise, self._target)
        self._scoring = self._call_of_statistic()
        self.program = program_of([*self._drawing, self._scoring], rows) if self._scoring else None

    def _call_of_statistic(self) -> Call | None:
        statistic = self._job.statistic
        if isinstance(statistic, KernelStatistic):
            return statistic.call(self._paths, self._values)
        if compiled_statistic.is_compiled(statistic) and not self._job.vectorized:
            return compiled_statistic.call_of(statistic, [self._paths], self._values)
        return None

    def paths(self) -> NDArray[Any]:
        """Return the paths of the normals, in memory that the next call writes over."""
        run_calls(self._drawing, self._threads)
        return self._paths

    def update(self) -> None:
        """Bring the values up to date, or raise the statistic's own error."""
        if self._scoring:
            self.paths()
            if compiled_statistic.succeeds(self._scoring, self._threads):
                return
        statistic = self._job.statistic
        paths = self.paths()
        with dispatch.confined():
            results = statistic(paths) if self._job.vectorized else [statistic(x) for x in paths]
        self._values[:] = self._one_number_each(results)

    def _one_number_each(self, results: Any) -> Floats:
        values = as_numbers(results)
        if values is None:
            raise TypeError(
                f"statistic must return a real number for each path, got {reprlib.repr(results)}"
            )
        if values.shape != (len(self._paths),):
            raise ValueError(
                f"statistic must return one number for each path: got shape {values.shape} for "
                f"paths of shape {self._paths.shape}; if it is vectorized, reduce along axis=-1"
            )
        return values

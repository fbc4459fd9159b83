"""A process, a method and a length, with all set-up done."""

from __future__ import annotations

import math
import pkgutil
import threading
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from fastfgn_kernels.calls import run_whole
from fastfgn_kernels.generators.target import Target
from fastfgn_kernels.random.noise import Noise

from ..runtime import checks, dispatch, memory, seeding
from ..runtime.calls import Calls, Program, PythonCall, program_of, run_calls
from ..runtime.checks import Floats, Size
from ..runtime.notices import allow_underflow
from ..runtime.seeding import Seed
from .process import Process
from .source import Sampler

#: Values a thread in the scratch through which results of another type pass.
_SCRATCH = 1 << 18
#: A `SourcePlan` holds the states, or the coarse paths, of at most so many rows a thread.
_ROWS_AT_ONCE = 2048
#: Those rows have at most about so many samples.
_SAMPLES_AT_ONCE = 1 << 22
#: And their states take at most about so many bytes.
_STATE_AT_ONCE = 1 << 21
#: Making a program takes as long as it saves over so many single paths,
_WORTH_A_PROGRAM = 1000
#: and on longer paths than this it saves little.
_LONGEST_IN_PROGRAM = 4096


def check_applies(process: Process, name: str, value: Any, default: Any) -> None:
    """Refuse a ``sigma`` or a ``method`` that means nothing for a process."""
    if name in process.arguments:
        return
    if type(value) is not type(default) or value != default:
        raise ValueError(f"{name} means nothing for {type(process).__name__}, got {name}={value!r}")


def check_sigma(process: Process, sigma: Any) -> float:
    """Return ``sigma`` if it is valid, and means something for the process."""
    sigma = checks.non_negative("sigma", sigma)
    if sigma != 1:
        check_applies(process, "sigma", sigma, 1.0)
    return sigma


class Plan(ABC):
    """Draws paths of one process and length. Make one with `fastfgn.plan`.

    A plan never changes, so threads may share it. It is pickled as its process, length and method,
    and its set-up is done again when it is loaded.

    Attributes
    ----------
    model : Process
        What it draws.
    n : int
        The number of steps in a path.
    method : str
        The name of the method chosen.
    settings : Method or None
        That method as an object of `fastfgn.methods`, with its settings, if it is one of those.
    """

    #: The normals that a path takes, or None if the method is not linear in normals.
    _noise_size: int | None = None
    #: Whether `_fill` can round its values into a target of float32.
    _writes_float32 = False
    #: Whether it has `_summing_calls`.
    _sums = False
    #: The time that a path takes, if that is known. A small job then asks for no threads.
    _path_nanoseconds = math.inf

    def __init__(self, model: Any, n: int, method: Any) -> None:
        self.model = model
        self.n = n
        self.settings = None if isinstance(method, str) else method
        self.method: str = method if isinstance(method, str) else method.name

    def __repr__(self) -> str:
        return f"Plan({self.model!r}, n={self.n}, method={self.settings or self.method!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        chooses_method = self.settings is not None and "method" in self.model.arguments
        method = self.settings if chooses_method else "auto"
        return partial(pkgutil.resolve_name("fastfgn.plan"), method=method), (self.model, self.n)

    # A plan states its work in one of the next two methods, and inherits the other.

    def _calls(self, noise: Noise, target: Target) -> Calls:
        """Return calls that write a whole path to each row of the target, flattened if need be.

        If they are all of kernels, a kernel can draw through them, as `tail_probability` does.
        """
        return [PythonCall(self._fill, (noise, target))]

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        """Write those paths now."""
        run_calls(self._calls(noise, target), threads)

    def _summing_calls(self, noise: Noise, target: Target) -> Calls:
        """Like `_calls`, for each path's running sum."""
        raise TypeError(f"{self!r} cannot sum its paths as it draws them")

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""

    def _gaussian_plan(self) -> Plan:
        """Return the plan that takes the same normals to the Gaussian paths beneath these."""
        return self

    def _correlation(self) -> Floats | None:
        """Return the correlation that the method really has, or None if it is not stationary."""
        return None

    @cached_property
    @allow_underflow
    def covariance_error(self) -> float | None:
        """The largest absolute error of the method's correlation, computed and not sampled.

        For a process made from Gaussian noise, it is that of the noise. None for an approximation
        that is not stationary, and for counts that are drawn directly.
        """
        actual = self._correlation()
        if actual is None:
            return None
        return float(np.abs(actual - self.model.first_lags(self.n)).max())

    @property
    def noise_size(self) -> int:
        """The number of normals that `transform` takes for a path."""
        if self._noise_size is None:
            raise ValueError(
                f"{self!r} is not linear in normals, so it has no transform or noise_size; "
                "Gaussian noise by 'circulant' has both"
            )
        return self._noise_size

    def sample(
        self,
        *,
        sigma: float = 1.0,
        size: Size = None,
        rng: Seed = None,
        workers: int | None = None,
        dtype: DTypeLike | None = None,
        out: NDArray[Any] | None = None,
        first: int = 0,
    ) -> NDArray[Any]:
        """Draw paths.

        Parameters
        ----------
        sigma, size, rng, workers, dtype, out
            As in `fastfgn.sample`.
        first : int, optional
            The index of the first path. With one seed, ``first=1000, size=1000`` gives the second
            half of ``size=2000``.

        Returns
        -------
        ndarray
            Of shape ``(*size, *model.shape(n))``.
        """
        is_one_path = size is dtype is out is None and type(first) is int and first == 0
        if is_one_path and type(sigma) is float and sigma == 1:
            if workers is not None:
                dispatch.thread_count(workers)  # It checks the argument.
            path = self._one_at_a_time.draw(self, rng)
            if path is not None:
                return path
        request = Request(self.model, self.n, sigma, size, workers, dtype, out)
        first = checks.integer("first", first, 0)
        return request.draw(self, seeding.keyed_noise(seeding.draw_key(rng), first))

    @cached_property
    def _one_at_a_time(self) -> _OneAtATime:
        return _OneAtATime()

    def transform(self, z: ArrayLike, *, workers: int | None = None) -> Floats:
        """Turn normals of your own into paths, by the code that `sample` runs.

        It serves quasi-Monte Carlo, antithetic draws and common random numbers. With
        ``A = plan.transform(np.eye(plan.noise_size))``, the method's covariance is ``A.T @ A``.

        Parameters
        ----------
        z : array_like
            Of shape ``(..., noise_size)``.
        workers : int, optional
            As in `fastfgn.sample`.

        Returns
        -------
        ndarray
            Of shape ``(..., *model.shape(n))``.
        """
        size = self.noise_size
        normals = checks.finite_array("z", z)
        if normals.shape[-1:] != (size,):
            raise ValueError(
                f"z must have noise_size = {size} on its last axis, got shape {normals.shape}"
            )
        request = Request(self.model, self.n, 1.0, normals.shape[:-1], workers, None, None)
        return request.draw(self, seeding.given_noise(normals.reshape(-1, size)))


class _OneAtATime(threading.local):
    """Serves a loop that asks a plan for one short path after another.

    Describing the work takes longer than doing it. So each thread keeps it as a program, with a key
    and a path of its own.
    """

    _count = 0
    _program: Program | None = None

    def draw(self, plan: Plan, rng: Seed) -> NDArray[Any] | None:
        """Return a path, or None if there is no program for it."""
        if self._program is None:
            self._count += 1
            if self._count == _WORTH_A_PROGRAM and plan.n <= _LONGEST_IN_PROGRAM:
                self._key = seeding.draw_key(0)
                self._path = np.empty(plan.model.shape(plan.n), plan.model.dtype)
                target = Target(self._path.reshape(1, -1), 0, self._path.size, 0, 1.0)
                self._program = program_of(plan._calls(seeding.keyed_noise(self._key), target), 1)
            return None
        self._key[:] = seeding.draw_key(rng)
        if not run_whole(self._program.address, 1):
            raise MemoryError  # The kernels raise nothing else.
        return self._path.copy()


class SourcePlan(Plan):
    """The first n samples of a sampler."""

    def __init__(
        self, model: Process, n: int, method: Any, source: Sampler, noise_size: int | None
    ) -> None:
        super().__init__(model, n, method)
        self._source = source
        self._noise_size = noise_size

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self._source.nbytes

    def _correlation(self) -> Floats | None:
        return self._source.correlation(self.n)

    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        rows_by_samples = _SAMPLES_AT_ONCE // self.n + 1
        rows_by_state = _STATE_AT_ONCE // (self._source.row_bytes + 1) + 1
        step = min(_ROWS_AT_ONCE, rows_by_samples, rows_by_state) * threads
        self._source.draw(noise, target, step, threads)


class WrappedPlan(Plan):
    """Changes the paths of another plan, and reports that one's method and error."""

    def __init__(self, process: Process, inner: Plan) -> None:
        super().__init__(process, inner.n, inner.settings or inner.method)
        self.inner = inner

    def _gaussian_plan(self) -> Plan:
        shares_normals = self.inner._noise_size == self._noise_size
        return self.inner._gaussian_plan() if shares_normals else self

    @property
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""
        return self.inner.nbytes

    @cached_property
    def covariance_error(self) -> float | None:
        """That of the inner plan."""
        return self.inner.covariance_error


class Request:
    """The checked arguments of a draw, and its output, made before any costly set-up."""

    __slots__ = ("dtype", "out", "sigma", "width", "workers")

    def __init__(
        self, process: Process, n: int, sigma: Any, size: Any, workers: Any, dtype: Any, out: Any
    ) -> None:
        self.sigma = check_sigma(process, sigma)
        self.workers = None if workers is None else dispatch.thread_count(workers)
        self.dtype = process.dtype
        shape = process.shape(n)
        self.width = math.prod(shape)
        if size is not None:
            shape = (*checks.batch_shape(size), *shape)
        self.out = memory.output(shape, self.dtype, dtype, out)

    def draw(self, plan: Plan, noise: Noise) -> NDArray[Any]:
        """Fill the output and return it."""
        rows = np.asarray(self.out).reshape(-1, self.width)
        if rows.size == 0:
            return self.out
        # Finding how many threads are allowed takes as long as some hundreds of samples do.
        is_small = dispatch.is_small(len(rows) * plan._path_nanoseconds)
        threads = 1 if is_small else dispatch.thread_count(self.workers)
        if plan._writes_float32 or rows.dtype == self.dtype:
            plan._fill(noise, Target(rows, 0, self.width, 0, self.sigma), threads)
            if rows.dtype != self.dtype:
                memory.warn_of_overflow(rows)
        else:  # NumPy warns of an overflow in this conversion.
            self._draw_and_convert(plan, noise, rows, threads)
        return self.out

    def _draw_and_convert(self, plan: Plan, noise: Noise, rows: NDArray[Any], threads: int) -> None:
        """Fill rows of another type than the process's own, a few at a time."""
        step = (_SCRATCH // self.width + 1) * threads
        scratch = memory.allocate((min(step, len(rows)), self.width), self.dtype)
        for lo in range(0, len(rows), step):
            block = scratch[: len(rows) - lo]
            target = Target(block, 0, self.width, 0, self.sigma)
            plan._fill(seeding.rows_of(noise, lo, lo + step), target, threads)
            with np.errstate(under="ignore"):
                rows[lo : lo + step] = block

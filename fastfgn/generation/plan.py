"""A model, a method and a length, with all set-up done."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from fastfgn_kernels.generators.target import Target, integrate, integrate_parallel
from fastfgn_kernels.random.noise import Noise

from ..models import Model
from ..runtime import checks, dispatch, memory, seeding
from ..runtime.checks import Floats, Size
from ..runtime.seeding import Seed

if TYPE_CHECKING:
    from .method import Method

#: Values a thread in the float64 scratch through which float32 results pass.
_SCRATCH = 1 << 18


class Plan(ABC):
    """Draws paths of one model and length. Make one with `fastfgn.plan`.

    A plan never changes, so threads may share it.

    Attributes
    ----------
    model : Model
        What it draws.
    n : int
        The length of a path.
    method : str
        The name of the method chosen.
    settings : Method
        That method as an object of `fastfgn.methods`, with its settings.
    """

    #: The normals that a path takes, or None if the method is not linear in normals.
    _noise_size: int | None = None

    def __init__(self, model: Model, n: int, settings: "Method") -> None:
        self.model = model
        self.n = n
        self.settings = settings
        self.method = settings.name

    def __repr__(self) -> str:
        return f"Plan({self.model!r}, n={self.n}, method={self.settings!r})"

    @abstractmethod
    def _fill(self, noise: Noise, target: Target, threads: int) -> None:
        """Write a whole path to each row of the target."""

    @property
    @abstractmethod
    def nbytes(self) -> int:
        """The memory that the plan's tables take."""

    def _correlation(self) -> Floats | None:
        """Return the correlation that the method really has, or None if it is not stationary."""
        return None

    @cached_property
    def covariance_error(self) -> float | None:
        """The largest absolute error of the method's correlation, computed and not sampled.

        None for an approximation that is not stationary.
        """
        real = self._correlation()
        return None if real is None else float(np.abs(real - self.model._first_lags(self.n)).max())

    @property
    def noise_size(self) -> int:
        """The number of normals that `transform` takes for a path."""
        if self._noise_size is None:
            raise ValueError(
                f"method {self.method!r} draws random phases, so it is not linear in normals and "
                "has no transform or noise_size; 'circulant' has both"
            )
        return self._noise_size

    def sample(
        self,
        *,
        sigma: float = 1.0,
        size: Size = None,
        rng: Seed = None,
        workers: int | None = None,
        dtype: DTypeLike = np.float64,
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
            Of shape ``(*size, n)``.
        """
        request = Request(self.n, sigma, size, workers, dtype, out)
        first = checks.integer("first", first, 0)
        return request.draw(self, seeding.keyed_noise(seeding.draw_key(rng), first))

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
            Of shape ``(..., n)``.
        """
        size = self.noise_size
        normals = checks.finite_array("z", z)
        if normals.shape[-1:] != (size,):
            raise ValueError(
                f"z must have noise_size = {size} on its last axis, got shape {normals.shape}"
            )
        request = Request(self.n, 1.0, normals.shape[:-1], workers, np.float64, None)
        return request.draw(self, seeding.given_noise(normals.reshape(-1, size)))


class Request:
    """The checked arguments of a draw, and its output, made before any costly set-up.

    A ``width`` of n asks for noise, and one of n + 1 for its running sum. ``unit`` scales sigma.
    """

    __slots__ = ("out", "sigma", "threads")

    def __init__(
        self,
        width: int,
        sigma: Any,
        size: Any,
        workers: Any,
        dtype: Any,
        out: Any,
        unit: float = 1.0,
    ) -> None:
        self.sigma = checks.non_negative("sigma", sigma) * unit
        self.threads = dispatch.thread_count(workers)
        shape = (width,) if size is None else (*checks.batch_shape(size), width)
        self.out = memory.output(shape, dtype, out)

    def draw(self, plan: Plan, noise: Noise) -> NDArray[Any]:
        """Fill the output and return it."""
        out = np.asarray(self.out)
        rows = out[None] if out.ndim == 1 else out.reshape(-1, out.shape[-1])
        if rows.size == 0:
            return self.out
        if rows.itemsize == 8:
            self._fill(plan, noise, rows)
            return self.out
        step = (_SCRATCH // rows.shape[1] + 1) * self.threads
        scratch = memory.allocate((min(step, len(rows)), rows.shape[1]))
        for lo in range(0, len(rows), step):
            block = scratch[: len(rows) - lo]
            self._fill(plan, seeding.rows_of(noise, lo, lo + step), block)
            rows[lo : lo + step] = block
        return self.out

    def _fill(self, plan: Plan, noise: Noise, rows: Floats) -> None:
        column = rows.shape[1] - plan.n
        plan._fill(noise, Target(rows, column, plan.n, 0, self.sigma), self.threads)
        if column:
            dispatch.run(integrate, integrate_parallel, len(rows), plan.n, self.threads, rows)

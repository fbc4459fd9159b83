"""Fractional Brownian motion, and the short calls that draw it and its noise."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike, DTypeLike, NDArray

from ...engine.api import sample
from ...engine.method import Method, MethodName
from ...engine.process import Process
from ...models import FGN
from ...runtime import checks
from ...runtime.checks import Size
from ...runtime.seeding import Seed
from ..running_sum import SumOfSteps
from .hurst_batch import HurstBatchPlan

#: So many of the processes that `fgn` and `fbm` have made are kept for their next calls.
_RECENT_PROCESSES = 64


@dataclass(frozen=True)
class FBM(SumOfSteps):
    """Fractional Brownian motion: n + 1 values for n steps, as from `fastfgn.fbm`.

    Parameters
    ----------
    hurst : float
        H, in (0, 1).
    dt : float, optional
        The time step.
    """

    hurst: float
    dt: float = 1.0

    arguments = "sigma", "method"

    def __post_init__(self) -> None:
        hurst = checks.real("hurst", self.hurst, 0.0, 1.0)
        checks.set_fields(self, hurst=hurst, dt=checks.positive("dt", self.dt))

    def cache_key(self, n: int) -> Hashable | None:
        """Return itself, which is quicker than the default."""
        return self if type(self) is FBM else None

    def steps(self) -> tuple[Process, float]:
        """Return the process of the steps, and the factor on them."""
        return FGN(self.hurst), self.dt**self.hurst


@functools.lru_cache(maxsize=_RECENT_PROCESSES, typed=True)
def _recent(kind: Any, *parameters: float) -> Any:
    return kind(*parameters)


def _process(kind: Any, hurst: Any, *others: float) -> Any:
    """Return ``kind(hurst, *others)``, from among the recent ones if ``hurst`` is a plain float.

    Making and comparing a new process costs as much as 200 samples do.
    """
    return _recent(kind, hurst, *others) if type(hurst) is float else kind(hurst, *others)


def _is_array(hurst: Any) -> bool:
    """Return whether ``hurst`` has an axis. A NumPy scalar, or an array with none, is one H."""
    if type(hurst) is float:
        return False
    return isinstance(hurst, list | tuple | range) or getattr(hurst, "ndim", 0) > 0


def fgn(
    n: int,
    hurst: ArrayLike,
    *,
    dt: float = 1.0,
    sigma: float = 1.0,
    method: MethodName | Method = "auto",
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
    dtype: DTypeLike | None = None,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Draw fractional Gaussian noise.

    Parameters
    ----------
    n : int
        The length of a path; 1 or more.
    hurst : float or array_like
        H, in (0, 1). An array gives a path for each of its entries, and is broadcast to ``size``
        if that is given. Path i is then path i of the call with that H alone.
    dt : float, optional
        The time step. The standard deviation is ``sigma * dt**hurst``.
    sigma, method, size, rng, workers, dtype, out
        As in `sample`.

    Returns
    -------
    ndarray
        Of shape ``(*size, n)``, or ``(*hurst.shape, n)`` if there is no ``size``.

    Examples
    --------
    >>> fgn(1024, 0.8, rng=1).shape
    (1024,)
    >>> fgn(1024, [0.3, 0.5, 0.8], rng=1).shape
    (3, 1024)
    """
    if _is_array(hurst):
        plan = HurstBatchPlan(n, hurst, dt, method, size, summed=False)
        return plan.sample(
            sigma=sigma, size=plan.size, rng=rng, workers=workers, dtype=dtype, out=out
        )
    model = _process(FGN, hurst)
    if type(dt) is not float or dt != 1:
        sigma = checks.non_negative("sigma", sigma) * checks.positive("dt", dt) ** model.hurst
    return sample(
        model,
        n,
        sigma=sigma,
        method=method,
        size=size,
        rng=rng,
        workers=workers,
        dtype=dtype,
        out=out,
    )


def fbm(
    n: int,
    hurst: ArrayLike,
    *,
    dt: float = 1.0,
    sigma: float = 1.0,
    method: MethodName | Method = "auto",
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
    dtype: DTypeLike | None = None,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """Draw fractional Brownian motion: 0, then the running sum of `fgn` with the same arguments.

    Parameters
    ----------
    n : int
        The number of steps; 1 or more.
    hurst : float or array_like
        H, in (0, 1). An array gives a path for each of its entries, as in `fgn`.
    dt : float, optional
        The time step; ``1 / n`` gives a path on [0, 1].
    sigma, method, size, rng, workers, dtype, out
        As in `sample`.

    Returns
    -------
    ndarray
        Of shape ``(*size, n + 1)``, or ``(*hurst.shape, n + 1)`` if there is no ``size``.

    Examples
    --------
    >>> fbm(100, 0.8, dt=1 / 100, size=5, rng=1).shape
    (5, 101)
    """
    if _is_array(hurst):
        plan = HurstBatchPlan(n, hurst, dt, method, size, summed=True)
        return plan.sample(
            sigma=sigma, size=plan.size, rng=rng, workers=workers, dtype=dtype, out=out
        )
    process = _process(FBM, hurst, checks.positive("dt", dt))
    return sample(
        process,
        n,
        sigma=sigma,
        method=method,
        size=size,
        rng=rng,
        workers=workers,
        dtype=dtype,
        out=out,
    )

"""M/G/infinity traffic as a process, and its short forms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastfgn_kernels.random.inversion import NEVER

from ...engine.api import sample, stream
from ...engine.plan import Plan, SourcePlan
from ...engine.planning import PlannedProcess
from ...engine.source import Source
from ...engine.stream import Stream
from ...models import Model, check_model
from ...runtime import checks
from ...runtime.cache import ByteCache
from ...runtime.checks import Size
from ...runtime.results import Values
from ...runtime.seeding import Seed
from . import survival
from .source import Servers

#: The most memory that the tables of recent queues may take.
_CACHE_BYTES = 32 << 20
#: The tables of a user's model cover at least so many lags, so that short paths share them.
_LEAST_HORIZON = 4096
#: The greatest mean of a count.
_GREATEST_MEAN = 1e9

_sources: ByteCache[Servers] = ByteCache(_CACHE_BYTES)


@dataclass(frozen=True)
class MGInf(PlannedProcess):
    """Counts with a Poisson marginal and a model's correlation.

    They are the busy servers of an M/G/infinity queue in steady state.

    Parameters
    ----------
    model : Model
        Its correlation must be decreasing and convex.
    mean : float
        The mean, and so the variance, of a count; above 0 and at most 1e9.

    References
    ----------
    Sousa-Vieira and Fernández-Veiga (2023), sections 4 and 5.
    """

    model: Model
    mean: float

    dtype = np.int64

    def __post_init__(self) -> None:
        checks.set_fields(self, model=check_model(self.model))
        checks.set_fields(self, mean=checks.real("mean", self.mean, 0.0, _GREATEST_MEAN, "(]"))

    def service_survival(self, k: ArrayLike) -> Values:
        """Return P(S > k), the survival function of the service time S, which is in whole slots.

        It is ``(r(k) - r(k + 1)) / (1 - r(1))`` for the model's autocorrelation r, whatever the
        mean. Customers arrive at the rate ``mean * (1 - r(1))``.

        Parameters
        ----------
        k : float or array_like
            Finite numbers of slots.

        Returns
        -------
        float or ndarray
            In the shape of k.

        Examples
        --------
        >>> import fastfgn as ff
        >>> queue = ff.traffic.MGInf(ff.GeneralizedCauchy(1, 1), mean=10)
        >>> queue.service_survival([0, 1, 2, 3]).round(3).tolist()
        [1.0, 0.333, 0.167, 0.1]
        """
        lags = np.floor(np.maximum(checks.finite_array("k", k), 0))
        probability = survival.of_service(self.model, lags)
        return probability if lags.ndim else float(probability)

    def _servers(self, n: int) -> Servers:
        """Return the queue for paths of n slots, from among the recent ones if it is there."""
        if self.model.smooth_tail:
            horizon = NEVER
        else:
            # A user's formula is asked only for lags that matter: far out it may be all rounding.
            horizon = max(1 << (n - 1).bit_length(), _LEAST_HORIZON)
        identity = self.cache_key(n)
        if identity is None:
            return Servers.design(self.model, self.mean, horizon)
        key = identity, horizon
        servers = _sources.get(key)
        if servers is None:
            servers = Servers.design(self.model, self.mean, horizon)
            _sources.put(key, servers, servers.nbytes)
        return servers

    def make_plan(self, n: int, method: Any) -> Plan:
        """Set up for paths of n slots."""
        return SourcePlan(self, n, "mginf", self._servers(n), None)

    def make_source(self, method: Any) -> tuple[Source, str]:
        """Set up for endless paths."""
        return self._servers(NEVER), "mginf"


def mginf(
    model: Model,
    n: int,
    *,
    mean: float,
    size: Size = None,
    rng: Seed = None,
    workers: int | None = None,
) -> NDArray[np.int64]:
    """Draw counts with a Poisson marginal and a model's correlation: `sample` of `MGInf`.

    Parameters
    ----------
    model, mean
        As in `MGInf`.
    n, size, rng, workers
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray of int64
        Of shape ``(*size, n)``.

    Examples
    --------
    >>> import fastfgn as ff
    >>> ff.traffic.mginf(ff.FGN(0.8), 1000, mean=100, rng=1).shape
    (1000,)
    """
    return sample(MGInf(model, mean), n, size=size, rng=rng, workers=workers)


def mginf_stream(
    model: Model, *, mean: float, size: Size = None, rng: Seed = None, workers: int | None = None
) -> Stream:
    """Open an endless source of `mginf` counts. Its memory depends on the mean alone.

    Parameters
    ----------
    model, mean, size, rng, workers
        As in `mginf`.

    Returns
    -------
    Stream
        Of int64 counts, whose ``model`` is the correlation. It can be saved, also for a model of
        your own.
    """
    opened = stream(MGInf(model, mean), size=size, rng=rng, workers=workers)
    opened.model = check_model(model)
    return opened

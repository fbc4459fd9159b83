"""Traffic: counts and jitter with long memory, their burstiness, and a queue to feed."""

from .compat import old_streams as _old_streams  # noqa: F401  It enters their kinds of source.
from .compat.link_functions import TraceCapacity, required_capacity, trace_capacity, trace_overflow
from .estimate.burstiness import index_of_dispersion, mean_burst_length, peak_to_mean, squared_cv
from .io.events import arrival_times, bin_events
from .marginals.mapping import marginal
from .marginals.precompensation import Precompensated, precompensate
from .processes.chaos import ChaoticMap, chaotic_map
from .processes.counts import storage, to_counts
from .processes.jitter import CauchyJitter, JitterFit, cauchy_jitter, fit_jitter, impose_hurst
from .processes.mapped import Marginal
from .processes.mginf import MGInf, mginf, mginf_stream
from .processes.on_off import OnOff, on_off
from .processes.superposition import Superposition
from .queueing.dimension import Dimensions, dimension
from .queueing.overflow import Overflow, TraceOverflow, overflow
from .queueing.queue import QueueResult, queue
from .twin import Twin, TwinCheck, like, load_twin
from .twin.of_family import like_family

__all__ = [
    "CauchyJitter",
    "ChaoticMap",
    "Dimensions",
    "JitterFit",
    "MGInf",
    "Marginal",
    "OnOff",
    "Overflow",
    "Precompensated",
    "QueueResult",
    "Superposition",
    "TraceCapacity",
    "TraceOverflow",
    "Twin",
    "TwinCheck",
    "arrival_times",
    "bin_events",
    "cauchy_jitter",
    "chaotic_map",
    "dimension",
    "fit_jitter",
    "impose_hurst",
    "index_of_dispersion",
    "like",
    "like_family",
    "load_twin",
    "marginal",
    "mean_burst_length",
    "mginf",
    "mginf_stream",
    "on_off",
    "overflow",
    "peak_to_mean",
    "precompensate",
    "queue",
    "required_capacity",
    "squared_cv",
    "storage",
    "to_counts",
    "trace_capacity",
    "trace_overflow",
]


def __dir__() -> list[str]:
    return __all__

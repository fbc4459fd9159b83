"""The table of moved names: what the paths in pickles of earlier releases stand for today.

Each module here is gone as a whole. So if a name that a release's pickle holds leaves its module,
rename that module too, and list all that the pickles ask of it. The tests of ``tests/releases``
fail until you do.
"""

from __future__ import annotations

_DISCARDED = "fastfgn.compat.old_pickles:Discarded"
_PLAN = "fastfgn.compat.old_pickles:OldPlan"

#: The packages that are gone. Python imports a module's packages before the module itself.
OLD_PACKAGES = (
    "fastfgn.generation",
    "fastfgn.generation.approximate",
    "fastfgn.generation.relatives",
    "fastfgn.generation.statespace",
    "fastfgn.reading",
    "fastfgn.traffic.occupancy",
    "fastfgn.traffic.tails",
    "fastfgn.traffic.twin",
    "fastfgn.writing",
    "fastfgn_kernels.traffic",
)

#: For each old module, the present path of each of its names.
MOVED: dict[str, dict[str, str]] = {
    "fastfgn.estimate.blocks": {
        "dfa": "fastfgn.estimate:dfa",
        "rescaled_range": "fastfgn.estimate:rescaled_range",
        "variance_time": "fastfgn.estimate:variance_time",
        "variogram": "fastfgn.estimate:variogram",
    },
    "fastfgn.estimate.haar": {"wavelet": "fastfgn.estimate:wavelet"},
    "fastfgn.estimate.windows": {"rolling": "fastfgn.estimate:rolling"},
    "fastfgn.generation.api": {
        "fbm": "fastfgn:fbm",
        "fgn": "fastfgn:fgn",
        "plan": "fastfgn:plan",
        "sample": "fastfgn:sample",
        "stream": "fastfgn:stream",
    },
    "fastfgn.generation.approximate.dfgn": {
        "DFGN": "fastfgn.methods:DFGN",
        "MovingAverage": _DISCARDED,
    },
    "fastfgn.generation.approximate.ffgn": {
        "FastFGN": "fastfgn.methods:FastFGN",
        "MarkovSum": _DISCARDED,
    },
    "fastfgn.generation.approximate.hybrid": {"Hybrid": "fastfgn.methods:Hybrid"},
    "fastfgn.generation.approximate.midpoint": {
        "Midpoints": _DISCARDED,
        "RMD": "fastfgn.methods:RMD",
        "SRA": "fastfgn.methods:SRA",
    },
    "fastfgn.generation.approximate.paxson": {"Paxson": "fastfgn.methods:Paxson"},
    "fastfgn.generation.approximate.phase_filter": {
        "RandomPhaseFilter": "fastfgn.methods:RandomPhaseFilter",
        "RandomPhases": _DISCARDED,
    },
    "fastfgn.generation.approximate.weierstrass": {
        "Bridges": _DISCARDED,
        "PeriodicPath": _DISCARDED,
        "WeierstrassMandelbrot": "fastfgn.methods:WeierstrassMandelbrot",
    },
    "fastfgn.generation.cholesky": {"Cholesky": "fastfgn.methods:Cholesky", "CholeskyPlan": _PLAN},
    "fastfgn.generation.circulant": {"Circulant": "fastfgn.methods:Circulant"},
    "fastfgn.generation.engine": {"_UsersPlan": _PLAN},
    "fastfgn.generation.hosking": {"Hosking": "fastfgn.methods:Hosking", "HoskingPlan": _PLAN},
    "fastfgn.generation.method": {"Method": "fastfgn.methods:Method"},
    "fastfgn.generation.moving_average": {"MovingAverage": _DISCARDED},
    "fastfgn.generation.plan": {"Plan": "fastfgn:Plan", "SourcePlan": _PLAN},
    "fastfgn.generation.relatives.embedding": {"_BlockPlan": _PLAN, "_FactoredPlan": _PLAN},
    "fastfgn.generation.relatives.multifractional": {"Multifractional": "fastfgn:Multifractional"},
    "fastfgn.generation.relatives.multivariate": {"MultivariateFGN": "fastfgn:MultivariateFGN"},
    "fastfgn.generation.relatives.riemann_liouville": {
        "RiemannLiouville": "fastfgn:RiemannLiouville"
    },
    "fastfgn.generation.relatives.volterra": {"VolterraPlan": _PLAN},
    "fastfgn.generation.source": {"SourcePlan": _PLAN},
    "fastfgn.generation.spectral": {"SpectralPlan": _PLAN},
    "fastfgn.generation.statespace.method": {
        "FilterPlan": _PLAN,
        "FilterSource": _DISCARDED,
        "StateSpace": "fastfgn.methods:StateSpace",
    },
    "fastfgn.generation.statespace.modal": {"ModalFilter": _DISCARDED},
    "fastfgn.generation.statespace.running": {"BlockFilter": _DISCARDED},
    "fastfgn.generation.stream": {
        "Stream": "fastfgn:Stream",
        "restore": "fastfgn.compat.old_pickles:restore_stream",
    },
    "fastfgn.generation.sums": {
        "FBM": "fastfgn:FBM",
        "RunningSum": "fastfgn:RunningSum",
        "Summed": _DISCARDED,
        "_SummedPlan": _PLAN,
    },
    "fastfgn.marginals.clock": {
        "Clock": "fastfgn.marginals.seasonality:Clock",
        "Cycle": "fastfgn.marginals.seasonality:Cycle",
    },
    "fastfgn.montecarlo.resampling": {
        "Bootstrap": "fastfgn:Bootstrap",
        "bootstrap": "fastfgn:bootstrap",
    },
    "fastfgn.prediction.predictors": {
        "Dense": "fastfgn.compat.old_forecasts:OldPredictor",
        "Recursive": "fastfgn.compat.old_forecasts:OldPredictor",
    },
    "fastfgn.process": {"Process": "fastfgn:Process"},
    "fastfgn.reading.api": {"read_trace": "fastfgn:read_trace"},
    "fastfgn.saved": {"load_stream": "fastfgn:load_stream"},
    "fastfgn.traffic.burstiness": {
        "index_of_dispersion": "fastfgn.traffic:index_of_dispersion",
        "mean_burst_length": "fastfgn.traffic:mean_burst_length",
        "peak_to_mean": "fastfgn.traffic:peak_to_mean",
        "squared_cv": "fastfgn.traffic:squared_cv",
    },
    "fastfgn.traffic.chaos": {
        "ChaoticMap": "fastfgn.traffic:ChaoticMap",
        "Orbits": _DISCARDED,
        "chaotic_map": "fastfgn.traffic:chaotic_map",
    },
    "fastfgn.traffic.counts": {
        "storage": "fastfgn.traffic:storage",
        "to_counts": "fastfgn.traffic:to_counts",
    },
    "fastfgn.traffic.events": {
        "arrival_times": "fastfgn.traffic:arrival_times",
        "bin_events": "fastfgn.traffic:bin_events",
    },
    "fastfgn.traffic.imitation": {"like_family": "fastfgn.traffic:like_family"},
    "fastfgn.traffic.jitter": {
        "CauchyJitter": "fastfgn.traffic:CauchyJitter",
        "JitterFit": "fastfgn.traffic:JitterFit",
        "_JitterPlan": _PLAN,
        "cauchy_jitter": "fastfgn.traffic:cauchy_jitter",
        "fit_jitter": "fastfgn.traffic:fit_jitter",
        "impose_hurst": "fastfgn.traffic:impose_hurst",
    },
    "fastfgn.traffic.mapped": {
        "Mapped": _DISCARDED,
        "Marginal": "fastfgn.traffic:Marginal",
        "_MappedPlan": _PLAN,
    },
    "fastfgn.traffic.marginals": {"marginal": "fastfgn.traffic:marginal"},
    "fastfgn.traffic.occupancy.api": {
        "MGInf": "fastfgn.traffic:MGInf",
        "mginf": "fastfgn.traffic:mginf",
        "mginf_stream": "fastfgn.traffic:mginf_stream",
    },
    "fastfgn.traffic.occupancy.source": {"Servers": _DISCARDED},
    "fastfgn.traffic.on_off_sources": {
        "OnOff": "fastfgn.traffic:OnOff",
        "Switches": _DISCARDED,
        "on_off": "fastfgn.traffic:on_off",
    },
    "fastfgn.traffic.precompensation": {
        "Precompensated": "fastfgn.traffic:Precompensated",
        "precompensate": "fastfgn.traffic:precompensate",
    },
    "fastfgn.traffic.queueing": {
        "QueueResult": "fastfgn.traffic:QueueResult",
        "queue": "fastfgn.traffic:queue",
    },
    "fastfgn.traffic.score_map": {"ScoreMap": "fastfgn.marginals.score_map:ScoreMap"},
    "fastfgn.traffic.sources": {
        "chaotic_map": "fastfgn.traffic:chaotic_map",
        "on_off": "fastfgn.traffic:on_off",
    },
    "fastfgn.traffic.tails.api": {"overflow": "fastfgn.traffic:overflow"},
    "fastfgn.traffic.tails.capacity": {"required_capacity": "fastfgn.traffic:required_capacity"},
    "fastfgn.traffic.tails.result": {"Overflow": "fastfgn.traffic:Overflow"},
    "fastfgn.traffic.twin.api": {
        "Twin": "fastfgn.traffic:Twin",
        "like": "fastfgn.traffic:like",
        "load_twin": "fastfgn.traffic:load_twin",
        "restore": "fastfgn.twin.process:restore",
    },
    "fastfgn.traffic.twin.check": {
        "Row": "fastfgn.traffic:TwinCheck.Row",
        "TwinCheck": "fastfgn.traffic:TwinCheck",
    },
    "fastfgn.traffic.twin.correlation": {"MixtureModel": "fastfgn.twin.model:MixtureModel"},
    "fastfgn.traffic.twin.summary": {"Summary": "fastfgn.traffic:TwinCheck.Summary"},
    "fastfgn.verification": {"check_family": "fastfgn:check_family"},
    "fastfgn.writing.api": {"write_trace": "fastfgn:write_trace"},
    "fastfgn_kernels.generators.volterra": {"Tables": _DISCARDED},
    "fastfgn_kernels.midpoint": {"Levels": _DISCARDED},
    "fastfgn_kernels.statespace": {"Tables": _DISCARDED},
    "fastfgn_kernels.traffic.clock": {"Tables": "fastfgn_kernels.marginals.seasonality:Tables"},
    "fastfgn_kernels.traffic.mginf": {"Tails": _DISCARDED},
}

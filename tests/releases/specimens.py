"""One of each public thing that users store, and what can be seen of it.

`record.py` runs this under a release's code, so it uses public names alone, and passes over those
that the release lacks.
"""

import dataclasses
import warnings

import numpy as np
from scipy import stats

import fastfgn as ff

#: The length of a plan, and of the paths on which a process is observed.
LENGTH = 40
#: Of a larger array, about this many values are observed.
MOST_VALUES = 50
SERIES = ff.fgn(300, 0.7, rng=1)
COUNTS = np.round(20 + 3 * SERIES)
WITH_GAPS = np.where(np.arange(SERIES.size) % 50 == 7, np.nan, SERIES)
METHODS = [
    "circulant",
    "hosking",
    "statespace",
    "dfgn",
    "ffgn",
    "rmd",
    "sra",
    "wm",
    "paxson",
    "dfgn+rmd",
    "dfgn+sra",
    "dfgn+wm",
    "filter",
]
# dFGN with its default settings has tables that would make the record large.
SMALL_DFGN = ff.methods.DFGN(memory=20, substeps=3)


class UsersModel(ff.Model):
    """A user's model, written with the hook that the first release had."""

    def _acf(self, lags):
        return 0.5**lags


class UsersProcess(getattr(ff, "Process", object)):
    """A user's process."""

    def __init__(self):
        self.scale = 2.0

    def draw(self, n, rng):
        return rng.exponential(self.scale, n)


def _used(model):
    """Return a model that has filled its private caches, since a pickle may hold those too."""
    model.acf([0, 1, 100])
    return model


def _stream(process, **options):
    stream = ff.stream(process, rng=1, **options)
    stream.take(8192 - 5)  # Nearly all that it made ahead, which keeps its file small.
    return stream


def _processes():
    traffic = ff.traffic
    fgn = ff.FGN(0.7)
    return {
        "FGN": lambda: fgn,
        "GeneralizedFGN": lambda: _used(ff.GeneralizedFGN(0.7, 0.6)),
        "GeneralizedCauchy": lambda: _used(ff.GeneralizedCauchy(1.0, 0.4)),
        "FARIMA": lambda: _used(ff.FARIMA(0.2, [0.5], [0.3])),
        "ARTFIMA": lambda: _used(ff.ARTFIMA(0.3, 0.01, [0.5])),
        "FractionalOU": lambda: _used(ff.FractionalOU(0.7, 0.1)),
        "Stationary": lambda: ff.Stationary(np.sinc),
        "precompensated": lambda: _used(traffic.precompensate(fgn, COUNTS)),
        "a user's model": UsersModel,
        "a user's process": lambda: ff.Process and UsersProcess(),
        "FBM": lambda: ff.FBM(0.3, dt=0.5),
        "Conditioned": lambda: ff.Conditioned(ff.FBM(0.3), [10, 30], [2.0, 0.5], mean=1.0),
        "RunningSum": lambda: ff.RunningSum(ff.FARIMA(0.2)),
        "RiemannLiouville": lambda: ff.RiemannLiouville(0.2, dt=0.1),
        "Multifractional": lambda: ff.Multifractional(np.polynomial.Polynomial([0.3, 0.01])),
        "MultivariateFGN": lambda: ff.MultivariateFGN([0.6, 0.8], 0.5),
        "MGInf": lambda: traffic.MGInf(fgn, 5.0),
        "OnOff": lambda: traffic.OnOff(3, 1.4, 1.6, 5.0, 8.0),
        "ChaoticMap": lambda: traffic.ChaoticMap(0.5, 1.7),
        "CauchyJitter": lambda: traffic.CauchyJitter(0.7),
        "Marginal": lambda: traffic.Marginal(fgn, COUNTS),
        "Twin": lambda: traffic.like(COUNTS, slot=0.1),
        "Twin with cycles": lambda: traffic.like(COUNTS, period=(2, 10.5)),
        "Superposition": lambda: traffic.Superposition(
            [traffic.like(COUNTS, period=2)] * 2 + [traffic.MGInf(fgn, 5.0)], phases="random"
        ),
        "Forecast": lambda: ff.forecast(SERIES, fgn, LENGTH, mean=1.0, sigma=2.0),
        "Forecast with gaps": lambda: ff.forecast([WITH_GAPS, SERIES], fgn, LENGTH),
        "Forecast by a dense factor": lambda: ff.forecast(
            WITH_GAPS, ff.GeneralizedCauchy(1.0, 0.4), LENGTH
        ),
        "Forecast of a path": lambda: ff.forecast(SERIES.cumsum(), fgn, LENGTH, kind="path"),
    }


def _plans():
    makers = {
        f"plan by {method}": lambda method=method: ff.plan(ff.FGN(0.7), LENGTH, method=method)
        for method in METHODS
    }
    makers["plan by settings"] = lambda: ff.plan(ff.FGN(0.7), LENGTH, method=SMALL_DFGN)
    makers["plan by a large factor"] = lambda: ff.plan(
        ff.FGN(0.7), 300, method=ff.methods.Cholesky()
    )
    makers["plan by single"] = lambda: ff.plan(ff.FGN(0.7), 300, method=ff.methods.Single())
    makers["plan of series near their bound"] = lambda: ff.plan(
        ff.MultivariateFGN([0.3, 0.8], 0.75), LENGTH
    )
    for name, make in _processes().items():
        makers[f"plan of {name}"] = lambda make=make: ff.plan(make(), LENGTH)
    return makers


def _streams():
    processes = _processes()
    makers = {"stream by dfgn": lambda: _stream(ff.FGN(0.7), method=SMALL_DFGN)}
    makers["stream by single"] = lambda: _stream(ff.FGN(0.7), method=ff.methods.Single())
    for fill in "rmd", "sra", "wm":
        hybrid = ff.methods.Hybrid(fill, 2, SMALL_DFGN)
        makers[f"stream by dfgn+{fill}"] = lambda by=hybrid: _stream(ff.FGN(0.7), method=by)
    for name in "FGN", "FARIMA", "FBM", "OnOff", "ChaoticMap", "Marginal", "Twin":
        makers[f"stream of {name}"] = lambda name=name: _stream(processes[name]())
    makers["stream of Superposition"] = lambda: _stream(processes["Superposition"]())
    makers["stream of MGInf"] = lambda: ff.traffic.mginf_stream(ff.FGN(0.7), mean=5, rng=1)
    return makers


def _results():
    estimate, traffic = ff.estimate, ff.traffic
    makers = {
        f"estimate by {name}": lambda estimator=estimator: estimator(SERIES)
        for name, estimator in estimate.ESTIMATORS.items()
    }
    return makers | {
        "estimate of a batch": lambda: estimate.whittle(SERIES.reshape(2, -1)),
        "Quantiles": lambda: estimate.qq(SERIES[:20], stats.norm()),
        "Significance": lambda: estimate.lo_test(SERIES),
        "Multifractal": lambda: estimate.multifractal_dfa(SERIES, [-2, 1, 2]),
        "Fit": lambda: ff.fit(SERIES, ff.FARIMA, order=(1, 0)),
        "exact Fit": lambda: ff.fit(SERIES, ff.FGN, likelihood="exact"),
        "Ranking": lambda: ff.compare(SERIES, [ff.FGN, ff.GeneralizedCauchy]),
        "MonteCarloResult": lambda: ff.monte_carlo(np.max, ff.FGN(0.7), LENGTH, 20, rng=1),
        "TailProbability": lambda: ff.tail_probability(
            lambda x: x.sum(axis=-1), ff.FGN(0.7), 4, [2, 6], vectorized=True, rng=1
        ),
        "Bootstrap": lambda: ff.bootstrap(np.var, COUNTS, 20, rng=1),
        "ContinuousFBM": lambda: ff.ContinuousFBM(0.4, 2.0, drift=-1.0, size=2, rng=1),
        "maximum of ContinuousFBM": lambda: ff.ContinuousFBM(0.4, size=2, rng=1).maximum(),
        "Mixture": lambda: ff.FGN(0.7).mixture(100),
        "JitterFit": lambda: traffic.fit_jitter(SERIES),
        "QueueResult": lambda: traffic.queue(COUNTS, capacity=21, buffer=10),
        "Overflow": lambda: traffic.overflow(
            ff.FGN(0.7), [3, 6], rate=1, sigma=1, capacity=2, rtol=0.3, rng=1
        ),
        "Dimensions": lambda: traffic.dimension(COUNTS, buffer=[5, 20], loss=0.01, rng=1),
        "TraceCapacity": lambda: traffic.trace_capacity(COUNTS, 9, 0.01, family="fgn", rng=1),
        "TraceOverflow": lambda: traffic.trace_overflow(
            COUNTS, [3, 6], capacity=25, family="fgn", horizon=50, rng=1
        ),
        "TwinCheck": lambda: traffic.like(COUNTS).check(rng=1),
        "row of a TwinCheck": lambda: traffic.like(COUNTS).check(rng=1).rows[0],
    }


def _parts_of_a_twin():
    """Return a twin's fields, which a user can store alone, though their classes are private."""
    makers = {}
    for name in "gaussian", "quantiles", "trace", "facts", "rhythm", "clock":
        makers[f"{name} of a Twin"] = lambda name=name: getattr(
            ff.traffic.like(COUNTS, period=(2, 10.5)), name
        )
    return makers


def _methods():
    names = set(ff.methods.__all__) - {"Method", "Hybrid"}
    makers = {f"method {name}": getattr(ff.methods, name) for name in sorted(names)}
    return makers | {"method Hybrid": lambda: ff.methods.Hybrid("sra", 2)}


def makers():
    """Return a function that makes each specimen, by its name."""
    return _processes() | _plans() | _streams() | _results() | _parts_of_a_twin() | _methods()


def make(maker):
    """Return a specimen. The series are short, so an estimator may warn."""
    with warnings.catch_warnings(action="ignore"):
        return maker()


def _covariance(process):
    """Return a part of the covariance of a process, which no change of seeds can alter."""
    plan = ff.plan(process, LENGTH)
    try:
        paths = plan.transform(np.eye(plan.noise_size)) - plan.transform(np.zeros(plan.noise_size))
    except ValueError:  # It is no function of normals.
        return None
    paths = paths.reshape(plan.noise_size, -1)
    return paths[:, -1] @ paths


def _attributes(thing):
    """Return the public attributes that hold data."""
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
    else:
        names = list(vars(thing))
    return {name: getattr(thing, name) for name in names if not name.startswith("_")}


def observe(thing):
    """Return what a user can see of a thing, as values for JSON. A stream is used up by this."""
    if isinstance(thing, np.ndarray) and thing.size > MOST_VALUES:
        return [list(thing.shape), thing.ravel()[:: thing.size // MOST_VALUES + 1].tolist()]
    if isinstance(thing, np.ndarray | np.generic):
        return thing.tolist()
    if thing is None or isinstance(thing, bool | int | float | str):
        return thing
    if isinstance(thing, dict):
        return {name: observe(value) for name, value in thing.items()}
    if isinstance(thing, tuple | list):
        return [observe(value) for value in thing]
    kind = type(thing).__name__
    if not type(thing).__module__.startswith(("fastfgn", __name__)):
        return kind
    if kind == "Twin":
        # Its fields are private, and so are reached here by name, but they are all that it is.
        correlation = thing.gaussian.acf([1, 2, 1000])
        quantiles = thing.quantiles(np.linspace(-3, 3, 7))
        return observe([thing.n, thing.hurst, thing.slot, correlation, quantiles])
    if kind == "ContinuousFBM":
        return observe(thing([1e-9, 0.1, 2.0]))
    seen = _attributes(thing)
    if isinstance(thing, ff.Stream):
        seen["position"] = thing.position
        seen["next values"] = thing.take(20_000)[::500]
        if type(thing.model).__name__ in ("Marginal", "Twin", "Superposition", "NoneType"):
            del seen["model"]  # A stored stream keeps only a process that is made of numbers.
    elif isinstance(thing, ff.Plan):
        return observe({name: seen[name] for name in ("model", "n", "method", "settings")})
    elif isinstance(thing, ff.Model):
        seen["correlation"] = thing.acf([1, 2, 1000])
    elif kind == "Fit":
        seen["data"] = getattr(thing, "data", None)
    elif kind == "Forecast":
        seen["covariance"] = _covariance(thing)
    elif kind == "ScoreMap":
        seen["quantiles"] = thing(np.linspace(-3, 3, 7))
    elif kind == "Marginal":
        seen["dist"] = np.sort(thing.dist)
    return observe(seen)

"""``python -m bench.bias``: tables of methods, estimators and jitter; the filter's error."""

import os
import warnings

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import fastfgn as ff
from bench.publish import keep, save, table
from bench.timing import best
from fastfgn.estimate.fourier.fgn_fit import LEVEL
from fastfgn.methods.catalogue import METHODS

N = 2**15


def methods():
    rng, rows = np.random.default_rng(1), []
    for name, method in METHODS.items():
        paths = [ff.fgn(N, h, method=name, size=100, rng=1) for h in (0.5, 0.7, 0.9)]
        bias = ff.estimate.whittle(paths).hurst.mean(axis=1) - [0.5, 0.7, 0.9]
        plan = ff.plan(ff.FGN(0.8), N, method=name)
        error = (
            "not stationary" if plan.covariance_error is None else f"{plan.covariance_error:.1g}"
        )
        cost = best(
            lambda p=plan: p.sample(rng=rng, workers=1),
            3 if name in ("hosking", "cholesky") else 200,
        )
        cost /= best(lambda: rng.standard_normal(N), 200)
        models = (
            "all"
            if not method._needs(ff.Stationary(np.ones_like))
            else "FGN"
            if method._needs(ff.FARIMA(0))
            else "families"
        )
        exact = name in ("circulant", "hosking", "cholesky", "statespace", "single")
        cells = (
            "yes" if exact else "no",
            error,
            *(f"{round(b, 3) + 0:+.3f}" for b in bias),
            "yes" * method.streams,
        )
        rows.append([f"`{name}`", models, *cells, f"{cost:,.{2 if cost < 10 else 0}f}"])
    header = [
        "method",
        "models",
        "exact",
        "covariance error",
        "bias at H = 0.5",
        "0.7",
        "0.9",
        "streams",
        "cost, W",
    ]
    keep("bias-methods", table(header, rows))


def estimators():
    cases = [(1024, 0.5), (1024, 0.8), (N, 0.05), (N, 0.2), (N, 0.5), (N, 0.8), (N, 0.95)]
    paths = [ff.fgn(n, h, size=1000, rng=1) for n, h in cases]
    named = {f"`{name}`": function for name, function in ff.estimate.ESTIMATORS.items()}
    named["`rescaled_range`, corrected"] = lambda x: ff.estimate.rescaled_range(x, corrected=True)
    rows = []
    for name, estimator in named.items():
        found = [estimator(x) for x in paths]
        cells = [
            f"{round(e.hurst.mean() - h, 3) + 0:+.3f} ± {e.hurst.std():.3f}"
            for e, (_, h) in zip(found, cases, strict=True)
        ]
        low, high = found[5].conf_int()
        rows.append(
            [
                name,
                *cells,
                "none" if np.isnan(low[0]) else f"{np.mean((low < 0.8) & (high > 0.8)):.0%}",
            ]
        )
    header = ["estimator", *(f"n = {n:,}, H = {h}" for n, h in cases), "coverage"]
    keep("bias-estimators", table(header, rows))


def misfits():
    n, t = 4096, np.arange(4096)
    white = ff.fgn(n, 0.5, size=200, rng=1)
    cases = {
        "AR(1), φ = 0.5 (0.5)": ff.sample(ff.FARIMA(0, [0.5]), n, size=200, rng=1),
        "white noise and a season of 365 (0.5)": white + np.sin(2 * np.pi * t / 365),
        "white noise and a shift of σ/2 (0.5)": white + 0.5 * (t >= n // 2),
        "white noise and a trend of σ (0.5)": white + t / n,
        "lognormal fGn (0.75)": ff.sample(
            ff.traffic.Marginal(ff.FGN(0.75), stats.lognorm(1)), n, size=200, rng=1
        ),
    }
    named = {
        f"`{k}`": ff.estimate.ESTIMATORS[k]
        for k in ("whittle", "local_whittle", "wavelet", "dfa", "rescaled_range")
    }
    named["`wavelet`, 2 moments"] = lambda x: ff.estimate.wavelet(x, moments=2)
    rows = [
        [
            name,
            *(f"{f(x).hurst.mean():.2f}" for f in named.values()),
            f"{np.mean(ff.estimate.whittle(x).p_value < LEVEL):.0%}",
        ]
        for name, x in cases.items()
    ]
    keep("bias-misfits", table(["data", *named, "`whittle` warns"], rows))


def coverage():
    marginals = {
        "Gaussian": stats.norm(),
        "exponential": stats.expon(),
        "lognormal": stats.lognorm(1),
    }
    if folder := os.environ.get("FASTFGN_TRACES"):
        marginals["ethernetTraffic's"] = ff.read_trace(f"{folder}/ethernetTraffic.txt")
    series = {
        name: ff.sample(ff.traffic.Marginal(ff.FGN(0.75), dist), 4096, size=300, rng=1)
        for name, dist in marginals.items()
    }
    # A map that keeps the order of the values keeps H. These two are not of the bootstrap's making.
    noise = ff.fgn(4096, 0.75, size=300, method="hosking", rng=2)
    series |= {"exp(fGn)": np.exp(noise), "fGn cubed": noise**3}
    rows = [["plain"], ["`bootstrap`"]]
    for paths in series.values():
        resampled = [
            ff.bootstrap(ff.estimate.whittle, x, rng=i, workers=1) for i, x in enumerate(paths)
        ]
        for row, found in zip(rows, (map(ff.estimate.whittle, paths), resampled), strict=True):
            low, high = np.transpose([one.conf_int() for one in found])
            row.append(f"{np.mean((low < 0.75) & (high > 0.75)):.0%}")
    keep("bias-coverage", table(["values", *series], rows))


def cdf_error(x, loc=0.0, scale=1.0):
    """Return the root mean square distance of each row's distribution function from Cauchy's."""
    n = x.shape[-1]
    gaps = stats.cauchy.cdf(np.sort(x), loc, scale) - (np.arange(n) + 0.5) / n
    return np.sqrt(np.mean(gaps**2, axis=-1))


def jitter():
    hursts = 0.2, 0.5, 0.7, 0.9
    errors = [np.median(cdf_error(ff.traffic.cauchy_jitter(N, h, size=200, rng=1))) for h in hursts]
    keep(
        "bias-jitter",
        table(["H", *hursts], [["median error", *(f"{e:.3f}" for e in errors)]]),
    )


def filter_error():
    lags = np.unique(np.geomspace(1, 1e12, 3000).round())
    figure = Figure(figsize=(8, 4), layout="constrained")
    ax = figure.subplots()
    for model in ff.FGN(0.1), ff.FGN(0.8), ff.FGN(0.99), ff.GeneralizedCauchy(1.962, 0.221):
        error = ff.stream(model)._source.modal.covariance().at(lags) - model.acf(lags)
        ax.loglog(lags, np.abs(error), linewidth=0.6, label=repr(model))
    ax.axhline(1e-9, color="0.3", linestyle="--", linewidth=1, label="bound for FGN")
    ax.set(xlabel="lag", ylabel="absolute error of the correlation", ylim=(1e-19, 1e-5))
    ax.legend(fontsize="small", ncols=2, loc="upper left")
    save(figure, "statespace-error")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ff.EstimationWarning)
    for job in methods, estimators, misfits, coverage, jitter, filter_error:
        job()

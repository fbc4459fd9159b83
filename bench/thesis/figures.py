"""The figures of Li et al. and of Estrada-Vargas et al."""

import numpy as np
from matplotlib.figure import Figure
from scipy import special, stats

import fastfgn as ff
from bench.bias import cdf_error
from bench.publish import save
from fastfgn import traffic


def panels():
    figure = Figure(figsize=(9, 6), layout="constrained")
    return figure, figure.subplots(2, 2).ravel()


def cauchy_realisations():
    figure, axes = panels()
    cases = ("2a", 1.95, 0.75), ("2b", 1.2, 0.75), ("3a", 1, 0.95), ("3b", 1, 0.55)
    for ax, (number, dimension, hurst) in zip(axes, cases, strict=True):
        model = ff.GeneralizedCauchy.from_fractal(dimension, hurst)
        ax.plot(ff.sample(model, 512, method="filter", rng=1), linewidth=0.7)
        ax.set(title=f"Fig. {number}: D = {dimension}, H = {hurst}", xlabel="i", ylabel="x(i)")
    save(figure, "li")


def jitter():
    """Figures 3 to 6. X stands for 96 measured calls; Y is stage 2, and Z the output."""
    rng, n, results = np.random.default_rng(1), 2**15, {"X": [], "Y": [], "Z": []}
    for loc, scale, hurst in rng.uniform([-0.5, 0.2, 0.1], [0.5, 5, 0.6], (96, 3)):
        x = traffic.cauchy_jitter(n, hurst, loc=loc, scale=scale, rng=rng) + rng.normal(
            0, scale / 10, n
        )
        fit, seed = traffic.fit_jitter(x), rng.integers(2**32)
        y = stats.cauchy.ppf(special.ndtr(ff.fgn(n, fit.hurst, rng=seed)), fit.loc, fit.scale)
        z = traffic.cauchy_jitter(n, fit.hurst, loc=fit.loc, scale=fit.scale, rng=seed)
        for name, series in zip("XYZ", (x, y, z), strict=True):
            found = traffic.fit_jitter(series)
            results[name].append(
                [found.loc, found.scale, found.hurst, cdf_error(series, fit.loc, fit.scale)]
            )
    figure, axes = panels()
    titles = (
        "Fig. 3: location",
        "Fig. 4: scale",
        "Fig. 5: Hurst index",
        "Fig. 6: RMS error of the CDF",
    )
    for column, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        for (name, rows), marker in zip(results.items(), "ox+", strict=True):
            if (name, column) != ("X", 3):
                ax.plot(
                    np.array(rows)[:, column],
                    marker,
                    color=f"C{'XYZ'.index(name)}",
                    fillstyle="none",
                    markersize=4,
                    label=name,
                )
        ax.set(title=title, xlabel="series")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
    save(figure, "estrada-vargas")

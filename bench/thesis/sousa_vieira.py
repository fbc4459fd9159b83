"""Figures 1 to 7 of Sousa-Vieira and Fernández-Veiga (2023)."""

import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fastfgn as ff
from bench.publish import place_for, save
from fastfgn.traffic import MGInf

#: The parameter that is held fixed has the paper's value. The values of the other are ours.
SWEEPS = {
    "gfGn, a = 0.5": {f"H = {h}": ff.GeneralizedFGN(h, 0.5) for h in (0.6, 0.75, 0.9)},
    "gfGn, H = 0.75": {f"a = {a}": ff.GeneralizedFGN(0.75, a) for a in (0.25, 0.5, 0.75)},
    "Cauchy, α = 0.5": {f"β = {b}": ff.GeneralizedCauchy(0.5, b) for b in (0.25, 0.5, 0.75)},
    "Cauchy, β = 0.5": {f"α = {a}": ff.GeneralizedCauchy(a, 0.5) for a in (0.25, 0.5, 1)},
}
#: The paper's fits to the first 2,000 packet sizes of the Bellcore trace.
PUBLISHED_FITS = ff.GeneralizedFGN(0.696, 0.649), ff.GeneralizedCauchy(0.321, 0.503)
MEAN = 100


def measured_correlation(queue, lags):
    """Estimate it from mean square differences, which have no bias."""
    x = ff.sample(queue, 20_000, size=200, rng=1)
    return [1 - np.mean((x[:, k:] - x[:, :-k]) ** 2) / (2 * MEAN) for k in lags]


def models_and_queues():
    """Figures 1 to 6, with a row for each pair."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    axes = figure.subplots(3, 4, sharey="row")
    near, far = np.arange(51), np.unique(np.geomspace(1, 1000, 16).astype(int))
    for place, (title, models) in enumerate(SWEEPS.items()):
        correlation, service, counts = column = axes[:, place]
        for label, model in models.items():
            queue = MGInf(model, MEAN)
            correlation.plot(near, model.acf(near), label=label)
            service.step(near[1:], 1 - queue.service_survival(near[1:]), where="post")
            (line,) = counts.semilogx(far, model.acf(far))
            counts.plot(far, measured_correlation(queue, far), ".", color=line.get_color())
        correlation.legend()
        for row, (ax, xlabel) in enumerate(zip(column, ("lag", "slots", "lag"), strict=True)):
            ax.set_title(f"Fig. {2 * row + 1 + place // 2}: {title}", fontsize="medium")
            ax.set_xlabel(xlabel)
    ylabels = "autocorrelation", "CDF of the service time", "autocorrelation of the counts"
    for ax, ylabel in zip(axes[:, 0], ylabels, strict=True):
        ax.set_ylabel(ylabel)
    save(figure, "sousa-vieira")


def bellcore_fits(trace):
    """Figure 7, with our fits beside the paper's."""
    sizes = np.loadtxt(trace, usecols=1, max_rows=2000)
    print(f"{trace.name}: mean {sizes.mean():.0f}, variance {sizes.var():,.0f}")
    centred, lags = sizes - sizes.mean(), np.arange(1, 101)
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    ax = figure.subplots()
    sample = [centred[k:] @ centred[:-k] / (centred @ centred) for k in lags]
    ax.plot(lags, sample, ".", color="0.4", label="packet sizes")
    for published in PUBLISHED_FITS:
        family = type(published)
        ours = ff.fit(sizes, family).model
        print(f"our fit is {ours}, and the paper's {published}")
        (line,) = ax.plot(lags, published.acf(lags), label=f"{family.__name__}, the paper's fit")
        ax.plot(lags, ours.acf(lags), "--", color=line.get_color(), label="our fit")
    ax.set(title="Fig. 7: the Bellcore trace", xlabel="lag", ylabel="autocorrelation")
    ax.legend()
    figure.savefig(place_for("sousa-vieira-7.png"), dpi=90)
    print("wrote bench/figures/sousa-vieira-7.png")


def main():
    models_and_queues()
    traces = sorted(Path(os.environ.get("FASTFGN_TRACES", ".")).glob("BC-pAug89*.TL"))
    if traces:
        bellcore_fits(traces[0])
    else:
        print("no figure 7: set FASTFGN_TRACES to a folder that holds BC-pAug89.TL")

"""Chen (1997): estimates against the true H, and figures 5.8, 5.17 and 5.24."""

import numpy as np
from matplotlib.figure import Figure

import fastfgn as ff
from bench.publish import save
from fastfgn import estimate
from fastfgn.methods import Hybrid
from fastfgn.methods.catalogue import METHODS

from .accuracy import COARSE, ESTIMATORS, SEEDS, N

#: The work of these methods grows as the square of the length.
SHORTER = {"hosking": 2**12, "cholesky": 2**12}


def draw(method, hurst, n=N):
    return ff.fgn(n, hurst, method=method, size=len(SEEDS), rng=1)


def against_true_hurst():
    hursts = 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99
    figure = Figure(figsize=(10, 6.8), layout="constrained")
    axes = figure.subplots(3, -(-len(METHODS) // 3), sharex=True, sharey=True).ravel()
    for ax, method in zip(axes, METHODS, strict=False):
        n = SHORTER.get(method, N)
        series = [draw(method, hurst, n) for hurst in hursts]
        ax.plot([0.5, 1], [0.5, 1], ":", color="0.4", label="true H")
        for name, estimator in ESTIMATORS.items():
            ax.plot(hursts, [estimator(x).hurst.mean() for x in series], ".-", label=name)
        ax.set_title(method if n == N else f"{method}, n = {n:,}", fontsize="medium")
    figure.supxlabel("true H")
    figure.supylabel("mean estimate")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    save(figure, "thesis-generators")


def against_aggregation():
    levels = 2 ** np.arange(9)

    def curve(method, hurst):
        x = draw(method, hurst)
        return [estimate.whittle(estimate.aggregate(x, m)).hurst.mean() for m in levels]

    figure = Figure(figsize=(10, 6.8), layout="constrained")
    columns = figure.subplots(3, 4, sharex=True, sharey="col").T
    numbers = {"rmd": "5.8", "sra": "5.17", "wm": "5.24"}
    for column, hurst in zip(columns, (0.5, 0.7, 0.9, 0.99), strict=True):
        exact = curve("circulant", hurst)
        for ax, (fill, number) in zip(column, numbers.items(), strict=True):
            ax.semilogx(levels, exact, "k--", label="exact fGn")
            for depth in 1, 3, 5, 8, 10:
                ax.plot(levels, curve(Hybrid(fill, depth, COARSE), hurst), label=f"depth {depth}")
            ax.set_title(f"{number}: dfgn+{fill}, H = {hurst}", fontsize="medium")
    figure.supxlabel("level of aggregation")
    figure.supylabel("mean Whittle estimate")
    figure.legend(*columns[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    save(figure, "thesis-aggregation")

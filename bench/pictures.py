"""``python -m bench.pictures``: the pictures of the page on long memory."""

import warnings

import numpy as np
from matplotlib.figure import Figure

import fastfgn as ff
from bench.publish import save


def three_hursts():
    figure = Figure(figsize=(9, 4), layout="constrained")
    rows = figure.subplots(2, 3, sharex=True)
    for (top, bottom), hurst in zip(rows.T, (0.2, 0.5, 0.85), strict=True):
        top.plot(x := ff.fgn(500, hurst, rng=3), linewidth=0.6)
        top.set(title=f"H = {hurst}", ylim=(-4, 4))
        bottom.plot(x.cumsum(), linewidth=0.8, color="C1")
        bottom.set(xlabel="time")
    rows[0, 0].set(ylabel="noise")
    rows[1, 0].set(ylabel="running sum")
    return figure


def three_views():
    figure = Figure(figsize=(9, 3.1), layout="constrained")
    correlation, variance, spectrum = figure.subplots(1, 3)
    long = ff.FGN(0.8)
    k, omega = np.arange(1, 10_001), np.geomspace(1e-4, np.pi, 200)
    for model, label in (long, "fGn, H = 0.8"), (ff.FARIMA(0, [long.acf(1)]), "short memory"):
        correlation.loglog(k, model.acf(k), label=label)
        variance.loglog(k, np.cumsum(2 * np.cumsum(model.acf(k - 1)) - 1) / k**2)
        spectrum.loglog(omega, model.spectrum(omega))
    correlation.set(title="correlation", xlabel="lag k", ylim=(1e-3, 1))
    correlation.legend(frameon=False)
    variance.set(title="variance of a mean", xlabel="values m")
    spectrum.set(title="spectrum", xlabel="frequency ω")
    return figure


def report():
    x = ff.sample(ff.FARIMA(0.2, [0.4]), 20_000, rng=1)
    with warnings.catch_warnings(action="ignore"):
        return ff.plot.report(x, title="FARIMA(1, 0.2, 0), whose H is 0.7")


if __name__ == "__main__":
    save(three_hursts(), "three-hursts")
    save(three_views(), "three-views")
    save(report(), "report")

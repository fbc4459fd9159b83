"""The estimators, fitting and reading."""

import struct
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import scipy.fft

import fastfgn as ff
from fastfgn import estimate
from fastfgn.runtime import dispatch

from .case import case, peer

N = 2**20
X = ff.fgn(N, 0.8, rng=1)
SCALES = np.unique(np.geomspace(16, N // 8, 20).astype(int))

for n, label in (2**15, "2^15"), (N, "2^20"):
    case(f"`whittle`, {label}", "whittlehurst", faster=100)(
        lambda x=X[:n]: (partial(estimate.whittle, x), partial(peer("whittlehurst").whittle, x))
    )


@case("`whittle`, 10,000 × 1,024", "whittlehurst", faster=100, share=0.01)
def _():
    x, theirs = ff.fgn(1024, 0.8, size=10_000, rng=1), peer("whittlehurst").whittle
    return partial(estimate.whittle, x, workers=1), lambda: [theirs(row) for row in x[:100]]


case("`dfa`, 2^20", "MFDFA", faster=15)(
    lambda: (
        partial(estimate.dfa, X, scales=SCALES),
        partial(peer("MFDFA").MFDFA, X, SCALES, order=1, q=2),
    )
)
RANGES = partial(estimate.rescaled_range, X, scales=SCALES)
case("`rescaled_range`, 2^20", "nolds", faster=4)(
    lambda: (RANGES, partial(peer("nolds").hurst_rs, X, SCALES, fit="poly", corrected=False))
)


@case("`rescaled_range`, 2^20", "stochastic-rs", faster=4)
def _():
    options = {"min_window": 16, "max_window": N // 8, "n_windows": 20}
    theirs = peer("stochastic_rs").RescaledRange(
        anis_lloyd=False, take_differences=False, **options
    )
    return RANGES, partial(theirs.estimate, X)


@case("`wavelet`, 2^20", "stochastic-rs", faster=2)
def _():
    theirs = peer("stochastic_rs").Wavelet(take_differences=False, j_min=1, j_max=18)
    return partial(estimate.wavelet, X), partial(theirs.estimate, X)


case("`local_whittle`, 2^20", "pyelw", faster=2)(
    lambda: (partial(estimate.local_whittle, X), partial(peer("pyelw").LW().fit, X, int(N**0.65)))
)
for model in ff.GeneralizedCauchy(1, 0.4), ff.GeneralizedFGN(0.75, 0.6), ff.FARIMA(0.3, [0.4]):

    @case(f"`fit`, {type(model).__name__}, two parameters, 2^20", "`scipy.fft.rfft`", at_most=30)
    def _(model=model):
        x, order = ff.sample(model, N, rng=1), (1, 0) if isinstance(model, ff.FARIMA) else None
        return partial(ff.fit, x, type(model), order=order), partial(scipy.fft.rfft, x)


case("`compare`, 2,000", "`scipy.fft.rfft` of 2^20")(
    lambda: (partial(ff.compare, X[:2000]), partial(scipy.fft.rfft, X))
)


def read_on_one_thread(path):
    with dispatch.confined():
        return ff.read_trace(path)


for label, scale in ("integers", 1000), ("floats", None):

    @case(f"`read_trace`, 10^7 lines of {label}", "`np.loadtxt`", at_most=1.5)
    def _(scale=scale):
        folder = tempfile.TemporaryDirectory()
        values = X[: 10**6] if scale is None else (X[: 10**6] * scale).astype(int)
        Path(folder.name, "x").write_text("".join(f"{v}\n" for v in values.tolist()) * 10)
        return lambda: read_on_one_thread(f"{folder.name}/x"), lambda: np.loadtxt(
            f"{folder.name}/x"
        )


@case("`read_trace`, 10^6 dated rows", "`np.loadtxt` of the values alone", at_most=1.5)
def _():
    folder, dates = (
        tempfile.TemporaryDirectory(),
        np.datetime64("2020-01-01T00:00:00") + np.arange(10**6),
    )
    rows = (f"{date},{value:.3f}\n" for date, value in zip(dates.astype(str), X, strict=False))
    Path(folder.name, "x").write_text("".join(rows).replace("T", " "))
    return (
        lambda: read_on_one_thread(f"{folder.name}/x"),
        lambda: np.loadtxt(f"{folder.name}/x", delimiter=",", usecols=1),
    )


@case("`read_trace`, a capture of 10^7 packets", "reading the file's bytes", at_most=1.5)
def _():
    folder, records = tempfile.TemporaryDirectory(), np.zeros((10**7, 20), "<u4")
    microseconds = 17 * 10**14 + 100 * np.arange(len(records))
    records[:, 0], records[:, 1] = divmod(microseconds, 10**6)
    records[:, 2:4] = 64, 1000  # The bytes captured, and those on the wire.
    with open(f"{folder.name}/x", "wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 64, 1))
        records.tofile(file)
    return (
        lambda: ff.read_trace(f"{folder.name}/x", slot=0.01),
        lambda: Path(folder.name, "x").read_bytes(),
    )


Q = np.linspace(-5, 5, 20)
case("`multifractal_dfa`, 20 values of q, 2^20", "MFDFA", faster=40)(
    lambda: (
        partial(estimate.multifractal_dfa, X, Q, scales=SCALES),
        partial(peer("MFDFA").MFDFA, X, SCALES, order=1, q=Q),
    )
)
WINDOWS = np.lib.stride_tricks.sliding_window_view(X[: 2**17], 1024)[::16]
case("`rolling`, 8,000 windows of 1,024", "the same windows as a batch", at_most=1)(
    lambda: (
        partial(estimate.rolling, X[: 2**17], 1024, step=16, workers=1),
        partial(estimate.whittle, WINDOWS, workers=1),
    )
)

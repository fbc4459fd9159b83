"""The exact likelihood and forecasts."""

from functools import partial

import numpy as np

import fastfgn as ff

from .case import against_white, case, peer

N, MODEL = 2**20, ff.FGN(0.8)
X = ff.sample(MODEL, N, rng=1)
EXACT = partial(ff.fit, family=ff.FGN, likelihood="exact")

against_white("`loglik`, 2^20", N, lambda: partial(ff.loglik, X, MODEL, workers=1), 3)
against_white("`fit`, exact, 2^20", N, lambda: partial(EXACT, X), 60)
against_white(
    "`forecast`, 1,000 from 2^20", N, lambda: partial(ff.forecast, X, MODEL, 1000, workers=1), 5
)
against_white(
    "`loglik`, 1,024 × 1,024", N, lambda: partial(ff.loglik, X.reshape(1024, -1), MODEL, workers=1)
)
against_white(
    "`loglik`, 2^16 with gaps",
    2**16,
    lambda: partial(ff.loglik, np.where(X > 2, np.nan, X)[: 2**16], MODEL, workers=1),
)
case("`fit`, exact, 2^15", "whittlehurst's `tdml`", faster=100)(
    lambda: (partial(EXACT, X[: 2**15]), partial(peer("whittlehurst").tdml, X[: 2**15]))
)

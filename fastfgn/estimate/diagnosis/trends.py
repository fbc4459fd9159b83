"""Looking for what is not stationary noise: a trend, or a shift of level."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models import FARIMA, FGN
from ...runtime.checks import Floats

#: A change of level is sought in the means of so many blocks, few enough for an exact likelihood.
_BLOCKS = 128
#: In fewer values than this, none is sought.
_MIN_BLOCKS = 32
#: A shift is not sought in the first or the last of so many equal parts of the series.
_END_PARTS = 12
#: The values of H with which fGn is tried for the block means.
_HURSTS = (*np.arange(0.1, 0.96, 0.05), 0.99)
#: Noise that is smoother than any fGn is tried too: FARIMA(1, d, 0), with these d and coefficients.
_SMOOTH_MEMORIES = 0.0, 0.2, 0.45
_SMOOTH_COEFFICIENTS = 0.2, 0.4, 0.6, 0.8, 0.9, 0.97
#: Twice the gain in log-likelihood that fGn passes by chance about once in a thousand.
_SIGNIFICANT_GAIN = 19.0
#: Added to the gain of a trend, since there is only one trend to try, and many shifts.
_TREND_BONUS = 4
#: A shape leaves at least this share of the sum of squares, so that a perfect fit has a logarithm.
_MIN_RESIDUAL_SHARE = 1e-12


class Change(NamedTuple):
    """A trend, or a shift at an index; with its size in standard deviations of the series."""

    place: int | None
    size: float

    def __str__(self) -> str:
        if self.place is None:
            return f"a trend of {self.size:+.2g} standard deviations from end to end"
        return f"a level shift of {self.size:+.2g} standard deviations near index {self.place:,}"


class _Regressions(NamedTuple):
    """What a regression on a shape needs, for each model of the errors. The fGns come first."""

    #: The matrix that whitens a series and takes its mean out.
    whiteners: Floats
    #: The log determinant in the restricted likelihood.
    log_determinants: Floats
    #: The whitened shapes, as columns: a trend, and then a step at each of ``step_blocks``.
    shapes: Floats
    shape_squares: Floats
    step_blocks: NDArray[np.int64]


@functools.lru_cache(maxsize=8)
def _regressions(count: int) -> _Regressions:
    """Set up the regressions for so many block means."""
    from scipy import linalg

    margin = max(count // _END_PARTS, 2)
    step_blocks = np.arange(margin, count - margin + 1)
    blocks = np.arange(count)
    shapes = np.column_stack([blocks / count, blocks[:, None] >= step_blocks])

    fgns = [FGN(hurst) for hurst in _HURSTS]
    smooth = [FARIMA(d, (ar,)) for d in _SMOOTH_MEMORIES for ar in _SMOOTH_COEFFICIENTS]
    models = [*fgns, *smooth]
    whiteners = np.empty((len(models), count, count))
    log_determinants = np.empty(len(models))
    for i, model in enumerate(models):
        covariance = linalg.toeplitz(model.first_lags(count))
        root = linalg.cholesky(covariance, lower=True)
        inverse = linalg.solve_triangular(root, np.eye(count), lower=True)
        constant = inverse.sum(axis=1)  # A series of ones, whitened.
        whiteners[i] = inverse - np.outer(constant, constant @ inverse) / (constant @ constant)
        log_determinants[i] = 2 * np.log(np.diag(root)).sum() + math.log(constant @ constant)
    whitened = whiteners @ shapes
    squares = (whitened**2).sum(axis=1)
    return _Regressions(whiteners, log_determinants, whitened, squares, step_blocks)


def level_change(x: Floats, least_gain: float = _SIGNIFICANT_GAIN) -> Change | None:
    """Return a trend or a shift that steady noise does not explain, if there is one.

    The means of about a hundred blocks are taken for noise of unknown memory, with and without each
    shape, and the restricted likelihoods are compared. Twice the gain in their log must be
    ``least_gain``.
    """
    count = min(_BLOCKS, x.size)
    block_size = x.size // count
    means = x[: count * block_size].reshape(count, block_size).mean(axis=1)
    if count < _MIN_BLOCKS or not np.ptp(means):
        return None

    # Least squares on the whitened means, with a row for each model and a column for each shape.
    whiteners, log_determinants, shapes, shape_squares, step_blocks = _regressions(count)
    white = whiteners @ (means - means.mean())
    total = (white**2).sum(axis=1)[:, None]
    coefficients = np.einsum("hn,hns->hs", white, shapes) / shape_squares
    residual = np.maximum(total - coefficients**2 * shape_squares, _MIN_RESIDUAL_SHARE * total)

    # A deviance is minus twice the log-likelihood.
    deviance_without = (count - 1) * np.log(total) + log_determinants[:, None]
    deviance_with = (count - 1) * np.log(residual) + log_determinants[:, None]
    deviance_with[:, 0] -= _TREND_BONUS
    # Beside fGn alone, a slow swing passes for a shift. Beside smooth noise, the edge of a burst
    # does. So a change must stand out from both.
    fgns = slice(len(_HURSTS))
    gain_over_fgn = deviance_without[fgns].min() - deviance_with[fgns].min()
    gain_over_all = deviance_without.min() - deviance_with.min()
    if min(gain_over_fgn, gain_over_all) < least_gain:
        return None

    best_model, best_shape = np.unravel_index(deviance_with.argmin(), deviance_with.shape)
    size = coefficients[best_model, best_shape] / x.std()
    if best_shape == 0:
        return Change(None, size)
    return Change(_exact_place(x, int(step_blocks[best_shape - 1]) * block_size, block_size), size)


def _exact_place(x: Floats, rough: int, block_size: int) -> int:
    """Return the index, within a block of a rough one, at which a shift fits best."""
    start = rough - block_size
    before, after = x[:start].mean(), x[rough + block_size :].mean()
    gains = np.cumsum(x[start : rough + block_size] - (before + after) / 2) * (before - after)
    return start + int(np.append(0, gains).argmax())

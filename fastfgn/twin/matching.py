"""The weights of the shapes that make a path's expected statistics those of the trace.

Hermite's expansion gives the output's correlation from the Gaussian one exactly, and the
expectation of each statistic, for a path of the trace's length, is linear in the output's
correlation. So Gauss-Newton steps find the weights, and nothing is random.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..marginals import hermite
from ..runtime.checks import Floats
from . import summary
from .curves import Curves
from .shapes import product
from .summary import BLOCKS_FOR_DETAILS, ENOUGH_BLOCKS

#: The Gaussian correlations at which the output's is tabulated.
_GRID = hermite.correlation_grid(2049)
#: Beyond the first lags, the correlation is computed at so many for each factor of e.
_LAGS_AN_E_FOLD = 40

# The weights of the equations in the least squares. That of a well-known variance is 1.
#: A variance from few blocks; it falls further with the root of their count.
_WEIGHT_OF_FEW_BLOCKS = 0.5
#: A block size that is no power of two, since those are the most looked at.
_WEIGHT_BETWEEN_OCTAVES = 0.5
_WEIGHT_OF_CORRELATION = 0.5
#: The step between the two halves of a path, where that is set from the shorter scales.
_WEIGHT_OF_LAST_OCTAVE = 2.0
#: These two are constraints, so they outweigh all the rest.
_WEIGHT_OF_MEAN = 30
_WEIGHT_OF_SUM = 100.0

#: The steps end once one would move no correlation by more than the second figure.
_MOST_STEPS = 12
_SETTLED = 1e-3
#: After so many steps, each goes only this share of the way, so that they do not oscillate.
_FULL_STEPS = 4
_DAMPING = 0.7
#: Far more than NNLS needs; at its default it gives up on these nearly dependent columns.
NNLS_ITERATIONS = 50_000
#: White noise keeps the spectrum clear of 0, where it has no filter. It is this share of half the
#: mean square step, and at least the second figure.
WHITE_SHARE = 1e-4
_LEAST_WHITE = 1e-9


def spaced_lags(last: int, every_up_to: int = summary.EVERY_LAG) -> Floats:
    """Return the lags at which a correlation is computed. Between them it is taken for linear."""
    count = _LAGS_AN_E_FOLD * round(math.log(max(last, 2)))
    spaced = np.round(np.geomspace(every_up_to + 1, max(last, every_up_to + 2), count))
    return np.union1d(np.arange(every_up_to + 1.0), spaced)


def variance_of_mean(lags: Floats, sizes: ArrayLike) -> Floats:
    """Return, for each size, the weights on r at the lags that give the variance of a mean.

    That variance is the sum of (size - |k|) r(k) / size^2. Here r is linear between the lags.
    """
    size = np.asarray(sizes, float)[:, None]
    widths = np.diff(lags)
    # In each interval, the lag j after its start weighs (first_weight - j), for j below count.
    first_weight = size - lags[:-1]
    count = np.clip(first_weight, 0, widths)
    sum_of_j = count * (count - 1) / 2
    sum_of_squares = count * (count - 1) * (2 * count - 1) / 6
    on_both_ends = first_weight * count - sum_of_j
    on_upper_end = (first_weight * sum_of_j - sum_of_squares) / widths

    weights = np.zeros((len(size), lags.size))
    weights[:, :-1] = on_both_ends - on_upper_end
    weights[:, 1:] += on_upper_end
    weights *= 2
    weights[:, 0] -= size[:, 0]  # Lag 0 has no mirror image.
    return weights / size**2


def haar_details(lags: Floats, sizes: ArrayLike) -> Floats:
    """Return likewise the weights that give the mean square step between neighbouring means."""
    return 4 * (variance_of_mean(lags, sizes) - variance_of_mean(lags, 2 * np.asarray(sizes)))


class Distortion:
    """The output's correlation as a function of the Gaussian one, for one marginal."""

    def __init__(self, series: Floats) -> None:
        self._curve = hermite.on_grid(series, _GRID)
        self._slopes = np.gradient(self._curve, _GRID)

    def __call__(self, gaussian: Floats) -> Floats:
        """Return the output's correlations."""
        return np.interp(gaussian, _GRID, self._curve)

    def slopes(self, gaussian: Floats) -> Floats:
        """Return their derivatives."""
        return np.interp(gaussian, _GRID, self._slopes)


def _weights(n: int, enough_blocks: int) -> Floats:
    """Return the weight of a curve's equation at each scale."""
    blocks = n // summary.scales(n)
    of_few = _WEIGHT_OF_FEW_BLOCKS * np.sqrt(blocks / ENOUGH_BLOCKS)
    weights = np.where(blocks >= enough_blocks, 1.0, of_few)
    return weights * np.where(summary.octaves(n), 1.0, _WEIGHT_BETWEEN_OCTAVES)


class Equations:
    """The statistics that are matched, each as weights on the output's correlation at `lags`.

    They are the `Curves`: the correlations up to lag ``span``, the variances, and if asked for the
    details. Each is held against the path's own variance, so an equation is met when its weighted
    sum is 0.
    """

    def __init__(
        self, n: int, wanted: Curves, distortion: Distortion, span: int, with_details: bool
    ) -> None:
        self.lags = spaced_lags(n, span)
        self.span = span
        self._n = n
        self._distortion = distortion
        self._path_mean = variance_of_mean(self.lags, [n])[0]

        # A sample variance is about the mean of all the blocks, and has the divisor blocks - 1.
        sizes = summary.scales(n)
        blocks = n // sizes
        within = variance_of_mean(self.lags, sizes) - variance_of_mean(self.lags, blocks * sizes)
        self._variances = within * (blocks / (blocks - 1))[:, None]
        self._details = haar_details(self.lags, sizes)

        of_variances = _weights(n, min(ENOUGH_BLOCKS, n // 4))
        rows = [
            self._relative_errors(self._variances, wanted.variances) * of_variances[:, None],
            self._for_correlations(n, wanted.correlation[:span]),
        ]
        if with_details:
            of_details = _weights(n, BLOCKS_FOR_DETAILS)
            rows.append(self._relative_errors(self._details, wanted.details) * of_details[:, None])
        self._rows = np.concatenate(rows)

    def _relative_errors(self, statistics: Floats, wanted: Floats) -> Floats:
        return statistics / wanted[:, None] - self._variances[0]

    def _for_correlations(self, n: int, correlation: Floats) -> Floats:
        # The sample correlation has the divisor n at every lag, and is about the path's own mean.
        span = correlation.size
        wanted = correlation / (1 - np.arange(1, span + 1) / n)
        covariances = np.eye(self.lags.size)[1 : span + 1] - self._path_mean
        return _WEIGHT_OF_CORRELATION * (covariances - wanted[:, None] * self._variances[0])

    def add_last_octave(self, details: float) -> None:
        """Ask for a mean square step between the two halves of a path, which no curve holds."""
        row = haar_details(self.lags, [self._n // 2])[0] / details - self._variances[0]
        self._rows = np.vstack([self._rows, _WEIGHT_OF_LAST_OCTAVE * row])

    def variance_of_path_mean(self, correlation: Floats) -> float:
        """Return the share of the variance in a path's mean, for a correlation at `lags`."""
        return float((self._path_mean * correlation).sum())

    def expected(self, gaussian: Floats) -> Curves:
        """Return a path's curves, over the variance of the marginal and not over its own."""
        output = self._distortion(gaussian)
        covariances = output[1 : self.span + 1] - self.variance_of_path_mean(output)
        return Curves(
            covariances * (1 - np.arange(1, self.span + 1) / self._n),
            (self._variances * output).sum(axis=1),
            (self._details * output).sum(axis=1),
        )

    def solve(self, table: Floats, in_mean: float | None, start: Floats | None) -> Floats:
        """Return the weights of the shapes whose correlations are the columns of a table.

        With ``in_mean``, a path's own mean is made to hold just that share of the variance.
        The search begins at the weights ``start``, or else at white noise.
        """
        from scipy.optimize import nnls

        rows = self._rows
        if in_mean is not None:
            excess_in_mean = self._path_mean - in_mean * (self.lags == 0)
            rows = np.vstack([rows, _WEIGHT_OF_MEAN * excess_in_mean])
        sum_to_one = np.full(table.shape[1], _WEIGHT_OF_SUM)
        right_side = np.append(np.zeros(len(rows)), _WEIGHT_OF_SUM)

        weights = np.eye(table.shape[1])[0] if start is None else start.copy()
        for step in range(_MOST_STEPS):
            gaussian = (table * weights).sum(axis=1)
            slopes = self._distortion.slopes(gaussian) * (self.lags > 0)
            # The weights sum to 1, so the constant part of the tangent goes into every column.
            constant = self._distortion(gaussian) - slopes * gaussian
            design = product(rows, slopes[:, None] * table + constant[:, None])
            design = np.vstack([design, sum_to_one])
            solution = nnls(design, right_side, maxiter=NNLS_ITERATIONS)[0]
            change = solution / solution.sum() - weights
            if np.abs((table * change).sum(axis=1)).max() < _SETTLED:
                weights += change
                break
            weights += change * (1.0 if step < _FULL_STEPS else _DAMPING)

        half_square_step = 1 - (table[1] * weights).sum()
        weights[0] += WHITE_SHARE * half_square_step + _LEAST_WHITE
        return weights / weights.sum()

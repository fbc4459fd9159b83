"""The Gaussian model that has a wanted correlation after a change of marginal."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from ..methods.cholesky import Cholesky
from ..models import Model, check_model
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from .distribution import DistributionLike, check_distribution
from .hermite import correlation_grid, correlation_series, on_grid

#: The Gaussian correlation is checked to be positive definite over so many lags.
_CHECKED_LAGS = 2048
#: The series is inverted on this grid first, and Newton's method then refines within a cell.
_GRID = correlation_grid(4097)
_NEWTON_STEPS = 4
#: Correlations under this size are refined apart from the others, since they need few terms.
_SMALL = 0.5
#: A term of the series is left out once its power of the correlation is under exp(-38) = 3e-17.
_NEGLIGIBLE_LOG = -38
#: A correlation this far under the least that the marginal allows is put down to rounding.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Precompensated(Model):
    """The Gaussian model that `precompensate` returns.

    Attributes
    ----------
    target : Model
        The correlation that the noise has once it is mapped to the marginal.
    series : tuple of float
        That correlation as a power series in the Gaussian one.
    """

    target: Model
    series: tuple[float, ...] = field(repr=False)

    @property
    def any_lag(self) -> bool:
        """As for the target."""
        return self.target.any_lag

    @property
    def smooth_tail(self) -> bool:
        """As for the target."""
        return self.target.smooth_tail

    @cached_property
    def _curve(self) -> Floats:
        return on_grid(self.series, _GRID)

    def correlation(self, lags: Floats) -> Floats:
        """Return the Gaussian correlation that the marginal turns into the target's.

        The power series ``series`` takes the first to the second, so this inverts it.
        """
        wanted = self.target.acf(lags)
        least = self._curve[0]  # The curve is the series on the grid, which starts at -1.
        too_low = wanted < least - _ROUNDING
        if too_low.any():
            raise ValueError(
                f"this marginal cannot reach the correlation {wanted[too_low][0]:.4g} that "
                f"{self.target!r} has at lag {lags[too_low][0]:g}: its least is {least:.4g}"
            )
        rho = np.interp(wanted, self._curve, _GRID)
        small = np.abs(rho) < _SMALL
        for part in small, ~small & (wanted < 1):
            rho[part] = self._refined(rho[part], wanted[part])
        rho[wanted == 0] = 0.0
        rho[wanted >= 1] = 1.0
        return rho

    def _refined(self, rho: Floats, wanted: Floats) -> Floats:
        """Take Newton's steps on all correlations at once, each within its cell of the grid."""
        cells = np.clip(np.searchsorted(self._curve, wanted), 1, _GRID.size - 1)
        # A bound on the size of every correlation, with room for the steps to move it.
        bound = min(np.abs(rho).max(initial=1e-3) + 1e-3, 0.9999)
        series = self.series[: 3 + math.ceil(_NEGLIGIBLE_LOG / math.log(bound))]
        derivative = polynomial.polyder(series)
        for _ in range(_NEWTON_STEPS):
            excess = polynomial.polyval(rho, series) - wanted
            slopes = np.maximum(polynomial.polyval(rho, derivative), 1e-12)
            rho = np.clip(rho - excess / slopes, _GRID[cells - 1], _GRID[cells])
        return rho


@allow_underflow
def precompensate(model: Model, dist: DistributionLike) -> Model:
    """Return the Gaussian model whose image under `marginal` has the correlation of ``model``.

    Parameters
    ----------
    model : Model
        The correlation that the traffic should have.
    dist
        As in `marginal`. Its variance must be finite.

    Returns
    -------
    Model
        To draw from with ``sigma=1``, and then pass through ``marginal(x, dist)``. `Marginal`
        does both.

    Raises
    ------
    ValueError
        If the marginal cannot reach a negative correlation of the model, or if no Gaussian series
        has the correlation needed.

    Examples
    --------
    >>> import fastfgn as ff
    >>> from scipy import stats
    >>> gaussian = precompensate(ff.FGN(0.7), stats.expon())
    >>> print(f"{ff.FGN(0.7).acf(1):.3f} needs {gaussian.acf(1):.3f}")
    0.320 needs 0.363
    """
    target = check_model(model)
    series = correlation_series(check_distribution(dist))
    result = Precompensated(target, tuple(series.tolist()))
    result.first_lags(_CHECKED_LAGS)  # This raises if a correlation is too negative.
    try:
        Cholesky()._plan(result, _CHECKED_LAGS)
    except ValueError:
        raise ValueError(
            f"this marginal cannot reach the correlation of {model!r}: the Gaussian correlation "
            "that it would take is not positive definite"
        ) from None
    return result

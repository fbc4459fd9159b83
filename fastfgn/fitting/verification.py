"""Checking a family against itself."""

from __future__ import annotations

import itertools
import reprlib

import numpy as np

from ..engine import planning
from ..engine.source import StreamError
from ..methods.cholesky import Cholesky
from ..models import Family, derived
from ..runtime.checks import Floats
from ..runtime.notices import allow_underflow
from .space import Space

#: Every lag under this is checked, and then a selection out to 1e9.
_NEAR_LAGS = 300
_LAGS = np.concatenate([np.arange(_NEAR_LAGS), np.round(np.geomspace(_NEAR_LAGS, 1e9, 200))])
#: One in so many of those is also asked for alone, to catch a formula that depends on its array.
_ALONE_EVERY = 25
#: The frequencies that are checked: by ratios near 0, where long memory shows, and then evenly.
_OMEGA = np.concatenate([np.geomspace(1e-6, 0.1, 30), np.linspace(0.11, np.pi, 60)])

#: The same formula, asked twice, may differ only by rounding.
_REPEAT_TOLERANCE = 1e-12
#: The error allowed in `Family.correlation_drop`, against a difference of correlations.
_DROP_TOLERANCE = 1e-10
#: The error allowed in the correlation of `Family.mixture`.
_MIXTURE_TOLERANCE = 1e-6
#: The relative and the absolute error allowed in a density, against one derived numerically.
_DENSITY_RTOL = 1e-5
_DENSITY_ATOL = 1e-10
#: The slope of a spectrum may settle slowly, so H is only held to this.
_HURST_TOLERANCE = 0.05

#: The model's correlation must be a covariance among so many values.
_COVARIANCE_LENGTH = 2048
#: The same for each corner of the ranges. It is less, since there are many.
_CORNER_LENGTH = 128
#: The most corners that are tried: all those of six parameters.
_MAX_CORNERS = 64
#: A coordinate inside the cube. It avoids the centre, which is often white noise.
_INSIDE = 0.6
#: Each coordinate is moved so far either way from there, and the correlation must change...
_MOVE = 0.3
#: ...by more than this, which is rounding.
_NO_CHANGE = 1e-14


def _require_agreement(
    what: str, given: Floats, wanted: Floats, places: Floats, unit: str, tolerance: float | Floats
) -> None:
    """Raise an error at the first of the ``places``, each a lag or a frequency, that disagrees."""
    if np.shape(given) != wanted.shape:
        raise ValueError(f"{what} must give one value for each {unit}, got shape {np.shape(given)}")
    agrees = np.abs(given - wanted) <= tolerance
    if not agrees.all():
        i = agrees.argmin()
        raise ValueError(
            f"{what} is {given[i]:.9g} at {unit} {places[i]:g}, where its correlation gives "
            f"{wanted[i]:.9g}"
        )


def _require_covariance(model: Family, n: int) -> None:
    """Raise an error unless the correlation matrix of n values can be factored."""
    Cholesky()._plan(model, n)


def _check_correlation(model: Family) -> None:
    acf = model.acf(_LAGS)
    lags = _LAGS[::_ALONE_EVERY]
    alone = np.array([model.acf([lag])[0] for lag in lags])
    together = acf[::_ALONE_EVERY]
    what = "the correlation of one lag alone"
    _require_agreement(what, alone, together, lags, "lag", _REPEAT_TOLERANCE)

    _require_covariance(model, _COVARIANCE_LENGTH)

    lags = _LAGS[:_NEAR_LAGS]
    differences = acf[:_NEAR_LAGS] - model.acf(lags + 1)
    drops = model.correlation_drop(lags)
    _require_agreement("correlation_drop", drops, differences, lags, "lag", _DROP_TOLERANCE)


def _check_spectrum(model: Family) -> None:
    wanted = derived.density(model, _OMEGA)
    if (wanted < 0).any():
        raise ValueError(
            f"its spectrum is {wanted.min():.3g} at frequency {_OMEGA[wanted.argmin()]:g}: either "
            "its correlation is no covariance, or its formula cancels at long lags"
        )
    tolerance = _DENSITY_RTOL * wanted + _DENSITY_ATOL
    density = model.density(_OMEGA.copy())
    _require_agreement("density", density, wanted, _OMEGA, "frequency", tolerance)

    # The shape is scaled by the density, and so may have that one's error besides its own.
    shape = model.density_shape(_OMEGA.copy())
    scaled = shape * density.max() / shape.max()
    what = "density_shape, once scaled,"
    _require_agreement(what, scaled, wanted, _OMEGA, "frequency", 2 * tolerance)

    hurst = derived.hurst(lambda omega: derived.density(model, omega))
    if abs(model.asymptotic_hurst - hurst) > _HURST_TOLERANCE:
        raise ValueError(
            f"asymptotic_hurst is {model.asymptotic_hurst:.3f}, where its correlation gives {hurst}"
        )


def _check_stream(model: Family) -> None:
    base = model.as_filtered().base
    mixture = base.mixture(_LAGS[-1])
    if mixture is not None:
        given = mixture.checked().at(_LAGS)
        _require_agreement("mixture", given, base.acf(_LAGS), _LAGS, "lag", _MIXTURE_TOLERANCE)
    try:
        planning.make_source(model, "auto")
    except StreamError as error:
        raise ValueError(
            "it can be sampled, but not streamed: its correlation ripples for too long, or its "
            "formula cancels at long lags"
        ) from error


def _check_ranges(model: Family) -> None:
    family = type(model)
    space = Space(family)
    inside = np.full(space.size, _INSIDE)
    corners = itertools.islice(itertools.product([0.0, 1.0], repeat=space.size), _MAX_CORNERS)
    for point in inside, *map(np.array, corners):
        try:
            _require_covariance(space.model(point), _CORNER_LENGTH)
        except (TypeError, ValueError) as error:
            call = f"{family.__name__}(**{space.parameters(point)})"
            raise ValueError(f"a fit would try {call}, which fails: {error}") from None

    for name, axis in zip(space.names, np.eye(space.size), strict=True):
        below = space.model(inside - _MOVE * axis).acf(_LAGS)
        above = space.model(inside + _MOVE * axis).acf(_LAGS)
        if np.abs(above - below).max() <= _NO_CHANGE:
            raise ValueError(f"{name} is in its ranges, but does not change its correlation")


@allow_underflow
def check_family(model: Family) -> None:
    """Check that a member of your own family is consistent, and that the family can be fitted.

    The correlation must be a covariance, with a spectrum and a stream. Any `Family.density`,
    `Family.mixture`, `Family.correlation_drop` and `Family.asymptotic_hurst` must agree with it.
    Every corner of `Family.ranges` must be a valid model.

    Parameters
    ----------
    model : Family
        Such as ``MyFamily(0.7, 0.01)``.

    Raises
    ------
    ValueError
        That says what is inconsistent.
    """
    if not isinstance(model, Family):
        raise TypeError(
            "model must be a member of a fastfgn.Family, such as FGN(0.8), got "
            f"{reprlib.repr(model)}"
        )
    try:
        _check_correlation(model)
        _check_spectrum(model)
        _check_ranges(model)
        _check_stream(model)
    except ValueError as error:
        raise ValueError(f"{model!r}: {error}") from error.__cause__

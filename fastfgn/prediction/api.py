"""The functions that condition a model on data."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..estimate.diagnosis.causes import departure_from_gaussian
from ..estimate.series import Kind
from ..models import Model, check_model
from ..runtime import checks, dispatch, memory
from ..runtime.checks import Floats
from ..runtime.messages import Worded
from ..runtime.notices import EstimationWarning, allow_underflow, warn
from ..runtime.results import Values
from ..tables.axes import Axis
from .future import Future
from .observed import Observed
from .predictor import Predictor, SingularError
from .result import Forecast

#: Room for eight doubles: a forecast's means and errors, and the arrays that they are made from.
_BYTES_A_STEP = 64
#: So many series of a batch are tested for Gaussianity. It gets a warning if most of them fail.
_SERIES_TESTED = 9


@allow_underflow
def loglik(
    x: ArrayLike,
    model: Model,
    *,
    mean: float = 0.0,
    sigma: float = 1.0,
    kind: Kind = "noise",
    axis: Axis = None,
    workers: int | None = None,
) -> Values:
    """Return the exact Gaussian log-likelihood of a series.

    The time is linear in the length for a family, and quadratic for a `Stationary` model.

    Parameters
    ----------
    x : array_like
        A series, or a batch of them. NaN, or a mask, marks a gap.
    model : Model
        Its correlation.
    mean, sigma : float, optional
        The mean and the standard deviation of the noise.
    kind : {"noise", "path"}, optional
        A path is differenced first, and may have no gaps.
    axis, workers
        As in `estimate.whittle`.

    Returns
    -------
    float or ndarray
        The log of the joint density of the values that are not gaps, for each series.

    Examples
    --------
    >>> import fastfgn as ff
    >>> x = ff.fgn(1000, 0.8, rng=1)
    >>> ff.loglik(x, ff.FGN(0.8)) > ff.loglik(x, ff.FGN(0.6))
    True
    """
    model = check_model(model)
    threads = dispatch.thread_count(workers)
    mean = checks.real("mean", mean)
    sigma = checks.positive("sigma", sigma)
    data = Observed(x, kind, axis)

    logliks = -data.counts * (math.log(sigma) + math.log(2 * math.pi) / 2)
    for rows, predictor in data.predictors(model, mean, sigma, steps=0, threads=threads):
        terms = predictor.terms
        logliks[rows] -= (terms.squares + terms.log_determinant) / 2
    return logliks.reshape(data.shape) if data.shape else logliks.item()


def forecast(
    x: ArrayLike,
    model: Model,
    steps: int,
    *,
    mean: float = 0.0,
    sigma: float = 1.0,
    kind: Kind = "noise",
    axis: Axis = None,
    workers: int | None = None,
) -> Forecast:
    """Forecast a Gaussian series from all of its finite past, exactly.

    Parameters
    ----------
    x, model, mean, sigma, axis, workers
        As in `loglik`. For data whose model is unknown, use ``fit(...).forecast(steps)``.
    steps : int
        How many values to forecast.
    kind : {"noise", "path"}, optional
        For a path, the model is that of its steps, and it is the path that is forecast.

    Returns
    -------
    Forecast

    Warns
    -----
    EstimationWarning
        If the data are clearly not Gaussian. `Fit.forecast` allows for that.

    Examples
    --------
    >>> import fastfgn as ff
    >>> ff.forecast([0.3, 2.0], ff.FARIMA(0, ar=[0.5]), 3).mean.round(3)
    array([1.  , 0.5 , 0.25])
    """
    result = gaussian_forecast(x, model, steps, mean, sigma, kind, axis, workers)
    warn_unless_gaussian(result.history, kind)
    return result


def warn_unless_gaussian(history: Floats, kind: Kind) -> None:
    """Warn if most of the series behind a Gaussian forecast are clearly not Gaussian."""
    rows = history.reshape(-1, history.shape[-1])
    rows = rows[:: len(rows) // _SERIES_TESTED + 1]
    tested = [departure_from_gaussian(np.diff(row) if kind == "path" else row) for row in rows]
    departures = [departure for departure in tested if departure]
    if 2 * len(departures) <= len(rows):
        return
    if kind == "path":
        subject = "the steps of the path are"
        how = "with a fit, and add up the paths that it draws"
        remedy: str = "forecast the steps as noise " + Worded(
            how, "for intervals of their own shape"
        )
    else:
        subject = "x is"
        remedy = "fastfgn.fit(x, ...).forecast(steps) gives intervals of the data's own shape"
    warn(
        f"{subject} far from Gaussian ({departures[0]}), so the forecast's intervals have the "
        f"wrong shape, and may be passed too often on one side; " + remedy,
        EstimationWarning,
    )


@allow_underflow
def gaussian_forecast(
    x: ArrayLike,
    model: Model,
    steps: int,
    mean: float = 0.0,
    sigma: float = 1.0,
    kind: Kind = "noise",
    axis: Axis = None,
    workers: int | None = None,
) -> Forecast:
    """Like `forecast`, but ask nothing of the data's marginal."""
    model = check_model(model)
    threads = dispatch.thread_count(workers)
    mean = checks.real("mean", mean)
    sigma = checks.positive("sigma", sigma)
    steps = checks.integer("steps", steps)
    data = Observed(x, kind, axis)
    count = len(data.rows)
    memory.require(_BYTES_A_STEP * steps * count, f"a forecast of {steps:,} steps", "ask for fewer")

    # These are in units of sigma, about the mean.
    means = np.empty((count, steps))
    variances = np.empty((count, steps))
    predictor_of: dict[int, tuple[Predictor, int]] = {}
    for rows, predictor in data.predictors(model, mean, sigma, steps, threads):
        means[rows], variances[rows] = predictor.predict(steps, cumulative=data.is_path)
        for row_in_predictor, row in enumerate(rows.tolist()):
            predictor_of[row] = predictor, row_in_predictor
    if not (variances > 0).all():
        raise SingularError.of(model)

    means *= sigma
    if data.is_path:
        last_values = data.given[..., -1].reshape(-1, 1)
        means += last_values + mean * np.arange(1, steps + 1)
    else:
        means += mean
    future = Future(means, sigma, data.is_path, [predictor_of[row] for row in range(count)])
    return Forecast.of(future, variances, data.given, data.axis)

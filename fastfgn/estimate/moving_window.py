"""An estimate of H in a moving window."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..runtime.messages import Message
from ..tables import axes
from ..tables.axes import Axis
from .catalogue import ESTIMATORS, EstimatorName
from .diagnosis.explanation import explain
from .fourier.fgn_fit import LEVEL
from .result import PER_SERIES, Estimate
from .series import Series, UnmeasurableError
from .warning import quiet, warn_of

#: Values of the windows that a thread holds at once.
_AT_ONCE = 1 << 19
#: A misfit is warned of if more than this share of the windows show it. Windows overlap, so one
#: chance event can show in many.
_MISFIT_SHARE = 0.5
#: The flags of a window that has no estimate. Its numbers are NaN.
_BLANK_FLAGS = {"at_bound": False, "gaussian": True}


def _symptom(result: Estimate) -> str | None:
    """Return it in words if H is on a bound in any window, or fGn does not fit most."""
    on_bound = np.mean(result.at_bound)
    rejected = 0.0 if result.p_value is None else np.mean(result.p_value < LEVEL)
    if on_bound:
        return f"H is on a bound, or outside (0, 1), in {on_bound:.1%} of the windows; see at_bound"
    if rejected > _MISFIT_SHARE:
        return f"fGn does not fit {rejected:.0%} of the windows; see p_value, and try local_whittle"
    return None


def _problem(result: Estimate, values: Floats, kind: str, blank: NDArray[np.int64]) -> str | None:
    """Return one warning's text for all windows. ``blank`` has the starts of those with no H."""
    method = f"rolling {result.method}"
    if blank.size:
        return (
            f"{method}: H is NaN in {blank.size:,} of {np.size(result.hurst):,} windows, where x "
            f"does not vary or is strictly periodic. The first starts at index {blank[0]:,}. "
            "Do not trust the windows that overlap them either"
        )
    series = Series(values, kind, 1, 1, "rolling", axis=-1)
    symptom = _symptom(result)
    suspect = 0 if symptom and not series.shape else None
    return explain(method, series, suspect, symptom) or (symptom and f"{method}: {symptom}")


def rolling(
    x: ArrayLike,
    window: int,
    *,
    step: int = 1,
    estimator: EstimatorName | Callable[..., Estimate] = "whittle",
    axis: Axis = None,
    workers: int | None = None,
    **options: Any,
) -> Estimate:
    """Estimate H in each window of a series. Window i starts at index ``i * step``.

    Windows that overlap share their errors, so the curve wanders smoothly even if H is constant.

    Parameters
    ----------
    x, axis, workers
        As in `whittle`.
    window, step : int
        The length of a window, and the distance between the starts of two.
    estimator : str or callable, optional
        A name in `ESTIMATORS`, or such a function.
    options
        For the estimator, such as ``kind="path"``.

    Returns
    -------
    Estimate
        With a value for each window along the axis of time, and without the points of a regression.
        A window that has no H, such as a constant one, gives NaN and a warning.

    Examples
    --------
    >>> import fastfgn as ff
    >>> rolling(ff.fgn(5000, 0.7, rng=1), 1000, step=500).hurst.shape
    (9,)
    """
    window = checks.integer("window", window)
    step = checks.integer("step", step)
    if not callable(estimator):
        estimator = ESTIMATORS[checks.choice("estimator", estimator, ESTIMATORS)]
    function = partial(quiet(estimator), workers=workers, **options)
    values, along = axes.time_last("x", x, axis)
    checks.refuse_gaps("x", values)
    checks.long_enough("x", values, window, f" for window={window}")
    windows = sliding_window_view(checks.as_rows(values), window, axis=1)[:, ::step]
    if estimator in ESTIMATORS.values():
        _check_arguments(function, windows[0, 0])

    fields: dict[str, Any] = {}
    for batch, places in _estimates(function, windows, workers):
        for name in PER_SERIES:
            if getattr(batch, name) is None:
                continue
            if name not in fields:
                fields[name] = np.full(windows.shape[:2], _BLANK_FLAGS.get(name, np.nan))
            fields[name][places] = getattr(batch, name)
    if not fields:
        raise ValueError("x does not vary, or is strictly periodic, in every window")

    _, blank = np.nonzero(np.isnan(fields["hurst"]))
    for name, field in fields.items():
        fields[name] = axes.time_back(field.reshape(*values.shape[:-1], -1), along)
    result = Estimate(batch.method, batch.n, **fields)
    warn_of(_problem(result, values, options.get("kind", "noise"), blank * step))
    return result


def _check_arguments(function: Callable[[Floats], Estimate], window: Floats) -> None:
    """Try one window alone, so that an error speaks of it and not of a batch of windows."""
    try:
        with suppress(UnmeasurableError):
            function(window)
    except ValueError as error:
        raise ValueError(Message(f"with window={window.size}, ", error)) from None


def _estimates(
    function: Callable[[Floats], Estimate], windows: Floats, workers: int | None
) -> Iterator[tuple[Estimate, tuple[NDArray[np.int64], NDArray[np.int64]]]]:
    """Yield the estimates of a few windows at a time, with their places. Skip any that has no H."""
    series_count, per_series, window = windows.shape
    total = series_count * per_series
    batch_size = (_AT_ONCE // window + 1) * dispatch.thread_count(workers)
    for lo in range(0, total, batch_size):
        numbers = np.arange(lo, min(lo + batch_size, total))
        while numbers.size:
            places = np.divmod(numbers, per_series)
            try:
                batch = function(windows[places])
            except UnmeasurableError as error:
                numbers = numbers[~error.rows]
            else:
                yield batch, places
                break

"""An estimate of H in a moving window."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ..runtime import checks, dispatch
from ..runtime.checks import Floats
from ..runtime.notices import EstimationWarning, redirected, warn
from ..tables import axes
from ..tables.axes import Axis
from .catalogue import ESTIMATORS, EstimatorName
from .diagnosis.explanation import explain
from .fourier.fgn_fit import LEVEL
from .result import PER_SERIES, Estimate
from .series import Series

#: Values of the windows that a thread holds at once.
_AT_ONCE = 1 << 19
#: A misfit is warned of if more than this share of the windows show it. Windows overlap, so one
#: chance event can show in many.
_MISFIT_SHARE = 0.5


def _symptom(result: Estimate) -> str | None:
    """Return it in words if H is on a bound in any window, or fGn does not fit most."""
    on_bound = np.mean(result.at_bound)
    rejected = 0.0 if result.p_value is None else np.mean(result.p_value < LEVEL)
    if on_bound:
        return f"H is on a bound, or outside (0, 1), in {on_bound:.1%} of the windows; see at_bound"
    if rejected > _MISFIT_SHARE:
        return f"fGn does not fit {rejected:.0%} of the windows; see p_value, and try local_whittle"
    return None


def _warn_if_unsound(result: Estimate, series: Series) -> None:
    """Warn once for all the windows, with the cause if the whole series shows one."""
    method = f"rolling {result.method}"
    symptom = _symptom(result)
    suspect = 0 if symptom and not series.shape else None
    if not explain(method, series, suspect, symptom) and symptom:
        warn(f"{method}: {symptom}", EstimationWarning)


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

    Examples
    --------
    >>> import fastfgn as ff
    >>> rolling(ff.fgn(5000, 0.7, rng=1), 1000, step=500).hurst.shape
    (9,)
    """
    window = checks.integer("window", window)
    step = checks.integer("step", step)
    if callable(estimator):
        function = estimator
    else:
        function = ESTIMATORS[checks.choice("estimator", estimator, ESTIMATORS)]
    values, along = axes.time_last("x", x, axis)
    checks.refuse_gaps("x", values)
    checks.long_enough("x", values, window, f" for window={window}")

    parts = defaultdict(list)
    for windows, starts in _batches(values, window, step, workers):
        try:
            with redirected():
                batch = function(windows, workers=workers, **options)
        except ValueError as error:
            raise ValueError(_named_by_window(str(error), starts)) from None
        for name in PER_SERIES:
            if getattr(batch, name) is not None:
                parts[name].append(getattr(batch, name))

    fields: dict[str, Any] = {}
    for name, pieces in parts.items():
        joined = np.concatenate(pieces).reshape(*values.shape[:-1], -1)
        fields[name] = axes.time_back(joined, along)
    result = Estimate(batch.method, batch.n, **fields)
    whole = Series(values, options.get("kind", "noise"), workers, 1, "rolling", axis=-1)
    _warn_if_unsound(result, whole)
    return result


def _batches(
    values: Floats, window: int, step: int, workers: int | None
) -> Iterator[tuple[Floats, NDArray[np.int64]]]:
    """Yield copies of the windows of every series, a few at a time, with the index of each."""
    windows = sliding_window_view(checks.as_rows(values), window, axis=1)[:, ::step]
    series_count, per_series, _ = windows.shape
    total = series_count * per_series
    batch_size = (_AT_ONCE // window + 1) * dispatch.thread_count(workers)
    for lo in range(0, total, batch_size):
        numbers = np.arange(lo, min(lo + batch_size, total))
        rows, places = np.divmod(numbers, per_series)
        yield windows[rows, places], places * step


def _named_by_window(message: str, starts: NDArray[np.int64]) -> str:
    """Return an estimator's message about a row of its batch, as one about a window."""
    message = re.sub(r" \(shape .*\)$", "", message)
    message = message.replace("x is too", "window is too")
    if row := re.match(r"x\[(\d+)\]", message):
        return f"the window from index {starts[int(row[1])]}{message[row.end() :]}"
    return message

"""Why a series is not the stationary noise that it was taken for, and what to do about it.

`diagnose` tries the causes in one order, the grossest first. It looks at the series alone, so its
answer is the same whichever function asked. `explanation` decides when to ask, and tells the user.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.checks import Floats
from ...runtime.messages import Argument, Message, Remedy, Worded
from ..cycles.api import without_cycles
from ..cycles.period_search import find_periods, likely_day
from ..fourier.fgn_fit import LEVEL, fit_fgn
from ..fourier.whittle_grid import LikeliestHurst
from ..series import Series, block_means
from . import trends

#: The fewest values that can be diagnosed, which is the fewest that Whittle's estimator takes.
MIN_LENGTH = 16
#: From this H on, a path hardly leaves its first level, so the series is taken for not stationary.
NONSTATIONARY_HURST = 0.99
IF_PATH = Message(
    "if x is a random walk or a running total, pass ",
    Argument("kind", "path"),
    Worded(", and for prices take logarithms too", ", and for prices add --log"),
)
IF_NOISE = "if x is not a running total, pass " + Argument("kind", "noise")
LOCAL_WHITTLE = Worded("local_whittle", "fastfgn estimate --method local_whittle")
AGGREGATE = Worded("aggregate first", "use --aggregate")
IF_OVERDIFFERENCED = "x may have been differenced once too often, or be too short"

#: So many dominant values are named.
_NAMED_VALUES = 3
#: So many high values or more at equal distances are a cycle, as a video's key frames are.
_MIN_REGULAR = 5
#: A cycle with this share of the variance is a cause whatever else is wrong. Chance finds weaker
#: ones, so those are named only if fGn fits what they leave.
_MIN_CYCLE_SHARE = 0.05
#: In a smooth series a few slow swings hold much of the variance, so a cycle needs more.
_MIN_SMOOTH_CYCLE_SHARE = 0.15
#: Twice the gain in log-likelihood at which a trend or a shift is offered as a guess. Something is
#: known to be wrong by then, so it needs less proof than `structure.level_change` asks alone.
_MIN_GUESSED_GAIN = 11.0
#: A random walk's mean square step is about 6 / n of its variance, and seldom this over n.
_RANDOM_WALK_STEPS = 40
#: Block means are advised if there are so many, and fGn fits them with this p-value.
_MIN_BLOCKS = 25
_GOOD_FIT = 0.1
#: The first size at which it fits still biases H by over two standard errors, so blocks so many
#: times as long are advised. The 95% interval then covers 93%, and not a third.
_PAST_FIRST_FIT = 4


class Confidence(IntEnum):
    """How sure a finding is, and so to whom it is news."""

    #: Nothing else explains why fGn does not fit. A model with short memory may well fit.
    LAST_RESORT = 0
    #: It is the likeliest cause, given that something is wrong.
    LIKELY = 1
    #: It is there, and misleads every method.
    CERTAIN = 2


class Finding(NamedTuple):
    """What a series has, in words that follow its name, and the remedy."""

    topic: Literal["values", "cycle", "change", "kind", "memory"]
    cause: str
    remedy: str
    confidence: Confidence = Confidence.CERTAIN

    def __str__(self) -> str:
        return self.about("x")

    @property
    def is_certain(self) -> bool:
        """Whether it is there, and misleads every method."""
        return self.confidence is Confidence.CERTAIN

    def about(self, name: str) -> Message:
        """Return the finding as a sentence about the series of this name."""
        return Message(name, " ", self.cause, "; ", self.remedy)


def diagnose(series: Series, row: int = 0) -> Finding | None:
    """Return the likeliest reason why one row is not fGn, or None if nothing seems to be wrong.

    Dominant values would hide every other cause, so `of_dominant_values` comes before this.
    """
    if series.kind == "path" and series.too_level(slice(row, row + 1))[0]:
        return Finding("kind", "stays too level for a path", IF_NOISE)
    noise = _as_series(series.rows[row])
    fgn = _fgn_or_none(noise.rows[0])
    is_smooth = bool(noise.too_smooth()[0])
    if fgn is not None and fgn.p_value[0] >= LEVEL and not is_smooth:
        return None
    finding = _cycle(noise, is_smooth) or _few_days(noise) or _change(noise, is_smooth, series.kind)
    if finding or fgn is None:
        return finding
    return _path(noise, fgn, series.kind) or _last_resort(noise, fgn, series.kind)


def _as_series(values: Floats) -> Series:
    return Series(values, "noise", 1, MIN_LENGTH, "a diagnosis")


def _fgn_or_none(values: Floats) -> LikeliestHurst | None:
    """Return the fit of fGn; or None if the values are too few, constant or strictly periodic."""
    try:
        return fit_fgn(_as_series(values))
    except ValueError:
        return None


def _hurst_of(remedied: LikeliestHurst | None) -> str:
    """Return the words that follow a remedy to say what H it leads to."""
    if remedied is None:
        return ""
    words = f", and whittle gives H = {remedied.hurst[0]:.3f}"
    if remedied.at_bound[0]:
        return f"{words}, which is on a bound"
    words += f" (standard error {remedied.stderr[0]:.2g})"
    return words if remedied.p_value[0] >= LEVEL else f"{words}, though fGn still does not fit"


def of_dominant_values(series: Series, row: int, places: NDArray[np.int64]) -> Finding:
    """Return the finding that the values at these places, the farthest first, dominate a row."""
    values = series.rows[row]
    if _are_key_frames(values, places) and (cycle := _cycle(_as_series(values), is_smooth=False)):
        return cycle
    unit = np.broadcast_to(series.unit, (len(series.rows), 1))[row, 0]
    noun = "step" if series.kind == "path" else "value"
    # A step is named by the index of the value that it leads to.
    offset = 1 if series.kind == "path" else 0
    named = [f"{_short(values[i] * unit)} at index {i + offset:,}" for i in places[:_NAMED_VALUES]]
    if places.size > _NAMED_VALUES:
        named.append(f"and {places.size - _NAMED_VALUES:,} more")

    if places.size == 1:
        cause = f"has one {noun} that carries most of its variance, {named[0]}"
        remedy = "if it is an error, such as a counter that wrapped, leave it out"
    else:
        cause = f"has {places.size:,} {noun}s that carry most of its variance: {', '.join(named)}"
        remedy = "if they are errors, such as wraps or marks for gaps, leave them out"
    return Finding("values", cause, remedy + _hurst_of(_fgn_or_none(np.delete(values, places))))


def _are_key_frames(values: Floats, places: NDArray[np.int64]) -> bool:
    """Return whether the values at some places are high, at equal distances, and not one run.

    Low ones at equal distances are the wraps of a counter that rises steadily.
    """
    if places.size < _MIN_REGULAR or values[places].min() < values.mean():
        return False
    steps = np.diff(np.sort(places))
    return bool(steps.min() > 2 and np.ptp(steps) <= 1)


def _short(value: float) -> str:
    """Return a value in full if that needs no exponent, as -9999 does, and else to two digits."""
    text = f"{value:g}"
    return f"{value:.2g}" if "e" in text else text


def _cycle(noise: Series, is_smooth: bool) -> Finding | None:
    """Return the periods of a series, if they are strong or are all that is wrong."""
    values = noise.rows[0]
    periods = find_periods(values)
    if not periods:
        return None
    steady = without_cycles(values, periods)
    share = 1 - steady.var() / noise.variances[0]
    is_strong = share > (_MIN_SMOOTH_CYCLE_SHARE if is_smooth else _MIN_CYCLE_SHARE)
    remedied = _fgn_or_none(steady)
    if not is_strong and (remedied is None or remedied.p_value[0] < LEVEL):
        return None
    how = Argument("period", "auto", text="estimate.deseasonalize")
    remedy = f"take {'it' if len(periods) == 1 else 'them'} out with " + how
    if remedied is not None and not remedied.at_bound[0]:
        remedy += _hurst_of(remedied)
    return Finding("cycle", f"has {in_words(periods)}", remedy)


def _few_days(noise: Series) -> Finding | None:
    """Return a day that repeats only three or four times, which would else pass for a path."""
    day = likely_day(noise.rows[0])
    if day is None:
        return None
    cause = f"seems to have {in_words((day,))}, though it is too short to be sure"
    how = Worded(f"estimate.deseasonalize(x, {day})", f"--period {day} (times any --aggregate)")
    return Finding("cycle", cause, "if so, take it out with " + how)


def in_words(periods: tuple[float, ...]) -> str:
    """Return "a period of 48 samples", or the same for several."""
    numbers = [f"{period:.0f}" if period % 1 == 0 else f"{period:.5g}" for period in periods]
    if len(numbers) == 1:
        return f"a period of {numbers[0]} samples"
    return f"periods of {', '.join(numbers[:-1])} and {numbers[-1]} samples"


def _change(noise: Series, is_smooth: bool, kind: str) -> Finding | None:
    """Return a trend or a shift of level, unless the series wanders like a path without it too."""
    values = noise.rows[0]
    change = trends.level_change(values, _MIN_GUESSED_GAIN)
    if change is None:
        return None
    if is_smooth and _is_smooth_without(values, change):
        return None
    if change.place is None:
        how = Argument("detrend", text="scipy.signal.detrend(x)")
    else:
        how = Argument("detrend", change.place, text=f"scipy.signal.detrend(x, bp={change.place})")
    if kind == "path":
        how = Argument("detrend", how.value, text=f"{how} of its steps")
    remedy = Remedy("subtract it with ", how, ", or ") + "use a part in which it is steady"
    if trends.level_change(values):
        return Finding("change", f"has {change}", remedy)
    return Finding("change", f"seems to have {change}", remedy, Confidence.LIKELY)


def _is_smooth_without(values: Floats, change: trends.Change) -> bool:
    """Return whether a series is too smooth for noise even with a trend or a shift taken out."""
    time = np.arange(values.size)
    shape = time if change.place is None else time >= change.place
    shape = shape - shape.mean()
    rest = values - shape * (shape * values).sum() / (shape**2).sum()
    return bool(np.ptp(rest) and _as_series(rest).too_smooth()[0])


def _path(noise: Series, fgn: LikeliestHurst, kind: str) -> Finding | None:
    """Return the finding that noise is a running total, if it is as smooth or its steps are fGn."""
    if noise.too_smooth()[0] and noise.roughness[0] < _RANDOM_WALK_STEPS / noise.n:
        confidence = Confidence.CERTAIN
    elif _is_at_top(fgn) and _is_fgn(np.diff(noise.rows[0])):
        confidence = Confidence.LIKELY
    else:
        return None
    if kind == "path":
        cause = "has steps that wander like a path"
        return Finding("kind", cause, "difference it once more", confidence)
    return Finding("kind", "moves too smoothly for noise", IF_PATH, confidence)


def _is_at_top(fgn: LikeliestHurst) -> bool:
    return bool(fgn.at_bound[0] and fgn.hurst[0] > 0.5)


def _is_fgn(values: Floats) -> bool:
    fgn = _fgn_or_none(values)
    return fgn is not None and fgn.p_value[0] >= LEVEL and not fgn.at_bound[0]


def _last_resort(noise: Series, fgn: LikeliestHurst, kind: str) -> Finding:
    """Return what is left to suspect when fGn does not fit and nothing else is found."""
    if not fgn.at_bound[0]:
        cause = "seems to have short memory"
        compare = Worded("fastfgn.compare", "fastfgn fit")
        remedy: str = Message("use ", LOCAL_WHITTLE, " or ", compare)
        if blocks := _past_short_memory(noise.rows[0]):
            remedy += ", or " + blocks
    elif _is_at_top(fgn):
        cause = "seems to have strong short memory"
        remedy = _past_short_memory(noise.rows[0]) or (
            "it lasts to the longest scales that can be measured, so only a longer series can give "
            "H; a twin can still imitate this one"
        )
    else:
        cause = "is rougher than any fGn"
        remedy = IF_NOISE if kind == "path" else IF_OVERDIFFERENCED
    return Finding("memory", cause, remedy, Confidence.LAST_RESORT)


def _past_short_memory(values: Floats) -> str | None:
    """Return the advice to take means of blocks, if those of some size are free of short memory."""

    def fgn_of_means(size: int) -> LikeliestHurst | None:
        return _fgn_or_none(block_means(values[None], size, threads=1)[0])

    size = 2
    while values.size // (advised := _PAST_FIRST_FIT * size) >= _MIN_BLOCKS:
        fgn = fgn_of_means(size)
        if fgn is not None and fgn.p_value[0] >= _GOOD_FIT and fgn.hurst[0] + fgn.stderr[0] < 1:
            return AGGREGATE + f", by a factor of {advised}{_hurst_of(fgn_of_means(advised))}"
        size *= 2
    return None


def departure_from_gaussian(noise: Floats) -> str | None:
    """Return the skewness and the kurtosis in words, if one series is clearly not Gaussian.

    Gaps are left out. A series that is very short, or that hardly varies, shows nothing.
    """
    noise = noise[~np.isnan(noise)]
    if noise.size < MIN_LENGTH:
        return None
    try:
        series = Series(noise, "noise", 1, 2, "a test of Gaussianity")
    except ValueError:
        return None
    if series.gaussian[0]:
        return None
    scores = (series.rows[0] - series.means[0]) / np.sqrt(series.variances[0])
    skewness = np.mean(scores**3)
    kurtosis = np.mean(scores**4) - 3
    return f"skewness {skewness:.2g}, excess kurtosis {kurtosis:.2g}"

"""Between counts a slot and the times of single arrivals."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime import checks, memory, seeding
from ..runtime.checks import Floats
from ..runtime.notices import DataWarning, warn
from ..runtime.seeding import Seed
from ..tables import axes
from ..tables.times import (
    ROUNDING,
    Duration,
    Moment,
    Times,
    as_written,
    duration,
    exact,
    float_slots,
)

#: An empty start of so many slots, before so many events, may be worth a warning.
_NOTICEABLE = 8
#: An empty start is refused if it is over so many slots, and so many times as long as the rest.
_LONG_START = 10**7
_START_OVER_REST = 100
#: The bytes that each arrival takes while its time is drawn: four arrays of float64.
_BYTES_AN_ARRIVAL = 32


def arrival_times(counts: ArrayLike, *, slot: float = 1.0, rng: Seed = None) -> Floats:
    """Spread each slot's arrivals uniformly over it (Chen, 1997, section 6.1.1).

    Parameters
    ----------
    counts : array_like
        One series of non-negative whole numbers.
    slot : float, optional
        The length of a slot. The first starts at time 0.
    rng : optional
        As in `fastfgn.sample`.

    Returns
    -------
    ndarray
        The times, in order. `bin_events` gives the counts back.
    """
    numbers = axes.one_series("counts", counts)
    slot = checks.positive("slot", slot)
    bad = (numbers < 0) | (numbers % 1 != 0)
    if bad.any():
        raise ValueError(
            f"counts must be non-negative whole numbers, got {numbers[bad][0]:g} at index "
            f"{np.argmax(bad)}; traffic.to_counts rounds them"
        )
    memory.require(_BYTES_AN_ARRIVAL * numbers.sum(), f"{numbers.sum():,.0f} arrival times")
    slots = np.repeat(np.arange(float(numbers.size)), numbers.astype(np.int64))
    times = (slots + np.random.default_rng(seeding.draw_key(rng)).random(slots.size)) * slot
    strays = float_slots(times, 0.0, slot) != slots  # Rounded up onto the next boundary.
    times[strays] = (slots[strays] + 0.5) * slot
    times.sort()
    return times


def bin_events(
    times: ArrayLike,
    *,
    slot: Duration,
    weights: ArrayLike | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
) -> NDArray[np.int64 | np.float64]:
    """Count the events, or sum their weights, in each slot.

    Parameters
    ----------
    times : array_like
        Numbers, dates or durations, in any order. Integers, such as nanoseconds, and
        ``datetime64`` are binned with no rounding.
    slot : float or timedelta
        The length of a slot, which includes its start and not its end. For dates and durations, a
        plain number is in seconds.
    weights : array_like, optional
        One for each event, such as a packet's size.
    start : float or datetime, optional
        When the first slot starts. No event may be earlier. By default 0, and for dates the last
        multiple of ``slot`` before the first.
    end : float or datetime, optional
        When the watch ended. Every event must be earlier. By default the last slot is that of the
        last event.

    Returns
    -------
    ndarray
        Counts as int64, or sums as float64.

    Warns
    -----
    DataWarning
        If the default start puts a long silence before the first event.

    Examples
    --------
    >>> bin_events([0.05, 0.07, 0.3], slot=0.1)
    array([2, 0, 0, 1])
    """
    when = Times("times", times)
    width = duration("slot", slot)
    sizes = None if weights is None else axes.one_column("weights", weights)
    if sizes is not None and sizes.size != when.values.size:
        raise ValueError(
            f"weights must have one value for each of {when.values.size} times, got {sizes.size}"
        )
    origin = Fraction(0) if start is None else exact("start", start)
    first = origin
    last = origin
    if when.values.size:
        first = when.at(when.values.argmin())
        last = when.at(when.values.argmax())
    if start is None and when.dated:
        origin = first // width * width
    if first < origin:
        raise ValueError(
            f"times must not be before start={start or 0}; one is {float(origin - first):g} earlier"
        )
    empty = (first - origin) // width
    if end is None and empty > max(_LONG_START, _START_OVER_REST * float((last - first) / width)):
        raise ValueError(
            f"the first of the times, {float(first):.12g}, comes {empty:,} empty slots after "
            f"start={start or 0}; pass a start near it"
        )
    stop = last if end is None else exact("end", end)
    if end is not None and stop <= last:
        raise ValueError(f"end must be after start and after every time, got end={end}")
    span = float((stop - origin) / width)
    memory.require(8 * span, f"{span:,.0f} slots of {slot}", "lengthen the slot")
    slots = when.slots(origin, width)
    count = 0
    if end is not None:
        # An end that was computed, as 3 * 0.1, may be just over the boundary that it stands for.
        slack = as_written(ROUNDING) * abs(stop) if isinstance(end, float) else 0
        count = max(math.ceil((stop - slack - origin) / width), 1)
        np.minimum(slots, count - 1, out=slots)
    if start is None and min(empty, slots.size) >= _NOTICEABLE:
        _warn_of_empty_start(slots, float(first))
    return np.bincount(slots, sizes, count)


def _warn_of_empty_start(slots: NDArray[np.int64], first: float) -> None:
    """Warn if the silence before the first event is over twice as long as any other."""
    busy = np.flatnonzero(np.bincount(slots))
    if busy[0] > 2 * np.diff(busy).max(initial=1):
        warn(
            f"the first {busy[0]:,} slots are empty, because the first time is {first:.12g} and "
            "slots are counted from 0. That looks like long memory; pass start= near that time, or "
            "start=0 if the silence is real",
            DataWarning,
        )

"""Dates and times in the usual spellings.

Arrow parses ISO 8601. For other spellings no library serves: Arrow's ``strptime`` takes 31 February
for 3 March, and pandas needs 2 µs a cell. So one cell of each shape is matched here, which says
where the fields of all such cells lie, and NumPy's calendar does the rest.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..runtime.checks import Floats
from . import arrow
from .timestamps import DAY, HOUR

#: How the names of the months start in English, German, French, Spanish, Italian and Dutch.
_MONTHS = re.split(
    " ",
    "jan|ene|gen|jän f[eé][bv] m[aä]r|mrz|mrt a[bpv]r ma[yig]|mei jun|juin|giu jul|juil|lug "
    "aug|ao[uû]|ago se[pt] o[ckt]t nov d[eéi][cz]",
)
MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d_]{{0,6}}\.?"
_NAME = rf"(?P<name>{MONTH})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d(?!:))(?!\d)"
_FULL_YEAR = r"(?P<year>\d{4})"
_MONTH_NUMBER = r"(?P<month>\d\d?)"
#: A sign such as 年. In a legacy code page it has two bytes, and so is read as two characters.
_SIGN = r"[^\0-\x7f][^\d\s,;|]?"
_DAYS = [
    rf"{_FULL_YEAR}(?:[-/.]|{_SIGN}) ?{_MONTH_NUMBER}(?:[-/.]|{_SIGN}) ?{_DAY}(?:\.|{_SIGN})?",
    rf"{_FULL_YEAR}[- /]{_NAME}[- /]{_DAY}",
    r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<middle>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
    rf"{_DAY}[-./ ]*{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}",
    rf"{_NAME}[-/, ]*{_FULL_YEAR}",
    rf"{_NAME}[- ]+{_DAY}",
    rf"{_DAY}[-. ]+{_NAME}",
    rf"{_FULL_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_FULL_YEAR}[- ]?Q(?P<quarter>\d)",
    rf"Q(?P<quarter>\d)[- /]{_FULL_YEAR}",
    rf"{_FULL_YEAR}-?W(?P<week>\d\d?)",
    rf"{_FULL_YEAR}-(?P<day_of_year>\d{{3}})",
    rf"{_FULL_YEAR}[-/M]{_MONTH_NUMBER}",
    rf"{_FULL_YEAR}[- ]{_NAME}",
    rf"{_MONTH_NUMBER}/{_FULL_YEAR}",
    r"(?P<elapsed>\d+) days?",
]
_FRACTION = r"(?:[.,:](?P<fraction>\d{1,18}))?"
_ZONE = (
    r"z|(?-i:[A-Z]{1,4}T|UTC|MES?Z|MSK|[A-Z]\w+/[A-Z][\w/]+)|(?:[^\W\d][\w.]* )+\w*(?:time|zeit)"
)
_SUFFIX = (
    rf"(?: ?(?P<half>[ap])\.?\s?m\.?)?(?: ?(?P<zone>{_ZONE}))?"
    r"(?: ?(?P<sign>[-+])(?P<east>\d\d|(?<=[TC].)\d)(?::?(?P<east_minutes>\d\d))?)?"
    r"(?: (?-i:[A-Z]{3,4})| \(\D+\))?(?:\[[\w/]+\])?(?: (?P<year>\d{4}))?"
    r"(?: [-–] [^;|\t]{0,24}:\d\d[^,;|\t]*)?"  # An interval stands for its start.
)
_CLOCKED = rf"(?P<hour>\d{{1,4}}):(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?"
_AFTER_A_DAY = [
    _CLOCKED,
    rf"(?P<hour>\d\d?)[-.h_](?P<minute>\d\d)[-.m_](?P<second>\d\d){_FRACTION}s?",
    rf"(?P<hour>\d\d)(?:h?(?P<minute>\d\d)(?:(?P<second>\d\d){_FRACTION})?)?h?",
    r"(?P<hour>\d)(?= ?[ap]m)",
]
_ALONE = [_CLOCKED, r"(?P<minute>\d+):(?P<second>\d\d)[.,](?P<fraction>\d{1,18})"]
#: Dates that are only digits, and so look like numbers. `text.layout` says which are dates.
_BARE_MONTH = re.compile(rf"{_FULL_YEAR}(?P<month>\d\d)")
_BARE_TIME = re.compile(rf"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_FRACTION}")
_MONTH_OR_DAY = re.compile(rf"({MONTH})[- ]\d\d", re.IGNORECASE)
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? +)??"
_BETWEEN = r"(?:[-T_:,;|@\s\"]*|,? at )"
#: What turns the name of a summer time into that of its zone's winter time.
_TO_WINTER = {
    r"^([A-Z]{1,3})DT$": r"\1ST",
    r"^([CEW]E)ST$": r"\1T",
    r"^BST$": "GMT",
    r"^MESZ$": "MEZ",
    r"Daylight|Summer": "Standard",
    r"Sommerzeit": "Zeit",
}
_LONGEST_DATE = 90
#: As in POSIX, a year of two digits is in the 1900s from this one on.
_FIRST_SHORT_YEAR = 69
CENTURY = 36525 * DAY
#: How a date starts in most spellings, even one that is not read: with a year and a day, or a day
#: and then a year or a time.
LIKE_A_DATE = (
    r"^\D{0,12}((19|20)\d\d\D{1,4}\d\d?\D{1,4}\d"
    r"|\d\d?[^\d:]{1,16}(\d\d?[^\d:]{1,4})?((19|20)\d\d(\D|$)|\d\d?:\d\d))"
)


class Dates(NamedTuple):
    """The cells of a column of dates, with NaN for those that are none."""

    #: (readings, rows): days from 1970, for each way to read a date such as 01/02/03
    days: Floats
    #: (rows,): from midnight
    seconds: Floats
    #: The seconds after which such times start again, as those without a day or a year do.
    cycle: float
    #: The first row of each zone, by the name of its winter time. An offset counts as GMT.
    zones: dict[str, int]

    @staticmethod
    def joined(parts: Sequence[Dates]) -> Dates:
        """Return the dates of some parts of a column, one after another."""
        readings = np.arange(max(len(part.days) for part in parts))
        days = np.hstack([part.days.take(readings, axis=0, mode="clip") for part in parts])
        zones: dict[str, int] = {}
        start = 0
        for part in parts:
            zones = {zone: start + row for zone, row in part.zones.items()} | zones
            start += part.seconds.size
        return Dates(days, np.concatenate([part.seconds for part in parts]), parts[0].cycle, zones)


@functools.cache
def _compiled(*parts: str) -> re.Pattern[str]:
    """Return a pattern. Each is compiled when it is first needed, as most never are."""
    return re.compile("".join(parts), re.IGNORECASE)


def match(cell: str) -> list[re.Match[str]]:
    """Return the matches of a cell's day and of its time; none if it holds something else."""
    if len(cell) > _LONGEST_DATE or not re.search(r"\d", cell):
        return []
    start = len(cell) - len(cell.lstrip("["))
    cell = cell.rstrip("]") if start else cell
    for day_form in _DAYS:
        day = _compiled(_WEEKDAY, day_form).match(cell, start)
        if day is None:
            continue
        if cell[day.end() :] in ("", "Z", " UTC", " GMT"):
            return [day]
        if day.groupdict().keys().isdisjoint(["day", "first", "day_of_year", "elapsed"]):
            continue  # No time follows a month or a week.
        # Digits may follow digits only in a date that has no separators either.
        lead = _BETWEEN if day[0].isdigit() else rf"(?!\d){_BETWEEN}"
        for form in _AFTER_A_DAY:
            if time := _compiled(lead, form, _SUFFIX).fullmatch(cell, day.end()):
                return [day, time]
    for form in _ALONE if ":" in cell else ():
        if time := _compiled(form, _SUFFIX).fullmatch(cell, start):
            return [time]
    return []


def _fields(cells: pa.Array) -> dict[str, Any]:
    """Return the fields of cells of one shape: words as they are, and digits as arrays."""
    example = cells[0].as_py()
    bare = _BARE_MONTH.fullmatch(example) if example >= "16" else None
    if bare is None or not arrow.matching(cells, r"^(1[6-9]|2[01])\d\d(0[1-9]|1[012])$").all():
        bare = _BARE_TIME.fullmatch(example)
    digits = arrow.characters(cells).reshape(len(cells), -1) - ord("0")
    fields: dict[str, Any] = {}
    for found in [bare] if bare else match(example):
        for name, text in found.groupdict().items():
            if text and text.isdigit():
                start = len(example[: found.start(name)].encode())
                value = np.zeros(len(cells), np.int64)
                for at in range(start, start + len(text)):
                    value *= 10
                    value += digits[:, at]
                fields[name] = value / 10 ** len(text) if name == "fraction" else value
            elif text:
                fields[name] = text
    return fields


@functools.cache
def _starts_of_months() -> NDArray[np.int64]:
    """Return the days from 1970 to the start of each month, from the year 0 to 10,000."""
    months = np.arange("0000-01", "10001-01", dtype="datetime64[M]")
    return months.astype("datetime64[D]").astype(np.int64)


def days_of(year: Any, month: Any, day: Any, months: int = 1) -> Floats:
    """Return the days from 1970, or NaN unless the day is within so many months."""
    if np.min(year) < 100:
        century = 1900 + 100 * (year < _FIRST_SHORT_YEAR)
        year = np.where(year < 100, century + year, year)
    index = 12 * year + np.clip(month, 1, 12) - 1
    days = _starts_of_months()[index] + day - 1
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (days < _starts_of_months()[index + months])
    return np.where(valid, days, np.nan)


def _readings(fields: dict[str, Any]) -> tuple[list[Any], float]:
    """Return the days under each way to read them, and the `Dates.cycle`."""
    year = fields.get("year")
    month = fields.get("month")
    cycle = CENTURY if year is not None and year[0] < 100 else np.inf
    if "first" in fields:
        first = fields["first"]
        middle = fields["middle"]
        readings = [days_of(year, middle, first), days_of(year, first, middle)]
        if cycle == CENTURY:
            readings.append(days_of(first, middle, year))
        return readings, cycle
    if "elapsed" in fields:
        return [fields["elapsed"]], cycle
    if "day_of_year" in fields:
        return [days_of(year, 1, fields["day_of_year"], months=12)], cycle
    if "week" in fields:  # ISO's first week is the one with 4 January; day 0 was a Thursday.
        first_monday = (days_of(year, 1, 4) + 3) // 7 * 7 - 3
        return [first_monday + 7 * (fields["week"] - 1)], cycle
    if "name" in fields:
        name = fields["name"].lower()
        month = next(number for number, start in enumerate(_MONTHS, 1) if re.match(start, name))
    if "quarter" in fields:
        month = 3 * fields["quarter"] - 2
    if month is None:
        return [0], DAY if "hour" in fields else HOUR
    day = fields.get("day", 1)
    if year is None:  # It may be a leap year or not.
        return [days_of(2001, month, day), days_of(2000, month, day)], 365 * DAY
    return [days_of(year, month, day)], cycle


def _zone(fields: dict[str, Any]) -> tuple[str, Any]:
    """Return the name of a zone's winter time, and the seconds by which the times are ahead."""
    if "sign" in fields:
        east = HOUR * fields["east"] + 60 * fields.get("east_minutes", 0)
        return "GMT", east if fields["sign"] == "+" else -east
    name = fields.get("zone", "")
    for summer, winter in _TO_WINTER.items():
        if re.search(summer, name):
            return re.sub(summer, winter, name), HOUR
    return "GMT" if name.upper() in ("Z", "UTC") else name, 0


def _seconds(fields: dict[str, Any], cycle: float) -> Any:
    """Return the seconds from midnight, or NaN where there is no such time."""
    hour = fields.get("hour", 0)
    minute = fields.get("minute", 0)
    second = fields.get("second", 0)
    valid = second <= 60
    if "half" in fields:
        valid = valid & (hour < 24)
        hour = hour % 12 + (12 if fields["half"] in "pP" else 0)
    seconds = HOUR * hour + 60 * minute + second
    # A stopwatch counts on past 59 minutes or 24 hours, but the time of a day does not.
    if cycle > HOUR:
        valid = valid & (minute < 60)
    if cycle > DAY:
        valid = valid & (seconds <= DAY)
    return np.where(valid, seconds + fields.get("fraction", 0.0), np.nan)


def _of_timestamps(stamps: pa.Array) -> Dates:
    """Return the dates of a column that Arrow has parsed, or that was never text."""
    if pa.types.is_date(stamps.type):
        stamps = stamps.cast(pa.timestamp("s"))
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[stamps.type.unit]
    ticks = stamps.view(pa.int64()) if stamps.type.bit_width == 64 else stamps.view(pa.int32())
    counts = arrow.to_numpy(ticks.fill_null(0) if ticks.null_count else ticks)
    days = counts // (int(DAY) * per_second)
    seconds = (counts - days * (int(DAY) * per_second)) / per_second
    if ticks.null_count:
        seconds[arrow.to_numpy(ticks.is_null())] = np.nan
    cycle = DAY if pa.types.is_time(stamps.type) else np.inf
    return Dates(
        days[None].astype(float),
        seconds,
        cycle,
        {"GMT" if getattr(stamps.type, "tz", None) else "": 0},
    )


def are_months(cells: pa.Array) -> bool:
    """Return whether cells such as Jan-24 are months of a year, and not days of a month."""
    if not pa.types.is_string(cells.type):
        return False
    names = [found[1] for cell in cells[:4].to_pylist() if (found := _MONTH_OR_DAY.fullmatch(cell))]
    return len(set(names)) > 2


def read(cells: pa.Array, as_months: bool = False) -> Dates:
    """Return the dates and times of a column. ``as_months`` is what `are_months` said of it."""
    if pa.types.is_string(cells.type):
        # In nanoseconds, older releases of Arrow would wrap a year outside 1677 to 2262.
        zone = "UTC" if cells[0].as_py().endswith("Z") else None
        cells = arrow.cast(cells, pa.timestamp("us", zone)) or cells
    if not pa.types.is_string(cells.type):
        return _of_timestamps(cells)
    if as_months:
        cells = pc.replace_substring_regex(cells, r"^(\pL)", r"1 \1")
    days = np.full((3, len(cells)), np.nan)
    seconds = np.full(len(cells), np.nan)
    cycles = np.zeros(len(cells))
    zones: dict[str, int] = {}
    most_readings = 1
    for rows, group in arrow.by_shape(cells):
        fields = _fields(group)
        if not fields:
            continue
        readings, cycle = _readings(fields)
        for index in range(len(days)):
            days[index, rows] = readings[min(index, len(readings) - 1)]
        most_readings = max(most_readings, len(readings))
        zone, ahead = _zone(fields)
        zones.setdefault(zone, int(rows[0]))
        seconds[rows] = _seconds(fields, cycle) - ahead
        cycles[rows] = cycle
    cycle = cycles.max()
    if cycle > DAY:  # A time of day alone is no date among full ones.
        seconds[cycles <= DAY] = np.nan
    return Dates(days[:most_readings], seconds, cycle or np.inf, zones)

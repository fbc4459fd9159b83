"""What the name of a column or of an axis says that it holds. The patterns are for lower case."""

from __future__ import annotations

import re

#: Part of a date, whatever its values do.
CALENDAR = re.compile(r"date|year|month|week|day|quarter|hour|minute")
#: A part of a date that starts again by its nature.
CYCLE = re.compile(r"month|week|day|quarter|hour|minute")
#: The columns in which a date may be written, each finer than the last.
PARTS_OF_A_DATE = {
    "year": re.compile(r"year|yyyy|yy|yr"),
    "month": re.compile(r"month|mon?|mm"),
    "day": re.compile(r"day|dy|dd"),
    "hour": re.compile(r"hour|hr|hh"),
    "minute": re.compile(r"minute|mn|mm"),
}
_TIME = r"(\w+[._ ])?(time|timestamp|datetime|ts|epoch)([\W_].*)?|(t|sec(ond)?s?|time\w*)\b.*"
_COUNTER = r"|#|unnamed: 0|__index_level_0__"
_COUNTER += r"|(i|idx|index|n|nr|no|num|number|id|row|sample|seq|frame)\b[. #]*"
_COUNTER += r"|(packet|pkt|frame|seq\w*|row|line)[._ ]?(#|n|nr|no\.?|num|number|id|index)?"
#: What pandas calls an index that has no name.
PANDAS_INDEX = re.compile("unnamed: 0|__index_level_0__")
#: A time, if its values rise.
TIME = re.compile(_TIME)
#: A count of equal steps of time.
STEP = re.compile(
    r"(frame|(\w+[._ ])?step|iter(ation)?|sample|slot)[._ ]?(#|n|nr|no\.?|num|number|id|idx|index)?"
)
#: The label of an axis that is time, or part of it. Sample or iteration is as often that of paths.
_AXIS_OF_TIME = re.compile(
    rf"(?!sample|iter)(?:{STEP.pattern})|t|ts|seconds?|minutes?|weeks?|quarters?"
    r"|(.*[._ ])?(time|date|datetime|timestamp|step|slot|year|month|day|hour)s?([\W_].*)?"
)
#: The number of a row or a packet, if its values rise.
COUNTER = re.compile(_COUNTER)
#: Either of those.
INDEX = re.compile(
    rf"{_TIME}|{_COUNTER}|{STEP.pattern}|(i|index|n|nr|no|id|row|slot|sample|frame)\b.*"
)
#: The size of a packet.
SIZE = re.compile(r"((frame|packet|pkt|wire|orig)[._ ]?)?(len|length|size|bytes|octets)([\W_].*)?")
#: A number that tells one series from another.
LABEL = re.compile(
    r"(.*[._ ])?(id|code|site|station|sensor|node|host|port|channel|link|flow_id|series|symbol"
    r"|permno|group|run|particle|track|trajectory)([._ ]?(no|nr|id))?"
)
#: The units of another column.
UNIT = re.compile(r"(.*[._ ])?(units?|uom|einheit)")


def is_named(name: object, pattern: re.Pattern[str]) -> bool:
    """Return whether a label is text that matches, in upper or lower case."""
    return isinstance(name, str) and pattern.fullmatch(name.casefold()) is not None


def is_time_name(name: object) -> bool:
    """Return whether a label is a word for the axis of time, such as t, date and start_time."""
    return is_named(name, _AXIS_OF_TIME)

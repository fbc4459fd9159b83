"""What a column's name says that it holds. The patterns are for names in lower case."""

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
#: The number of a row or a packet, if its values rise.
COUNTER = re.compile(_COUNTER)
#: Either of those.
INDEX = re.compile(rf"{_TIME}|{_COUNTER}|(i|index|n|nr|no|id|row|slot|sample|frame)\b.*")
#: The size of a packet.
SIZE = re.compile(r"((frame|packet|pkt|wire|orig)[._ ]?)?(len|length|size|bytes|octets)([\W_].*)?")
#: A number that tells one series from another.
LABEL = re.compile(
    r"(.*[._ ])?(id|code|site|station|sensor|node|host|port|channel|link|flow_id|series|symbol"
    r"|permno|group|run)([._ ]?(no|nr|id))?"
)
#: The units of another column.
UNIT = re.compile(r"(.*[._ ])?(units?|uom|einheit)")
_TOTAL = r"(grand |sub-?)?(totals?|sums?|summe|gesamt)"
#: A label that marks a row of totals.
TOTAL = re.compile(rf"{_TOTAL}:?", re.IGNORECASE)
#: A label that marks a summary if it is in the last rows alone.
CLOSING_LABEL = re.compile(rf"({_TOTAL}|means?|averages?):?", re.IGNORECASE)
#: What shows a summary or a marker, in a cell where a number or a date is due.
NO_DATA = re.compile(
    rf"^({_TOTAL}|summary|means?|averages?|avg|median|min(imum)?|max(imum)?|st\.?d(ev)?|count)\b"
    r"|total$|\bre(start|boot)|^[-=*]{3}",
    re.IGNORECASE,
)
#: The line with which a database's client ends a table.
COUNT_OF_ROWS = re.compile(r"\W*\d[\d,]* (rows?|records?)\b[^,;|]*", re.IGNORECASE)

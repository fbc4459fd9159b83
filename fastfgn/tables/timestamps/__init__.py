"""What the timestamps of a series' rows say: their order, and which are repeated or absent.

Files, data frames and xarrays all come here, so timestamps mean the same in each. `order` lines the
rows up, `spacing` finds their step and what is absent, `calendar` knows the breaks that are no
absences, and `irregularities` holds the outcome and words it.
"""

from __future__ import annotations

from .calendar import DAY, HOUR, Rows, may_be_changed
from .irregularities import EVENTS, Timing, counted, spoken
from .order import examine

__all__ = [
    "DAY",
    "EVENTS",
    "HOUR",
    "Rows",
    "Timing",
    "counted",
    "examine",
    "may_be_changed",
    "spoken",
]

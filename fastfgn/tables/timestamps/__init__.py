"""What the times of a series' rows say: their order, which are repeated, and which are absent.

Files, data frames and xarrays all come here, so the clock means the same in each. `order` lines the
rows up, `pace` finds their step and what is absent, `calendar` knows the breaks that are no
absences, and a `verdict` holds the outcome.
"""

from __future__ import annotations

from .calendar import DAY, HOUR, may_be_changed
from .irregularities import EVENTS, Verdict, counted, spoken
from .order import examine

__all__ = ["DAY", "EVENTS", "HOUR", "Verdict", "counted", "examine", "may_be_changed", "spoken"]

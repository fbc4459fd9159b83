"""What ``fastfgn dimension`` and ``fastfgn overflow`` share: a link in the user's units."""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from typing import Any

import numpy as np

from ..runtime import checks, notices
from ..runtime.results import plain
from . import quantities
from .quantities import Quantity, Scale, in_words


def share(text: str) -> float:
    """Read a share such as 1e-4 or 0.01%, as argparse's type."""
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise ArgumentTypeError(f"it must be a number or a percentage, got {text!r}") from None


def add_options(parser: Any) -> None:
    """Add the options that give the units of a trace, the horizon and the threads."""
    add = parser.add_argument
    time = quantities.reader("time")
    add("--horizon", type=time, help="in slots, or such as 1h (default: a trace's, to 100,000)")
    add("--unit", type=quantities.data_unit, help="of the values, such as bytes or Mbit/s")
    add("--step", type=time, help="the time from one value to the next, in seconds or as 5min")
    add("--workers", type=int, help="the most threads to use (default: every core)")


def scale_of(options: Namespace, seconds: float | None = None, unit: str | None = None) -> Scale:
    """Return a trace's units. The flags overrule what its file says of them."""
    if options.step is not None:
        seconds = checks.positive("--step", options.step.value) * options.aggregate
    of_values = quantities.of_unit(options.unit or unit or "")
    is_data = of_values and of_values.measure != "time"
    return Scale(options.aggregate, seconds, of_values if is_data else None)


def horizon(options: Namespace, scale: Scale) -> int | None:
    """Return ``--horizon`` in slots."""
    if options.horizon is None:
        return None
    return round(checks.positive("--horizon", scale.to_queue("--horizon", options.horizon, "time")))


def warn_of_long_slots(link: Any, scale: Scale) -> None:
    """Warn if bursts that would fill the buffer are too short to show in the trace."""
    if np.all(link.buffer >= link.capacity):
        return
    slot = "a slot"
    if scale.seconds:
        slot += f" of {in_words(Quantity(scale.seconds, 'time'))}"
    notices.warn(
        f"the buffer drains in less than {slot}, and the trace shows no burst within a slot; "
        "the answer takes the traffic as even there, so a real link may need more than even the "
        "upper end. Measure in shorter slots",
        notices.EstimationWarning,
    )


def in_units(link: Any, scale: Scale) -> dict[str, Any]:
    """Return a result's sizes for JSON in bits a second, bytes and time, where those are known."""
    has_delay = scale.seconds and np.all(link.capacity)
    conversions = {
        "capacity_bits_per_second": ("capacity", scale.size("rate")),
        "mean_bits_per_second": ("mean", scale.size("rate")),
        "buffer_bytes": ("buffer", scale.size("amount")),
        "delay_ms": ("buffer", scale.seconds / link.capacity * 1000 if has_delay else None),
        "horizon_seconds": ("horizon", scale.seconds),
    }
    record = {}
    for key, (name, size) in conversions.items():
        if size is not None and hasattr(link, name):
            record[key] = getattr(link, name) * size
            if name == link.found:
                record[f"conf_int_{key}"] = [end * size for end in link.conf_int()]
                if link.observed is not None:
                    record[f"observed_{key}"] = link.observed * size
    return plain(record)

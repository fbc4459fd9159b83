"""The command that sizes a link from a trace."""

from __future__ import annotations

import json
import warnings
from argparse import ArgumentTypeError, Namespace
from typing import Any

import numpy as np

from .. import plot, traffic
from ..plot.canvas import pyplot
from ..queueing.dimension import Dimensions
from ..runtime import checks, notices
from ..runtime.results import plain, table
from ..twin import Twin
from . import periods, quantities, source
from .imitate import is_saved_twin
from .pictures import save_picture
from .quantities import Measure, Scale, in_words

_MEASURES: dict[str, Measure] = {"capacity": "rate", "buffer": "amount"}
#: The picture has these multiples of the link's buffer.
_PLOTTED_BUFFERS = 2.0 ** np.arange(-4, 4)


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise ArgumentTypeError(f"it must be a number or a percentage, got {text!r}") from None


def register(commands: Any) -> None:
    """Add ``fastfgn dimension`` to argparse's subparsers."""
    summary = "size a link for a trace: give two of capacity, buffer and loss"
    parser = source.command(commands, "dimension", _dimension, summary)
    parser.epilog = "The file may be a saved twin. A plain number is in the trace's own units."
    rate = quantities.reader("rate")
    amount_or_time = quantities.reader("amount", "time")
    time = quantities.reader("time")

    speed = parser.add_mutually_exclusive_group().add_argument
    speed("--capacity", type=rate, help="the work served in a slot, or such as 100Mbit/s")
    speed("--load", type=_share, help="the capacity, as the share of it that the mean traffic uses")
    add = parser.add_argument
    add("-b", "--buffer", type=amount_or_time, help="as work, or such as 2MB, or a delay as 50ms")
    add("--loss", type=_share, help="the share of the work that may be lost, such as 1e-4")
    add("--horizon", type=time, help="in slots, or such as 1h (default: the trace's, to 100,000)")
    add("--unit", type=quantities.data_unit, help="of the values, such as bytes or Mbit/s")
    add("--step", type=time, help="the time from one value to the next, in seconds or as 5min")
    periods.add_option(parser, "the cycles to keep, in samples before --aggregate", "auto")
    add("-H", "--hurst", type=float, help="the H past the trace's length (default: left open)")
    add("--seed", type=int, default=0, help="for the paths (default: 0)")
    add("--workers", type=int, help="the most threads to use (default: every core)")
    add("--plot", metavar="PICTURE", help="draw capacity against buffer: .png, .pdf or .svg")


def _check_options(options: Namespace) -> None:
    """Refuse what can be refused before the file is read."""
    given = options.capacity, options.load, options.buffer, options.loss
    if sum(value is not None for value in given) != 2:
        raise ValueError("give two of --capacity (or --load), --buffer and --loss")
    if options.load is not None:
        checks.real("--load", options.load, 0.0, 1.0)
    if options.loss is not None:
        checks.real("--loss", options.loss, 0.0, 1.0)
    if options.step is not None:
        checks.positive("--step", options.step.value)
    source.refuse(options, "here, since a queue takes the work itself", ["log"])
    source.protect(options.file, options.plot)
    if options.plot:
        pyplot()


def _twin_and_scale(options: Namespace) -> tuple[Twin, Scale]:
    """Return the file's twin, and its units. The flags overrule what the file says of them."""
    unit = None
    if is_saved_twin(options.file):
        source.refuse(options, "with a saved twin", {"hurst", "period", *source.OPTIONS})
        if options.aggregate != 1 or options.kind != "noise":
            raise ValueError("--aggregate and --kind cannot be used with a saved twin")
        twin = traffic.load_twin(options.file)
        seconds = twin.slot
    else:
        trace = source.described_trace(options)
        twin = traffic.like(
            trace.values,
            kind=options.kind,
            period=periods.after_aggregating(options),
            hurst=options.hurst,
            workers=options.workers,
        )
        seconds = trace.seconds
        unit = quantities.of_unit(trace.unit or "")

    if options.step is not None:
        seconds = options.step.value * options.aggregate
    if options.unit is not None:
        unit = quantities.of_unit(options.unit)
    if unit and unit.measure == "time":
        unit = None
    return twin, Scale(options.aggregate, seconds, unit)


def _arguments(options: Namespace, twin: Twin, scale: Scale) -> dict[str, Any]:
    """Return the link and the horizon in the queue's terms."""
    arguments = {"loss": options.loss}
    if options.load is not None:
        arguments["capacity"] = twin.facts.mean / options.load
    if options.capacity is not None:
        arguments["capacity"] = scale.to_queue("--capacity", options.capacity, "rate")
    if options.buffer is not None:
        name = "delay" if options.buffer.measure == "time" else "buffer"
        arguments[name] = scale.to_queue("--buffer", options.buffer, "amount")
    if options.horizon is not None:
        slots = scale.to_queue("--horizon", options.horizon, "time")
        arguments["horizon"] = round(checks.positive("--horizon", slots))
    return arguments


def _delay(link: Dimensions, buffer: float, scale: Scale) -> float | None:
    """Return the seconds in which the link drains a buffer, if the slot's length is known."""
    if not (scale.seconds and link.capacity):
        return None
    return float(buffer / link.capacity * scale.seconds)


def _warn_of_long_slots(link: Dimensions, scale: Scale) -> None:
    """Warn if bursts that would fill the buffer are too short to show in the trace."""
    if link.buffer >= link.capacity:
        return
    slot = "a slot"
    if scale.seconds:
        slot += f" of {in_words(quantities.Quantity(scale.seconds, 'time'))}"
    notices.warn(
        f"the buffer drains in less than {slot}, and the trace shows no burst within a slot; "
        "the answer takes the traffic as even there, so a real link may need more than even the "
        "upper end. Measure in shorter slots",
        notices.EstimationWarning,
    )


def _words(link: Dimensions, name: str, value: float, scale: Scale) -> str:
    """Return a value of the capacity, the buffer or the loss, as the user would say it."""
    if name == "loss":
        return f"{value:.3g}"
    words = in_words(scale.to_user(value, _MEASURES[name]))
    if name == "buffer" and (delay := _delay(link, value, scale)):
        return f"{words} ({in_words(quantities.Quantity(delay, 'time'))} of delay)"
    if name == "capacity" and value:
        return f"{words} (load {link.mean / value:.0%})"
    return words


def _report(link: Dimensions, twin: Twin, scale: Scale) -> str:
    rows = []
    for name in "capacity", "buffer", "loss":
        rows.append([name, _words(link, name, getattr(link, name), scale)])
        if name == link.found:
            low, high = (_words(link, name, float(end), scale) for end in link.conf_int())
            rows.append(["", f"95% interval: {low} to {high}"])
    horizon = scale.to_user(link.horizon, "time")
    noun = " slots" if horizon.measure == "plain" else ""
    rows.append(["horizon", f"{in_words(horizon)}{noun} from an empty queue"])
    rows.append(["traffic", f"{in_words(scale.to_user(link.mean, 'rate'))} on average"])
    closing = f"The interval holds what {twin.n:,} values leave unknown. Plan for its upper end."
    return f"{table(rows)}\n\n{closing}"


def _record(link: Dimensions, scale: Scale) -> dict[str, Any]:
    """Return the result in the file's own terms, and in the user's units where those are known."""
    record = link.to_dict()
    record["buffer"] *= scale.aggregate
    record["horizon"] *= scale.aggregate
    if link.found == "buffer":
        record["conf_int"] = [end * scale.aggregate for end in record["conf_int"]]

    delay = _delay(link, 1.0, scale)
    conversions = {
        "capacity_bits_per_second": ("capacity", scale.size("rate")),
        "mean_bits_per_second": ("mean", scale.size("rate")),
        "buffer_bytes": ("buffer", scale.size("amount")),
        "delay_ms": ("buffer", delay and 1000 * delay),
        "horizon_seconds": ("horizon", scale.seconds),
    }
    for key, (name, size) in conversions.items():
        if size:
            record[key] = getattr(link, name) * size
            if name == link.found:
                record[f"conf_int_{key}"] = [end * size for end in link.conf_int()]
    return plain(record)


def _axis_unit(value: float, measure: Measure, scale: Scale) -> tuple[float, str]:
    """Return the size, in the queue's terms, and the name of the unit that suits a value."""
    size = scale.size(measure)
    if not size:
        name = "as the trace's values" if measure == "rate" else "as their sum"
        return 1 / scale.plain_size(measure), name
    printed_size, name = quantities.printed_unit(scale.to_user(value, measure))
    return printed_size / size, name


def _picture(link: Dimensions, twin: Twin, scale: Scale, options: Namespace) -> Any:
    """Return the figure of the other links that lose as much, with this one marked."""
    if not link.loss:
        raise ValueError("the loss is too rare to measure, so there is no curve to draw for it")
    buffers = max(float(link.buffer), link.mean) * _PLOTTED_BUFFERS
    # The link itself has had its warnings, and the band shows the rest.
    with warnings.catch_warnings(action="ignore"):
        curve = traffic.dimension(
            twin,
            buffer=buffers,
            loss=link.loss,
            horizon=link.horizon,
            rng=options.seed,
            workers=options.workers,
        )
    capacity_unit = _axis_unit(float(link.capacity), "rate", scale)
    buffer_unit = _axis_unit(float(np.median(buffers)), "amount", scale)
    ax = plot.dimension(curve, capacity_unit=capacity_unit, buffer_unit=buffer_unit)
    if link.buffer >= buffers[0]:
        place = link.buffer / buffer_unit[0], link.capacity / capacity_unit[0]
        ax.plot(*place, "o", color="C3", label="this link")
        ax.legend(frameon=False)
    return ax.figure


def _dimension(options: Namespace) -> None:
    _check_options(options)
    twin, scale = _twin_and_scale(options)
    arguments = _arguments(options, twin, scale)
    link = traffic.dimension(twin, **arguments, rng=options.seed, workers=options.workers)
    _warn_of_long_slots(link, scale)
    if options.json:
        print(json.dumps(_record(link, scale), indent=2), flush=True)
    else:
        print(_report(link, twin, scale), flush=True)
    if options.plot:
        save_picture(options.plot, lambda: _picture(link, twin, scale, options))

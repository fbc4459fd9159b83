"""The command that sizes a link from a trace."""

from __future__ import annotations

import json
import warnings
from argparse import Namespace
from typing import Any, NamedTuple, get_args

import numpy as np

from .. import plot, traffic
from ..plot.canvas import pyplot
from ..processes.superposition.api import Phases
from ..queueing.dimension import Dimensions
from ..queueing.dimension.api import size_links
from ..queueing.links import check_links, check_settings
from ..queueing.uncertainty import if_above
from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.results import table
from ..twin import Twin
from ..twin.periods import for_sources
from . import link_options, period_option, quantities, source
from .imitate import is_saved_twin
from .pictures import save_picture
from .quantities import Measure, Scale, in_words

_MEASURES: dict[str, Measure] = {"capacity": "rate", "buffer": "amount"}
#: The picture has these multiples of the link's buffer.
_PLOTTED_BUFFERS = 2.0 ** np.arange(-4, 4)


def register(commands: Any) -> None:
    """Add ``fastfgn dimension`` to argparse's subparsers."""
    summary = "size a link for a trace: give two of capacity, buffer and loss"
    parser = source.command(commands, "dimension", _dimension, summary)
    parser.epilog = "The file may be a saved twin. A plain number is in the trace's own units."
    rate = quantities.reader("rate")
    amount_or_time = quantities.reader("amount", "time")

    speed = parser.add_mutually_exclusive_group().add_argument
    speed("--capacity", type=rate, help="the work served in a slot, or such as 100Mbit/s")
    speed(
        "--load",
        type=link_options.share,
        help="the capacity, as the share of it that the mean traffic uses",
    )
    add = parser.add_argument
    add("-b", "--buffer", type=amount_or_time, help="as work, or such as 2MB, or a delay as 50ms")
    add(
        "--loss",
        type=link_options.share,
        help="the share of the work that may be lost, such as 1e-4",
    )
    add("--sources", type=int, default=1, metavar="N", help="carry N independent such sources")
    add(
        "--phases",
        choices=get_args(Phases),
        default="shared",
        help="of their cycles: shared as a day is, or random as for videos (default: shared)",
    )
    link_options.add_options(parser)
    period_option.add_option(parser, "the cycles to keep, in samples before --aggregate", "auto")
    add("-H", "--hurst", type=float, help="the H past the trace's length (default: left open)")
    add("--seed", type=int, default=0, help="for the paths (default: 0)")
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
    checks.integer("--sources", options.sources)
    source.refuse(options, "here, since a queue takes the work itself", ["log"])
    source.protect(options.file, options.plot)
    if options.plot:
        pyplot()


class _Traffic(NamedTuple):
    """A file's twin and its units, with the trace unless the file is a saved twin."""

    twin: Twin
    trace: Floats | None
    scale: Scale


def _read(options: Namespace) -> _Traffic:
    if is_saved_twin(options.file):
        source.refuse(options, "with a saved twin", {"hurst", "period", *source.OPTIONS})
        if options.aggregate != 1 or options.kind != "noise":
            raise ValueError("--aggregate and --kind cannot be used with a saved twin")
        twin = traffic.load_twin(options.file)
        return _Traffic(twin, None, link_options.scale_of(options, twin.slot))
    trace = source.described_trace(options)
    work = np.diff(trace.values) if options.kind == "path" else trace.values
    twin = traffic.like(
        trace.values,
        kind=options.kind,
        period=for_sources(period_option.after_aggregating(options), work, options.sources),
        hurst=options.hurst,
        workers=options.workers,
    )
    return _Traffic(twin, work, link_options.scale_of(options, trace.seconds, trace.unit))


def _given(options: Namespace, twin: Twin, scale: Scale) -> dict[str, Any]:
    """Return what is given of the link, in the queue's terms."""
    sizes = {"loss": options.loss}
    if options.load is not None:
        sizes["capacity"] = options.sources * twin.facts.mean / options.load
    if options.capacity is not None:
        sizes["capacity"] = scale.to_queue("--capacity", options.capacity, "rate")
    if options.buffer is not None:
        name = "delay" if options.buffer.measure == "time" else "buffer"
        sizes[name] = scale.to_queue("--buffer", options.buffer, "amount")
    return sizes


def _solve(read: _Traffic, options: Namespace, **sizes: Any) -> Dimensions:
    links = check_links("loss", **sizes)
    horizon = link_options.horizon(options, read.scale)
    settings = check_settings(horizon, None, options.seed, options.workers, None)
    return size_links(read.twin, read.trace, links, settings, options.sources, options.phases)


def _delay(link: Dimensions, buffer: float, scale: Scale) -> float | None:
    """Return the seconds in which the link drains a buffer, if the slot's length is known."""
    if not (scale.seconds and link.capacity):
        return None
    return float(buffer / link.capacity * scale.seconds)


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
            if link.observed is not None:
                own = _words(link, name, float(link.observed), scale)
                remark = if_above(link.observed, getattr(link, name))
                rows.append(["", f"the trace itself: {own}{remark}"])
    horizon = scale.to_user(link.horizon, "time")
    noun = " slots" if horizon.measure == "plain" else ""
    rows.append(["horizon", f"{in_words(horizon)}{noun} from an empty queue"])
    rows.append(["traffic", f"{in_words(scale.to_user(link.mean, 'rate'))} on average"])
    rows.append(["memory", f"H = {twin.hurst:.2f} at time scales past the trace's length"])
    closing = f"The confidence interval includes the sampling error of these {twin.n:,} values."
    return f"{table(rows)}\n\n{closing}\nPlan for its upper end."


def _record(link: Dimensions, scale: Scale) -> dict[str, Any]:
    """Return the result in the file's own terms, and in the user's units where those are known."""
    record = link.to_dict()
    record["buffer"] *= scale.aggregate
    record["horizon"] *= scale.aggregate
    if link.found == "buffer":
        record["conf_int"] = [end * scale.aggregate for end in record["conf_int"]]
        if link.observed is not None:
            record["observed"] *= scale.aggregate
    return record | link_options.in_units(link, scale)


def _axis_unit(value: float, measure: Measure, scale: Scale) -> tuple[float, str]:
    """Return the size, in the queue's terms, and the name of the unit that suits a value."""
    size = scale.size(measure)
    if not size:
        name = "as the trace's values" if measure == "rate" else "as their sum"
        return 1 / scale.plain_size(measure), name
    printed_size, name = quantities.printed_unit(scale.to_user(value, measure))
    return printed_size / size, name


def _picture(link: Dimensions, read: _Traffic, options: Namespace) -> Any:
    """Return the figure of the other links that lose as much, with this one marked."""
    if not link.loss:
        raise ValueError("the loss is too rare to measure, so there is no curve to draw for it")
    buffers = max(float(link.buffer), link.mean) * _PLOTTED_BUFFERS
    # The link itself has had its warnings, and the band shows the rest.
    with warnings.catch_warnings(action="ignore"):
        curve = _solve(read, options, buffer=buffers, loss=link.loss)
    capacity_unit = _axis_unit(float(link.capacity), "rate", read.scale)
    buffer_unit = _axis_unit(float(np.median(buffers)), "amount", read.scale)
    ax = plot.dimension(curve, capacity_unit=capacity_unit, buffer_unit=buffer_unit)
    if link.buffer >= buffers[0]:
        place = link.buffer / buffer_unit[0], link.capacity / capacity_unit[0]
        ax.plot(*place, "o", color="C3", label="this link")
        ax.legend(frameon=False)
    return ax.figure


def _dimension(options: Namespace) -> None:
    _check_options(options)
    read = _read(options)
    twin, _, scale = read
    link = _solve(read, options, **_given(options, twin, scale))
    link_options.warn_of_long_slots(link, scale)
    if options.json:
        print(json.dumps(_record(link, scale), indent=2), flush=True)
    else:
        print(_report(link, twin, scale), flush=True)
    if options.plot:
        save_picture(options.plot, lambda: _picture(link, read, options))

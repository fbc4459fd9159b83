"""The command that finds the probability of overflow, or the capacity that gives one."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

import numpy as np

from .. import plot
from ..compat.trace_fits import overflow_of_any_trace
from ..models import Model
from ..queueing.links import Links, Settings, check_links, check_settings
from ..queueing.overflow import Overflow, TraceOverflow
from ..queueing.overflow.gaussian import GaussianTraffic
from ..queueing.overflow.of_process import of_process
from ..queueing.uncertainty import footnote, printed
from . import link_options, parameters, period_option, quantities, source
from .pictures import save_picture
from .quantities import Scale, in_words


def register(commands: Any) -> None:
    """Add ``fastfgn overflow`` to argparse's subparsers."""
    summary = "find how often traffic exceeds a buffer or a delay, or the capacity for that"
    # This gives it a trace's file, the options for reading one, --aggregate and --json.
    parser = source.command(commands, "overflow", _overflow, summary)
    parser.epilog = (
        "With --sigma the traffic is Gaussian, and given by its parameters. Else it is a trace's, "
        "and --model takes that for Gaussian. A plain number counts slots after --aggregate."
    )
    rate = quantities.reader("rate")
    size = quantities.reader("amount", "time")
    add = parser.add_argument
    add(
        "-b", "--buffer", type=size, nargs="+", required=True, help="as work, 2MB, or a delay: 50ms"
    )
    asked = parser.add_mutually_exclusive_group(required=True).add_argument
    asked("--capacity", type=rate, help="the work served in a slot, or such as 100Mbit/s")
    asked(
        "--probability", type=link_options.share, help="find the capacity that gives this instead"
    )
    add("--rate", type=rate, help="the mean work that arrives in a slot, or such as 60Mbit/s")
    add("--sigma", type=rate, help="its standard deviation")
    link_options.add_options(parser)
    period_option.add_option(parser, "the cycles to keep, in samples before --aggregate", "auto")
    add("--rtol", type=float, help="of the simulation (default: 0.02, and 0.1 for a trace)")
    add("--seed", type=int, help="for the same values again")
    add("--plot", metavar="PICTURE", help="draw probability against buffer: .png, .pdf or .svg")
    parameters.add_options(parser)  # --model and the models' parameters.


def _question(options: Namespace, scale: Scale) -> tuple[Links, Settings]:
    """Return the links in the queue's terms, and how to simulate them."""
    names = {"delay" if size.measure == "time" else "buffer" for size in options.buffer}
    if len(names) > 1:
        raise ValueError("--buffer takes amounts of work or delays, but not both at once")
    sizes: dict[str, Any] = {"probability": options.probability}
    sizes[names.pop()] = [scale.to_queue("--buffer", size, "amount") for size in options.buffer]
    if options.capacity is not None:
        sizes["capacity"] = scale.to_queue("--capacity", options.capacity, "rate")
    horizon = link_options.horizon(options, scale)
    settings = check_settings(horizon, options.rtol, options.seed, options.workers, None)
    return check_links("probability", **sizes), settings


def _of_trace(options: Namespace) -> tuple[Overflow, Scale, dict[str, Any]]:
    """Return the answer, its units, and what JSON says of the traffic."""
    source.refuse(options, "with a trace, only with --sigma", ["rate", *parameters.NAMES])
    source.protect(options.file, options.plot)
    trace = source.described_trace(options)
    scale = link_options.scale_of(options, trace.seconds, trace.unit).of_blocks()
    links, settings = _question(options, scale)
    settings = settings._replace(period=period_option.after_aggregating(options))
    result = overflow_of_any_trace(trace.values, options.model, options.kind, links, settings)
    if scale.seconds:
        link_options.warn_of_long_slots(result, scale)
    if not isinstance(result.process, Model):
        return result, scale, {"model": "twin"}
    source.note(
        f"fitted {result.process!r} with rate {result.rate:.6g} and sigma {result.sigma:.6g}"
    )
    return result, scale, {"model": repr(result.process)}


def _of_parameters(options: Namespace) -> tuple[Overflow, Scale, dict[str, Any]]:
    """Like `_of_trace`, for Gaussian traffic that the flags describe."""
    if options.file != "-" or options.aggregate != 1 or options.kind != "noise":
        raise ValueError("give either a trace, or --rate and --sigma, but not both")
    if options.rate is None or options.sigma is None:
        raise ValueError("without a trace, give both --rate and --sigma")
    source.refuse(options, "without a trace", source.OPTIONS)
    model = parameters.named_model(options)
    scale = link_options.scale_of(options)
    rate = scale.to_queue("--rate", options.rate, "rate")
    sigma = scale.to_queue("--sigma", options.sigma, "rate")
    links, settings = _question(options, scale)
    result = of_process(GaussianTraffic(model, rate, sigma, settings), links)
    return result, scale, {"model": repr(model), "rate": rate, "sigma": sigma}


def _report(result: Overflow, scale: Scale) -> str:
    if not scale.unit:
        return repr(result)
    formats = {
        "buffer": lambda size: in_words(scale.to_user(size, "amount")),
        "capacity": lambda size: in_words(scale.to_user(size, "rate")),
        "probability": "{:.3g}".format,
    }
    closing = footnote(result.horizon, is_of_trace=isinstance(result, TraceOverflow))
    if scale.seconds and np.all(result.capacity):
        delays = np.ravel(result.buffer) / np.array(result.capacity) * scale.seconds
        words = ", ".join(in_words(quantities.Quantity(one, "time")) for one in delays.tolist())
        closing = f"a full buffer is a delay of {words}\n{closing}"
    return f"{printed(result, formats)}\n{closing}"


def _overflow(options: Namespace) -> None:
    if options.probability is not None:
        source.refuse(options, "with --probability", ["plot"])
    if options.period != "auto" and (options.model or options.sigma is not None):
        raise ValueError("--period cannot be used with --model or --sigma, which have no cycles")
    # With no file, --rate alone is more likely to lack its --sigma than to come with a piped trace.
    rate_without_file = options.rate is not None and options.file == "-"
    has_parameters = options.sigma is not None or rate_without_file
    result, scale, record = _of_parameters(options) if has_parameters else _of_trace(options)

    record |= result.to_dict() | link_options.in_units(result, scale)
    given = "capacity" if options.probability is None else "probability"
    record[given] = record[given][0]  # It is one number for all the buffers.
    if options.probability is not None and not has_parameters:
        record["horizon"] = max(record["horizon"])
    print(json.dumps(record, indent=2) if options.json else _report(result, scale))
    if options.plot:
        save_picture(options.plot, lambda: plot.overflow(result).figure)

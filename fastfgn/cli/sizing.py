"""The command that finds the probability of overflow, or the capacity that gives one."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

from .. import plot, traffic
from ..models import Model
from ..runtime.results import table
from . import parameters, source
from .pictures import save_picture


class _Answer(NamedTuple):
    """An answer as JSON, as text and for a picture."""

    record: dict[str, Any]
    text: str
    result: Any


def register(commands: Any) -> None:
    """Add ``fastfgn overflow`` to argparse's subparsers."""
    summary = "find the probability that traffic overflows a buffer"
    # This gives it a trace's file, the options for reading one, --aggregate and --json.
    parser = source.command(commands, "overflow", _overflow, summary)
    parser.epilog = (
        "With --sigma the traffic is Gaussian, and given by its parameters. Else it is a trace's: "
        "from its fits if it is Gaussian or --model is given, and otherwise from its twin."
    )
    add = parser.add_argument
    add("-b", "--buffer", type=float, nargs="+", required=True, help="one or more, as work")
    asked = parser.add_mutually_exclusive_group(required=True).add_argument
    asked("--capacity", type=float, help="the work served in a slot")
    asked("--probability", type=float, help="find the capacity that gives this instead")
    add("--rate", type=float, help="the mean work that arrives in a slot")
    add("--sigma", type=float, help="its standard deviation")
    add("--horizon", type=parameters.whole, help="count only overflows within so many slots")
    add("--rtol", type=float, help="of the simulation (default: 0.02, and 0.1 for a twin)")
    add("--seed", type=int, help="for the same values again")
    add("--workers", type=int, help="the most threads to use (default: every core)")
    add("--plot", metavar="PICTURE", help="draw probability against buffer: .png, .pdf or .svg")
    parameters.add_options(parser)  # --model and the models' parameters.


def _simulation(options: Namespace) -> dict[str, Any]:
    """Return the arguments that say how to simulate. Without ``--rtol`` each has its own."""
    settings = {"horizon": options.horizon, "rng": options.seed, "workers": options.workers}
    return settings if options.rtol is None else settings | {"rtol": options.rtol}


def _of_trace(options: Namespace) -> _Answer:
    source.refuse(options, "with a trace, only with --sigma", ["rate", *parameters.NAMES])
    source.protect(options.file, options.plot)
    x = source.trace(options)
    settings = {"family": options.model, "kind": options.kind} | _simulation(options)
    result: traffic.TraceOverflow | traffic.TraceCapacity
    if options.probability is None:
        result = traffic.trace_overflow(x, options.buffer, capacity=options.capacity, **settings)
    else:
        result = traffic.trace_capacity(x, options.buffer, options.probability, **settings)

    if isinstance(result.process, Model):
        name = repr(result.process)
        source.note(f"fitted {name} with rate {result.rate:.6g} and sigma {result.sigma:.6g}")
    else:
        name = "twin"
        source.note("no Gaussian model fits the trace, so the answer is from its twin")
    record: dict[str, Any] = {"model": name} | result.to_dict()
    record["low"], record["high"] = record["conf_int"]
    return _Answer(record, repr(result), result)


def _of_parameters(options: Namespace) -> _Answer:
    if options.file != "-" or options.aggregate != 1 or options.kind != "noise":
        raise ValueError("give either a trace, or --rate and --sigma, but not both")
    if options.rate is None or options.sigma is None:
        raise ValueError("without a trace, give both --rate and --sigma")
    source.refuse(options, "without a trace", source.OPTIONS)
    model = parameters.named_model(options)
    load = {"rate": options.rate, "sigma": options.sigma}
    settings = load | _simulation(options)
    record = {"model": repr(model)} | load
    if options.probability is None:
        result = traffic.overflow(model, options.buffer, capacity=options.capacity, **settings)
        return _Answer(record | result.to_dict(), repr(result), result)

    needed = traffic.required_capacity(model, options.buffer, options.probability, **settings)
    capacities = np.asarray(needed).tolist()
    rows = [["buffer", "capacity"]]
    for buffer, capacity in zip(options.buffer, capacities, strict=True):
        rows.append([f"{buffer:g}", f"{capacity:.6g}"])
    record |= {"buffer": options.buffer, "capacity": capacities, "probability": options.probability}
    return _Answer(record, table(rows), None)


def _overflow(options: Namespace) -> None:
    if options.probability is not None:
        source.refuse(options, "with --probability", ["plot"])
    # With no file, --rate alone is more likely to lack its --sigma than to come with a piped trace.
    rate_without_file = options.rate is not None and options.file == "-"
    has_parameters = options.sigma is not None or rate_without_file
    record, text, result = _of_parameters(options) if has_parameters else _of_trace(options)

    record.setdefault("capacity", options.capacity)
    print(json.dumps(record, indent=2) if options.json else text)
    if options.plot:
        save_picture(options.plot, lambda: plot.overflow(result).figure)

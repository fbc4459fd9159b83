"""The command that draws."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import numpy as np

from .. import traffic
from ..engine.process import Process
from ..io.writing import write_trace
from ..io.writing.destination import Destination
from ..methods.catalogue import METHODS
from ..methods.fgn_only import FGNMethod
from ..processes.running_sum import RunningSum
from ..runtime import checks
from ..runtime.notices import EstimationWarning, warn
from . import imitate, parameters, period_option, quantities, source


def register(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "generate",
        help="draw noise, a path or traffic",
        description="Draw noise, a path or traffic. Long outputs are written in constant memory.",
    )
    parser.set_defaults(run=_generate)
    add = parser.add_argument
    add(
        "-n",
        "--length",
        dest="n",
        type=parameters.whole,
        required=True,
        help="the number of samples, such as 4096 or 1e9",
    )
    add(
        "-o",
        "--output",
        help=".npy, .csv, .txt or .pcap, perhaps with .gz, .bz2 or .xz (default: standard output)",
    )
    add("--seed", type=int, help="for the same values again")
    add(
        "--size",
        type=parameters.whole,
        help="the number of independent series: rows of a .npy, columns of text",
    )
    add(
        "--method",
        choices=["auto", *METHODS],
        default="auto",
        metavar="NAME",
        help=f"auto (default), {', '.join(METHODS)}",
    )
    add("--sigma", type=float, help="the standard deviation of the noise (default: 1)")
    add(
        "--path",
        "--fbm",
        action="store_true",
        help="write 0 and then the running sum: n + 1 values",
    )
    add("--mginf", type=float, metavar="MEAN", help="draw M/G/infinity counts of this mean")
    add(
        "--packets",
        nargs="?",
        type=quantities.seconds,
        const=True,
        metavar="SECONDS",
        help="write the times and sizes of packets, as a .pcap does, for slots this long "
        "(default: --slot, or a saved twin's)",
    )
    add("--packet-size", type=int, metavar="BYTES", help="the values count packets of this size")
    add("--float32", action="store_true", help="write single precision")
    add("--workers", type=int, help="the most threads to use (default: every core)")
    add("--progress", action="store_true", default=None, help="show a bar (default: on a terminal)")
    add("-q", "--quiet", dest="progress", action="store_false", help="show no bar")
    parameters.add_options(parser, ", and --like")
    like = parser.add_argument_group("like a measured trace")
    like.add_argument(
        "--like",
        metavar="FILE",
        help="draw a twin of this trace, or a saved twin; with --model, fit that family",
    )
    period_option.add_option(like, "the cycles that the twin keeps", "auto")
    source.add_options(like)


def _packet_slot(process: Process, options: Namespace) -> float | None:
    """Return the seconds of a slot if packets are to be written, or else None."""
    writes_capture = Destination(options.output or "-").form == "pcap"
    if not (options.packets or options.packet_size or writes_capture):
        if options.like is None:
            source.refuse(options, "without --like or --packets", ["slot"])
        return None
    if options.count and not options.packet_size:
        raise ValueError("with --count the values are packets; give their size with --packet-size")
    # --packets with no number after it is True.
    given = None if options.packets is True else options.packets
    slot = given or options.slot or getattr(process, "slot", None)
    if slot is None:
        raise ValueError("packets need the seconds that a value stands for; pass --packets SECONDS")
    return slot


def _like(options: Namespace) -> Process:
    """Return the process of ``--like``, and say what it is."""
    source.refuse(options, "with --like", {"sigma", *parameters.NAMES} - {"hurst"})
    source.protect(options.like, options.output)
    fgn_only = isinstance(METHODS.get(options.method), FGNMethod)
    family = None
    if options.model:
        source.refuse(options, "with --like and --model", ["hurst"])
        family = options.model
    elif fgn_only:
        source.refuse(options, f"with --like and --method {options.method}", ["hurst"])
        family = "fgn"

    process = imitate.imitation(options.like, options, family)
    if not isinstance(process, traffic.Marginal):
        source.note(process)
        return process
    source.note(f"the trace's marginal over {process.model}")
    if fgn_only and process.precompensate:
        # The noise that would give the output the model's correlation is not fGn.
        warn(
            f"method {options.method!r} draws only fGn, so the output's correlation is a little "
            "weaker than the fit's; leave out --method to keep it",
            EstimationWarning,
        )
        return traffic.Marginal(process.model, process.dist, precompensate=False)
    return process


def _named_process(options: Namespace) -> Process:
    """Return the process that the options give by its parameters."""
    source.refuse(options, "without --like", {"period", *source.OPTIONS} - {"slot"})
    model = parameters.named_model(options)
    if options.mginf is not None:
        return traffic.MGInf(model, options.mginf)
    return model


def _generate(options: Namespace) -> None:
    n = checks.integer("-n", options.n)
    if options.seed is not None and options.seed < 0:
        raise ValueError(f"--seed must not be negative, got {options.seed}")
    if options.mginf is not None:
        source.refuse(options, "with --mginf", ["sigma", "method", "like"])

    process = _named_process(options) if options.like is None else _like(options)
    if options.path or options.kind == "path":
        process = RunningSum(process)
    write_trace(
        options.output or "-",
        process,
        n,
        sigma=1.0 if options.sigma is None else options.sigma,
        method=options.method,
        size=None if options.size is None else checks.integer("--size", options.size),
        rng=options.seed,
        workers=options.workers,
        dtype=np.float32 if options.float32 else None,
        slot=_packet_slot(process, options),
        packet_size=options.packet_size,
        progress=options.progress,
    )

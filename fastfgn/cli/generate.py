"""The command that draws."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import traffic
from ..fitting import compare
from ..generation.catalogue import METHODS
from ..generation.sums import RunningSum
from ..models import FAMILIES, from_parameters
from ..process import Process
from ..runtime import checks
from ..runtime.notices import EstimationWarning, redirected, warn
from ..writing import write_trace
from . import source

_DEFAULT_HURST = 0.8
_PARAMETERS = "hurst", "a", "alpha", "beta", "dimension", "d", "ar", "ma"


def _whole(text: str) -> int:
    """Read a count such as 1000, 1_000 or 1e9."""
    number = float(text)
    if not number.is_integer():
        raise ValueError(text)
    return int(number)


_whole.__name__ = "whole number"  # For argparse's message.


def register(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "generate",
        help="draw noise, a path or traffic",
        description="Draw noise, a path or traffic. Long outputs are written in constant memory.",
        allow_abbrev=False,
    )
    parser.set_defaults(run=_generate)
    add = parser.add_argument
    add(
        "-n",
        "--length",
        dest="n",
        type=_whole,
        required=True,
        help="the number of samples, such as 4096 or 1e9",
    )
    add(
        "-o",
        "--output",
        help=".npy, .csv or .txt, perhaps with .gz, .bz2 or .xz (default: standard output)",
    )
    add("--seed", type=int, help="for the same values again")
    add(
        "--size",
        type=_whole,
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
    add("--float32", action="store_true", help="write single precision")
    add("--workers", type=int, help="the most threads to use (default: every core)")
    add("--progress", action="store_true", default=None, help="show a bar (default: on a terminal)")
    add("-q", "--quiet", dest="progress", action="store_false", help="show no bar")
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=FAMILIES, help="default: the one that has the parameters given")
    add(
        "-H",
        "--hurst",
        type=float,
        help=f"for fgn (default: {_DEFAULT_HURST}), gfgn, and cauchy with --dimension",
    )
    add("--a", type=float, help="for gfgn")
    add("--alpha", type=float, help="for cauchy")
    add("--beta", type=float, help="for cauchy")
    add("--dimension", type=float, help="for cauchy, with --hurst")
    add("--d", type=float, help="for farima")
    add("--ar", type=float, nargs="+", help="for farima")
    add("--ma", type=float, nargs="+", help="for farima")
    like = parser.add_argument_group("like a measured trace")
    like.add_argument(
        "--like", metavar="FILE", help="take the fitted correlation and the marginal of this trace"
    )
    source.add_options(like)


def _named(options: Namespace) -> Process:
    given = {name: value for name in _PARAMETERS if (value := getattr(options, name)) is not None}
    if not given and options.model in (None, "fgn"):
        given = {"hurst": _DEFAULT_HURST}
    model = from_parameters(options.model, given)
    return model if options.mginf is None else traffic.MGInf(model, options.mginf)


def _imitate(options: Namespace) -> Process:
    """Return the process with a trace's fitted correlation and its own marginal."""
    source.protect(options.like, options.output)
    x = source.read(options.like, options)
    tries = [options.model]
    if options.model in (None, "farima"):
        tries.append([("farima", (p, 0)) for p in (1, 2, 3)])
    with redirected():
        fits = (fit for families in tries for fit in compare(x, families, kind=options.kind))
        # At H = 1 a path hardly leaves its first level, and would not show the marginal.
        best = next((fit for fit in fits if fit.model.asymptotic_hurst < 0.99), None)
    if best is None:
        raise ValueError(
            f"{options.like} fits no stationary model (H is 0.99 or more in each); if it is a "
            "random walk or a running total, pass --kind path"
        )
    observed = np.diff(x) if options.kind == "path" else x
    try:
        return traffic.Marginal(best.model, observed)
    except ValueError:
        warn(
            f"this marginal cannot have the whole correlation of {best.model}, so the output's is "
            "a little weaker",
            EstimationWarning,
        )
        return traffic.Marginal(best.model, observed, precompensate=False)


def _refuse(options: Namespace, flag: str, others: Iterable[str]) -> None:
    for name in others:
        if getattr(options, name) not in (None, "auto"):
            raise ValueError(f"--{name} cannot be used {flag}")


def _generate(options: Namespace) -> None:
    n = checks.integer("-n", options.n)
    if options.seed is not None and options.seed < 0:
        raise ValueError(f"--seed must not be negative, got {options.seed}")
    if options.mginf is not None:
        _refuse(options, "with --mginf", ["sigma", "method", "like"])
    if options.like is None:
        _refuse(options, "without --like", source.OPTIONS)
        process = _named(options)
    else:
        _refuse(options, "with --like", ["sigma", *_PARAMETERS])
        process = _imitate(options)
    write_trace(
        options.output or "-",
        RunningSum(process) if options.path or options.kind == "path" else process,
        n,
        sigma=1.0 if options.sigma is None else options.sigma,
        method=options.method,
        size=None if options.size is None else checks.integer("--size", options.size),
        rng=options.seed,
        workers=options.workers,
        dtype=np.float32 if options.float32 else None,
        progress=options.progress,
    )

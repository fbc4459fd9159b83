"""The command that draws."""

import dataclasses
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import traffic
from ..fitting import compare
from ..generation.api import sample, stream
from ..generation.catalogue import METHODS
from ..generation.stream import Stream
from ..models import FAMILIES, GeneralizedCauchy, Model
from ..runtime import checks
from ..runtime.notices import EstimationWarning, redirected, warn
from . import output, source

_DEFAULT_HURST = 0.8
#: Requests of more values than this come from a stream, in pieces of the second size.
_AT_ONCE, _PIECE = 1 << 22, 1 << 20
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


def _named_model(name: str | None, given: dict[str, Any]) -> Model:
    if given.keys() == {"dimension", "hurst"} and name in (None, "cauchy"):
        return GeneralizedCauchy.from_fractal(**given)
    if not given and name in (None, "fgn"):
        given = {"hurst": _DEFAULT_HURST}
    offers = []
    for candidate in [name] if name else FAMILIES:
        family: Any = FAMILIES[candidate]
        fields = dataclasses.fields(family)
        needed = [field.name for field in fields if field.default is dataclasses.MISSING]
        if set(needed) <= given.keys() <= {field.name for field in fields}:
            return family(**given)
        offers.append(f"{candidate} takes {' and '.join(f'--{flag}' for flag in needed)}")
    raise ValueError(
        f"{'; '.join(offers)}; got {' '.join(f'--{flag}' for flag in given) or 'none'}"
    )


def _imitate(n: int, options: Namespace) -> Iterable[NDArray[Any]]:
    """Draw values with a trace's fitted correlation and its own marginal."""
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
        pieces = _draw(traffic.precompensate(best.model, observed), n, options)
    except ValueError:
        pieces = _draw(best.model, n, options)
        warn(
            f"this marginal cannot have the whole correlation of {best.model}, so the output's is "
            "a little weaker",
            EstimationWarning,
        )
    whole = not (observed % 1).any() and np.abs(observed).max() < 2**53
    return (
        traffic.marginal(part, observed).astype(np.int64 if whole else float) for part in pieces
    )


def _pieces(opened: Stream, n: int, rows: int) -> Iterator[NDArray[Any]]:
    step = _PIECE // rows + 1
    return (opened.take(min(step, n - done)) for done in range(0, n, step))


def _draw(model: Model, n: int, options: Namespace) -> Iterable[NDArray[Any]]:
    rows = 1 if options.size is None else checks.integer("--size", options.size)
    common = {"size": options.size, "rng": options.seed, "workers": options.workers}
    if options.mginf is not None:
        return _pieces(traffic.mginf_stream(model, mean=options.mginf, **common), n, rows)
    common |= {"sigma": 1.0 if options.sigma is None else options.sigma, "method": options.method}
    if n * rows > _AT_ONCE and (options.method == "auto" or METHODS[options.method].streams):
        return _pieces(stream(model, **common), n, rows)
    return [sample(model, n, **common)]


def _running_sum(pieces: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    level = None
    for piece in pieces:
        if level is None:
            yield (level := np.zeros_like(piece[..., :1]))
        piece[..., :1] += level
        yield np.cumsum(piece, axis=-1, out=piece)
        level = piece[..., -1:]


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
        given = {
            name: value for name in _PARAMETERS if (value := getattr(options, name)) is not None
        }
        pieces = _draw(_named_model(options.model, given), n, options)
    else:
        _refuse(options, "with --like", ["sigma", *_PARAMETERS])
        pieces = _imitate(n, options)
    if path := options.path or options.kind == "path":
        pieces = _running_sum(pieces)
    if options.float32:
        pieces = (piece.astype(np.float32) for piece in pieces)
    output.write(
        pieces, (*checks.batch_shape(options.size), n + path), options.output, options.progress
    )

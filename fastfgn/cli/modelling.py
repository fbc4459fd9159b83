"""The commands that fit models to a trace: fit and forecast."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

from .. import plot
from ..estimate.cycles.api import Period
from ..fitting import Ranking, compare
from ..fitting.api import Entry
from ..models import DEFAULT_FAMILIES, FAMILIES
from ..prediction.observed import warn_of_gaps
from ..runtime import checks
from ..runtime.checks import Floats
from ..runtime.files import written_whole
from . import period_option, source
from .pictures import save_picture


def _add_fit_options(parser: Any) -> None:
    """Add the options that say how to fit."""
    add = parser.add_argument
    add(
        "--model",
        "--family",
        action="append",
        choices=FAMILIES,
        help="may be repeated (default: fgn, gfgn, cauchy and farima)",
    )
    add(
        "--order",
        type=int,
        nargs=2,
        metavar=("P", "Q"),
        help="the AR and MA orders of farima or artfima (default: by BIC)",
    )
    add("--exact", action="store_true", help="use the exact likelihood, which allows for gaps")


def register(commands: Any) -> None:
    """Add the two commands."""
    parser = source.command(commands, "fit", _fit, "fit models to a trace and rank them")
    _add_fit_options(parser)
    period_option.add_options_to_take_out(parser)

    parser = source.command(commands, "forecast", _forecast, "forecast a trace with its best model")
    _add_fit_options(parser)
    period_option.add_option(parser, "the cycles to carry on, in samples before --aggregate", ())
    add = parser.add_argument
    add("-k", "--steps", type=int, default=10, metavar="K", help="how far ahead (default: 10)")
    add("--level", type=float, default=0.95, help="of the intervals (default: 0.95)")
    add("-o", "--output", help="a CSV file (default: standard output)")
    add("--plot", metavar="PICTURE", help="draw a fan chart too: .png, .pdf or .svg")


def _families(names: list[str] | None, order: tuple[int, int] | None) -> list[Entry] | None:
    """Return what ``--model`` and ``--order`` ask `compare` to rank, or None for its default."""
    if order is None:
        return list(names) if names else None
    names = names or list(DEFAULT_FAMILIES)
    if not any(FAMILIES[name].takes_arma for name in names):
        raise ValueError("--order is for --model farima or artfima")
    return [(name, order) if FAMILIES[name].takes_arma else name for name in names]


def rank_models(options: Namespace, names: list[str] | None, allow_gaps: bool) -> Ranking:
    """Return the fits of some families to a command's trace."""
    x = period_option.read_steady(options, "nan" if allow_gaps else "error")
    return _ranked(x, options, names, allow_gaps)


def _ranked(
    x: Floats, options: Namespace, names: list[str] | None, allow_gaps: bool, period: Period = None
) -> Ranking:
    """Return the fits of some families to a series. Any gaps make the fits exact.

    Not every command that calls this has ``--order``, ``--exact``, ``--period`` and ``--workers``.
    """
    families = _families(names, getattr(options, "order", None))
    exact = getattr(options, "exact", False)
    if allow_gaps and warn_of_gaps(x):
        exact = True
    return compare(
        x,
        families,
        kind=options.kind,
        likelihood="exact" if exact else "whittle",
        period=period,
        workers=getattr(options, "workers", None),
    )


def _fit(options: Namespace) -> None:
    ranking = rank_models(options, options.model, allow_gaps=options.exact)
    if options.json:
        print(json.dumps([fit.to_dict() for fit in ranking], indent=2))
        return
    if len(ranking) > 1:
        print(f"{ranking}\n")
    print(ranking[0])


def _as_csv(columns: dict[str, Any]) -> str:
    lines = [",".join(columns)]
    for row in zip(*columns.values(), strict=True):
        lines.append(",".join(f"{value:.10g}" for value in row))
    return "\n".join(lines)


def _forecast(options: Namespace) -> None:
    steps = checks.integer("--steps", options.steps)
    level = checks.real("--level", options.level, 0.0, 1.0)
    for output in options.output, options.plot:
        source.protect(options.file, output)

    x = source.trace(options, "nan")
    cycles = period_option.announced(x, period_option.after_aggregating(options), options.kind)
    best = _ranked(x, options, options.model, allow_gaps=True, period=cycles or None)[0]
    forecast = best.forecast(steps)
    what = "forecast of the logarithms" if options.log else "forecast"
    how = repr(best.model)
    if forecast.scores is not None:
        how = f"{best.name}, fitted to normal scores since the trace is not Gaussian"
    with_cycles = ", with the cycles put back" if cycles else ""
    source.note(f"{what} by {how}{with_cycles}")

    columns = {"step": list(range(1, steps + 1))} | forecast.to_dict(level)
    if options.json:
        about = {"fit": best.to_dict(), "by_scores": forecast.scores is not None}
        text = json.dumps(columns | {"level": level} | about, indent=2)
    else:
        text = _as_csv(columns)
    if options.output:
        with written_whole(options.output) as file:
            file.write(f"{text}\n".encode())
    else:
        print(text)
    if options.plot:
        save_picture(options.plot, lambda: plot.forecast(forecast).figure)

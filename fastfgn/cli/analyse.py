"""The commands that measure a trace: estimate and report."""

from __future__ import annotations

import json
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .. import plot
from ..estimate import ESTIMATORS, Estimate, lo_test, qu_test
from ..estimate.diagnosis.explanation import explain
from ..estimate.series import Series
from ..estimate.warning import quiet, warn_of
from ..montecarlo.bootstrap import bootstrap
from ..runtime.checks import Floats
from . import modelling, period_option, source
from .pictures import save_picture
from .wording import reworded

#: The replicates of ``--bootstrap``, if it is given no number.
_DEFAULT_REPLICATES = 200
#: With so many estimates outside (0, 1), those inside are there only by their methods' bias.
_MIN_OUTSIDE = 3


def register(commands: Any) -> None:
    """Add the two commands."""
    _register_estimate(commands)
    _register_report(commands)


def _register_estimate(commands: Any) -> None:
    parser = source.command(
        commands, "estimate", _estimate, "estimate the Hurst exponent of a trace"
    )
    parser.add_argument(
        "-m",
        "--method",
        "--estimator",
        choices=[*ESTIMATORS, "all"],
        default="whittle",
        metavar="NAME",
        type=lambda name: name.replace("-", "_"),
        help=f"{', '.join(ESTIMATORS)} or all (default: whittle)",
    )
    parser.add_argument(
        "--all",
        dest="method",
        action="store_const",
        const="all",
        help="use every estimator, and both tests",
    )
    parser.add_argument(
        "--bootstrap",
        nargs="?",
        type=int,
        const=_DEFAULT_REPLICATES,
        metavar="B",
        help=(
            f"add an interval from B replicates (default: {_DEFAULT_REPLICATES}), which allows for "
            "skew and short memory"
        ),
    )
    parser.add_argument("--seed", type=int, default=0, help="for --bootstrap (default: 0)")
    parser.add_argument(
        "--exact",
        action="store_true",
        help="fit fGn by the exact likelihood, which allows for gaps",
    )
    period_option.add_options_to_take_out(parser)


def _register_report(commands: Any) -> None:
    parser = source.command(commands, "report", _report, "draw a one-page report of a trace")
    parser.add_argument(
        "-o", "--output", default="report.png", help=".png, .pdf or .svg (default: report.png)"
    )
    period_option.add_options_to_take_out(parser)


def _estimate(options: Namespace) -> None:
    if options.exact:
        record, text = _by_exact_likelihood(options)
    else:
        record, text = _by_estimators(period_option.read_steady(options), options)
    print(json.dumps(record, indent=2) if options.json else text)


def _by_exact_likelihood(options: Namespace) -> tuple[Any, str]:
    """Return the exact fit of fGn, for JSON and as text."""
    if options.method != "whittle" or options.bootstrap is not None:
        raise ValueError(
            "--exact is an estimator of its own, with no --method, --all or --bootstrap"
        )
    (fit,) = modelling.rank_models(options, ["fgn"], allow_gaps=True)
    return fit.to_dict(), repr(fit)


def _by_estimators(x: Floats, options: Namespace) -> tuple[Any, str]:
    """Return the estimate by ``--method``, or all of them: for JSON and as text."""
    name = "whittle" if options.method == "all" else options.method
    estimate = ESTIMATORS[name](x, kind=options.kind)
    # Only Whittle's estimator tests its fit, but a period or a shift misleads the others too.
    warn_of(explain(name, Series(x, options.kind, 1, 1, name), suspect=0))
    if options.method == "all":
        return _by_every_estimator(x, options)
    return _described(estimate, x, options)


def _described(estimate: Estimate, x: Floats, options: Namespace) -> tuple[Any, str]:
    """Return one estimate, with its bootstrap if that was asked for: for JSON and as text."""
    record = estimate.to_dict()
    text = repr(estimate)
    if options.bootstrap is not None:
        estimator = partial(quiet(ESTIMATORS[estimate.method]), kind=options.kind)
        resampled = bootstrap(estimator, x, options.bootstrap, kind=options.kind, rng=options.seed)
        record["bootstrap"] = resampled.to_dict()
        text += f"\n  bootstrap: {resampled}"
    return record, text


def _by_every_estimator(x: Floats, options: Namespace) -> tuple[Any, str]:
    """Return every estimate and both tests, for JSON and as text."""
    records = []
    lines = []
    for estimator in ESTIMATORS.values():
        record, text = _described(quiet(estimator)(x, kind=options.kind), x, options)
        records.append(record)
        lines.append(text)
    if doubt := _doubt([record["hurst"] for record in records]):
        lines.append(doubt)
    for test in lo_test, qu_test:
        outcome = quiet(test)(x, kind=options.kind)
        # The JSON is a list of estimates, so the tests go inside the first.
        records[0][outcome.method] = outcome.to_dict()
        lines.append(repr(outcome))
    return records, "\n".join(lines)


def _doubt(hursts: list[float]) -> str | None:
    """Return a line that warns against picking one of several estimates, if noise has no such H."""
    outside = sum(not 0 < hurst < 1 for hurst in hursts)
    if outside < _MIN_OUTSIDE:
        return None
    return (
        f"These run from {min(hursts):.2f} to {max(hursts):.2f}, and {outside} are outside (0, 1), "
        "so trust none of them."
    )


def _page(x: Floats, title: str, options: Namespace) -> Any:
    """Return the figure of the report, with its verdict in the words of the command line."""
    figure = plot.report(x, kind=options.kind, title=title)
    text: Any
    for text in figure.findobj(lambda artist: hasattr(artist, "diagnosis")):
        text.set_text(reworded(text.diagnosis, options.command))
    return figure


def _report(options: Namespace) -> None:
    source.protect(options.file, options.output)
    x = period_option.read_steady(options)
    name = "standard input" if options.file == "-" else Path(options.file).name
    title = f"{name}: {x.size:,} values"
    save_picture(options.output, lambda: _page(x, title, options))
    if options.json:
        print(json.dumps({"report": options.output, "n": x.size}))
    else:
        print(f"wrote {options.output}")

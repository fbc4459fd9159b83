"""The commands that read a trace: estimate, fit and report."""

import json
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .. import plot
from ..estimate import ESTIMATORS, aggregate, lo_test, qu_test
from ..fitting import compare
from ..models import FAMILIES
from ..montecarlo import bootstrap
from ..runtime.checks import Floats
from . import source
from .pictures import save_picture


def register(commands: Any) -> None:
    """Add the three commands."""

    def command(name: str, run: Any, summary: str) -> Any:
        parser = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + "."
        )
        parser.add_argument(
            "file",
            nargs="?",
            default="-",
            help="text, CSV, .npy, or a capture (default: standard input)",
        )
        source.add_options(parser)
        parser.add_argument(
            "--aggregate", type=int, default=1, metavar="M", help="average blocks of M values first"
        )
        parser.add_argument("--json", action="store_true", help="print the results as JSON")
        parser.set_defaults(run=run)
        return parser

    parser = command("estimate", _estimate, "estimate the Hurst parameter of a trace")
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
        const=200,
        metavar="B",
        help=(
            "add an interval from B replicates (default: 200), which allows for skew and short "
            "memory"
        ),
    )
    parser.add_argument("--seed", type=int, default=0, help="for --bootstrap (default: 0)")
    parser = command("fit", _fit, "fit models to a trace and rank them")
    parser.add_argument(
        "--model",
        "--family",
        action="append",
        choices=FAMILIES,
        help="may be repeated (default: all)",
    )
    parser.add_argument(
        "--order",
        type=int,
        nargs=2,
        metavar=("P", "Q"),
        help="the AR and MA orders of farima (default: by BIC)",
    )
    parser = command("report", _report, "draw a one-page report of a trace")
    parser.add_argument(
        "-o", "--output", default="report.png", help=".png, .pdf or .svg (default: report.png)"
    )


def _trace(options: Namespace) -> Floats:
    x = source.read(options.file, options)
    return x if options.aggregate == 1 else aggregate(x, options.aggregate, kind=options.kind)


def _estimate(options: Namespace) -> None:
    x, every = _trace(options), options.method == "all"
    records, lines = [], []
    for name in ESTIMATORS if every else [options.method]:
        estimator = partial(ESTIMATORS[name], kind=options.kind)
        found = estimator(x)
        records.append(found.to_dict())
        lines.append(repr(found))
        if options.bootstrap is not None:
            resampled = bootstrap(
                estimator, x, options.bootstrap, kind=options.kind, rng=options.seed
            )
            records[-1]["bootstrap"] = resampled.to_dict()
            lines.append(f"  bootstrap: {resampled}")
    if every:
        tests = [test(x, kind=options.kind) for test in (lo_test, qu_test)]
        lines += map(repr, tests)
        # The list stays one of estimates, and the tests go with the first.
        records[0] |= {test.method: test.to_dict() for test in tests}
    print(
        json.dumps(records if every else records[0], indent=2) if options.json else "\n".join(lines)
    )


def _fit(options: Namespace) -> None:
    names = options.model or list(FAMILIES)
    if options.order and "farima" not in names:
        raise ValueError("--order is for --model farima")
    families = [
        (name, options.order) if options.order and name == "farima" else name for name in names
    ]
    ranking = compare(_trace(options), families, kind=options.kind)
    if options.json:
        print(json.dumps([one.to_dict() for one in ranking], indent=2))
    else:
        print(f"{ranking}\n\n{ranking[0]}" if len(ranking) > 1 else ranking[0])


def _report(options: Namespace) -> None:
    source.protect(options.file, options.output)
    x = _trace(options)
    name = "standard input" if options.file == "-" else Path(options.file).name
    save_picture(
        options.output,
        lambda: plot.report(x, kind=options.kind, title=f"{name}: {x.size:,} values"),
    )
    print(
        json.dumps({"report": options.output, "n": x.size})
        if options.json
        else f"wrote {options.output}"
    )

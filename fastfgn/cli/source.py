"""The options that say where a trace is, and how to read it."""

from __future__ import annotations

import os
from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..estimate import aggregate
from ..estimate.series import KINDS
from ..io.reading import api, content
from ..io.reading.gaps import POLICIES, Gaps
from ..io.reading.options import Options, Trace
from ..runtime import console
from ..runtime.checks import Floats
from . import quantities

#: The options that mean nothing without a file to read.
OPTIONS = (
    "column",
    "decimal",
    "header",
    "missing",
    "na",
    "where",
    "slot",
    "time",
    "count",
    "pattern",
    "log",
)


def _condition(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise ArgumentTypeError(f"it must be NAME=VALUE, got {text!r}")
    return name, value


def add_options(parser: Any) -> None:
    """Add the options of reading to a parser or a group."""
    add = parser.add_argument
    add("-c", "--column", help="the column of values: a name, or an index from 0")
    add(
        "--kind",
        choices=KINDS,
        default="noise",
        help="a path is differenced first (default: noise)",
    )
    add(
        "--log",
        action="store_true",
        default=None,
        help="take logarithms first; for prices, with --kind path",
    )
    add(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="'.' or ',', if the file leaves it open",
    )
    add(
        "--header",
        action=BooleanOptionalAction,
        help="whether the first row holds names, if they look like numbers",
    )
    add(
        "--missing",
        choices=POLICIES,
        help="what to do about a missing value (default: error; with --exact, a gap)",
    )
    add("--na", action="append", metavar="VALUE", help="marks a missing value; may be repeated")
    add(
        "--where",
        action="append",
        type=_condition,
        metavar="NAME=VALUE",
        help="keep the rows that have this value in a column; may be repeated",
    )
    add(
        "--slot",
        type=quantities.seconds,
        help="the file lists packets: sum their sizes over slots this long, such as 0.01 or 10ms",
    )
    add("--time", metavar="COLUMN", help="the column of times")
    add(
        "--no-time",
        dest="time",
        action="store_const",
        const=False,
        help="take the rows as they stand, whatever their times",
    )
    add("--count", action="store_true", default=None, help="with --slot, count the packets instead")
    add("--pattern", metavar="REGEX", help="for a log: its groups in each line are the columns")


def command(commands: Any, name: str, run: Any, summary: str) -> Any:
    """Add a command that analyses a file, and return its parser."""
    parser = commands.add_parser(
        name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        default="-",
        help="a table, a log, .npy or a capture (default: standard input)",
    )
    reading = parser.add_argument_group("reading the file")
    add_options(reading)
    reading.add_argument(
        "--aggregate", type=int, default=1, metavar="M", help="average blocks of M values first"
    )
    add("--json", action="store_true", help="print the results as JSON")
    return parser


def trace(options: Namespace, missing: str = "error") -> Floats:
    """Return the values of such a command, aggregated."""
    return described_trace(options, missing).values


def described_trace(options: Namespace, missing: str = "error") -> Trace:
    """Like `trace`, with the ``seconds`` from one value to the next and the values' ``unit``.

    Either is None unless the file or ``--slot`` gives it. ``--aggregate`` takes means, so the
    values keep their unit: bytes a slot are still those of one slot of the file.
    """
    found = _load(options.file, options, missing)
    seconds = found.seconds and found.seconds * options.aggregate
    return found._replace(values=aggregated(found.values, options), seconds=seconds)


def aggregated(x: Floats, options: Namespace) -> Floats:
    """Return the means of blocks. A block with a gap in it is a gap."""
    m = options.aggregate
    if m == 1:
        return x
    gaps = np.isnan(x)
    if options.kind == "path" or not gaps.any():
        return aggregate(x, m, kind=options.kind)
    return np.where(aggregate(gaps, m), np.nan, aggregate(np.nan_to_num(x), m))


def note(text: Any) -> None:
    """Tell the user something, apart from the output."""
    console.tell(str(text))


def read(path: str, options: Namespace, missing: str = "error") -> Floats:
    """Return the values in a file, or for ``-`` on standard input."""
    return _load(path, options, missing).values


def _load(path: str, options: Namespace, missing: str) -> Trace:
    """Return a trace as the options ask for it, and keep its account for the command's end."""
    where: dict[Any, list[str]] = {}
    for name, value in options.where or ():
        where.setdefault(name, []).append(value)
    source = console.piped_input() if path == "-" else path
    asked = Options(
        content.name_of(source),
        column=options.column,
        decimal=options.decimal,
        header=options.header,
        gaps=Gaps(options.missing or missing, options.na),
        where=where or None,
        slot=options.slot,
        time=options.time,
        count=bool(options.count),
        pattern=options.pattern,
    )
    found = api.read(source, asked)
    options.accounts.append(found.account)
    # Plain numbers in a column of times are seconds, unless the file says otherwise.
    found = found._replace(seconds=found.seconds or options.slot)
    if not options.log:
        return found
    x = found.values
    bad = x <= 0
    if bad.any():
        raise ValueError(f"--log needs positive values, got {x[bad][0]:g} at index {bad.argmax()}")
    return found._replace(values=np.log(x, out=x), unit=None)


def protect(path: str, output: str | None) -> None:
    """Refuse an output that is the input, under any name."""
    if output and os.path.isfile(output):
        try:
            given = os.fstat(console.piped_input().fileno()) if path == "-" else os.stat(path)
        except (AttributeError, OSError):  # It is no file.
            return
        if os.path.samestat(given, os.stat(output)):
            raise ValueError(f"{output} is the input; choose another name for the output")


def refuse(options: Namespace, flag: str, others: Iterable[str]) -> None:
    """Raise an error if any of some options was given."""
    for name in sorted(others):
        if getattr(options, name, None) not in (None, "auto"):
            raise ValueError(f"--{name} cannot be used {flag}")

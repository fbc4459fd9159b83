"""The command that makes a twin of a trace, and what ``generate --like`` shares with it."""

from __future__ import annotations

import os
import zipfile
from argparse import Namespace
from typing import Any

import numpy as np

from .. import plot, traffic
from ..engine.process import Process
from . import period_option, source
from .pictures import save_picture


def register(commands: Any) -> None:
    """Add the command."""
    parser = commands.add_parser(
        "twin",
        help="make a twin of a trace, and check it",
        description="Make a twin of a trace, check it, and save it for generate --like.",
    )
    parser.set_defaults(run=_twin)
    add = parser.add_argument
    add("file", nargs="?", default="-", help="a trace or a saved twin (default: standard input)")
    add("-o", "--output", help="where to save the twin, such as twin.npz")
    add("--plot", metavar="PICTURE", help="draw the check: .png, .pdf or .svg")
    add("-H", "--hurst", type=float, help="the H past the trace's length (default: its own)")
    add("--seed", type=int, default=0, help="for the paths of the check (default: 0)")
    period_option.add_option(parser, "the cycles to keep", "auto")
    source.add_options(parser)


def is_saved_twin(path: str) -> bool:
    """Return whether a file is an archive of ours. Opening it shows whether it is a twin."""
    if not (os.path.isfile(path) and zipfile.is_zipfile(path)):
        return False
    with zipfile.ZipFile(path) as archive:
        return "format.npy" in archive.namelist()


def imitation(path: str, options: Namespace, family: str | None = None) -> Process:
    """Return the twin of a trace, a saved one, or with a family the fitted process."""
    if is_saved_twin(path):
        of_a_trace = {"hurst", "model", "period", *source.OPTIONS} - {"slot"}
        source.refuse(options, "with a saved twin", of_a_trace)
        return traffic.load_twin(path)
    x = source.read(path, options)
    if options.kind == "path":
        x = np.diff(x)
    if family is not None:
        source.refuse(options, "with a fitted family, which has no cycles", ["period"])
        return traffic.like_family(x, family)
    return traffic.like(x, period=options.period, hurst=options.hurst, slot=options.slot)


def _twin(options: Namespace) -> None:
    for output in options.output, options.plot:
        source.protect(options.file, output)
    twin = imitation(options.file, options)
    assert isinstance(twin, traffic.Twin)  # No family was asked for.
    if options.output:
        twin.save(options.output)
    check = twin.check(options.seed)
    print(f"{twin}\n\n{check}")
    if options.plot:
        save_picture(options.plot, lambda: plot.twin(check))

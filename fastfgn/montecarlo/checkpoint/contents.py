"""A ledger as the arrays of a checkpoint's records, and back.

Version 1 is one archive, and version 2 a journal of them. Version 3 is either, and has the members
``paths``, ``release`` and ``inherited`` too. Version 4 adds ``ledger``, and any ``sums``.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...runtime import files
from ...runtime.files import Arrays, PathLike
from ..ledger import Ledger, Range
from ..outputs import OutputLayout
from ..precision import Tolerance
from ..summary.controls import Controls
from ..summary.sums import HEAD, Sums
from .journal import Journal

FORMAT = "Monte Carlo checkpoint"
VERSION = 4


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Report a member that is missing, or of the wrong form, as damage."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged ({error!r})") from None


def record(ledger: Ledger, ranges: list[Range]) -> dict[str, Any]:
    """Return the members that hold some ranges of a ledger's values, and all the rest of it."""
    description = {
        "sampling": ledger.sampling,
        "keep_values": ledger.keep_values,
        "layout": ledger.layout,
        "controls": ledger.controls.columns,
        "means": ledger.controls.means.tolist(),
        "tolerance": ledger.tolerance,
        "look": ledger.look,
    }
    return {
        "ledger": json.dumps(description),
        "ranges": np.array(ranges, np.int64).reshape(-1, 2),
        "values": ledger.rows(ranges),
        **files.with_prefix("sums.", ledger.sums.arrays() if ledger.sums else {}),
    }


def _enter_values(ledger: Ledger, one: Arrays) -> None:
    ranges = one["ranges"].reshape(-1, 2)
    values = one["values"]
    lengths = ranges[:, 1] - ranges[:, 0]
    if lengths.sum() != len(values) or (ranges < 0).any() or (lengths <= 0).any():
        raise ValueError("its parts do not fit each other")
    parts = np.split(values, np.cumsum(lengths))
    for lo, part in zip(ranges[:, 0].tolist(), parts, strict=False):
        ledger.enter(lo, part)


def _enter_rest(ledger: Ledger, last: Arrays) -> None:
    if "ledger" not in last:
        ledger.sampling = "plain"
        ledger.keep_values = True
        return
    saved = json.loads(str(last["ledger"]))
    ledger.sampling = saved["sampling"]
    ledger.keep_values = saved["keep_values"]
    ledger.controls = Controls(saved["controls"], np.array(saved["means"]))
    ledger.tolerance = Tolerance(*saved["tolerance"])
    ledger.look = saved["look"]
    if saved["layout"]:
        shapes, names = saved["layout"]
        ledger.layout = OutputLayout(tuple(map(tuple, shapes)), tuple(names))
    if arrays := files.under("sums.", last):
        ledger.sums = Sums(ledger.sums_of_first(HEAD).frame)
        ledger.sums.restore(arrays)


def load(path: PathLike, ledger: Ledger, journal: Journal | None = None) -> Arrays:
    """Fill a new ledger from a file, and return the file's last record."""
    records = list((journal or Journal(path, FORMAT, VERSION)).read())
    with reading(path):
        last = records[-1]
        if any((one["key"] != last["key"]).any() for one in records):
            raise ValueError("its records have different keys")
        ledger.reserve(max(int(one["ranges"].max(initial=0)) for one in records))
        records.reverse()
        while records:  # The oldest first, and each is let go once it is entered.
            _enter_values(ledger, records.pop())
        _enter_rest(ledger, last)
    return last

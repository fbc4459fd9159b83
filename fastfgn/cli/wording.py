"""The library's errors and warnings, in the words of the command line.

The library advises in Python, as in "pass kind='path'". At a shell, that must read "--kind path".
"""

from __future__ import annotations

import re

#: Each pattern, and what takes its place. They are applied in this order.
_WORDING = {
    r"\b(kind|method|missing|column)='([\w+]+)'": r"--\1 \2",
    r"\bdecimal=('.')": r"--decimal \1",
    r"header=True or header=False": "--header or --no-header",
    r"\btime=False": "--no-time",
    r"\bna_values=\[(.*?)\]": r"--na=\1",
    r"\bwhere=\{'?(.*?)'?: '(.*)'\}": r"--where '\1=\2'",
    r"\bna_values=": "--na",
    r"\bpattern=r(?=')": "--pattern ",
    r"\b(column|pattern|where|slot|time|horizon)=(?![\w.])": r"--\1",
    r"`(\w+)`(?!:)": r"--\1",
    r"\bpacket_size=": "--packet-size",
    r"\bperiod=(?![\w.])": "--period",
    r"traffic\.like\b": "--like without --model",
    r"\bcount=True": "--count",
    r"take logarithms too": "add --log",
    r"fastfgn\.fit with likelihood='exact', loglik or forecast": "--exact, or fastfgn forecast",
    r"with a fit, and add up the paths that it draws": "for intervals of their own shape",
    r"name no family": "leave out --model",
    r"ask for the capacity that gives a probability": "ask for the capacity with --probability",
    r"fastfgn\.compare": "fastfgn fit",
    r"estimate\.deseasonalize\(x, (\d+)\)": r"--period \1 (times any --aggregate)",
    r"estimate\.deseasonalize": "--period auto",
    r"aggregate first": "use --aggregate",
    r"(?<!\S)x(?= [a-z])": "the trace",
}


def reworded(message: object) -> str:
    """Return a message on one line, with flags in place of the library's arguments."""
    text = " ".join(str(message).split())
    for pattern, wording in _WORDING.items():
        text = re.sub(pattern, wording, text)
    return text

"""The library's errors and warnings, in the words of the command line.

The library advises in Python, as in "pass kind='path'". At a shell, that must read "--kind path".
"""

from __future__ import annotations

import re
import shlex
from argparse import ArgumentParser, BooleanOptionalAction

from ..runtime.messages import Argument, Message, Remedy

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


def _as_flag(argument: Argument, command: ArgumentParser) -> str | None:
    """Return the flag of a command that sets an argument, with its value; None if none does."""
    actions = [action for action in command._actions if action.dest == argument.name]
    value = argument.value
    for action in actions:
        if isinstance(action, BooleanOptionalAction):
            return action.option_strings[value is False]
        if action.nargs == 0 and action.const == value:
            return action.option_strings[-1]
    if not actions:
        return None
    if not actions[0].option_strings:
        return "the file"
    flag = actions[0].option_strings[-1]
    if value is ...:
        return flag
    if str(value).startswith("-"):  # Alone, it would be taken for a flag.
        return f"{flag}={value}"
    if isinstance(value, dict):
        ((name, item),) = value.items()
        return f"{flag} '{name}={item}'"
    words = value if isinstance(value, list | tuple) else [value]
    return f"{flag} {shlex.join(map(str, words))}"


def _with_flags(text: str, command: ArgumentParser) -> str | None:
    """Return a message with flags for its arguments, or None if one of them has no flag."""
    if isinstance(text, Argument):
        return _as_flag(text, command)
    if not isinstance(text, Message):
        return text
    spelled = ""
    for part in text.parts:
        found = _with_flags(part, command)
        if found is None and isinstance(text, Remedy):
            return ""
        spelled += part if found is None else found
    return spelled


def reworded(message: object, command: ArgumentParser) -> str:
    """Return a message on one line, with a command's flags in place of the library's arguments."""
    text = " ".join((_with_flags(Message(message), command) or "").split())
    for pattern, wording in _WORDING.items():
        text = re.sub(pattern, wording, text)
    return text

"""The library's errors and warnings, in the words of the command line.

The library advises in Python, as in "pass kind='path'". At a shell, that must read "--kind path".
"""

from __future__ import annotations

import re
import shlex
from argparse import ArgumentParser, BooleanOptionalAction

from ..runtime.messages import Argument, Message, Remedy, Worded

#: The library calls its data x, where a sentence starts with it.
_SUBJECT = re.compile(r"(?<!\S)x(?= [a-z])")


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
    if isinstance(text, Worded):
        return _with_flags(text.in_a_shell, command)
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
    return _SUBJECT.sub("the trace", text)

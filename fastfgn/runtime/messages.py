"""Text for errors and warnings that carries the arguments which it names.

A `Message` is a string, so it goes wherever one does: ``raise ValueError(message)``. It also keeps
its parts, from which the command line writes the same advice with its own flags.

>>> message = "x wanders" + Remedy("; pass ", Argument("kind", "path"))
>>> message
"x wanders; pass kind='path'"
>>> message.parts[1].parts[1].name
'kind'

``+`` and `Message` keep the parts. An f-string and `str.join` leave only the text.
"""

from __future__ import annotations

from typing import Any, Self


class Message(str):
    """Strings, messages and errors, one after another."""

    parts: tuple[str, ...]

    def __new__(cls, *parts: object) -> Self:
        """Join the parts."""
        texts = tuple(map(message_of, parts))
        message = super().__new__(cls, "".join(texts))
        message.parts = texts
        return message

    def __add__(self, other: str) -> Message:
        return Message(self, other)

    def __radd__(self, other: str) -> Message:
        return Message(other, self)


class Remedy(Message):
    """A clause of advice. A command leaves it out if it has no flag for one of its arguments."""


class Argument(Message):
    """An argument with its value, as in "kind='path'", or without one, as in "slot=".

    Give ``text`` if Python spells the same thing otherwise, such as by a function of its own.
    """

    name: str
    value: Any

    def __new__(cls, name: str, value: Any = ..., *, text: str | None = None) -> Self:
        """Spell the argument as Python does."""
        spelled = f"{name}=" if value is ... else f"{name}={value!r}"
        argument = super().__new__(cls, text or spelled)
        argument.name = name
        argument.value = value
        return argument

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.name, self.value), {"text": str(self)}


class Worded(Message):
    """Advice that is put in other words at the command line, such as a command for a function."""

    in_a_shell: str

    def __new__(cls, in_python: str, in_a_shell: str = "") -> Self:
        """Keep both wordings."""
        worded = super().__new__(cls, in_python)
        worded.in_a_shell = in_a_shell
        return worded


def message_of(thing: object) -> str:
    """Return the text of a string, an error or a warning, with its parts if it has any."""
    if isinstance(thing, BaseException) and len(thing.args) == 1:
        thing = thing.args[0]
    return thing if isinstance(thing, str) else str(thing)

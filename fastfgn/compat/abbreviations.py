"""The abbreviated flags that earlier releases took.

Left to itself, argparse takes any prefix that fits one flag alone, so a new flag can break a
command that worked. The parsers therefore take no prefixes, and those of the past are spelled out
here, against the flags of their time. The table is closed: a new flag has no abbreviation.
"""

from __future__ import annotations

from collections.abc import Sequence

_READING_01 = "help column count decimal header no-header kind slot"
_READING_02 = f"{_READING_01} log missing na time where"
#: For each command, its long flags in release 0.1 and in 0.2. ``generate`` never took prefixes.
_FLAGS = {
    "estimate": (
        f"{_READING_01} aggregate json all estimator method",
        f"{_READING_02} aggregate json all estimator method bootstrap exact seed",
    ),
    "fit": (
        f"{_READING_01} aggregate json family model order",
        f"{_READING_02} aggregate json family model order exact",
    ),
    "report": (f"{_READING_01} aggregate json output", f"{_READING_02} aggregate json output"),
    "twin": (f"{_READING_02} hurst output plot seed",),
    "forecast": (f"{_READING_02} aggregate json family model order exact level output plot steps",),
    "overflow": (
        f"{_READING_02} aggregate json buffer capacity horizon plot probability rate rtol seed "
        "sigma workers model hurst a alpha beta dimension d decay theta dt ar ma",
    ),
}
#: The flags that come before a command.
_PROGRAM_FLAGS = ("help version",)


def _in_full(argument: str, releases: Sequence[str]) -> str:
    """Return an argument with the one flag that it stood for in some release, or else as it is."""
    if not argument.startswith("--"):
        return argument
    prefix, equals, value = argument.removeprefix("--").partition("=")
    for flags in releases:
        matches = [flag for flag in flags.split() if flag.startswith(prefix)]
        if len(matches) == 1:
            return f"--{matches[0]}{equals}{value}"
    return argument


def spelled_out(arguments: Sequence[str]) -> list[str]:
    """Return a command line with its abbreviated flags in full."""
    if not arguments:
        return []
    command, *rest = arguments
    end = rest.index("--") if "--" in rest else len(rest)  # What follows "--" is never a flag.
    flags = [_in_full(argument, _FLAGS.get(command, ())) for argument in rest[:end]]
    return [_in_full(command, _PROGRAM_FLAGS), *flags, *rest[end:]]

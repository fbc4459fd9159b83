"""The parser, and what turns every failure into one line and an exit code."""

from __future__ import annotations

import argparse
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, NoReturn

from .. import __version__
from ..compat import abbreviations
from ..estimate.diagnosis.explanation import Diagnosis
from ..runtime import console, notices
from ..runtime.messages import message_of
from . import analyse, dimensioning, generate, imitate, modelling, sizing
from .wording import reworded

#: By the shell's convention, a program that a signal ended exits with this plus its number.
_SIGNAL_EXIT = 128
#: The signals that ask a program to end. Windows has only the first.
_ENDING_SIGNALS = "SIGTERM", "SIGHUP", "SIGQUIT"
#: New objects between collections. Imports and compiling make many objects, and little garbage.
_GC_THRESHOLD = 200_000
#: The errors that are the input's or the machine's fault. Any other is a bug, and keeps its trace.
_EXPECTED_ERRORS = ValueError, TypeError, MemoryError, ImportError, ArithmeticError
_OWN_WARNINGS = notices.EstimationWarning, notices.DataWarning, notices.ClippingWarning


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)  # See `compat.abbreviations`.

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"fastfgn: error: {message} (see {self.prog} --help)\n")


def _make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fastfgn", description="Generate and measure long-range dependent noise and traffic."
    )
    parser.add_argument("--version", action="version", version=f"fastfgn {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    generate.register(commands)
    imitate.register(commands)
    analyse.register(commands)
    modelling.register(commands)
    dimensioning.register(commands)
    sizing.register(commands)
    for command in commands.choices.values():
        command.set_defaults(command=command)
    return parser


def _say(label: str, message: object, options: argparse.Namespace) -> None:
    console.tell(f"{label}: {reworded(message, options.command)}")


def _exit_on_signal(number: int, frame: FrameType | None) -> NoReturn:
    raise SystemExit(_SIGNAL_EXIT + number)  # Unwinding removes a half-written file.


def _set_up_process() -> None:
    """Change the settings of the whole process, which is fair only if it is ours."""
    gc.set_threshold(_GC_THRESHOLD)
    for name in _ENDING_SIGNALS:
        number = getattr(signal, name, None)
        # Under nohup a signal is ignored, and must stay so.
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _exit_on_signal)


def _discard_output() -> None:
    """Send standard output nowhere, so that Python's last flush cannot fail on a closed pipe."""
    with suppress(AttributeError, OSError):  # It has no descriptor.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _warnings_as_lines(options: argparse.Namespace) -> Iterator[None]:
    """Show each of the library's warnings once, on one line. The trace gets only one diagnosis."""
    said: set[object] = set()
    show_as_usual = warnings.showwarning

    def show(warning: Any, category: type[Warning], *place: Any) -> None:
        message = message_of(warning)
        key = Diagnosis if isinstance(message, Diagnosis) else message
        if category not in _OWN_WARNINGS:
            show_as_usual(warning, category, *place)
        elif key not in said:
            said.add(key)
            _say("warning", message, options)

    with warnings.catch_warnings():
        for category in _OWN_WARNINGS:
            warnings.simplefilter("always", category)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@notices.allow_underflow
def _run(options: argparse.Namespace) -> None:
    options.accounts = []  # What `source.read` has read. A command that fails says only why.
    with _warnings_as_lines(options):
        options.run(options)
    console.flush_output()
    for account in options.accounts:
        console.tell(f"read {account}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit code.

    A program that passes ``arguments`` keeps its own signal handlers and its own output.
    """
    owns_process = arguments is None
    given = sys.argv[1:] if arguments is None else arguments
    options = _make_parser().parse_args(abbreviations.spelled_out(given))
    if owns_process and threading.current_thread() is threading.main_thread():
        _set_up_process()
    try:
        _run(options)
    except BrokenPipeError:  # The reader has had enough, which is no failure.
        if owns_process:
            _discard_output()
    except KeyboardInterrupt:
        console.tell("interrupted")
        return _SIGNAL_EXIT + signal.SIGINT
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error, options)
        return 1
    except _EXPECTED_ERRORS as error:
        _say("error", message_of(error) or type(error).__name__, options)
        return 1
    return 0

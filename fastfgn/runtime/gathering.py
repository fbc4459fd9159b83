"""Holding back the warnings of a user's function that is called many times, and counting them.

The standard way to catch warnings takes those of every thread. Here `warnings.showwarning` is
replaced while any thread gathers, and other threads' warnings pass through it as usual. The filters
are left alone, so a warning that the user ignores is ignored, and an error is raised at once.
"""

from __future__ import annotations

import os
import pickle
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .messages import message_of
from .notices import warn

#: Warnings whose texts differ only in their numbers are of one kind.
_NUMBERS = re.compile(r"[-+]?\d[-+\d\s.,e]*")
#: Past so many kinds, warnings are told apart by their class alone, so that memory is bounded.
_MOST_KINDS = 20


class Gathered:
    """The first text of each kind of warning, and how often that kind came. It can be pickled."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[type[Warning], str], tuple[str, int]] = {}

    def add(self, category: type[Warning], text: str, count: int = 1) -> None:
        """Count a warning."""
        kind = category, _NUMBERS.sub("", text)
        if kind not in self._kinds and len(self._kinds) >= _MOST_KINDS:
            kind = category, ""
        first_text, before = self._kinds.get(kind, (text, 0))
        self._kinds[kind] = first_text, before + count

    def update(self, other: Gathered) -> None:
        """Count those that were gathered elsewhere."""
        for (category, _), (text, count) in other._kinds.items():
            self.add(category, text, count)

    def give(self, source: str) -> None:
        """Give each kind once, with its count and with words for its ``source``."""
        for (category, _), (text, count) in self._kinds.items():
            # Python's default filter may hide a warning while another thread gives the same one.
            times = "once" if count == 1 else f"{count:,} times"
            warn(text + f" ({source} gave such a warning at least {times})", category)


#: Where each thread that gathers puts its warnings.
_threads: dict[int, Gathered] = {}
_lock = threading.Lock()
_show_as_usual = warnings.showwarning

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def _show(message: Any, category: type[Warning], filename: str, *place: Any) -> None:
    """Stand in for `warnings.showwarning`: count the warning if this thread gathers them."""
    tally = _threads.get(threading.get_ident())
    if tally is None:
        _show_as_usual(message, category, filename, *place)
        return
    # Python has noted in the module that this warning was shown, and would drop the next.
    frame: Any = sys._getframe()
    while frame and frame.f_code.co_filename != filename:
        frame = frame.f_back
    if frame:
        frame.f_globals.get("__warningregistry__", {}).clear()

    try:
        pickle.dumps(category(""))
    except Exception:  # It could not be sent to another process, or be given again from its text.
        category = UserWarning
    tally.add(category, message_of(message))


@contextmanager
def gathered() -> Iterator[Gathered]:
    """Gather the warnings that this thread would have shown."""
    global _show_as_usual
    thread = threading.get_ident()
    with _lock:
        outer = _threads.get(thread)
        _threads[thread] = found = Gathered()
        if warnings.showwarning is not _show:
            _show_as_usual = warnings.showwarning
            warnings.showwarning = _show  # type: ignore[assignment]
    try:
        yield found
    finally:
        with _lock:
            del _threads[thread]
            if outer is not None:
                _threads[thread] = outer
            if not _threads and warnings.showwarning is _show:
                warnings.showwarning = _show_as_usual

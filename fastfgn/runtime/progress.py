"""Telling a user why a call is slow: a progress bar, or a notice that Numba is compiling."""

from __future__ import annotations

import sys
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from numba.core import event

from . import console

#: A bar that nobody asked for appears only after so many seconds.
_DELAY = 0.5
#: The modules of the loops around a user's statistic or kernel, which are never kept on disk.
_NOT_KEPT = ".statistic", ".paths"


def progress_bar(total: int, unit: str, show: bool | None, done: int = 0) -> Any:
    """Return a tqdm bar. If ``show`` is None, slow jobs get one on a terminal or notebook."""
    notebook = "ipykernel" in sys.modules
    terminal = console.is_terminal(sys.stderr)
    wanted = (notebook or terminal) if show is None else show
    if not wanted or sys.stderr is None:
        return _Silent()
    if notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:  # Without widgets, the automatic choice would warn before it fell back to this.
        from tqdm import tqdm
    delay = 0 if show else _DELAY
    return tqdm(total=total, initial=done, unit=f" {unit}", unit_scale=True, delay=delay)


class _Silent:
    """Stands in for a bar. Even a disabled tqdm starts a thread, which makes forking unsafe."""

    total = 0

    def __enter__(self) -> _Silent:
        return self

    def __exit__(self, *error: object) -> None:
        return None

    def update(self, count: int) -> None:
        return None


class _CompilingNotice(event.Listener):
    """Hears of every function that Numba compiles and does not find on disk."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = getattr(compilation.data["dispatcher"].py_func, "__module__", None) or ""
        is_kept = module.startswith("fastfgn_kernels.") and not module.endswith(_NOT_KEPT)
        if self.said or not is_kept:
            return
        self.said = True
        if console.is_terminal(sys.stderr):
            with suppress(OSError):  # A terminal that has hung up must not stop the compiler.
                console.tell("compiling for this machine; later runs will not wait")

    def on_end(self, compilation: Any) -> None:
        return None


event.register("numba:compile", _CompilingNotice())

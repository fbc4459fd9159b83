"""A pool of threads that still works once the program's main thread has ended.

The standard library's pools refuse work from then on, although other threads may run for hours.
"""

from __future__ import annotations

import importlib
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any

# Nor can they be imported then, and SciPy and pyFFTW, which we import late, import them.
with suppress(RuntimeError, ImportError):
    importlib.import_module("concurrent.futures.thread")
    importlib.import_module("concurrent.futures.process")


def _run(future: Future[Any], task: Callable[[], Any]) -> None:
    """Run a task unless it was cancelled, and put its result or its error in its future."""
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(task())
        except BaseException as error:
            future.set_exception(error)


class DaemonThreads(Executor):
    """Starts up to ``size`` daemon threads, as tasks come."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._threads: list[threading.Thread] = []
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def _work(self) -> None:
        for item in iter(self._tasks.get, None):  # None tells a thread to end.
            _run(*item)
            del item  # An idle thread must not keep the last task's arrays alive.

    def submit(self, function: Callable[..., Any], /, *args: Any, **options: Any) -> Future[Any]:
        """Queue a call. If no thread can be started, make it here and now."""
        if len(self._threads) < self._size:
            with suppress(RuntimeError):
                thread = threading.Thread(target=self._work, name="fastfgn", daemon=True)
                thread.start()
                self._threads.append(thread)
        future: Future[Any] = Future()
        item = future, lambda: function(*args, **options)
        if self._threads:
            self._tasks.put(item)
        else:
            _run(*item)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the threads once the queued tasks are done."""
        for _ in self._threads:
            self._tasks.put(None)
        if wait:
            for thread in self._threads:
                thread.join()

"""Replications whose statistic gets streams, and reads as much of each path as it needs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numba
from numpy.typing import NDArray

from fastfgn_kernels.statistic import loop_over_streams, without_gil

from ..engine import planning
from ..engine.method import Method
from ..engine.process import Process
from ..engine.read_ahead import ReadAhead
from ..engine.source import Source, StreamError
from ..engine.stream import Stream
from ..runtime import seeding
from ..runtime.messages import Argument, Message
from ..runtime.seeding import Key
from . import compiled_statistic


class Stopped(BaseException):
    """Ends a statistic whose run is over. Like Ctrl-C, it passes an ``except Exception``."""


class _StoppableReader(ReadAhead):
    """Raises `Stopped` when Python next makes values or is visited, once an event is set."""

    def __init__(self, source: Source, sigma: float, key: Key, stopped: threading.Event) -> None:
        super().__init__(source, sigma, (), key)
        self._stopped = stopped

    def _check(self) -> None:
        if self._stopped.is_set():
            raise Stopped

    def read_beyond(self, out: NDArray[Any], threads: int) -> None:
        self._check()
        super().read_beyond(out, threads)

    def visit(self) -> None:
        self._check()
        super().visit()


def _source_of(process: Process, method: str | Method) -> tuple[Source, str]:
    try:
        return planning.cached_source(process, method)
    except StreamError as error:
        needs = "with ", Argument("n", None), " the statistic gets a stream, but "
        raise StreamError(Message(*needs, error)) from None


class StoppingPaths:
    """Runs a statistic on the streams of any replications. Several threads may use it at once.

    Replication i reads path i of each process. The process in place k has subkey k of the key.
    """

    def __init__(
        self,
        statistic: Callable[..., Any],
        processes: Sequence[Process],
        sigma: float,
        method: str | Method,
        key: Key,
    ) -> None:
        self._statistic: Any = statistic
        self._processes = processes
        self._sigma = sigma
        self._sources = [_source_of(process, method) for process in processes]
        self._keys = [seeding.subkey(key, place) for place in range(len(processes))]
        self._stopped = threading.Event()
        self._of_thread = threading.local()

    def streams(self, index: int) -> tuple[Stream, ...]:
        """Return new streams, at the start of a replication."""
        streams = []
        for process, (source, name), key in zip(
            self._processes, self._sources, self._keys, strict=True
        ):
            reader = _StoppableReader(source, self._sigma, key, self._stopped)
            reader.start(index, threads=1)
            streams.append(Stream(reader, process, name, workers=1))
        return tuple(streams)

    def result(self, index: int) -> Any:
        """Return what the statistic returns in a replication."""
        streams = self.streams(index)
        call = self._compiled(without_gil, streams, (streams,))
        return call(streams) if call else self._statistic(*streams)

    def fill(self, first: int, out: NDArray[Any]) -> bool:
        """Write a row for each replication from ``first`` on, with no Python between them.

        Return whether that gave every result. If not, the statistic is not compiled, raised an
        error, or returned what does not fit a row; `result` then gives the error or the results.
        """
        if not compiled_statistic.is_compiled(self._statistic):
            return False
        streams = self._streams_of_thread()
        arguments = 0, len(out), streams, int(first), out
        loop = self._compiled(loop_over_streams, streams, arguments)
        if loop is None:
            return False
        try:
            loop(*arguments)
        except Exception:
            return False
        return True

    def stop(self) -> None:
        """Make the statistics that are reading streams, in any thread, raise `Stopped` soon."""
        self._stopped.set()

    def _streams_of_thread(self) -> tuple[Stream, ...]:
        """Return this thread's streams, which the compiled loop takes from path to path."""
        if not hasattr(self._of_thread, "streams"):
            streams = self.streams(0)
            for stream in streams:
                stream._reader.make_programs()
            self._of_thread.streams = streams
        return self._of_thread.streams

    def _compiled(self, wrap: Any, streams: tuple[Stream, ...], example: tuple[Any, ...]) -> Any:
        """Return ``wrap(statistic)``, or None if that or the statistic cannot be compiled."""
        if not compiled_statistic.is_compiled(self._statistic):
            return None
        try:  # The statistic comes first, since the wrappers are kept by its machine code.
            self._statistic.get_call_template(tuple(map(numba.typeof, streams)), {})
        except Exception:
            return None
        return compiled_statistic.around(wrap, self._statistic, example)

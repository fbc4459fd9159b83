"""Replications whose statistic gets streams, and reads as much of each path as it needs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from fastfgn_kernels.statistic import loop_over_streams, without_gil

from ..engine import planning
from ..engine.method import Method
from ..engine.process import Process
from ..engine.read_ahead import ReadAhead
from ..engine.source import Source, StreamError
from ..engine.stream import Stream
from ..runtime import seeding
from ..runtime.calls import Call
from ..runtime.messages import Argument, Message
from ..runtime.seeding import Key
from . import compiled_statistic
from .job import Job, Paths
from .outputs import OutputLayout, Outputs

#: A checkpoint knows an endless path by so many of its values. Saved checkpoints depend on it.
KNOWN_LENGTH = 256
_BLOCK = 1024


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


@dataclass(frozen=True, eq=False)
class StoppingJob(Job):
    """Replication i reads path i of each process. Of ``n`` values only a checkpoint makes use."""

    @property
    def block(self) -> int:
        """The replications of one compiled loop."""
        return _BLOCK

    def set_up(self) -> None:
        """Make the sources. A process that does not stream fails here."""
        if "sources" not in self._set_up:
            self._set_up.setdefault("stopped", threading.Event())
            self._set_up.setdefault("of thread", threading.local())
            self._set_up["keys"] = [seeding.subkey(self.key, k) for k in range(len(self.processes))]
            self._set_up["sources"] = [_source_of(one, self.method) for one in self.processes]

    def stop(self) -> None:
        """Make the statistics that are reading streams, in any thread, raise `Stopped` soon."""
        self._set_up.setdefault("stopped", threading.Event()).set()

    def blocks(self, lo: int, hi: int) -> Iterator[tuple[Outputs, OutputLayout]]:
        """Like a `Job`'s. Ctrl-C also stops the later tasks that a pool has sent this process."""
        try:
            yield from super().blocks(lo, hi)
        except KeyboardInterrupt:
            self.stop()
            raise

    def length_and_method(self) -> dict[str, Any]:
        """Return those arguments as plain values, with the method that was chosen."""
        settings: Any = self.method
        fields = {} if isinstance(settings, str) else asdict(settings)
        return {"n": None, "method": {"name": self._streams(0)[0].method, **fields}}

    def first_paths(self) -> Paths:
        """Return the start of the paths of replication 0."""
        return [stream.take(self.n) for stream in self._streams(0)]

    def draw(self, first: int, count: int) -> Paths:
        """Return only the replications' indices, since the statistic does the drawing."""
        return [np.arange(first, first + count)]

    def _streams(self, index: int) -> tuple[Stream, ...]:
        """Return new streams, at the start of a replication."""
        self.set_up()
        streams = []
        for place, (source, name) in enumerate(self._set_up["sources"]):
            key = self._set_up["keys"][place]
            reader = _StoppableReader(source, self.sigma, key, self._set_up["stopped"])
            reader.start(index, threads=1)
            streams.append(Stream(reader, self.processes[place], name, workers=1))
        return tuple(streams)

    def _function(self) -> Callable[..., Any]:
        def result(index: np.integer) -> Any:
            streams = self._streams(int(index))
            call = self._compiled(without_gil, streams, (streams,))
            return call(streams) if call else self.statistic(*streams)

        return result

    def _fill(self, first: int, out: Outputs) -> bool:
        of_thread = self._set_up["of thread"]
        if not hasattr(of_thread, "streams"):  # The loop takes them from path to path.
            of_thread.streams = self._streams(0)
            for stream in of_thread.streams:
                stream._reader.make_programs()
        arguments = of_thread.streams, first, out
        loop = self._compiled(loop_over_streams, of_thread.streams, (0, 0, *arguments))
        return compiled_statistic.succeeds(loop and Call(loop, None, len(out), 0.0, arguments))

    def _compiled(self, wrap: Any, streams: tuple[Stream, ...], example: tuple[Any, ...]) -> Any:
        """Return ``wrap(statistic)``, or None if that or the statistic cannot be compiled."""
        statistic: Any = self.statistic
        if not compiled_statistic.is_compiled(statistic):
            return None
        try:  # The statistic comes first, since the wrappers are kept by its machine code.
            statistic.get_call_template(tuple(map(numba.typeof, streams)), {})
        except Exception:
            return None
        return compiled_statistic.around(wrap, statistic, example)

"""Handing ranges of replications to an executor, a bounded number at a time."""

from __future__ import annotations

import pickle
import reprlib
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, Protocol

from ..runtime import checks, dispatch, memory
from ..runtime.threads import DaemonThreads
from .job import Job
from .ledger import Range, count_of

#: A task on our own threads grows until it takes so many seconds. Ctrl-C waits for it.
_LOCAL_SECONDS = 0.1
#: On a user's executor it may take longer, since sending it there costs more.
_REMOTE_SECONDS = 0.5
#: It also stops growing once its result has so many bytes, which bounds what is in flight.
_RESULT_BYTES = 1 << 22
#: A task is at most so many times the last, since the time of a short one says little.
_MOST_GROWTH = 8
#: Each worker has a task to run and one waiting, so that it is never idle.
_TASKS_A_WORKER = 2
#: Stands for a time of 0, from a clock that is too coarse for a short task.
_LEAST_SECONDS = 1e-9

_IMPORTABLE = (
    "the statistic and the model, so define their functions at the top level of a module that it "
    "can import, and not in a notebook or under `if __name__ == '__main__':`"
)


class DaskClient(Protocol):
    """What tells a ``dask.distributed.Client`` from other things, with no need to import Dask."""

    def get_executor(self) -> Executor:
        """Return an executor that runs its tasks on the cluster."""


class Done(Protocol):
    """What a task gives, such as an array with a row for each of its replications."""

    def __len__(self) -> int: ...

    @property
    def nbytes(self) -> int:
        """The memory that grows with the number of replications."""


class Work(Protocol):
    """Replications that can be run in any order and anywhere, as those of a `Job` can."""

    @property
    def unit(self) -> int:
        """The replications that are run together or not at all."""

    def run(self, lo: int, hi: int) -> tuple[Done, float]:
        """Return the values of replications ``lo`` to ``hi``, and the seconds that they took."""


class Pool(NamedTuple):
    """Where tasks run: on an executor, or with None in the calling thread."""

    executor: Executor | None
    #: The tasks that run at once.
    slots: int
    #: How long a task should take.
    seconds: float
    #: Whether the job is pickled once, here, for a process pool.
    pickles: bool = False


IN_THIS_THREAD = Pool(None, 1, _LOCAL_SECONDS)


def _run_pickled(job: bytes, lo: int, hi: int) -> tuple[Done, float]:
    """Unpickle inside the task. A failure before it would only kill the worker, with no message."""
    try:
        loaded = pickle.loads(job)
    except (AttributeError, ImportError) as error:
        raise TypeError(f"a worker process must import {_IMPORTABLE} ({error})") from None
    return loaded.run(lo, hi)


def _dask_threads(client: Any, given: int | None) -> int:
    """Return the number of tasks that a Dask cluster runs at once."""
    if client.asynchronous:
        raise TypeError(
            "executor is an asynchronous Dask client, and this call waits for its tasks; pass a "
            "plain Client, and call through asyncio.to_thread if the event loop must go on"
        )
    if client.status != "running":
        raise ValueError(f"executor is a Dask client that is {client.status}; connect a new one")
    threads = given or sum(client.nthreads().values())
    if not threads:
        raise ValueError(
            "executor is a Dask cluster with no workers; wait with client.wait_for_workers, or "
            "pass as workers= the number of threads that it will have"
        )
    return threads


def _users_pool(executor: Any, workers: int | None, job: Job) -> Pool:
    """Check a user's executor, and that it can be sent the job."""
    slots = None
    if workers is not None and workers != -1:
        slots = checks.integer("workers", workers)
    if hasattr(executor, "get_executor"):  # A Dask client, which reruns a lost worker's tasks.
        slots = _dask_threads(executor, slots)
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a Dask Client, "
            f"got {reprlib.repr(executor)}"
        )
    pickles = type(executor).__module__ == "concurrent.futures.process"
    if pickles:
        try:
            pickle.dumps(job)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise TypeError(f"a process pool must pickle {_IMPORTABLE} ({error})") from None
    if slots is None:
        slots = getattr(executor, "_max_workers", dispatch.available())
    return Pool(executor, slots, _REMOTE_SECONDS, pickles)


@contextmanager
def open_pool(executor: Any, workers: int | None, job: Job) -> Iterator[Pool]:
    """Check the arguments, and give a pool. A user's executor is left open."""
    if executor is None:
        threads = dispatch.thread_count(workers)
        if threads == 1:
            yield IN_THIS_THREAD
            return
        with DaemonThreads(threads) as own:
            yield Pool(own, threads, _LOCAL_SECONDS)
        return
    try:
        yield _users_pool(executor, workers, job)
    except BrokenExecutor as error:
        error.add_note(
            "A worker died. If it was killed for its memory, use fewer workers. If it could not "
            "start, put the script's work under `if __name__ == '__main__':`."
        )
        raise
    except CancelledError:
        raise RuntimeError(
            "the executor cancelled the tasks, as when a Dask cluster is restarted or closed; "
            "call again. With checkpoint=, monte_carlo keeps the replications that are done"
        ) from None


class _Tasks:
    """Cuts ranges into tasks, whose size follows the time that the last one took."""

    def __init__(self, ranges: list[Range], unit: int, pool: Pool, size: int) -> None:
        self._waiting = deque(ranges)
        self._unit = unit
        self._pool = pool
        #: The replications that are not yet in a task.
        self.left = count_of(ranges)
        self.size = size

    def take(self) -> Range:
        """Return the next task."""
        size = self.size
        if self._pool.slots > 1:  # Tasks shrink towards the end, so that workers finish together.
            size = min(size, self.left // (_TASKS_A_WORKER * self._pool.slots) + 1)
        lo, stop = self._waiting.popleft()
        hi = min(memory.round_up(lo + size, self._unit), stop)
        if hi < stop:
            self._waiting.appendleft((hi, stop))
        self.left -= hi - lo
        return lo, hi

    def resize(self, values: Done, seconds: float) -> None:
        """Set the size of the next tasks from a finished one."""
        by_time = self._pool.seconds / max(seconds, _LEAST_SECONDS)
        by_bytes = _RESULT_BYTES / max(values.nbytes, 1)
        growth = min(by_time, by_bytes, _MOST_GROWTH)
        self.size = max(int(len(values) * growth), 1)


def run_all(
    job: Work, ranges: list[Range], pool: Pool, keep: Callable[[int, Any], None], size: int
) -> int:
    """Run the ranges, and pass each task's first index and values to ``keep``.

    The first tasks have ``size`` replications. Return the size that they have grown to.
    """
    tasks = _Tasks(ranges, job.unit, pool, size)
    if pool.executor is None:
        while tasks.left:
            lo, hi = tasks.take()
            values, seconds = job.run(lo, hi)
            keep(lo, values)
            tasks.resize(values, seconds)
        return tasks.size

    run: Any = partial(_run_pickled, pickle.dumps(job)) if pool.pickles else job.run
    running: dict[Future[tuple[Done, float]], int] = {}  # The first index of each.
    try:
        while tasks.left or running:
            while tasks.left and len(running) < _TASKS_A_WORKER * pool.slots:
                lo, hi = tasks.take()
                running[pool.executor.submit(run, lo, hi)] = lo
            finished = wait(running, return_when=FIRST_COMPLETED).done
            # What succeeded is kept before the earliest failure is raised.
            for future in sorted(finished, key=lambda f: (f.exception() is not None, running[f])):
                lo = running.pop(future)
                values, seconds = future.result()
                keep(lo, values)
                tasks.resize(values, seconds)
    finally:
        for future in running:
            future.cancel()
    return tasks.size

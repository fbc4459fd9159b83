"""The one place that decides how many threads run a job, and starts them.

A job runs as a ``prange`` only where that is known to be safe. Numba's workqueue layer aborts when
two threads enter it, and one of them may be the user's. GNU OpenMP hangs or kills a forked child
that enters it after its parent has, which may have been through another library and before this
module was imported. Everywhere else, Python threads run the serial kernel, with the same bits.
"""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from fastfgn_kernels.jit import JIT_DISABLED, Compiled

from . import checks, machine, progress  # noqa: F401  Every kernel's caller imports this module.
from .threads import DaemonThreads

#: A kernel ignores Ctrl-C, so it gets about this many nanoseconds of work a thread at a time.
SLAB = 100e6
#: Nanoseconds of work below which waking other threads costs more than it saves.
_WORTH_SHARING = 400e3
#: Nanoseconds of work below which the few microseconds that go to dispatching it are noticed.
_SMALL = 25e3
#: Python threads take their work in about so many turns, so that a slow one holds up nobody.
_TURNS_A_THREAD = 8


def _threading_layer() -> str | None:
    """Return the name of Numba's threading layer, if it has been started."""
    try:
        return numba.threading_layer()
    except ValueError:
        return None


def _start_threading_layer() -> None:
    """Start Numba's threading layer, and put back the two settings of the program that it changes.

    It sets OpenMP's count of threads, which PyTorch and others share. It also fixes the start
    method of `multiprocessing`, after which the program's own ``set_start_method`` would raise.
    """
    from threadpoolctl import ThreadpoolController  # Small jobs never need it.

    start_method = multiprocessing.get_start_method(allow_none=True)
    with ThreadpoolController().select(user_api="openmp").limit(limits=None):
        numba.get_num_threads()
    if start_method is None:
        multiprocessing.set_start_method(None, force=True)


class _Resources:
    """What must be made anew in a forked child."""

    def __init__(self, inherited: bool) -> None:
        #: Whether the threads of Numba or of OpenMP may be those of a parent process.
        self.inherited = inherited
        self.pool = DaemonThreads(numba.config.NUMBA_NUM_THREADS - 1)
        self.cores = int(numba.config.NUMBA_NUM_THREADS)
        if "NUMBA_NUM_THREADS" not in os.environ:
            self.cores = min(self.cores, machine.core_quota())


class _Confinement(threading.local):
    #: Whether ``workers=None`` means one thread; see `confined`.
    applies = False


def available() -> int:
    """Return the most threads to use.

    That is ``NUMBA_NUM_THREADS``, or else the cores within any quota; and no more than this thread
    has passed to `numba.set_num_threads`.
    """
    if _threading_layer() is None:
        return _resources.cores
    return min(_resources.cores, numba.get_num_threads())


_resources = _Resources(inherited=machine.may_be_forked() or _threading_layer() is not None)
_confinement = _Confinement()


def _after_fork() -> None:
    global _resources
    _resources = _Resources(inherited=True)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def thread_count(workers: int | None) -> int:
    """Check the ``workers`` argument and return the threads that it allows."""
    if workers is None or (type(workers) is int and workers == -1):
        return 1 if _confinement.applies else available()
    workers = checks.integer("workers", workers)
    return workers if workers == 1 else min(workers, available())


@contextmanager
def confined() -> Iterator[None]:
    """Make ``workers=None`` mean one thread here, because the other cores are busy already."""
    before = _confinement.applies
    _confinement.applies = True
    try:
        yield
    finally:
        _confinement.applies = before


def is_small(nanoseconds: float) -> bool:
    """Return whether a job is so small that it should go straight to its serial kernel."""
    return nanoseconds < _SMALL


def _threads_worth_using(count: int, cost: float, threads: int) -> int:
    return min(threads, count) if count * cost >= _WORTH_SHARING else 1


def _prange_is_safe() -> bool:
    if _resources.inherited or JIT_DISABLED:
        return False
    if _threading_layer() is None:
        _start_threading_layer()
    return _threading_layer() != "workqueue"


def run(
    serial: Compiled, parallel: Compiled | None, count: int, cost: float, threads: int, *args: Any
) -> None:
    """Run a kernel over ``count`` independent items of about ``cost`` nanoseconds each.

    The kernels are called as ``serial(lo, hi, *args)`` and ``parallel(edges, *args)``, where thread
    t does the items from ``edges[t]`` to ``edges[t + 1]``. With no ``parallel``, Python threads run
    the serial kernel.
    """
    threads = _threads_worth_using(count, cost, threads)
    items_in_slab = int(SLAB / cost) + 1
    if threads <= 1:
        for lo in range(0, count, items_in_slab):
            serial(lo, min(lo + items_in_slab, count), *args)
    elif parallel is None or not _prange_is_safe():
        share(lambda lo, hi: serial(lo, hi, *args), count, cost, threads)
    else:
        step = items_in_slab * threads
        for lo in range(0, count, step):
            _run_prange(parallel, lo, min(lo + step, count), threads, args)


def _run_prange(parallel: Compiled, lo: int, hi: int, threads: int, args: tuple[Any, ...]) -> None:
    """Give each of Numba's threads an equal share of the items from ``lo`` to ``hi``."""
    edges = np.array([lo + (hi - lo) * t // threads for t in range(threads + 1)])
    before = numba.get_num_threads()
    numba.set_num_threads(threads)  # For the calling thread alone.
    try:
        parallel(edges, *args)
    finally:
        numba.set_num_threads(before)


def each(task: Callable[[int], None], count: int) -> None:
    """Run ``task(0)`` to ``task(count - 1)``, each on a thread of its own if one is free."""
    # A cost above `SLAB` makes each turn a single item.
    share(lambda lo, hi: task(lo), count, SLAB * 2, count)


def share(task: Callable[[int, int], None], count: int, cost: float, threads: int) -> None:
    """Like `run`, for a Python ``task(lo, hi)`` that spends its time in FFTW and serial kernels."""
    threads = _threads_worth_using(count, cost, threads)
    if threads == 1:
        task(0, count)
        return
    fair_share = count // (_TURNS_A_THREAD * max(threads, 1))
    step = max(1, min(fair_share, int(SLAB / cost)))
    starts = iter(range(0, count, step))
    turn = threading.Lock()  # Without the GIL, an iterator may give two threads the same item.
    failed = threading.Event()
    held = [task]

    def next_start() -> int | None:
        with turn:
            return next(starts, None)

    def work() -> None:
        try:
            while not failed.is_set():
                lo = next_start()
                if lo is None:
                    return
                held[0](lo, min(lo + step, count))
        except BaseException:
            failed.set()
            raise

    helpers = [_resources.pool.submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        # A helper still queued behind another caller's job has nothing left to do.
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
        held.clear()  # The pool may keep `work` a little longer, but not the task's arrays.
    for helper in started:
        helper.result()

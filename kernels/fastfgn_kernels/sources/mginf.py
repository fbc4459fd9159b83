"""The number of busy servers of a discrete M/G/infinity queue.

A customer who arrives in slot t for a service of S slots leaves before slot t + S
(Sousa-Vieira and Fernández-Veiga, 2023, eqs. 16 to 20).

What makes it fast: Poisson arrivals split by service time are independent Poisson streams. So each
short service time is one count a slot, however many customers it stands for, and only the rarer
long ones are drawn singly. Departures are counts in a ring of the coming slots, and the few beyond
it wait in a heap. A block of slots is drawn table by table, which keeps each in the cache.
"""

from typing import Any, NamedTuple

import numpy as np

from ..generators.target import Target
from ..jit import Array, kernel, parallel_kernel, prange, subroutine
from ..random.inversion import NEVER, Distributions, first_below, look_up, poisson
from ..random.noise import Noise
from ..random.words import WORDS, next_uniform, next_word, open_reader, refill
from ..vector.simd import item

#: Slots that share one seeding of the generator. Saved streams depend on it.
BLOCK = WORDS
#: The columns of `State.counters`. WAITING is -1 once the heap has overflowed.
BUSY, WAITING, ORIGINALS, NEXT_EXIT = range(4)
_START, _EXITS = 1 << 58, 1 << 59


class Tails(NamedTuple):
    """The panels, as `first_below` takes them, of r(k) - r(k + 1) and of r(k)."""

    service: Array  #: (panels, 3 + terms)
    residual: Array  #: (panels, 3 + terms)
    beyond_ring: float  #: the first of these at the ring's reach: its length less a block


class State(NamedTuple):
    """The customers of each row. *Originals* were there before slot 0, and leave one by one."""

    counters: Array  #: (paths, 4) int64
    levels: Array  #: (paths,): r at the exit of the next original
    ring: Array  #: (paths, 2^k) int64: the departures before slot t, at t modulo 2^k
    heap: Array  #: (paths, room) int64: the times of later departures


@subroutine
def _push(state: State, row: int, time: int) -> None:
    heap, place = state.heap, state.counters[row, WAITING]
    if place < 0 or place == heap.shape[1]:
        state.counters[row, WAITING] = -1
        return
    state.counters[row, WAITING] += 1
    while place and heap[row, (place - 1) >> 1] > time:
        heap[row, place] = heap[row, (place - 1) >> 1]
        place = (place - 1) >> 1
    heap[row, place] = time


@subroutine
def _pop(state: State, row: int) -> int:
    heap, size = state.heap, state.counters[row, WAITING] - 1
    state.counters[row, WAITING] = size
    earliest, last, place = heap[row, 0], heap[row, size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap[row, child + 1] < heap[row, child]:
            child += 1
        if heap[row, child] >= last:
            break
        heap[row, place], place = heap[row, child], child
    heap[row, place] = last
    return earliest


@subroutine
def _next_exit(noise: Noise, row: int, tails: Tails, state: State, words: Array) -> None:
    """Schedule the next original. Their levels are uniform, and are drawn from the highest down."""
    left = state.counters[row, ORIGINALS]
    state.counters[row, NEXT_EXIT] = NEVER
    if left > 0:
        state.levels[row] *= next_uniform(open_reader(noise, row, _EXITS + left), words)[0] ** (
            1 / left
        )
        state.counters[row, NEXT_EXIT] = first_below(tails.residual, state.levels[row]) - 1


@kernel
def start(lo: int, hi: int, noise: Noise, tails: Tails, state: State, means: Array) -> None:
    """Draw the steady state, into zeros, given the mean count that leaves before each early slot.

    The last of ``means`` is that of all who leave later, whose level ``state`` holds already.

    Parameters
    ----------
    means : (early slots + 1,), no longer than the ring
    """
    words = np.empty(WORDS, np.uint64)
    for row in range(lo, hi):
        reader = open_reader(noise, row, _START)
        for slot in range(means.size):
            u, reader = next_uniform(reader, words)
            count = poisson(means[slot], u)
            state.counters[row, BUSY] += count
            if slot < means.size - 1:
                state.ring[row, slot] = count
            else:
                state.counters[row, ORIGINALS] = count
        _next_exit(noise, row, tails, state, words)


@parallel_kernel
def start_parallel(edges: Array, noise: Noise, tails: Tails, state: State, means: Array) -> None:
    """Run `start` on several threads."""
    for t in prange(edges.size - 1):
        start(edges[t], edges[t + 1], noise, tails, state, means)


@subroutine
def _arrive(
    noise: Noise,
    row: int,
    time: int,
    tables: Distributions,
    tails: Tails,
    state: State,
    work: Any,
) -> None:
    """Draw a block's arrivals, and book their departures.

    Table k - 1 is for the count with service k. The last two are for the count of longer
    services, and for their length.
    """
    words, arrivals, singles, leaving = work
    short, mask = tables.headers.shape[0] - 2, state.ring.shape[1] - 1
    generator = open_reader(noise, row, time // BLOCK)[0]
    for j in range(BLOCK + short):
        leaving[j] = 0
    for t in range(BLOCK):
        arrivals[t] = 0
    for k in range(short + 1):
        generator = refill(generator, words)
        guide, shift, base = (
            tables.headers[k, 0],
            tables.headers[k, 1],
            tables.headers[k, 2],
        )
        for t in range(BLOCK):
            singles[t] = look_up(tables, guide, shift, np.int64(item(words, t))) + base
        for t in range(BLOCK):
            arrivals[t] += singles[t]
        if k < short:
            for t in range(BLOCK):
                leaving[np.uint64(t + k)] += singles[t]
    for j in range(BLOCK + short):
        state.ring[row, np.uint64((time + j + 1) & mask)] += leaving[j]

    reader = generator, np.intp(WORDS)
    guide, shift, base = (
        tables.headers[short + 1, 0],
        tables.headers[short + 1, 1],
        tables.headers[short + 1, 2],
    )
    for t in range(BLOCK):
        for _ in range(singles[t]):
            word, reader = next_word(reader, words)
            service = look_up(tables, guide, shift, word) + base
            if service <= mask + 1 - BLOCK:
                state.ring[row, np.uint64((time + t + service) & mask)] += 1
                continue
            u, reader = next_uniform(reader, words)
            service = max(first_below(tails.service, u * tails.beyond_ring), service)
            if service < NEVER:
                _push(state, row, time + t + service)


@kernel
def advance(
    lo: int,
    hi: int,
    noise: Noise,
    target: Target,
    tables: Distributions,
    tails: Tails,
    state: State,
) -> None:
    """Write the target's slots, from a multiple of `BLOCK`; the state moves by whole blocks."""
    words, counts = (
        np.empty(WORDS, np.uint64),
        np.empty(3 * BLOCK + tables.headers.shape[0], np.int64),
    )
    work = words, counts[:BLOCK], counts[BLOCK : 2 * BLOCK], counts[2 * BLOCK :]
    counters, mask = state.counters, state.ring.shape[1] - 1
    for row in range(lo, hi):
        for done in range(0, target.length, BLOCK):
            time = target.position + done
            _arrive(noise, row, time, tables, tails, state, work)
            while counters[row, WAITING] > 0 and state.heap[row, 0] < time + BLOCK:
                state.ring[row, _pop(state, row) & mask] += 1
            while counters[row, NEXT_EXIT] < time + BLOCK:
                state.ring[row, max(counters[row, NEXT_EXIT], time) & mask] += 1
                counters[row, ORIGINALS] -= 1
                _next_exit(noise, row, tails, state, words)
            busy, at = counters[row, BUSY], time & mask
            for t in range(BLOCK):
                busy += counts[t] - state.ring[row, np.uint64(at + t)]
                state.ring[row, np.uint64(at + t)], counts[t] = 0, busy
            counters[row, BUSY] = busy
            for t in range(min(BLOCK, target.length - done)):
                target.out[row, np.uint64(target.column + done + t)] = counts[t]


@parallel_kernel
def advance_parallel(
    edges: Array,
    noise: Noise,
    target: Target,
    tables: Distributions,
    tails: Tails,
    state: State,
) -> None:
    """Run `advance` on several threads."""
    for t in prange(edges.size - 1):
        advance(edges[t], edges[t + 1], noise, target, tables, tails, state)

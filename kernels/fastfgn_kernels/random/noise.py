"""Random numbers by address: value ``j`` of path ``i`` is a function of the key, ``i`` and ``j``.

Every method reads its normals through `read_normals`, which copies the user's own if there are any.
That is how ``transform`` runs the same code as ``sample``.

What makes it fast: eight lanes at once, a generator state that never leaves the registers, and
Box-Muller from polynomials, with no branch and no table. A segment is made in three passes while it
is in the first-level cache: in one, the chain of dependent operations is too long for the processor
to overlap successive rounds.
"""

from typing import Any, NamedTuple

from ..jit import Array, inline, kernel, subroutine
from ..vector.elementary import direction, minus_two_log
from ..vector.simd import LANES, as_floats, as_words, item, lane, load, put, sqrt, store, to_floats
from .xoshiro import seed, step

#: Values drawn from one seeding of the generator. Saved streams depend on it.
SEGMENT = 512
#: Values made by one round of Box-Muller. Reads that start and end on a multiple are fastest.
ROUND = 2 * LANES


class Noise(NamedTuple):
    """Where the random numbers of a batch come from."""

    key: Array  #: (4,) uint64
    first: int  #: the path of row 0
    given: Array  #: (paths, normals): the user's own; with no rows, they are drawn from the key


@inline
def _uniform(word: Any) -> Any:
    # All 64 bits go in, so the tails of the normals reach 9.4 sigma.
    return to_floats(word | 1) * 2.0**-64


@inline
def _polar(square: Any, word: Any) -> tuple[Any, Any]:
    radius = sqrt(square)
    cosine, sine = direction(word)
    return radius * cosine, radius * sine


@subroutine
def _draw(key: Array, path: int, start: int, count: int, out: Array, at: int) -> None:
    end = start + count
    shift = at - start
    while start < end:
        state = seed(key, path, start // SEGMENT)
        stop = min(end, (start // SEGMENT + 1) * SEGMENT)
        for _ in range(start % SEGMENT // ROUND * 2):
            state = step(state)[1]
        while start < stop:
            whole = (stop - start) // ROUND * ROUND if start % ROUND == 0 else 0
            if whole > ROUND:
                lo, hi = shift + start, shift + start + whole
                for j in range(lo, hi, ROUND):
                    word, state = step(state)
                    store(out, j, _uniform(word))
                    word, state = step(state)
                    store(out, j + LANES, as_floats(word))
                for j in range(lo, hi, ROUND):
                    store(out, j, minus_two_log(load(out, j)))
                for j in range(lo, hi, ROUND):
                    x, y = _polar(load(out, j), as_words(load(out, j + LANES)))
                    store(out, j, x)
                    store(out, j + LANES, y)
                start += whole
                continue
            first, state = step(state)
            second, state = step(state)
            x, y = _polar(minus_two_log(_uniform(first)), second)
            base = start - start % ROUND
            if whole:
                store(out, shift + base, x)
                store(out, shift + base + LANES, y)
            else:
                for i in range(start - base, min(stop - base, ROUND)):
                    put(out, shift + base + i, lane(x if i < LANES else y, i % LANES))
            start = base + ROUND


@subroutine
def read_normals(noise: Noise, row: int, start: int, count: int, out: Array, at: int) -> None:
    """Write normals ``start`` to ``start + count`` of a row to ``out``, from flat offset ``at``.

    The user's own normals read as zero past their end.
    """
    if noise.given.shape[0] == 0:
        _draw(noise.key, noise.first + row, start, count, out, at)
        return
    size = noise.given.shape[1]
    for j in range(start, start + count):
        put(out, at + j - start, item(noise.given, row * size + j) if j < size else 0.0)


@kernel
def normals(lo: int, hi: int, noise: Noise, start: int, out: Array) -> None:
    """Fill rows ``lo`` to ``hi`` with their normals from ``start`` on, for tests and timing.

    Parameters
    ----------
    out : (paths, n)
    """
    n = out.shape[1]
    for row in range(lo, hi):
        read_normals(noise, row, start, n, out, row * n)

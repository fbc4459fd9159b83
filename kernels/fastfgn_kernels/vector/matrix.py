"""Small matrix products, on tiles held in registers.

BLAS is no use at these sizes: its call costs more than the product, it rounds differently for
different batches, and it starts threads of its own. A matrix here is a *view*, the tuple
(array, flat offset, row stride), so rows may overlap.
"""

from ..jit import Array, subroutine
from .simd import LANES
from .tile import ROWS, VECTORS, accumulate, store_tile, zero_tile

View = tuple[Array, int, int]


@subroutine
def multiply(a: View, rows: int, b: Array, c: View, triangular: bool) -> None:
    """Set ``c = a @ b``. The rows are rounded up to whole tiles; ``b`` has columns in eights.

    If ``b`` is ``triangular``, what is below its diagonal is taken to be 0.
    """
    columns = b.shape[1]
    for row in range(0, rows, ROWS):
        left, column = (a[0], a[1] + row * a[2], a[2]), 0
        while column < columns:
            # One vector alone would wait for its own sums, so the last two tiles share evenly.
            rest = (columns - column) // LANES
            count = rest if rest <= VECTORS else min(VECTORS, rest - 2)
            if triangular:  # Narrow tiles leave out more zeros, and the first is the least deep.
                count = 2 - rest % 2
            right, out = (b, column, columns), (c[0], c[1] + row * c[2] + column, c[2])
            column += count * LANES
            depth = min(len(b), column) if triangular else len(b)
            if count == 1:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 1), 1.0, 1)
            elif count == 2:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 2), 1.0, 2)
            elif count == 3:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 3), 1.0, 3)
            else:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 4), 1.0, 4)

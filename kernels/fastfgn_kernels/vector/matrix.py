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
def multiply(a: View, rows: int, b: Array, c: View) -> None:
    """Set ``c = a @ b``. The rows are rounded up to whole tiles; ``b`` has columns in eights."""
    depth, columns = b.shape
    for row in range(0, rows, ROWS):
        left = a[0], a[1] + row * a[2], a[2]
        for column in range(0, columns, VECTORS * LANES):
            right, out = (b, column, columns), (c[0], c[1] + row * c[2] + column, c[2])
            if columns - column == LANES:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 1), 1.0, 1)
            elif columns - column == 2 * LANES:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 2), 1.0, 2)
            elif columns - column == 3 * LANES:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 3), 1.0, 3)
            else:
                store_tile(out, accumulate(zero_tile(), left, right, depth, 0, 4), 1.0, 4)

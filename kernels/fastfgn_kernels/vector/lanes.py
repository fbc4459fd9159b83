"""Moving and combining values across the lanes of a vector."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import FLOATS, LANES, LLVM_FLOATS, lanewise, shuffle


def _permutation(order: list[int]) -> Any:
    generate = lanewise(FLOATS, FLOATS, lambda builder, a, b: shuffle(builder, a, b, order))

    def permute(typing: Any, a: Any, b: Any) -> Any:
        return generate(a, b)

    return intrinsic(permute)


#: ``zip_low(a, b)`` is a0 b0 a1 b1 a2 b2 a3 b3, and ``zip_high`` goes on to a7 b7.
zip_low = _permutation([0, 8, 1, 9, 2, 10, 3, 11])
zip_high = _permutation([4, 12, 5, 13, 6, 14, 7, 15])
#: ``evens(a, b)`` is a0 a2 a4 a6 b0 b2 b4 b6, and ``odds`` is the rest.
evens = _permutation(list(range(0, 16, 2)))
odds = _permutation(list(range(1, 16, 2)))
#: ``delayed(a, b)`` is a7 b0 b1 ... b6: the values one step before b, if a comes before it.
delayed = _permutation(list(range(7, 15)))


@intrinsic
def running(typing: Any, a: Any) -> Any:
    """``running(a)``: the running sum of the lanes, in three steps."""

    def emit(builder: Any, value: Any) -> Any:
        for step in (1, 2, 4):
            order = list(range(LANES - step, 2 * LANES - step))
            value = builder.fadd(value, shuffle(builder, LLVM_FLOATS(None), value, order))
        return value

    return lanewise(FLOATS, FLOATS, emit)(a)


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """``lane(vector, index)``: one of the eight values."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return vector.scalar(vector, types.intp), generate


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value = values[0]
        for step in (4, 2, 1):
            partner = shuffle(builder, value, value, [i ^ step for i in range(LANES)])
            value = combine(builder, value, partner)
        return builder.extract_element(value, cgutils.int32_t(0))

    return types.float64(FLOATS), generate


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """``total(vector)``: the sum of the lanes, taken pairwise."""
    return _reduction(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def greatest(typing: Any, vector: Any) -> Any:
    """``greatest(vector)``: the greatest of the lanes."""
    return _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))

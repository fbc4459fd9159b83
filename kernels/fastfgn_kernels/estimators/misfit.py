"""Whether a periodogram has the shape of the spectrum that Whittle's likelihood chose.

Under the model the ratios I / f are independent exponentials. Three tests look at them, and all
need only the sums and the peaks that `periodogram.moments` has kept:

- the mean ratio in each octave, which short memory bends;
- the greatest ratio, which a period raises;
- the ratio at the lowest frequency, which a trend or a shift raises.
"""

import math

import numpy as np

from ..jit import Array, subroutine
from ..vector.lanes import total
from ..vector.simd import LANES, fma, item, load, splat

#: Octaves are merged up to so many frequencies.
_FEWEST = 4


@subroutine
def _chi_square_tail(x: float, degrees: int) -> float:
    odd = degrees % 2
    tail = math.erfc(math.sqrt(x / 2)) if odd else 0.0
    term = math.exp(-x / 2) * (math.sqrt(2 * x / math.pi) if odd else 1.0)
    for k in range(2 + odd, degrees + 2, 2):
        tail, term = tail + term, term * x / k
    return tail


@subroutine
def p_value(
    sums: Array, row: int, panels: Array, inverse: Array, first: int, weights: Array, work: Array
) -> float:
    """Return the chance of a misfit as large as the worst of the three.

    ``sums`` and ``panels`` are those of `periodogram.moments`, and ``inverse`` is that of
    `minimise`. ``weights`` interpolate between its nodes from ``first`` on. ``work`` has room for
    two values a panel.
    """
    count, nodes, at = panels.shape[0], inverse.shape[1], row * sums.shape[1]
    bins, whole, greatest, lowest = 0.0, 0.0, 0.0, 0.0
    for p in range(count):
        size, peak, place = (
            panels[p, 1] - panels[p, 0],
            item(sums, at + LANES * count + 2 * p),
            item(sums, at + LANES * count + 2 * p + 1),
        )
        ratios = at_peak = splat(0.0)
        for power in range(LANES - 1, -1, -1):
            terms = load(inverse, (p * LANES + power) * nodes + first)
            ratios, at_peak = (
                fma(item(sums, at + p * LANES + power), terms, ratios),
                fma(at_peak, place, terms),
            )
        work[2 * p], work[2 * p + 1] = size, total(ratios * load(weights, 0))
        if size > 0:
            lowest = peak * total(at_peak * load(weights, 0))
            bins, whole, greatest = bins + size, whole + work[2 * p + 1], max(greatest, lowest)
    deviance, groups, size, ratio = 0.0, 0, 0.0, 0.0
    for p in range(count - 1, -1, -1):
        size, ratio = size + work[2 * p], ratio + work[2 * p + 1] * bins / whole
        if size >= _FEWEST:
            mean = max(ratio / size, 1e-300)
            deviance += 2 * size * (mean - 1 - math.log(mean)) / (1 + 1 / (6 * size))  # Bartlett's.
            groups, size, ratio = groups + 1, 0.0, 0.0
    # A ratio's share of their sum exceeds s with probability (1 - s)^(bins - 1) (Fisher, 1929).
    above = bins * math.exp((bins - 1) * math.log1p(-min(greatest / whole, 1.0)))
    least = min(-math.expm1(-above), math.exp((bins - 1) * math.log1p(-min(lowest / whole, 1.0))))
    if groups > 2:
        least = min(least, _chi_square_tail(max(deviance, np.float64(0)), groups - 2))
    return least * (3 - 3 * least + least * least)  # 1 - (1 - least)^3

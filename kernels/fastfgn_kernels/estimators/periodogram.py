"""The loops on either side of the FFT of an estimator.

Whittle's likelihood needs the periodogram only in sums against smooth functions of frequency. On a
panel of frequencies such a function is a polynomial, so eight moments a panel stand for all its
ordinates, and the search for the optimum no longer depends on the length of the series.
"""

from ..jit import Array, kernel, subroutine
from ..vector.lanes import evens, greatest, lane, odds, total
from ..vector.simd import (
    LANES,
    as_floats,
    as_words,
    first_lanes,
    fma,
    item,
    lane_numbers,
    load,
    maximum,
    put,
    splat,
    store,
    to_floats,
)

#: Moments a panel.
MOMENTS = 8
_LOW, _HIGH = 2**32 - 1, 2**63 - 2**32


@kernel
def centre(lo: int, hi: int, rows: Array, means: Array, signal: Array) -> None:
    """Write rows ``lo`` to ``hi``, less their means and followed by zeros, to the FFT's input.

    Parameters
    ----------
    rows : (paths, n)
    means : (paths,)
    signal : (hi - lo or more, n or more)
    """
    n, stride = rows.shape[1], signal.shape[1]
    whole = n - n % LANES
    for row in range(lo, hi):
        at, to, mean = row * n, (row - lo) * stride, means[row]
        for j in range(0, whole, LANES):
            store(signal, to + j, load(rows, at + j) - mean)
        for j in range(whole, stride):
            put(signal, to + j, item(rows, at + j) - mean if j < n else 0.0)


@subroutine
def _square(spectrum: Array, at: int, bins: int) -> None:
    whole = bins - bins % LANES
    for j in range(0, whole, LANES):
        a, b = load(spectrum, at + 2 * j), load(spectrum, at + 2 * j + LANES)
        store(spectrum, at + j, evens(a * a, b * b) + odds(a * a, b * b))
    for j in range(whole, bins):
        real, imaginary = item(spectrum, at + 2 * j), item(spectrum, at + 2 * j + 1)
        put(spectrum, at + j, real * real + imaginary * imaginary)


@kernel
def square(count: int, spectrum: Array, bins: int) -> None:
    """Put the squared moduli of the first bins of ``count`` spectra at the start of their rows.

    Parameters
    ----------
    spectrum : (count or more, 2 bins or more)
    """
    for row in range(count):
        _square(spectrum, row * spectrum.shape[1], bins)


@kernel
def moments(lo: int, hi: int, values: Array, panels: Array, out: Array) -> None:
    """Sum row i of ``values`` against powers of t over each panel, into row ``lo + i`` of ``out``.

    A panel is its first bin, the bin after its last, t at the first, and the step in t. Seven
    finite values must follow the last bin. After all the sums come each panel's greatest value,
    to six digits, and t there.

    Parameters
    ----------
    values : (hi - lo or more, bins + 7 or more)
    panels : (panels, 4)
    out : (paths, panels * (MOMENTS + 2))
    """
    lanes = to_floats(lane_numbers())
    for row in range(lo, hi):
        for panel in range(panels.shape[0]):
            at = (row - lo) * values.shape[1] + int(panels[panel, 0])
            count = int(panels[panel, 1] - panels[panel, 0])
            peak = m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = splat(0.0)
            for j in range(0, count, LANES):
                t = fma(lanes + j, panels[panel, 3], panels[panel, 2])
                v0 = load(values, at + j)
                if j + LANES > count:
                    v0 *= first_lanes(count - j)
                # The last bits are given up to the bin's number, so one maximum finds both.
                peak = maximum(as_floats((as_words(v0) & _HIGH) | (lane_numbers() + j)), peak)
                t2 = t * t
                v2 = v0 * t2
                v4 = v2 * t2
                v6 = v4 * t2
                m0, m2, m4, m6 = m0 + v0, m2 + v2, m4 + v4, m6 + v6
                m1, m3, m5, m7 = fma(v0, t, m1), fma(v2, t, m3), fma(v4, t, m5), fma(v6, t, m7)
            to, highest = row * out.shape[1] + panels.shape[0] * MOMENTS + 2 * panel, greatest(peak)
            place = lane(to_floats(as_words(splat(highest)) & _LOW), 0)
            put(out, to, highest)
            put(out, to + 1, panels[panel, 2] + place * panels[panel, 3])
            to = row * out.shape[1] + panel * MOMENTS
            for power, sums in enumerate((m0, m1, m2, m3, m4, m5, m6, m7)):
                put(out, to + power, total(sums))

"""The periodogram of each row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fastfgn_kernels.estimators.periodogram import centre, square

from ...runtime import fft
from ...runtime.checks import Floats
from ..series import Series

#: A band with under this share of a row's power holds only the FFT's rounding: its amplitude is
#: 1e-13 of the row's.
_ROUNDING_POWER = 1e-26


def over_powers(
    series: Series, bins: int, use: Callable[[int, int, Floats], None], length: int | None = None
) -> None:
    """Call ``use(lo, hi, powers)`` on several threads, for groups of rows.

    Row i of ``powers`` starts with the squared moduli of bins 0 to ``bins`` of row ``lo + i``, less
    its mean and padded with zeros to ``length``.
    """

    def body(transform: fft.Transform, lo: int, hi: int) -> None:
        centre(lo, hi, series.rows, series.means, transform.signal)
        transform.execute()
        square(hi - lo, transform.spectrum, bins + 1)
        use(lo, hi, transform.spectrum)

    fft.over_rows(body, length or series.n, len(series.rows), series.threads)


def ordinates(series: Series, bins: int) -> tuple[Floats, Floats]:
    """Return Fourier frequencies 1 to ``bins``, and each row's periodogram there.

    It is scaled like a model's spectrum times the variance
    (Sousa-Vieira and Fernández-Veiga, 2023, eq. 27).
    """
    out = np.empty((len(series.rows), bins))

    def keep(lo: int, hi: int, powers: Floats) -> None:
        np.divide(powers[: hi - lo, 1 : bins + 1], 2 * np.pi * series.n, out=out[lo:hi])

    over_powers(series, bins, keep)
    omega = 2 * np.pi / series.n * np.arange(1, bins + 1)
    return omega, out


def require_power(series: Series, power: Floats) -> None:
    """Refuse rows whose sum of squared moduli, over the bins used, is only rounding."""
    silent = power <= _ROUNDING_POWER * series.n**2 * series.variances
    if silent.any():
        raise series.refusal(
            silent, "has no power at the frequencies used: it is strictly periodic"
        )

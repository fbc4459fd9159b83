"""The wavelet estimator."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastfgn_kernels.estimators import haar

from ..runtime import checks, dispatch
from ..runtime.axes import Axis
from ..runtime.checks import Floats
from .regression import given_scales, regress
from .result import Estimate
from .series import Series


def logscale_diagram(series: Series) -> tuple[Any, Floats]:
    """Return the scales 2, 4, 8, ... up to n, and each row's mean square Haar detail at them."""
    out = np.empty((len(series.rows), series.n.bit_length() - 1))
    dispatch.run(
        haar.energies, haar.energies_parallel, len(out), series.n, series.threads, series.rows, out
    )
    return 2 << np.arange(out.shape[1]), out


def log_moments(details: Any) -> tuple[Floats, Floats]:
    """Return the bias and the variance of the log of a mean of so many squared normals."""
    from scipy import special

    return special.digamma(details / 2) - np.log(details / 2), special.zeta(2, details / 2)


def wavelet(
    x: ArrayLike,
    *,
    kind: str = "noise",
    scales: ArrayLike | None = None,
    corrected: bool = True,
    axis: Axis = None,
    workers: int | None = None,
) -> Estimate:
    """Estimate H from the mean square Haar detail, which grows as k^(2H - 1) in the scale k.

    Each octave is weighted by the inverse variance of its logarithm, so the finest count most. For
    fGn the law is exact from the first octave; for a trace with short memory too, start higher.

    Parameters
    ----------
    x, kind, axis, workers
        As in `whittle`.
    scales : array_like of int, optional
        Powers of two from 2 on; octave j has scale ``2**j``. By default all up to n / 4.
    corrected : bool, optional
        Whether to take off the bias that the logarithm has for Gaussian details.

    Returns
    -------
    Estimate
        ``stderr`` treats the details as independent and Gaussian.

    References
    ----------
    Veitch and Abry (1999), as given by Estrada-Vargas et al., section 2.
    """
    sizes: Any = given_scales(scales, 2)
    if sizes is not None and (bad := sizes & (sizes - 1) != 0).any():
        raise ValueError(f"scales must be powers of two, got {sizes[bad][0]}")
    series = Series(x, kind, workers, 16 if sizes is None else int(sizes[-1]), "wavelet", axis=axis)
    every, values = logscale_diagram(series)
    used = every <= series.n // 4 if sizes is None else np.isin(every, sizes)
    bias, variances = log_moments(series.n // every[used])
    offsets = bias * checks.flag("corrected", corrected)
    return regress(
        "wavelet",
        series,
        every[used],
        values[:, used],
        (2, -1),
        power=2,
        offsets=offsets,
        variances=variances,
    )

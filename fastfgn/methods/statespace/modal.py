"""The causal filter that turns one normal a sample into a mixture's correlation.

Each exponential of the mixture becomes a *mode* of the filter: a first-order recursion
s' = a s + input, with the pole a = exp(-rate).

Spectra are written in t = tan(w / 2) for the frequency w, and tau = (1 - a) / (1 + a) for a pole.
Then 1 / |1 - a exp(iw)|^2 = (1 + t^2) / ((1 + a)^2 (tau^2 + t^2)), which loses no digits however
close to 1 the pole is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...models import Mixture
from ...runtime.checks import Floats
from ..dense import covariance_root

#: A spectrum that dips below 0 by less than this is lifted, at the cost of so much variance.
_DIP = 1e-7
#: A lifted spectrum is at least this, so that it has a logarithm.
_LEAST_SPECTRUM = 1e-14
#: The trapezoid rule goes this far in log t past the poles. Its terms fall to exp(-36) = 2e-16.
_LOG_MARGIN = 36
#: The step of that rule. Its error is about exp(-pi^2 / step), which is 5e-16.
_STEP = 0.28
#: A head can put narrow notches into the spectrum. Then the step is at most this,
_STEP_WITH_HEAD = 0.08
#: and at most this over the length of the head, to follow the cosine of its last lag.
_STEP_TIMES_HEAD = 1.4
#: That step is divided by each of these in turn, until the filter gives the head back.
_STEP_DIVISORS = 1, 4, 16


class ModalFilter(NamedTuple):
    """h(k) = head[k] for k < L = len(head), and sum(gains * exp(-rates * (k - L))) from L on.

    Its input is white noise that has passed through the ARMA filter whose AR and MA coefficients
    are the rows of ``arma``.
    """

    head: Floats
    rates: Floats
    gains: Floats
    arma: Floats

    def response(self, count: int) -> Floats:
        """Return h(0) to h(count - 1), for a count of at least L."""
        steps = np.arange(count - self.head.size)
        tail = np.exp(-np.outer(steps, self.rates)) @ self.gains
        return np.concatenate([self.head, tail])

    def mode_covariance(self) -> Floats:
        """Return the stationary covariance of the modes under white input, 1 / (1 - a_i a_j)."""
        return -1 / np.expm1(-(self.rates[:, None] + self.rates))

    def covariance(self) -> Mixture:
        """Return the covariance that the filter really gives to white input.

        At lag k it is the sum of h(j) h(j + k), over the j in the head and over those beyond.
        """
        length = self.head.size
        powers = np.exp(-np.outer(np.arange(length + 1), self.rates))  # a^0 to a^L
        tail_sums = self.mode_covariance() @ self.gains  # The sum of h(L + j) a^j, for each a.

        head = np.correlate(self.response(2 * length - 1), self.head, "valid")
        head += powers[:-1] @ (self.gains * tail_sums)
        whole_sums = self.head @ powers[:-1] + powers[-1] * tail_sums  # The sum of h(j) a^j.
        return Mixture(head, self.rates, self.gains * whole_sums)


def _spectrum(mixture: Mixture, t: Floats, lorentzians: Floats) -> Floats:
    """Return 2 pi times a mixture's spectral density, at the frequencies 2 arctan t.

    ``lorentzians`` holds 1 / (tau^2 + t^2), with a row for each t and a column for each pole.
    """
    head = mixture.head
    gap = -np.expm1(-mixture.rates)  # 1 - a
    weights = mixture.weights / np.square(2 - gap)
    t_squared = t * t
    if mixture.zero_sum:
        # The zero at frequency 0 is taken out as a factor, so that no term cancels.
        return 4 * t_squared * (lorentzians @ (weights * (gap - 2) / gap))

    gap_terms = lorentzians @ (weights * gap)
    if head.size == 1:
        return head[0] + 2 * (gap_terms + t_squared * (lorentzians @ (weights * (gap - 2))))

    # The exponentials' Fourier sum is a complex number, which the delay of L lags then turns.
    pole_terms = lorentzians @ (weights * (1 - gap))
    real = (1 + t_squared) * gap_terms + 2 * t_squared * pole_terms
    imaginary = 2 * t * pole_terms
    # Horner's rule for the Fourier sum of the head, with that number as its last term.
    delay = np.exp(2j * np.arctan(t))
    total = real + 1j * imaginary
    for correlation in head[:0:-1]:
        total *= delay
        total += correlation
    return head[0] + 2 * (total * delay).real


def factorise(mixture: Mixture) -> ModalFilter | None:
    """Return the minimum-phase filter of a mixture, or None if its spectrum is not positive.

    The filter has the mixture's poles a. Its gains are the mixture's weights over H(a), where H(z)
    is the sum of h(k) z^k. Kolmogorov's formula gives H from the log of the spectrum. In u = log t
    it is a convolution with sech u, on which the trapezoid rule is right to rounding. So no root
    has to be found, however close to 1 the poles are.
    """
    if mixture.head.size == 1:
        return _factorise_with_step(mixture, _STEP)
    step = min(_STEP_WITH_HEAD, _STEP_TIMES_HEAD / mixture.head.size)
    for divisor in _STEP_DIVISORS:
        modal = _factorise_with_step(mixture, step / divisor)
        if modal is None:
            break
        head_error = np.abs(modal.covariance().head - mixture.head).max()
        if head_error < 2 * _DIP:  # A lift alone may add so much.
            break
    return modal


def _factorise_with_step(mixture: Mixture, step: float) -> ModalFilter | None:
    """Do the work of `factorise`, with a given step in log t."""
    tau = np.tanh(mixture.rates / 2)
    lowest = math.log(tau.min(initial=1.0)) - _LOG_MARGIN
    t = np.exp(step * np.arange(round(lowest / step), _LOG_MARGIN / step))
    lorentzians = 1 / np.add.outer(t * t, tau * tau)

    spectrum = _spectrum(mixture, t, lorentzians)
    least = spectrum.min()
    if not least > -_DIP:  # So written, it catches NaN too.
        return None
    if least <= 0:
        spectrum += _LEAST_SPECTRUM - 2 * least

    log_spectrum_dt = np.log(spectrum) * t * (step / np.pi)
    gains = mixture.weights * np.exp(-tau * (log_spectrum_dt @ lorentzians))
    head = _first_taps(log_spectrum_dt / (1 + t * t), t, mixture.head.size)
    if mixture.zero_sum:
        head[0] = math.fsum(gains / np.expm1(-mixture.rates))  # H(1) = 0 to the last bit.
    return ModalFilter(head, mixture.rates, gains, np.empty((2, 0)))


def _first_taps(log_spectrum_dw: Floats, t: Floats, count: int) -> Floats:
    """Return h(0) to h(count - 1), from the terms of the integral of the log spectrum.

    They start the Taylor series of H. That of log H is the cepstrum c, and H' = H (log H)' gives
    k h(k) = sum of j c(j) h(k - j), over j from 1 to k.
    """
    taps = np.full(count, math.exp(log_spectrum_dw.sum()))
    order_times_cepstrum = np.zeros(count)
    if count > 1:
        delay = np.exp(2j * np.arctan(t))
        terms = log_spectrum_dw.astype(complex)
        for k in range(1, count):
            terms *= delay
            order_times_cepstrum[k] = 2 * k * terms.real.sum()
            taps[k] = order_times_cepstrum[1 : k + 1] @ taps[k - 1 :: -1] / k
    return taps


def _root_of_modes(modal: ModalFilter) -> Floats:
    """Return the Cholesky factor of the modes' covariance, with every entry right to rounding.

    That covariance is a Cauchy matrix. Eliminating mode i from it multiplies the row and the column
    of each mode j by (tau_i - tau_j) / (tau_i + tau_j).
    """
    covariance = modal.mode_covariance()
    tau = np.tanh(modal.rates / 2)
    eliminations = np.subtract.outer(tau, tau) / np.add.outer(tau, tau)
    root = covariance / np.sqrt(np.diag(covariance))[:, None]
    root[1:] *= np.cumprod(eliminations[:-1], axis=0)
    return root


def stationary_root(modal: ModalFilter) -> Floats:
    """Return R such that normals times R are a stationary state: modes, history, ARMA memory."""
    from scipy.linalg import block_diag

    history = modal.head.size - 1
    arma_order = modal.arma.shape[1]
    if not history + arma_order:
        return _root_of_modes(modal)
    covariance = block_diag(modal.mode_covariance(), np.eye(history + arma_order))
    if arma_order:
        _account_for_arma(modal, covariance)
    # Cholesky, unlike an eigendecomposition, keeps the relative accuracy of the tiny covariances
    # between fast and slow modes, on which the far tail of an antipersistent start depends.
    return covariance_root(covariance)


def _account_for_arma(modal: ModalFilter, covariance: Floats) -> None:
    """Change a state's covariance from that under white input to that under ARMA input.

    With z white, the ARMA filter's memory follows m' = A m + b z. Its output is u = m[0] + z, and
    a mode follows s' = a s + u.
    """
    from scipy.linalg import solve_discrete_lyapunov

    ar, ma = modal.arma
    order = ar.size
    modes = modal.rates.size
    poles = np.exp(-modal.rates)

    transition = np.eye(order, k=1)  # A
    transition[:, 0] = ar
    entry = ar + ma  # b
    memory_covariance = solve_discrete_lyapunov(transition, np.outer(entry, entry))

    # The covariance c of a mode with the memory solves c = a A c + Cov(m', u).
    systems = np.eye(order) - poles[:, None, None] * transition
    with_output = np.broadcast_to(transition @ memory_covariance[:, 0] + entry, (modes, order))
    cross = np.linalg.solve(systems, with_output[..., None])[..., 0]

    # Between two modes, the 1 in 1 / (1 - a_i a_j) becomes Cov(a_i s_i + a_j s_j + u, u).
    carried = poles * cross[:, 0]
    covariance[:modes, :modes] *= carried[:, None] + carried + memory_covariance[0, 0] + 1
    covariance[:modes, -order:] = cross
    covariance[-order:, :modes] = cross.T
    covariance[-order:, -order:] = memory_covariance

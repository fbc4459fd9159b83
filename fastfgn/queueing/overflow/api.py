"""The public function for the probability of overflow."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ...engine.process import Process
from ...estimate.cycles.api import Period
from ...models import Model
from ...processes.mapped import MappedProcess
from ...runtime.notices import allow_underflow
from ...runtime.seeding import Seed
from ...tables import axes
from ..links import check_links, check_settings, refuse_period
from .gaussian import GaussianTraffic
from .non_gaussian import MappedTraffic
from .of_process import of_process
from .of_trace import of_trace
from .result import Overflow


@allow_underflow
def overflow(
    model: ArrayLike | Process,
    buffer: ArrayLike | None = None,
    *,
    delay: ArrayLike | None = None,
    capacity: ArrayLike | None = None,
    probability: ArrayLike | None = None,
    rate: float | None = None,
    sigma: float | None = None,
    period: Period = "auto",
    horizon: int | None = None,
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Overflow:
    """Find the probability that a queue exceeds a buffer or a delay, or the capacity for one.

    That is ``P(max over k >= 1 of A(k) - capacity * k > buffer)``, where A(k) is the work of the
    last k slots: the share of time that an unlimited queue holds more than the buffer. It may be
    very small. Gaussian traffic is simulated by importance sampling, and other traffic by
    `fastfgn.tail_probability`, which takes longer.

    Parameters
    ----------
    model : array_like, Model, Twin or Marginal
        The traffic: a trace of the work in each slot, or a process. For a `Model`, the work is
        ``rate + sigma * noise``. Cycles count at all their phases. Only for a trace does the
        confidence interval include its sampling error; a twin is taken for the truth.
    buffer : float or array_like, optional
        In the units of the work; 0 or more.
    delay : float or array_like, optional
        In place of the buffer: the slots that work waits. The buffer is the capacity times this.
    capacity : float or array_like, optional
        The work served in a slot. For a model with no ``horizon``, it must exceed ``rate``.
    probability : float or array_like, optional
        In place of the capacity, which is then found. It is at least 1e-280 for a model, and 1e-20
        for other traffic. Either is broadcast with the buffer or the delay.
    rate, sigma : float
        The mean and the standard deviation of the work that arrives in a slot; for a model only.
    period : "auto", None, float or sequence of float, optional
        For a trace, as in `like`.
    horizon : int, optional
        The greatest k, as if the queue was empty so many slots ago. A twin or a `Marginal` needs
        it. For a trace the default is that of `dimension`. For a model it is so long that what it
        leaves out is provably under a tenth of ``rtol`` times the probability.
    rtol : float, optional
        Paths are added until the standard error is at most this share of the probability. By
        default 0.02 for a model, and 0.1 for the others.
    rng, workers
        As in `fastfgn.sample`. The result does not depend on ``workers``.
    progress : bool, optional
        Whether to show a bar. By default on a terminal or in a notebook, if it takes long.

    Returns
    -------
    Overflow
        With ``probability``, ``capacity``, and ``conf_int()`` for the one that was found. For a
        trace it is a `TraceOverflow`.

    Raises
    ------
    ValueError
        If the queue is unstable, or the horizon would be too long to simulate. For a twin or a
        `Marginal`, if an overflow is possible but its probability is under about 1e-30.

    Warns
    -----
    EstimationWarning
        If a trace cannot settle the question, or itself overflows over twice as often on the link
        found. Also if the answer rests on a trace's default horizon.

    References
    ----------
    Adler, Blanchet and Liu (2012); Norros (1994).

    Examples
    --------
    >>> import fastfgn as ff
    >>> found = overflow(ff.FGN(0.5), 13, rate=0, sigma=1, capacity=1, rtol=0.002, rng=1)
    >>> f"{found.probability:.1e}"
    '1.6e-12'
    >>> link = overflow(ff.FGN(0.5), 20, probability=1.155e-9, rate=10, sigma=1, rng=1)
    >>> round(link.capacity, 2)
    10.5
    """
    if (buffer is None and delay is None) or (capacity is None) == (probability is None):
        raise TypeError("give the buffer or the delay, and either the capacity or the probability")
    sizes = {"capacity": capacity, "buffer": buffer, "delay": delay, "probability": probability}
    links = check_links("probability", **sizes)
    settings = check_settings(horizon, rtol, rng, workers, progress)

    if isinstance(model, Process):
        refuse_period(period)
    if isinstance(model, Model):
        if rate is None or sigma is None:
            raise TypeError(
                "a model needs rate= and sigma=, the mean and the spread of a slot's work"
            )
        return of_process(GaussianTraffic(model, rate, sigma, settings), links)

    if isinstance(model, Process) and not isinstance(model, MappedProcess):
        raise TypeError(
            "model must be a trace, a Gaussian model such as fastfgn.FGN(0.8), a twin or a "
            f"Marginal, got {type(model).__name__}; for other traffic use traffic.dimension, or "
            "give traffic.queue to monte_carlo"
        )
    if rate is not None or sigma is not None:
        raise TypeError(
            "only a Gaussian model such as fastfgn.FGN(0.8), or a fit's model, lacks a mean and a "
            f"spread of its own; pass no rate or sigma with a {type(model).__name__}"
        )
    if not isinstance(model, MappedProcess):
        return of_trace(
            axes.one_series("the trace", model), links, settings._replace(period=period)
        )
    if horizon is None:
        raise TypeError(
            f"a {type(model).__name__} needs horizon=, the most slots in which a backlog may build "
            "up; make it so long that doubling it changes little"
        )
    return of_process(MappedTraffic(model, horizon, settings), links)

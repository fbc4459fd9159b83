"""The confidence interval of an answer about a link, and the warnings that go with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, get_args

import numpy as np

from ..runtime.checks import Floats
from ..runtime.intervals import interval_of_draws
from ..runtime.messages import Argument, Message, Remedy
from ..runtime.notices import EstimationWarning, warn
from ..runtime.results import Flags, Result, Values, table
from .links import Links, Share
from .observed_queues import ObservedQueues

#: An answer is settled if the ends of its 95% interval are within these factors of each other.
_SETTLED_FACTORS = {"capacity": 2.0, "buffer": 10.0, "loss": 100.0, "probability": 100.0}
#: No length of trace is named beyond this many times the one at hand.
_LONGEST_FACTOR = 1000
#: A trace often fares a little worse than the answer says. From this factor on, that is warned of.
_WORSE_FACTOR = 2.0
#: Stands for a share of 0, whose logarithm is needed.
TINY = 1e-300
#: The attributes whose columns have another heading than their name.
_HEADINGS = {"replications": "paths", "norros": "Norros"}


def logarithms(values: Floats) -> Floats:
    """Return the logarithms of values that may be 0."""
    return np.log(np.maximum(values, TINY))


def normal_scores(count: int) -> Floats:
    """Return so many values that stand for a normal law, as `interval_of_draws` reads them."""
    from scipy.special import ndtri

    return ndtri(np.arange(1, count + 1) / (count + 1))


class Uncertain(Result):
    """A result whose interval is the middle of many equally likely answers."""

    found: str  #: the name of the attribute that was found
    observed: Values | None

    def _draws(self) -> Floats:
        """Return the equally likely answers, along a first axis."""
        raise NotImplementedError

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for what was found.

        For a process it includes the error of the simulation. For a trace it also includes the
        sampling error of the trace, and its upper end is the safe choice. That end is never below
        ``observed``.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1). One above 0.98 may be extrapolated.

        Returns
        -------
        low, high : float or ndarray
        """
        if self.found in get_args(Share):
            logs = np.array(interval_of_draws(logarithms(self._draws()), level))
            low, high = np.where(logs > np.log(TINY), np.exp(np.clip(logs, np.log(TINY), 0)), 0)
        else:
            draws = self._draws()
            low, high = interval_of_draws(draws, level)
            low = np.maximum(low, np.where(draws.min(axis=0) < 0, -np.inf, 0))
        answer = getattr(self, self.found)
        if self.observed is not None:
            high = np.maximum(high, self.observed)
        return np.minimum(low, answer)[()], np.maximum(high, answer)[()]

    @property
    def settled(self) -> Flags:
        """Whether the 95% interval is narrow enough to act on.

        That is a factor of 2 for a capacity, of 10 for a buffer, and of 100 for a loss or a
        probability.
        """
        low, high = self.conf_int()
        low = np.maximum(np.abs(low), self._negligible())
        return (np.asarray(high) <= _SETTLED_FACTORS[self.found] * low)[()]

    def _negligible(self) -> float:
        """Return the answer that is as good as 0."""
        return 0.0


def footnote(horizon: Any, is_of_trace: bool = True) -> str:
    """Return a line on what an answer is for, and what its interval includes."""
    within = "" if horizon is None else f"over {np.max(horizon):,} slots from an empty queue; "
    error = "sampling error of the trace" if is_of_trace else "error of the simulation"
    return f"{within}the confidence interval includes the {error}"


def printed(result: Any, formats: Mapping[str, Callable[[float], str]]) -> str:
    """Return a table with a row for each link: some attributes, the interval and `observed`."""
    columns = {
        _HEADINGS.get(name, name): list(map(form, np.ravel(getattr(result, name))))
        for name, form in formats.items()
        if getattr(result, name) is not None
    }
    form = formats[result.found]
    intervals = [f"[{form(low)}, {form(high)}]" for low, high in np.broadcast(*result.conf_int())]
    columns[f"95% interval of the {result.found}"] = intervals
    if result.observed is not None:
        pairs = np.broadcast(result.observed, getattr(result, result.found))
        columns["the trace itself"] = [form(own) + if_above(own, answer) for own, answer in pairs]
    return table([list(columns), *zip(*columns.values(), strict=True)])


def if_above(observed: Any, answer: Any) -> str:
    """Return the remark that follows the trace's own answer, if that is the higher."""
    return " (above the answer)" if observed > answer else ""


def _why_unsettled(result: Uncertain, links: Links, n: int, hurst: float) -> Message:
    low, high = (np.ravel(end)[np.argmin(result.settled)] for end in result.conf_int())
    width = f"spans a factor of {float(f'{high / low:.2g}'):,g}" if low > 0 else "reaches down to 0"
    message = Message(f"{n:,} values cannot settle the {links.unknown}: its interval {width}")
    if links.unknown != "capacity":
        given = Argument(links.share) if links.unknown == links.share else "a buffer or a delay"
        message += Remedy("; ask for the capacity instead, from ", given)
        message += ", which a trace settles far better"
    # The error of a trace's mean falls as n^(H - 1).
    if (1 - hurst) * np.log2(_LONGEST_FACTOR) < 1:
        return message + f"; a longer trace helps, but at H = {hurst:.2f} only slowly"
    factor = 2 ** (1 / (1 - hurst))
    return message + f"; at H = {hurst:.2f} a trace {factor:.0f} times as long halves the error"


def warn_of_doubt(
    result: Uncertain, links: Links, replay: ObservedQueues | None, n: int, hurst: float
) -> None:
    """Warn, once, if a trace leaves the answer wide open or itself fares much worse."""
    causes = []
    if replay:
        answers = np.ravel(getattr(result, links.unknown))
        own = replay.shares(answers)
        expected = links.sizes(answers)[links.share]
        link = np.argmax(logarithms(own) - logarithms(expected))
        if own[link] > _WORSE_FACTOR * expected[link]:
            causes.append(
                f"the {links.unknown} may be too low: on that link the trace itself has a "
                f"{links.share} of {own[link]:.2g}, not {expected[link]:.2g}; "
            )
    if not np.all(result.settled):
        causes.append(_why_unsettled(result, links, n, hurst) + "; ")
    if causes:
        warn(Message(*causes, "go by the upper end of the interval"), EstimationWarning)


def warn_of_horizon(horizon: int) -> None:
    """Warn that the answer is as low as it is only because the queue starts empty."""
    warn(
        f"the answer rests on the queue's starting empty: a horizon of {horizon:,} slots is short "
        "beside the time in which this buffer fills and drains, so it overflows more in the long "
        "run" + Remedy("; pass a longer ", Argument("horizon")),
        EstimationWarning,
    )

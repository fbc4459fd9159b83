"""What an answer rests on, and when there is none."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...runtime.checks import Floats
from ...runtime.notices import EstimationWarning, warn
from ..uncertainty import longer_trace
from .question import Question
from .result import Dimensions

#: Gaussian traffic may be negative now and then. With this share of negative values it is noise.
_MOST_NEGATIVE_SHARE = 0.35
#: The empty start matters if a full buffer would take over this share of the horizon to drain.
_MOST_SHARE_DRAINING = 0.25
#: An answer rests on the tail if over this share of its loss needs larger values than the trace's.
_MOST_TAIL_SHARE = 0.5


def refuse_unless_traffic(values: Floats) -> None:
    """Raise an error if some values of a source are not amounts of work."""
    if not np.isfinite(values).all():
        raise ValueError("source must be traffic, but its paths are not finite")
    share = (values < 0).mean()
    if share > _MOST_NEGATIVE_SHARE:
        raise ValueError(
            f"source must be traffic, but {share:.0%} of its values are negative; give noise a "
            "positive marginal with traffic.Marginal, or see traffic.overflow for Gaussian traffic"
        )


def refuse_if_rare(question: Question, is_rare: Any, paths: int) -> None:
    """Raise an error if, for any link, too few of a process's paths lost work."""
    if not is_rare.any():
        return
    link = is_rare.argmax()
    evidence = f"hardly any of {paths:,} paths of {question.horizon:,} slots lose work"
    remedy = "fastfgn.tail_probability finds the chance of a rarer overflow"
    if question.unknown == "loss":
        raise ValueError(
            f"the loss is too rare to measure: {evidence}; try a smaller capacity or buffer, or "
            f"give the loss and ask for the capacity. {remedy}"
        )
    raise ValueError(
        f"a loss of {question.given['loss'][link]:g} is too rare to measure: at about that "
        f"{question.unknown}, {evidence}; ask for a larger loss. {remedy}"
    )


def warn_of_rarity() -> None:
    """Warn that most of a trace's processes lost too seldom for their loss to be measured."""
    warn(
        "most processes that could have made the trace lose too seldom to measure, so only the "
        "upper end of the interval holds; the loss and the lower end may be too low",
        EstimationWarning,
    )


def warn_of_horizon(result: Dimensions) -> None:
    """Warn if the loss is as low as it is only because the queue starts empty."""
    spare = (result.capacity - result.mean) * result.horizon
    if np.any((result.buffer > 0) & (result.buffer > _MOST_SHARE_DRAINING * np.abs(spare))):
        warn(
            f"the answer rests on the queue's starting empty: a horizon of {result.horizon:,} "
            "slots is short beside the time in which this buffer fills and drains, so over a "
            "longer one the link loses more; pass a longer horizon=",
            EstimationWarning,
        )


def warn_if_unsettled(result: Dimensions, n: int, hurst: float) -> None:
    """Warn if a trace leaves the answer wide open, and say what would settle it."""
    if np.all(result.settled):
        return
    remedy = longer_trace(hurst)
    if result.found != "capacity":
        remedy = f"ask for the capacity instead, which a trace settles far better; {remedy}"
    low, high = (np.ravel(end)[np.argmin(result.settled)] for end in result.conf_int())
    width = "reaches down to 0"
    if low:
        width = f"spans a factor of {float(f'{high / low:.2g}'):,g}"
    warn(
        f"{n:,} values cannot settle the {result.found}: its interval {width}; {remedy}",
        EstimationWarning,
    )


def warn_of_tail(result: Dimensions) -> None:
    """Warn if most of the loss comes from larger values than the trace has."""
    assert result.tail_share is not None
    share = np.max(result.tail_share)
    if share > _MOST_TAIL_SHARE:
        warn(
            f"the answer rests on values above the trace's largest, which cause {share:.0%} of the "
            "loss; they are extrapolated from its top values, so a heavier tail would need more, "
            "and a hard limit such as a line rate less. A longer trace would show them, and a "
            "larger buffer or loss depends on them less",
            EstimationWarning,
        )

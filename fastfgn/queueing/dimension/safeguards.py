"""What an answer rests on, and when there is none."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...runtime.checks import Floats
from ...runtime.messages import Argument
from ...runtime.notices import EstimationWarning, warn
from ..links import Links
from ..uncertainty import warn_of_horizon
from .losses import Load
from .result import Dimensions

#: With so many values in a path, a trace's answer takes about ten minutes of one core.
_MOST_SLOTS_A_PATH = 10**8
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


def refuse_if_too_many(load: Load) -> None:
    """Raise an error if the sources are more than can be simulated."""
    if load.sources > 1 and load.slots > _MOST_SLOTS_A_PATH:
        raise ValueError(
            f"{load.sources:,} sources over {load.horizon:,} slots are too many to simulate: the "
            f"most for their product is {_MOST_SLOTS_A_PATH:,}; pass a shorter "
            + Argument("horizon")
        )


def refuse_if_rare(links: Links, is_rare: Any) -> None:
    """Raise an error if, for any link, too few paths lost work."""
    if not is_rare.any():
        return
    remedy = "For rarer events, use overflow"
    if links.unknown == "loss":
        raise ValueError(
            "the loss is too rare to measure: hardly any path loses work; try a smaller capacity "
            f"or buffer, or give the loss and ask for the capacity. {remedy}"
        )
    raise ValueError(
        f"a loss of {links.each('loss')[is_rare.argmax()]:g} is too rare to measure: at about that "
        f"{links.unknown}, hardly any path loses work; ask for a larger loss. {remedy}"
    )


def warn_of_rarity() -> None:
    """Warn that most of a trace's processes lost too seldom for their loss to be measured."""
    warn(
        "most processes that could have made the trace lose too seldom to measure, so only the "
        "upper end of the interval holds; the loss and the lower end may be too low",
        EstimationWarning,
    )


def review_horizon(result: Dimensions) -> None:
    """Warn if a full buffer would take much of the horizon to drain."""
    spare = (result.capacity - result.mean) * result.horizon
    if np.any((result.buffer > 0) & (result.buffer > _MOST_SHARE_DRAINING * np.abs(spare))):
        warn_of_horizon(result.horizon)


def review_tail(result: Dimensions) -> None:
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

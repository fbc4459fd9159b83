"""The size of a link, with what is unknown about it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...runtime.checks import Floats
from ...runtime.results import Values
from ..uncertainty import Uncertain, footnote, normal_scores, printed


@dataclass(frozen=True, repr=False, eq=False)
class Dimensions(Uncertain):
    """A link's capacity, buffer and loss, of which `dimension` found one.

    For several links, each value is an array.

    Attributes
    ----------
    capacity, buffer, loss : float or ndarray
        The work served in a slot, the most that can wait, and the share that is lost. For a trace,
        the one that was found is as likely too low as too high.
    found : {"capacity", "buffer", "loss"}
        Which one that is.
    horizon : int
        The slots over which the loss is counted.
    mean : float
        The mean work that arrives in a slot from all the sources, by the trace or by the paths.
    paths : int
        The number of paths that the answer rests on.
    tail_share : float, ndarray or None
        For a trace, about the share of the loss that comes from values above its largest.
    observed : float, ndarray or None
        The capacity or the buffer that the trace itself needs, or its own loss. It is None for a
        process, for a twin, and for several sources.
    """

    capacity: Values
    buffer: Values
    loss: Values
    found: str
    horizon: int
    mean: float
    paths: int
    tail_share: Values | None
    #: What the answer may be, by the normal score of the chance that it is less.
    _scores: Floats
    _answers: Floats
    observed: Values | None = None

    _summary = (
        *("capacity", "buffer", "loss", "found", "horizon"),
        *("mean", "paths", "tail_share", "observed", "settled"),
    )

    def _draws(self) -> Floats:
        # These are the kept scores themselves, except in a process's result from release 0.3.
        scores = normal_scores(self._scores.size)
        draws = [np.interp(scores, self._scores, of_link) for of_link in self._answers.T]
        return np.transpose(draws).reshape(-1, *np.shape(self.loss))

    def _negligible(self) -> float:
        # Less than a slot's work is as good as no buffer.
        return self.mean if self.found == "buffer" else 0.0

    def __repr__(self) -> str:
        size = "{:.4g}".format
        table = printed(self, {"capacity": size, "buffer": size, "loss": "{:.3g}".format})
        return f"{table}\n{footnote(self.horizon, is_of_trace=self.tail_share is not None)}"

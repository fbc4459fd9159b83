"""The size of a link, with what is unknown about it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...runtime.checks import Floats
from ...runtime.intervals import interval
from ...runtime.results import Flags, Result, Values, table
from ..uncertainty import SETTLED_FACTORS
from .question import Question, Unknown


@dataclass(frozen=True, repr=False, eq=False)
class Dimensions(Result):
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
        The mean work that arrives in a slot: of the trace, or of the process's paths.
    paths : int
        The number of paths that the answer rests on.
    tail_share : float, ndarray or None
        For a trace, about the share of the loss that comes from values above its largest.
    """

    capacity: Values
    buffer: Values
    loss: Values
    found: Unknown
    horizon: int
    mean: float
    paths: int
    tail_share: Values | None
    #: What the answer may be, by the normal score of the chance that it is less.
    _scores: Floats
    _answers: Floats

    _summary = (
        *("capacity", "buffer", "loss", "found", "horizon"),
        *("mean", "paths", "tail_share", "settled"),
    )

    @property
    def settled(self) -> Flags:
        """Whether the 95% interval is narrow enough to act on.

        That is a factor of 2 for a capacity, of 10 for a buffer, and of 100 for a loss.
        """
        low, high = self.conf_int()
        if self.found == "buffer":  # Less than a slot's work is as good as no buffer.
            low = np.maximum(low, self.mean)
        return (np.asarray(high) <= SETTLED_FACTORS[self.found] * low)[()]

    def _answer_at(self, score: float) -> Values:
        """Return the answer at a score. Past the last, it goes on by the same factor a unit."""
        within = np.clip(score, self._scores[0], self._scores[-1])
        answer = _interpolated(self._scores, self._answers, within)
        if score != within:
            middle = _interpolated(self._scores, self._answers, 0.0)
            factor = np.divide(answer, middle, out=np.ones_like(answer), where=middle > 0)
            answer = answer * factor ** (score / within - 1)
        if self.found == "loss":
            answer = np.minimum(answer, 1)
        return answer.reshape(np.shape(self.loss))[()]

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for the one that was found.

        For a process it holds the error of the simulation. For a trace or a twin it also holds what
        the trace leaves unknown, and its upper end is the safe choice.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1). For a trace, one above 0.98 is extrapolated.

        Returns
        -------
        low, high : float or ndarray
        """
        low, high = interval(0.0, 1.0, level)
        return self._answer_at(low), self._answer_at(high)

    def __repr__(self) -> str:
        digits = ".3g" if self.found == "loss" else ".4g"
        low, high = (np.ravel(end) for end in self.conf_int())
        columns = {
            "capacity": [f"{value:.4g}" for value in np.ravel(self.capacity)],
            "buffer": [f"{value:.4g}" for value in np.ravel(self.buffer)],
            "loss": [f"{value:.3g}" for value in np.ravel(self.loss)],
            f"95% interval of the {self.found}": [
                f"[{a:{digits}}, {b:{digits}}]" for a, b in zip(low, high, strict=True)
            ],
        }
        holds = "what the trace leaves unknown"
        if self.tail_share is None:
            holds = "the error of the simulation"
        rows = table([list(columns), *zip(*columns.values(), strict=True)])
        return (
            f"{rows}\nover {self.horizon:,} slots from an empty queue; the interval holds {holds}"
        )


def _interpolated(scores: Floats, answers: Floats, score: float) -> Floats:
    return np.array([np.interp(score, scores, of_link) for of_link in answers.T])


def answered(
    question: Question,
    scores: Floats,
    answers: Floats,
    mean: float,
    paths: int,
    tail_shares: Floats | None = None,
) -> Dimensions:
    """Return the result for answers with a row for each rising score and a column a link."""
    flat = question.sizes(_interpolated(scores, answers, 0.0)[:, None])
    sizes = {name: values.reshape(question.shape).copy()[()] for name, values in flat.items()}
    return Dimensions(
        capacity=sizes["capacity"],
        buffer=sizes["buffer"],
        loss=sizes["loss"],
        found=question.unknown,
        horizon=question.horizon,
        mean=mean,
        paths=paths,
        tail_share=None if tail_shares is None else tail_shares.reshape(question.shape)[()],
        _scores=scores,
        _answers=answers,
    )

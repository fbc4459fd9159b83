"""The outcome of an experiment."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..runtime.checks import Floats
from ..runtime.results import Flags, Result, Values, table
from .outputs import Name, OutputLayout
from .precision import ENOUGH_FOR_A_TAIL, measure
from .summary.findings import Statistics
from .summary.kept import is_indicator, summarise_values

#: The version of a pickle. Version 1 had only the values, and no number.
VERSION = 2
#: An array of more entries than this is printed with only its first and last.
_MOST_PRINTED = 12
#: The interval is printed if it reaches so many times as far as the standard error suggests.
_NOTABLY_LONGER = 1.118
#: Past this variance reduction, one unseen value may be as large as the whole error of a short run.
_GREAT_REDUCTION = 10


def as_text(value: Values, form: str) -> str:
    """Return a number or an array of them in a format such as ``"{:.3g}"``."""
    formatter: Any = {"float_kind": form.format}
    return np.array2string(np.asarray(value), formatter=formatter, threshold=_MOST_PRINTED)


@dataclass(frozen=True, repr=False, eq=False)
class MonteCarloResult(Result):
    """The mean of a statistic over many paths, and its error.

    ``result[name]`` is the result for one entry of a dict or a named tuple, and ``result[index]``
    for one of an array.

    Attributes
    ----------
    values : ndarray of float64
        Of shape ``(replications, *shape)``, where ``shape`` is that of one result. Named entries
        are stacked, or joined end to end if their shapes differ. With ``keep_values=False`` there
        is no such attribute.
    """

    values: Floats

    _summary = ("mean", "stderr", "replications", "names")
    #: An instance may have its own of these two. Without a summary, the values are independent.
    _layout: ClassVar[OutputLayout | None] = None
    _given_summary: ClassVar[Statistics | None] = None
    #: Indexing must not make it look like a sequence.
    __iter__ = None

    @classmethod
    def _of(
        cls, values: Floats | None, layout: OutputLayout | None, summary: Statistics | None
    ) -> MonteCarloResult:
        result = object.__new__(cls)
        vars(result).update(_layout=layout, _given_summary=summary)
        if values is not None:
            vars(result)["values"] = values
        return result

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "values": vars(self).get("values"),
            "layout": self._layout and self._layout._asdict(),
            "summary": self._given_summary and self._given_summary._asdict(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version", 1) > VERSION:
            raise ValueError("the result was pickled by a newer fastfgn: upgrade fastfgn")
        layout = OutputLayout(**state["layout"]) if state.get("layout") else None
        summary = Statistics(**state["summary"]) if state.get("summary") else None
        vars(self).update(vars(self._of(state["values"], layout, summary)))

    def __getattr__(self, name: str) -> Any:
        if name == "values":
            raise AttributeError(
                "the run had keep_values=False, so only its sums were kept: use mean, std, stderr "
                "and conf_int, or run it again with keep_values=True"
            )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __getitem__(self, key: Any) -> MonteCarloResult:
        columns = (self._layout or OutputLayout((np.shape(self.mean),))).columns(key)
        values = vars(self).get("values")
        if values is not None:
            values = values.reshape(len(values), -1)[:, columns]
        summary = self._given_summary
        return self._of(values, None, summary and summary.take(columns))

    def _summarised(self) -> Statistics:
        return self._given_summary or summarise_values(self.values, measure(self.values))

    @property
    def names(self) -> tuple[Name, ...] | None:
        """The names of the entries, if the statistic returns a dict or a named tuple."""
        return (self._layout and self._layout.names) or None

    @property
    def replications(self) -> int:
        """The number of paths."""
        return self._given_summary.replications if self._given_summary else len(self.values)

    @property
    def indicator(self) -> Flags:
        """For each entry of the statistic, whether all its values are 0 or 1."""
        return self._given_summary.indicator if self._given_summary else is_indicator(self.values)

    @property
    def mean(self) -> Values:
        """The estimate of the expectation: the mean of the values, corrected by any controls."""
        return self._given_summary.mean if self._given_summary else self.values.mean(axis=0)

    @property
    def stderr(self) -> Values:
        """The standard error of the mean; NaN for one replication, and 0 for a control."""
        if self._given_summary:
            return self._given_summary.stderr
        return measure(self.values).stderr if self.replications > 1 else self.mean * np.nan

    @property
    def std(self) -> Values:
        """The standard deviation of the statistic, over single paths."""
        if self._given_summary:
            return self._given_summary.std
        return self.stderr * self.replications**0.5

    @property
    @np.errstate(all="ignore")
    def variance_reduction(self) -> Values:
        """The variance of the mean of as many plain paths, over that of this run.

        It is 1 for plain paths with no controls, and under 1 if the sampling did harm. Under Sobol'
        sampling it is right to about a quarter of itself.
        """
        std, stderr = self.std, self.stderr
        ratio = np.square(std / stderr / self.replications**0.5)
        return np.where((std == 0) | np.isclose(ratio, 1, rtol=1e-12, atol=0), 1.0, ratio)[()]

    def conf_int(self, level: float = 0.95) -> tuple[Values, Values]:
        """Return a confidence interval for the statistic's expectation.

        Parameters
        ----------
        level : float, optional
            The confidence, in (0, 1).

        Returns
        -------
        low, high : float or ndarray
            Its ends. For an `indicator` of plain paths they are the exact binomial ones. If the
            values are skewed, it reaches further on that side, to allow for large values that have
            not come yet.
        """
        return self._summarised().interval(level)

    def _size(self) -> str:
        """Return the count of replications, with a caution if they are few and much was saved."""
        saved = np.nan_to_num(self.variance_reduction, posinf=0)  # A control has no error.
        caution = ""
        if self.replications < ENOUGH_FOR_A_TAIL and np.any(saved > _GREAT_REDUCTION):
            caution = "; a rare event that so few have missed could outweigh this error"
        return f"({self.replications:,} replications{caution})"

    def _numbers(self, names: tuple[Name, ...]) -> Iterator[tuple[str, MonteCarloResult]]:
        """Yield each single number's result with its label; of a long array, the first and last."""
        for name in names:
            entry = self[name]
            places = list(np.ndindex(np.shape(entry.mean)))
            for place in places if len(places) <= _MOST_PRINTED else (places[0], places[-1]):
                yield (f"{name}{list(place)}", entry[place]) if place else (str(name), entry)

    def _table(self, names: tuple[Name, ...]) -> str:
        is_reduced = np.any(self.variance_reduction != 1)
        last_title = "variance reduction" if is_reduced else ""
        rows = [["", "mean", "standard error", "95% interval", last_title]]
        for name, entry in self._numbers(names):
            low, high = (as_text(end, "{:.6g}") for end in entry.conf_int())
            reduction = as_text(entry.variance_reduction, "{:,.1f}") if is_reduced else ""
            mean, stderr = as_text(entry.mean, "{:.6g}"), as_text(entry.stderr, "{:.2g}")
            rows.append([name, mean, stderr, f"{low} to {high}", reduction])
        return f"{table(rows)}\n{self._size()}"

    def __repr__(self) -> str:
        if self.names:
            return self._table(self.names)
        summary = self._summarised()
        text = f"mean {as_text(summary.mean, '{:.6g}')}"
        text += f", standard error {as_text(summary.stderr, '{:.2g}')}"
        # The standard error alone would mislead with few hits, or none, or with a long tail.
        longer_side = np.maximum(summary.error_below, summary.error_above)
        if np.any(summary.indicator | (longer_side > _NOTABLY_LONGER * summary.stderr)):
            form = "{:.6g}" if self._given_summary else "{:.3g}"
            low, high = (as_text(end, form) for end in summary.interval(0.95))
            text += f", 95% interval {low} to {high}"
        if np.any(self.variance_reduction != 1) and self.replications > 1:
            text += f", variance reduction {as_text(self.variance_reduction, '{:,.1f}')}"
        return f"{text} {self._size()}"

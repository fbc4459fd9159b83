"""What all results share: the types of their numbers, and their plain and printed forms."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .checks import Floats

#: A number for one series, and an array in the shape of the batch for several.
Values = float | Floats
Counts = int | NDArray[np.int64]
Flags = bool | NDArray[np.bool_]


def plain(value: Any) -> Any:
    """Return a value made of Python's own types, with None for NaN and infinity, as JSON needs."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table(rows: Sequence[Sequence[str]]) -> str:
    """Return rows of cells in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Result:
    """The base of a result, which is usually a frozen dataclass."""

    __slots__ = ()

    #: The attributes that `to_dict` gives. By default they are the public fields of the dataclass.
    _summary: ClassVar[tuple[str, ...] | None] = None

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return the findings as plain values, ready for JSON or for a row of a table.

        The keys are the names of attributes, and one that is None is left out. Arrays become lists,
        and NaN and infinity become None. A result that has an interval gives it as ``"conf_int"``.

        Parameters
        ----------
        level : float, optional
            The confidence of that interval, in (0, 1).

        Returns
        -------
        dict
        """
        found = {name: getattr(self, name) for name in self._summary_names()}
        found = {name: value for name, value in found.items() if value is not None}
        if hasattr(self, "conf_int"):
            found["conf_int"] = self.conf_int(level)
        return plain(found)

    def _summary_names(self) -> tuple[str, ...]:
        if self._summary is not None:
            return self._summary
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return tuple(field.name for field in fields if not field.name.startswith("_"))

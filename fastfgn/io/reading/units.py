"""Units beside numbers, which may differ by a prefix."""

from __future__ import annotations

import re

from .gaps import NA_VALUES

#: The prefixes that make a unit larger, as for bits and bytes.
LARGE_PREFIXES = {"k": 1e3}
LARGE_PREFIXES |= {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGTP", 1)}
LARGE_PREFIXES |= {letter: 1000.0**power for power, letter in enumerate("KMGTP", 1)}
#: They are tried in this order, so that ``min`` is no thousandth of ``in`` and ``MiB`` no million
#: of ``iB``.
_PREFIXES = {"": 1.0, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3}
_PREFIXES |= {"c": 1e-2, "h": 1e2} | LARGE_PREFIXES
_SPELLED = {"micro": "u", "milli": "m", "kilo": "k", "mega": "M", "giga": "G", "tera": "T"}
_PREFIXES = {"": 1.0} | {word: _PREFIXES[letter] for word, letter in _SPELLED.items()} | _PREFIXES
#: These stand without a unit too, as in 1.2k.
_MULTIPLES = ("k", "K", "M", "G", "T", "Ki", "Mi", "Gi", "Ti")
#: Units that are known for such. In a column of their own, other words are taken for labels.
KNOWN = re.compile(
    rf"(?:{'|'.join(_PREFIXES)}|(?i:{'|'.join(_SPELLED)})) ?"
    r"(?:[bB](?:its?|ytes?|ps)?|pps|p|pkts?|packets?|req|ops|s|secs?|seconds?|Hz|Wh?|V|A|Pa|g|[lL]"
    r"|(?:m|ft)[23²³]?|cfs|pp[mb]|(?:°|deg ?)[CF])(?:/(?:s|sec|[sS]econd|min|h))?"
)


def in_name(name: str) -> str | None:
    """Return the unit that ends a column's name, as in ``rate (Mbit/s)`` and ``in_bytes``."""
    last_word = re.split(r"[ _.(\[]", name.rstrip(")] "))[-1]
    is_set_apart = name.endswith((")", "]")) or len(last_word) > 1
    return last_word if is_set_apart and KNOWN.fullmatch(last_word) else None


def _singular(unit: str) -> str:
    """Return bit for Bits, and byte for Bytes."""
    return re.sub(r"(?i)^(bit|byte)s?", lambda found: found[1].lower(), unit)


def _readings(unit: str) -> dict[str, float]:
    """Return the units of which this one may be a multiple, with its size in each."""
    if unit.lower().startswith(tuple(_SPELLED)):
        unit = unit.lower()
    return {
        _singular(unit.removeprefix(prefix).strip()): size
        for prefix, size in _PREFIXES.items()
        if unit.startswith(prefix) and (unit != prefix or prefix in ("", *_MULTIPLES))
    }


def _ratio(unit: str, target: str, size_of_b: float) -> float | None:
    """Return how many of ``target`` make one ``unit``, or None if they differ in kind.

    ``size_of_b`` is what B stands for beside a prefix alone, such as the k of 12k.
    """
    ours = _readings(unit)
    theirs = _readings(target)
    for base, size in ours.items():
        if base in theirs:
            return size / theirs[base]
    if unit in _MULTIPLES and target == "B":
        return ours[""] / size_of_b
    if unit == "B" and target in _MULTIPLES:
        return size_of_b / theirs[""]
    return None


class Units:
    """Brings the values of a column to the unit of its first."""

    def __init__(self) -> None:
        self.target: str | None = None
        self._first = ""
        self._factors: dict[str, float] = {}

    def factor(self, unit: str, example: str) -> float:
        """Return what to multiply a value by. ``example`` is its place and its cell."""
        if self.target is None:
            self.target = unit
            self._first = example
        if unit == self.target:
            return 1.0
        # Programs that print 12k leave out the unit that they print in 512B. But 1.19B is billions.
        in_billions = re.search(r"[.,]\d+ ?B'", self._first + example)
        factor = _ratio(unit, self.target, 1e9 if in_billions else 1.0)
        if factor is None:
            raise ValueError(
                f"{self._first} and {example} are not in one unit, nor in two that differ by a "
                "prefix; mend the file, or pass a mark of a gap in " + NA_VALUES
            )
        if factor != 1:
            self._factors[unit] = factor
        return factor

    def remarks(self) -> list[str]:
        """Return a warning if any value was converted."""
        if not self._factors:
            return []
        rates = (f"1 {unit}".strip() + f" = {size:.10g}" for unit, size in self._factors.items())
        target = self.target or "plain numbers"
        return [
            f"its values are in several units, and were brought to {target}: {', '.join(rates)}"
        ]

"""What every answer from a trace shares: the processes behind it, and when it counts as settled."""

from __future__ import annotations

#: So many processes stand for a trace. The third answer from each end then ends a 95% interval.
CANDIDATES = 119
#: By default the horizon is the trace's length, up to this.
LONGEST_HORIZON = 100_000
#: An answer is settled if the ends of its 95% interval are within these factors of each other.
SETTLED_FACTORS = {"capacity": 2.0, "buffer": 10.0, "loss": 100.0, "probability": 100.0}
#: No length of trace is named beyond this many times the one at hand.
_LONGEST_FACTOR = 1000


def longer_trace(hurst: float) -> str:
    """Return how much a longer trace would help. The error of its mean falls as n^(H - 1)."""
    factor = 2 ** (1 / (1 - hurst))
    if factor > _LONGEST_FACTOR:
        return f"a longer trace helps, but at H = {hurst:.2f} only slowly"
    return f"at H = {hurst:.2f} a trace about {factor:.0f} times as long would halve the doubt"

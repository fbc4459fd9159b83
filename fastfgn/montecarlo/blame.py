"""Saying in which replication a statistic raised its error."""

from __future__ import annotations

from collections.abc import Callable


def mark(error: Exception, lo: int, hi: int) -> None:
    """Say on the statistic's own exception where it happened, in ways that survive pickling."""
    place = f"in replication {lo}" if hi == lo + 1 else f"in replications {lo} to {hi - 1}"
    vars(error)["replication"] = lo
    is_only_a_message = type(error).__module__ == "builtins" and error.args == (str(error),)
    if is_only_a_message:
        error.args = (f"{error} ({place})",)
    else:
        error.add_note(f"The statistic raised this {place}.")


def narrowed(
    run: Callable[[int, int], object], lo: int, hi: int, error: Exception
) -> tuple[int, int]:
    """Return the rows to blame: halve a block for as long as one of its halves fails too."""

    def fails(lo: int, hi: int) -> bool:
        try:
            run(lo, hi)
        except Exception as other:
            return type(other) is type(error)
        return False

    while hi - lo > 1:
        middle = (lo + hi) // 2
        if fails(lo, middle):
            hi = middle
        elif fails(middle, hi):
            lo = middle
        else:
            break
    return lo, hi

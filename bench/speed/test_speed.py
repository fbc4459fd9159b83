"""``pytest bench/speed`` times every case, and prints the ratios beside their targets.

The two sides of a case take turns, so that a busy spell of the machine hits both.
"""

import math
import time

import pytest

from bench import publish
from bench.speed import analysis, experiments, generation, prediction, relatives, streams  # noqa: F401
from bench.speed.case import CASES, W
from bench.speed.headlines import HEADLINES

#: Each side has so many turns, and in each is called for about so many seconds.
TURNS = 3
TURN_SECONDS = 0.15
#: A side that takes longer than this a call has one turn fewer.
SLOW_SECONDS = 0.5
HEADER = ["fastfgn", "ms", "against", "result"]


def least_time(function):
    """Return the least time of the calls that fit in one turn, which has at least one."""
    least = math.inf
    deadline = time.perf_counter() + TURN_SECONDS
    while (start := time.perf_counter()) < deadline:
        function()
        least = min(least, time.perf_counter() - start)
    return least


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.name} vs {case.against}")
def test_speed(keep, case):
    sides = case.prepare()
    sides[0]()  # This compiles our kernels.
    least = [math.inf, math.inf]
    for turn in range(TURNS):
        for side, function in enumerate(sides):
            if turn < TURNS - 1 or least[side] < SLOW_SECONDS:
                least[side] = min(least[side], least_time(function))
    for side, seconds in enumerate(least):
        keep((case, side), seconds)


def row(case, ours, theirs):
    ratio = ours / theirs
    if case.at_most or case.against == W or ratio > 1:
        result = f"{ratio:.2f} W" if case.against == W else f"{ratio:.2f} × the time"
    else:
        result = f"{1 / ratio:,.{2 if ratio > 0.1 else 0}f} × faster"
    target = (
        f"≤ {case.at_most:.3g}" if case.at_most else f"≥ {case.faster:g}" if case.faster else ""
    )
    missed = ratio > (case.at_most or (1 / case.faster if case.faster else ratio))
    return (
        case.name,
        f"{ours * 1e3:,.{0 if ours > 0.1 else 1 if ours > 3e-3 else 3}f}",
        case.against,
        result,
        target + " **missed**" * missed,
    )


def write_headlines(pairs, say):
    """Rewrite the manual's table, if its cases were all timed. Targets stay out of the manual."""
    rows = {(pair[0].name, pair[0].against): row(*pair)[:-1] for pair in pairs}
    if missing := [name for name, against in HEADLINES if (name, against) not in rows]:
        say(f"the manual is left as it was, since {missing[0]} did not run")
        return
    table = publish.table(HEADER, [rows[key] for key in HEADLINES])
    publish.publish("docs/performance.md", "headlines", f"{publish.machine()}.\n\n{table}", len)


def report(times, say):
    pairs = [
        (c, times[c, 0], times[c, 1] / c.share)
        for c in CASES
        if (c, 0) in times and (c, 1) in times
    ]
    publish.keep("speed", publish.table([*HEADER, "target"], [row(*p) for p in pairs]), say=say)
    if publish.WRITING:
        write_headlines(pairs, say)

"""``pytest bench/speed`` times every case, and prints the ratios beside their targets.

The two sides of a case take turns, so that a busy spell of the machine hits both.
"""

import math
import time

import pytest

from bench import publish
from bench.speed import analysis, experiments, generation, prediction, relatives, streams  # noqa: F401
from bench.speed.case import CASES, W
from bench.speed.topics import TOPICS, topic_of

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
    if case.at_most or case.against == W or (ratio > 1 and not case.faster):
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


def chart(times, say):
    from matplotlib.figure import Figure

    bars = {}
    for case, ours, theirs in times:
        if case.name == "`fgn`, 2^20":
            bars.setdefault("fastfgn", ours)
            bars["NumPy white noise" if case.against == W else case.against] = theirs
    if bars:
        figure = Figure(figsize=(7, 2.1), layout="constrained")
        ax = figure.subplots()
        drawn = ax.barh(list(bars), [1e3 * t for t in bars.values()], color=["C0"] + ["0.7"] * 3)
        ax.bar_label(drawn, fmt=" %.1f ms")
        ax.set(title="Time for 2²⁰ values of fGn, one thread", xticks=[], xmargin=0.15)
        ax.spines[["top", "right", "bottom"]].set_visible(False)
        ax.invert_yaxis()
        publish.save(figure, "speed", say)


def write_tables(pairs, say):
    """Rewrite each table of the manual whose cases were all timed."""
    # Targets are for those who work on the library, and stay out of the manual.
    rows = {pair[0]: row(*pair)[:-1] for pair in pairs}
    publish.publish("docs/performance.md", "machine", f"{publish.machine()}.", len)
    for topic in TOPICS:
        cases = [case for case in CASES if case.shown and topic_of(case) == topic]
        if all(case in rows for case in cases):
            table = publish.table(HEADER, [rows[case] for case in cases])
            publish.publish("docs/performance.md", topic, table, len)
        else:
            say(f"the table '{topic}' is left as it was, since some of its cases did not run")


def report(times, say):
    pairs = [
        (c, times[c, 0], times[c, 1] / c.share)
        for c in CASES
        if (c, 0) in times and (c, 1) in times
    ]
    say(publish.table([*HEADER, "target"], [row(*pair) for pair in pairs]))
    if publish.WRITING:
        write_tables(pairs, say)
    chart(pairs, say)

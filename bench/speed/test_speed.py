"""``pytest bench/speed`` times every case, and prints the ratios beside their targets.

The two sides of a case take turns twice, so that a busy spell of the machine hits both.
"""

import pytest

from bench import publish
from bench.speed import analysis, experiments, generation, prediction, relatives  # noqa: F401
from bench.speed.case import CASES, W

pytestmark = pytest.mark.benchmark(max_time=0.4, min_rounds=2)


@pytest.fixture(scope="module", params=CASES, ids=lambda case: f"{case.name} vs {case.against}")
def prepared(request):
    return request.param, request.param.prepare()


@pytest.mark.parametrize("turn", range(4))
def test_speed(measure, prepared, turn):
    case, sides = prepared
    measure((case, turn % 2), sides[turn % 2])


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


def report(times, say):
    pairs = [
        (c, times[c, 0], times[c, 1] / c.share)
        for c in CASES
        if (c, 0) in times and (c, 1) in times
    ]
    header = ["fastfgn", "ms", "against", "result", "target"]
    say(publish.table(header, [row(*pair) for pair in pairs]))
    if publish.WRITING:  # Targets are for those who work on it, and stay out of the manual.
        table = publish.table(header[:-1], [row(*pair)[:-1] for pair in pairs if pair[0].shown])
        publish.publish("docs/performance.md", "speed", f"{publish.machine()}.\n\n{table}", len)
    chart(pairs, say)

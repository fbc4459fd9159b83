"""``python -m bench.twin FOLDER``: twins of the public traces in a folder, against those traces.

After the folder, name any of ``plain``, ``cycles`` and ``hurst`` to make only those parts.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import fastfgn as ff
from bench import publish
from fastfgn.twin.summary import block_curves, mean_cycle

BELLCORE = "BC-pAug89-small.TL"
LOADS = 0.5, 0.7, 0.9


def block_variances(x, sizes):
    return block_curves(x, sizes)[0]


def losses(x, buffers):
    mean = x.mean()
    queues = (
        ff.traffic.queue(x, capacity=mean / k, buffer=b * mean) for k in LOADS for b in buffers
    )
    return np.array([queue.loss_ratio for queue in queues])


def span(ratios):
    return f"{ratios.min():.2f}–{ratios.max():.2f}" if ratios.size else ""


def row(name, x, buffers):
    paths = ff.sample(ff.traffic.like(x), x.size, size=100, rng=1, dtype=float)
    own = losses(x, buffers)
    sizes = 2 ** np.arange((x.size // 100).bit_length())
    ratios = np.mean([losses(path, buffers) for path in paths], axis=0) / np.maximum(own, 1e-300)
    variances = np.mean([block_variances(path, sizes) for path in paths], axis=0)
    variances /= block_variances(x, sizes)
    values = np.unique(x)
    cdfs = (np.searchsorted(np.sort(y, None), values, "right") / y.size for y in (x, paths))
    distance = np.abs(np.subtract(*cdfs)).max()
    small = (own > 1e-3) & (own <= 1e-2)
    return name, span(ratios[own > 1e-2]), span(ratios[small]), span(variances), f"{distance:.3f}"


def video(n, group, seed):
    """Make the sizes of I, P and B frames, which share the level of a scene and a slow noise."""
    rng = np.random.default_rng(seed)
    scenes = np.cumsum(rng.random(n) < 1 / 150)
    levels = ff.fgn(scenes[-1] + 1, 0.7, rng=rng)[scenes]
    shared, *own = ff.fgn(n, 0.85, size=4, rng=rng)
    phases = np.arange(n) % group
    kinds = np.select([phases == 0, phases % 3 == 0], [0, 1], 2)
    scores = 0.75 * levels + 0.45 * shared + 0.48 * np.choose(kinds, own)
    sizes = stats.lognorm(0.3, scale=4e4), stats.gamma(3, scale=4e3), stats.lognorm(0.8, scale=3e3)
    return np.choose(kinds, [ff.traffic.marginal(scores, dist) for dist in sizes]).round()


def film(n, group, seed):
    """Make a less tidy video: scenes of heavy-tailed length, each with its texture and motion."""
    rng = np.random.default_rng(seed)
    lengths = np.minimum(30 * (1 + rng.pareto(1.4, n // 20)), n / 15).astype(int)
    scenes = np.repeat(np.arange(lengths.size), lengths)[:n]
    texture, other = ff.fgn(scenes[-1] + 1, 0.8, size=2, rng=rng)[:, scenes]
    slow = ff.fgn(n, 0.9, rng=rng)
    quick = rng.standard_normal(n)
    motion = rng.gamma(2, 0.5, scenes[-1] + 1)[scenes]
    motion *= np.exp(0.18 * texture + 0.24 * other + 0.25 * slow)

    phases = np.arange(n) % group
    kinds = np.select([phases == 0, phases % 3 == 0], [0, 1], 2)
    kinds[np.flatnonzero(np.diff(scenes)) + 1] = 0  # A cut needs an I frame.
    i_frames = 4e4 * np.exp(0.4 * texture + 0.05 * quick)
    p_frames = 1.2e4 * motion * np.exp(0.2 * quick)
    b_frames = 4e3 * motion**1.3 * np.exp(0.3 * quick)
    return np.choose(kinds, [i_frames, p_frames, b_frames]).round()


def quiet_twin(x, **options):
    """Return a twin with no word of level shifts, which a trace's one weekend is too."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.DataWarning)
        return ff.traffic.like(x, **options)


def compared_with_cycles(x):
    """Return a twin's periods, and its ratios of large losses and of details, and its likeness."""
    twin = quiet_twin(x)
    paths = ff.sample(twin, x.size, size=200, rng=1, dtype=float)
    own = losses(x, [1, 5, 20])
    large = own > 1e-2
    loss = np.mean([losses(path, [1, 5, 20]) for path in paths], axis=0)[large] / own[large]
    sizes = 2 ** np.arange((x.size // 30).bit_length())
    details = np.mean([block_curves(path, sizes)[1] for path in paths], axis=0)
    cycles = [mean_cycle(series, twin.periods[0]) for series in (x, paths.mean(axis=0))]
    return twin.periods, loss, details / block_curves(x, sizes)[1], np.corrcoef(cycles)[0, 1]


def cycles_row(name, traces):
    periods, loss, details, likeness = zip(*map(compared_with_cycles, traces), strict=True)
    lengths = ", ".join(f"{period:.5g}" for period in periods[0])
    if len(set(periods)) > 1:
        lengths = f"{min(map(min, periods)):.4g} to {max(map(max, periods)):.4g}"
    spans = [span(np.concatenate(ratios)) for ratios in (loss, details)]
    return name, lengths, *spans, f"{min(likeness):.3f}"


def cycles_table(folder):
    rows = [
        cycles_row(name, [ff.read_trace(folder / f"{name}.txt")])
        for name in ("isp-5min", "abilene-5min", "worldcup-1min")
    ]
    isp = ff.read_trace(folder / "isp-5min.txt")
    stretches = [isp[start:][: 284 * days] for days in (7, 10, 14) for start in (300, 2700, 6300)]
    rows.append(cycles_row("nine stretches of isp-5min, of 7 to 14 days", stretches))
    for name, make in ("videos", video), ("films", film):
        for group in 16, 50:
            traces = [make(30_000, group, seed) for seed in range(5)]
            rows.append(cycles_row(f"five {name} of 30,000 frames", traces))
    header = [
        "trace",
        "periods",
        "loss over 1e-2",
        "Haar details, by octaves to n/30",
        "correlation of the mean cycles",
    ]
    return publish.table(header, rows)


def lognormal_traces(count):
    process = ff.traffic.Marginal(ff.FGN(0.8), stats.lognorm(0.5))
    return ff.sample(process, 6000, size=count, rng=1)


def assumed_hurst():
    """Say what H the twins of traces whose H is 0.8 go on with."""
    hursts = np.array([quiet_twin(x).hurst for x in lognormal_traces(1000)])
    low, high = np.quantile(hursts, [0.05, 0.95])
    return (
        f"Of 1,000 lognormal traces of 6,000 values with H = 0.8, {(hursts <= 0.5).sum()} got a "
        f"twin with no long memory. The twins' H was\n{low:.2f} to {high:.2f} for nine in ten, and "
        f"{hursts.min():.2f} to {hursts.max():.2f} for all."
    )


def effect_of_hurst():
    """Say by how much hurst=0.95 raises the loss of such twins."""
    factors = []
    for x in lognormal_traces(40):
        found = []
        for hurst in None, 0.95:
            paths = ff.sample(quiet_twin(x, hurst=hurst), 20_000, size=200, rng=1)
            queue = ff.traffic.queue(paths, capacity=x.mean() / 0.6, buffer=15 * x.mean())
            found.append(queue.loss_ratio.mean())
        factors.append(found[1] / found[0])
    least, median, most = np.quantile(factors, [0, 0.5, 1])
    return (
        "On 40 of them, `hurst=0.95` multiplied the loss over 20,000 slots by "
        f"{least:.1f} to {most:.1f}, and by {median:.1f} in the median.\n"
        "The load was 0.6, and the buffer 15 slots."
    )


def plain_table(folder):
    rows = []
    for ms in 1, 5, 10, 20, 100:
        x = ff.read_trace(folder / BELLCORE, slot=ms / 1000)
        rows.append(row(f"Bellcore, {ms} ms", x, np.array([100, 500, 2000]) / ms))
    for name in "ethernetTraffic", "videoVBR":
        rows.append(row(name, ff.read_trace(folder / f"{name}.txt"), [1, 5, 20]))
    header = [
        "trace",
        "loss over 1e-2",
        "loss of 1e-3 to 1e-2",
        "variance, by octaves to n/100",
        "Kolmogorov distance",
    ]
    return publish.table(header, rows)


def save_picture(x, name):
    publish.save(ff.plot.twin(ff.traffic.like(x), rng=1), name)


def main(folder, parts):
    if "plain" in parts:
        publish.keep("twin", plain_table(folder))
        save_picture(ff.read_trace(folder / BELLCORE, slot=0.01), "twin")
    if "cycles" in parts:
        publish.keep("twin-cycles", cycles_table(folder))
        save_picture(ff.read_trace(folder / "isp-5min.txt"), "twin-cycles")
    if "hurst" in parts:
        publish.keep("twin-hurst", f"{assumed_hurst()}\n{effect_of_hurst()}")


if __name__ == "__main__":
    named = [word for word in sys.argv[2:] if not word.startswith("-")]
    main(Path(sys.argv[1]), named or ["plain", "cycles", "hurst"])

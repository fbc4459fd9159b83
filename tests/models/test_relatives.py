import json

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import fastfgn as ff
from fastfgn.cli import main
from support import covariance_miss

MODELS = [
    ff.FractionalOU(0.1, 2.0, dt=0.01),
    ff.FractionalOU(0.8, 0.05),
    ff.FractionalOU(0.5, 0.3),
    ff.ARTFIMA(5 / 6, 0.01),
    ff.ARTFIMA(-0.3, 0.1, [0.5], [0.2]),
    ff.ARTFIMA(1.4, 0.05),
]


@given(st.floats(0.01, 0.99), st.floats(-12, 6))
def test_the_correlation_of_fractional_ou(hurst, log_time):
    with mp.workdps(30 + int(np.exp(log_time))):
        h, t = mp.mpf(hurst), mp.mpf(np.exp(log_time))
        series = mp.hyp1f2(1, h + 0.5, h + 1, t * t / 4)
        wanted = float(mp.cosh(t) - t ** (2 * h) / mp.gamma(2 * h + 1) * series)
    assert ff.FractionalOU(hurst, np.exp(log_time), dt=0.25).acf(4) == pytest.approx(
        wanted, abs=1e-13
    )


@pytest.mark.parametrize("hurst", [0.2, 0.7])
def test_fractional_ou_solves_its_equation(hurst):
    # Over a short step, X moves as the motion that drives it does.
    model = ff.FractionalOU(hurst, 3.0, dt=1e-8)
    step = 2 * model.stationary_sigma**2 * (1 - model.acf(1))
    assert step == pytest.approx(1e-8 ** (2 * hurst), rel=1e-3)


@pytest.mark.parametrize("d", [-5, -1, -0.4, 0, 0.3, 0.5, 5 / 6, 1, 1.4, 2, 4.5])
@pytest.mark.parametrize("decay", [1e-6, 0.01, 3])
def test_the_correlation_of_artfima(d, decay):
    lags = [0, 1, 2, 3, 12, 13, 200, 3000][: 6 if decay > 1 else None]
    with mp.workdps(40):
        a, e = mp.exp(-mp.mpf(decay)), mp.mpf(d)
        wanted = [
            a**k * mp.binomial(k + e - 1, k) * mp.hyp2f1(e, k + e, k + 1, a * a) for k in lags[1:]
        ]
        wanted = [1] + [float(value / mp.hyp2f1(e, e, 1, a * a)) for value in wanted]
    np.testing.assert_allclose(ff.ARTFIMA(d, decay).acf(lags), wanted, 1e-10, 1e-15)


def test_artfima_is_its_filter():
    k = np.arange(1, 3000)
    response = np.cumprod(np.append(1, (k - 1 + 0.7) / k * np.exp(-0.02)))
    response = signal.lfilter([1, 0.2], [1, -0.5], response)
    wanted = np.correlate(response, response, "full")[k.size :][:200]
    found = ff.ARTFIMA(0.7, 0.02, [0.5], [0.2]).acf(range(200))
    np.testing.assert_allclose(found, wanted / wanted[0], 1e-11)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_each_is_a_whole_family(model, tmp_path):
    ff.check_family(model)
    for method in "auto", "statespace":
        assert covariance_miss(ff.plan(model, 300, method=method)) < 1e-9
    stream = ff.stream(model, rng=1)
    assert stream.covariance_error < 1e-9
    stream.save(tmp_path / "s")
    assert ff.load_stream(tmp_path / "s").model == model
    x = stream.take(500)
    covariance = model.acf(np.arange(505)[:, None] - np.arange(505))
    weights = np.linalg.solve(covariance[:500, :500], covariance[:500, 500:])
    np.testing.assert_allclose(ff.forecast(x, model, 5).mean, x @ weights, atol=1e-6)


@pytest.mark.parametrize("likelihood", ["whittle", "exact"])
@pytest.mark.parametrize(
    "model",
    [ff.FractionalOU(0.2, 0.05), ff.FractionalOU(0.7, 0.3), ff.ARTFIMA(0.8, 0.05)],
    ids=repr,
)
def test_fits_recover_their_parameters(model, likelihood):
    found = ff.fit(ff.sample(model, 20_000, rng=1), type(model), likelihood=likelihood)
    for name, value in found.parameters.items():
        assert abs(value - getattr(model, name)) < 4.5 * found.stderr[name] < 0.5 * value


@pytest.mark.filterwarnings("ignore::fastfgn.EstimationWarning")
def test_they_are_compared_only_when_named():
    found = ff.compare(ff.fgn(300, 0.7, rng=1))
    assert len(found) == 4 and not any("OU" in one.name or "ART" in one.name for one in found)


@pytest.mark.parametrize(
    ("name", "flags", "model"),
    [
        ("fou", "-H 0.3 --theta 2 --dt 0.1", ff.FractionalOU(0.3, 2, 0.1)),
        ("artfima", "--d 0.8 --decay 0.1 --ar -0.5", ff.ARTFIMA(0.8, 0.1, [-0.5])),
    ],
)
def test_the_commands_reach_them(name, flags, model, tmp_path, capsys):
    path = str(tmp_path / "x.npy")
    assert main(["generate", "-n", "3000", "--seed", "1", "-o", path, *flags.split()]) == 0
    np.testing.assert_array_equal(np.load(path), ff.sample(model, 3000, rng=1))
    assert main(["forecast", path, "--model", name, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fit"]["model"] == model.label

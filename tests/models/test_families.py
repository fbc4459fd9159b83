"""A user's own family, which has only a correlation and ranges."""

import os
import pickle
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest

import fastfgn as ff
from experiments import Tempered
from support import covariance_miss, python

LAGS = np.unique(np.append(np.arange(3000), np.geomspace(1, 1e12, 2000).round()))


def family(correlation, **hooks):
    hooks |= {"ranges": {"hurst": (0.55, 0.95)}, "correlation": correlation}
    return type("Own", (ff.Family,), hooks)


def fgn(self, lags):
    return ff.FGN(self.hurst).acf(lags)


@pytest.mark.parametrize("decay", [1e-3, 1e-2, 0.1])
@pytest.mark.parametrize("hurst", [0.3, 0.8])
def test_tempered_noise_streams_and_has_a_spectrum(hurst, decay, tmp_path):
    model = Tempered(hurst, decay=decay)
    ff.check_family(model)
    stream = ff.stream(model, rng=1)
    assert np.abs(stream._source.modal.covariance().at(LAGS) - model.acf(LAGS)).max() < 1e-9
    assert covariance_miss(ff.plan(model, 300, method="statespace")) < 1e-9
    stream.save(tmp_path / "s")
    np.testing.assert_array_equal(ff.load_stream(tmp_path / "s").take(99), stream.take(99))
    omega, lags = np.array([0, 1e-9, 1e-4, 0.01, 1, np.pi]), np.arange(1, 50_000)
    summed = (1 + 2 * np.cos(np.outer(omega, lags)) @ model.acf(lags)) / (2 * np.pi)
    np.testing.assert_allclose(model.spectrum(omega), summed, rtol=1e-9)
    assert model.asymptotic_hurst == 0.5


@pytest.mark.parametrize("hurst", [0.1, 0.5, 0.95])
def test_what_is_derived_agrees_with_the_closed_forms(hurst):
    own, omega = family(fgn)(hurst), np.append(0, np.geomspace(1e-7, np.pi, 50))
    np.testing.assert_allclose(own.spectrum(omega), ff.FGN(hurst).spectrum(omega), rtol=1e-8)
    assert own.asymptotic_hurst == hurst
    assert ff.stream(own).covariance_error < 1e-9


def test_a_ripple_streams_as_a_moving_average():
    model = family(lambda self, k: self.hurst**k * np.cos(k))(0.99)
    source = ff.stream(model)._source
    found = np.correlate(source.taps, source.taps, "full")[source.taps.size - 1 :]
    np.testing.assert_allclose(found, model.acf(np.arange(found.size)), atol=1e-9)


def test_fits_of_tempered_noise_are_unbiased():
    fits = [ff.fit(x, Tempered) for x in ff.sample(Tempered(0.8, 0.05), 8192, size=8, rng=1)]
    for name, truth in ("hurst", 0.8), ("decay", 0.05):
        scores = [(fit.parameters[name] - truth) / fit.stderr[name] for fit in fits]
        assert abs(np.mean(scores)) < 4 / np.sqrt(len(fits))


def test_parameters_are_passed_by_name_and_a_density_is_used():
    @dataclass
    class Reordered(ff.Family):
        unused: int = 0
        hurst: float = 0.5
        ranges: ClassVar = {"hurst": (0.001, 0.999)}
        correlation = fgn

        def density(self, omega):
            return ff.FGN(self.hurst).spectrum(omega)

    x = ff.fgn(5000, 0.7, rng=1)
    found, wanted = ff.fit(x, Reordered), ff.fit(x, ff.FGN)
    assert (found.model.hurst, found.loglik) == pytest.approx((wanted.model.hurst, wanted.loglik))
    with pytest.raises(TypeError, match="takes hurst, decay"):
        Tempered(0.8, hurst=0.7)


def test_a_mutable_model_never_gets_a_stale_plan():
    table = 0.5 ** np.arange(5000.0)
    tempered, tabled = Tempered(0.8, 0.01), ff.Stationary(lambda k: table[k.astype(int)])
    for hurst in 0.8, 0.6:
        tempered.hurst, table[777] = hurst, hurst / 100
        for process in tempered, tabled, ff.RunningSum(tempered):
            wanted = ff.plan(process, 1000).sample(rng=1)
            np.testing.assert_array_equal(ff.sample(process, 1000, rng=1), wanted)
        fresh = pickle.loads(pickle.dumps(tempered))
        np.testing.assert_array_equal(
            *(ff.traffic.mginf(model, 99, mean=5, rng=1) for model in (tempered, fresh))
        )


def textbook(self, k):
    return (abs(k + 1) ** (p := 2 * self.hurst) - 2 * k**p + abs(k - 1) ** p) / 2


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (family(lambda self, k: 2 * fgn(self, k)), "1 at lag 0"),
        (family(lambda self, k: np.where(k < 3, 1.0, 0)), "not positive definite"),
        (family(lambda self, k: np.exp(-k / (1 + k.max()))), "one lag alone"),
        (family(textbook), "cancels|must be in"),
        (family(lambda self, k: (fgn(self, k) + np.cos(k)) / 2), "period never dies"),
        (family(fgn, density=lambda self, w: 2 * np.pi * ff.FGN(0.7).spectrum(w)), "density is"),
        (family(fgn, mixture=lambda self, last: ff.FGN(0.71).mixture(last)), "mixture is"),
        (family(fgn, correlation_drop=lambda self, k: 0 * k), "correlation_drop is"),
        (family(fgn, asymptotic_hurst=0.3), "asymptotic_hurst is 0.300"),
        (family(lambda self, k: 0.5**k), "hurst is in its ranges, but does not change"),
        (family(lambda self, k: (self.hurst + 0.2) ** k), "a fit would try"),
    ],
)
def test_check_family_names_the_fault(own, words):
    with pytest.raises(ValueError, match=words):
        ff.check_family(own(0.7))


@pytest.mark.parametrize(
    "model",
    [
        *(ff.FGN(0.2), ff.GeneralizedFGN(0.7, 0.5), ff.GeneralizedCauchy(1.5, 0.4)),
        *(ff.GeneralizedCauchy(1, 3), ff.FARIMA(-0.3), ff.FARIMA(0.3, [0.5], [0.2])),
    ],
    ids=repr,
)
def test_our_own_families_are_consistent(model):
    ff.check_family(model)
    variances = [
        (2 * (model.first_lags(m) * np.arange(m, 0, -1)).sum() - m) for m in (2**17, 2**18)
    ]
    assert np.log2(variances[1] / variances[0]) / 2 == pytest.approx(
        model.asymptotic_hurst, abs=0.005
    )


def test_bits_do_not_depend_on_the_threads_of_blas():
    code = """
        import hashlib, numpy as np, fastfgn as ff
        from experiments import Tempered
        observed = np.random.default_rng(1).lognormal(size=50_000)
        rippled = ff.Stationary(lambda k: np.cos(k / 3))
        print(ff.sample(rippled, 2000, rng=1).sum())
        for process in (
            ff.FGN(0.8), ff.GeneralizedCauchy(1.5, 0.3), ff.FARIMA(0.3, [0.999]), Tempered(0.8,
            1e-4), ff.traffic.Marginal(ff.FGN(0.8), observed), ff.traffic.MGInf(ff.FGN(0.8), 50),
        ):
            for x in ff.stream(process, rng=1).take(1000), ff.sample(process, 70_000, rng=1):
                print(hashlib.sha256(x.tobytes()).hexdigest()[:8])
    """
    one, two = (python(code, env=os.environ | {"OPENBLAS_NUM_THREADS": k}).split() for k in "12")
    assert one == two

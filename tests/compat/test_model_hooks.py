"""A user's model may have, for its own ends, any name that the base gained after release 0.1."""

import dataclasses
import functools
import pickle

import numpy as np
import pytest

import fastfgn as ff

LAGS = np.arange(5)
HALVING = ff.Stationary(functools.partial(np.power, 0.5))


def added_to(base):
    first = {"acf", "spectrum", "asymptotic_hurst"}
    return [name for name in dir(base) if not (name.startswith("_") or name in first)]


def halving(self, lags):
    return 0.5**lags


def as_class_attribute(name):
    return type("Own", (ff.Model,), {"_acf": halving, name: "mine"})()


def as_instance_attribute(name):
    model = type("Own", (ff.Model,), {"_acf": halving})()
    setattr(model, name, "mine")
    return model


def as_property(name):
    return type("Own", (ff.Model,), {"_acf": halving, name: property(lambda self: "mine")})()


def as_field(name):
    fields = [(name, str), ("last", int)]  # The second could not follow a field with a default.
    kind = dataclasses.make_dataclass(
        "Own", fields, bases=(ff.Model,), namespace={"_acf": halving}, frozen=True
    )
    return kind("mine", 0)


def assert_draws_as(model, wanted):
    np.testing.assert_array_equal(model.acf(LAGS), wanted.acf(LAGS))
    for n in 20, 300:
        np.testing.assert_array_equal(ff.sample(model, n, rng=1), ff.sample(wanted, n, rng=1))


@pytest.mark.parametrize("make", [as_class_attribute, as_instance_attribute, as_property, as_field])
@pytest.mark.parametrize("name", added_to(ff.Model))
def test_a_model_keeps_its_own_attribute(name, make):
    model = make(name)
    assert getattr(model, name) == "mine"
    assert_draws_as(model, HALVING)


@pytest.mark.parametrize("name", added_to(ff.Model))
def test_a_model_keeps_its_own_method(name):
    model = type("Own", (ff.Model,), {"_acf": halving, name: lambda self: "mine"})()
    assert getattr(model, name)() == "mine"
    assert_draws_as(model, HALVING)


@pytest.mark.parametrize("name", added_to(ff.FGN))
def test_a_subclass_of_a_family_keeps_its_own_attribute(name):
    model, plain = type("Own", (ff.FGN,), {name: "mine"})(0.8), ff.FGN(0.8)
    assert getattr(model, name) == "mine"
    np.testing.assert_array_equal(model.spectrum([0, 1]), plain.spectrum([0, 1]))
    np.testing.assert_array_equal(
        *(ff.sample(one, 64, method="rmd", rng=1) for one in (model, plain))
    )
    assert ff.stream(model).covariance_error < 1e-9


class Autoregression(ff.Model):
    def __init__(self, correlation):
        self.correlation = correlation
        self.dtype = "float32"
        self.shape = 2.0

    def _acf(self, lags):
        return self.correlation**lags


@pytest.mark.parametrize(
    "use",
    [
        lambda model: ff.plan(model, 50).sample(rng=1),
        lambda model: pickle.loads(pickle.dumps(ff.plan(model, 50))).sample(rng=1),
        lambda model: ff.sample(ff.RunningSum(model), 50, rng=1),
        lambda model: ff.monte_carlo(np.max, model, 50, 10, rng=1).values,
        lambda model: ff.traffic.mginf(model, 50, mean=5, rng=1),
        lambda model: ff.traffic.precompensate(model, [1, 2, 2, 7]).acf(LAGS),
        lambda model: ff.loglik(np.sin(np.arange(50)), model),
    ],
)
def test_such_a_model_goes_everywhere(use):
    np.testing.assert_array_equal(use(Autoregression(0.5)), use(HALVING))


@pytest.mark.parametrize("wrap", [lambda model: model, ff.RunningSum])
def test_its_plan_is_pickled_as_the_users_own_model(wrap):
    plan = ff.plan(wrap(Autoregression(0.5)), 50)
    data = pickle.dumps(plan)
    assert b"Autoregression" in data
    assert b"fastfgn.models" not in data
    np.testing.assert_array_equal(pickle.loads(data).sample(rng=1), plan.sample(rng=1))


def test_a_change_to_such_a_model_is_seen():
    model = Autoregression(0.5)
    ff.sample(model, 20)
    model.correlation = 0.25
    assert_draws_as(model, ff.Stationary(lambda k: 0.25**k))


def test_the_first_hook_may_call_that_of_its_base():
    class Tempered(ff.FGN):
        def _acf(self, lags):
            return super()._acf(lags) * 0.5**lags

    np.testing.assert_array_equal(Tempered(0.8).acf(LAGS), ff.FGN(0.8).acf(LAGS) * 0.5**LAGS)
    assert ff.plan(model := Tempered(0.8), 5).model is model

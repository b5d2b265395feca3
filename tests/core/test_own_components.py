"""Components written without attrs, or with mistakes, as a third party may write them."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy import stats

import tailwise as tw

PROBLEM = tw.Problem({"u": tw.normal(mean=0, std=1)}, "2 - u")


class Widened(tw.DistributionModel):
    name = "widened"
    moments = "central"
    resamples = 20

    def fit(self, moments, tail):
        return tw.normal(mean=moments.mean, std=self.factor * moments.std)


class Plain(Widened):
    def __init__(self, factor=1.0):
        self.factor = factor


@dataclasses.dataclass(frozen=True)
class Frozen(Widened):
    factor: float = 1.0


@dataclasses.dataclass
class Mutable(Widened):
    factor: float = 1.0


def runs(**settings):
    return tw.Study(PROBLEM, seed=1, **settings).run().runs


@pytest.mark.parametrize("kind", [Plain, Frozen, Mutable])
def test_each_configuration_of_a_model_keeps_its_own_row(kind):
    models = [kind(), pickle.loads(pickle.dumps(kind(2.0)))]
    found = runs(samplers=["lhs"], models=models)
    assert [run.beta for run in found] == pytest.approx([2, 1], rel=0.01)
    assert models[0].estimator is None


def test_the_fields_of_a_dataclass_are_its_options():
    found = runs(samplers=["lhs"], models=[Frozen(), Frozen(2.0)])
    assert found[1].method == "lhs+widened(factor=2.0)"


def test_a_model_may_give_a_scipy_distribution():
    class Logistic(Plain):
        def fit(self, moments, tail):
            return stats.logistic(moments.mean, moments.std * np.sqrt(3) / np.pi)

    (found,) = runs(samplers=["lhs"], models=[Logistic()])
    assert found.pf == pytest.approx(1 / (1 + np.exp(2 * np.pi / np.sqrt(3))), rel=0.02)


class Nameless(tw.Sampler):
    def check(self, dimension, budget):
        raise KeyError("a slip")

    def sample(self, evaluator, rng):
        raise AssertionError


def test_a_component_needs_a_name():
    with pytest.raises(tw.InputError, match="Nameless needs a name"):
        runs(methods=[Nameless])


def test_a_check_that_crashes_costs_only_its_own_row():
    broken, sound = runs(samplers=[type("Named", (Nameless,), {"name": "mine"}), "lhs"])
    assert (broken.status, broken.calls, sound.status) == ("error", 0, "ok")
    assert "a slip" in broken.warnings[0]

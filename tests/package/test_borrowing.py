"""Similarity, and the prior that each borrowing rule builds."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

import fcbgsd_lite as fc

from . import independent
from .examples import ARMS, DYNAMIC, FOUR, STUDIES, THREE


@pytest.mark.parametrize("pair", [(0.3, 0.04, 0.3, 0.01), (0, 0.04, 0.5, 0.04), (1, 0.5, -1, 0.02)])
def test_hellinger_similarity_by_its_definition(pair):
    x, u, y, v = pair

    def squared_gap(z):
        return (
            independent.density(z, x, u**0.5) ** 0.5 - independent.density(z, y, v**0.5) ** 0.5
        ) ** 2

    distance = math.sqrt(quad(squared_gap, -10, 10, points=[x, y])[0] / 2)
    assert fc.hellinger_similarity(*pair) == approx(1 - distance)


def test_similarity_keeps_its_digits_at_both_ends():
    assert fc.hellinger_similarity(0, 1, 20, 1) == approx(math.exp(-50) / 2, rel=1e-12, abs=0)
    variances = np.array([1e-300, 0.1, 3, 1e40])
    assert fc.hellinger_similarity(0.3, variances, 0.3, variances).tolist() == [1] * 4


@pytest.mark.parametrize("tau2", [0, 0.04, "current", "previous"])
def test_each_look_takes_its_prior_from_the_look_before(tau2):
    estimates = np.array([0.21, 0.35, -0.05, 0.1])
    rule = fc.DynamicMAP(STUDIES, fc.Cap(tau2) if isinstance(tau2, str) else tau2)
    looks = fc.monitor(FOUR, rule, estimates)
    for look in (1, 2, 3):
        n = FOUR.n[look]
        mean, variance = independent.dynamic_map(STUDIES, 4, tau2)(estimates[look - 1], n - 100, n)
        odds = independent.log_odds(estimates[look], n, 2, [(1, mean, 4 / variance)])
        found = looks.loc[look, ["prior_mean", "prior_n", "log_odds"]].tolist()
        assert found == approx([mean, 4 / variance, odds])


def test_two_arms_subtract_means_and_add_variances():
    arms = (independent.dynamic_map(arm, 1, "previous") for arm in (ARMS.control, ARMS.treatment))
    mean, variance = independent.two_arms(*arms)((1.2, 0.8), 100, 200)
    second = fc.monitor(THREE, ARMS, [(1.2, 0.8), (1.25, 0.95)]).iloc[1]
    expected = [mean, 4 / variance, 0.3 * 200**0.5 / 2]
    assert second[["prior_mean", "prior_n", "t"]].tolist() == approx(expected)


@pytest.mark.parametrize(("look", "sizes"), [("current", [100, 150]), ("previous", [50, 100])])
def test_a_cap_is_approached_and_never_passed(look, sizes):
    rule = fc.DynamicMAP([fc.Study(0.3, 200)] * 1000, fc.Cap(look, fraction=0.5))
    worth = fc.monitor(THREE, rule, [0.3] * 3)["prior_n"][1:] / sizes
    assert worth.between(0.99, 1).all()


def test_neither_rule_decides_at_look_1():
    first = fc.monitor(THREE, DYNAMIC, [5.0]).iloc[0]
    assert not first["reject_frequentist"] and not first["reject_bayesian"]


@pytest.mark.parametrize("distance", [100, -100, 1e6])
@pytest.mark.parametrize("tau2", [0, fc.Cap("current")])
def test_total_conflict_gives_a_flat_prior(distance, tau2):
    far = distance * 0.2 + np.sign(distance)
    for rule, estimates in [
        (fc.DynamicMAP(STUDIES, tau2), [far, far]),
        (fc.TwoArmMAP(STUDIES, STUDIES, tau2), [(far, 0.3)] * 2),
        (fc.TwoArmMAP(STUDIES, STUDIES, tau2), [(far, far)] * 2),
    ]:
        looks = fc.monitor(THREE, rule, estimates)
        assert looks["prior_n"].tolist() == approx([0, 0])
        assert looks["c_b"].tolist() == approx(THREE.c_f[:2])
        assert looks.notna().all(axis=None)


def test_a_similarity_of_zero_leaves_that_study_out():
    def optimists_only(x, u, y, v):
        return fc.hellinger_similarity(x, u, y, v) * (y > 0)

    rules = fc.DynamicMAP(STUDIES, similarity=optimists_only), fc.DynamicMAP(STUDIES[:2])
    ignored, absent = (fc.monitor(THREE, rule, [0.1, 0.2, 0.3])["c_b"].tolist() for rule in rules)
    assert ignored == approx(absent)


@pytest.mark.parametrize("studies", [STUDIES[:1], STUDIES])
def test_a_users_function_may_be_written_for_single_numbers(studies):
    plain = fc.DynamicMAP(studies, similarity=lambda x, u, y, v: math.exp(-abs(x - y)))
    arrays = fc.DynamicMAP(studies, similarity=lambda x, u, y, v: np.exp(-abs(x - y)))
    assert fc.power(THREE, plain, 0) == approx(fc.power(THREE, arrays, 0))
    assert fc.monitor(THREE, plain, [0.1, 0.2])["c_b"].tolist() == approx(
        fc.monitor(THREE, arrays, [0.1, 0.2])["c_b"].tolist()
    )


def test_dynamic_borrowing_refuses_a_single_look_and_says_why():
    with pytest.raises(ValueError, match="looks: .* the first only sets the prior"):
        fc.power(fc.Design([300], 2), DYNAMIC, 0)


def test_the_first_look_of_a_trial_under_way_is_accepted():
    design = fc.Design([100], 2, planned_n=300, final=False)
    assert fc.power(design, DYNAMIC, 0.3) == 0
    assert fc.monitor(design, DYNAMIC, [0.3])["c_f"].tolist() == approx(THREE.c_f[:1])

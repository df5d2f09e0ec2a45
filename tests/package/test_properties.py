"""What must hold for every design, prior and data set."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fcbgsd_lite as fc

from .examples import ARMS, DYNAMIC, ROBUST, THREE

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)
effects = st.floats(-1, 1)
sizes = st.floats(1, 500)
looks = st.lists(st.integers(20, 200), min_size=2, max_size=5).map(np.cumsum)
spending = st.sampled_from(
    [fc.OBrienFlemingSpending(), fc.PocockSpending(), fc.KimDeMets(3), fc.HwangShihDeCani(-2)]
)
designs = st.builds(
    fc.Design,
    looks,
    sigma=st.floats(1, 4),
    alpha=st.floats(0.001, 0.2),
    theta0=st.floats(-0.3, 0.3),
    alternative=st.sampled_from(["greater", "less"]),
    boundary=spending,
)
studies = st.lists(st.builds(fc.Study, effects, sizes), min_size=1, max_size=3)
tau2 = st.sampled_from([0, 0.05, fc.Cap("current"), fc.Cap("previous", 0.5)])
normals = st.builds(fc.NormalPrior, effects, sizes)
fixed = normals | st.builds(fc.robust_prior, normals, st.floats(0, 1), normals)
priors = st.one_of(
    fixed, st.builds(fc.DynamicMAP, studies, tau2), st.builds(fc.TwoArmMAP, studies, studies, tau2)
)


def trials(design, prior, seed=1):
    """Fifty trials whose estimates are spread across the boundaries."""
    arms = (2,) * isinstance(prior, fc.TwoArmMAP)
    return np.random.default_rng(seed).normal(0, 0.5, (50, len(design.looks), *arms))


def moved(prior, sign=1, shift=0.0):
    """The prior with theta turned into sign * theta + shift."""

    def each(studies, shift):
        return [replace(study, estimate=sign * study.estimate + shift) for study in studies]

    if isinstance(prior, fc.NormalPrior):
        return replace(prior, mean=sign * prior.mean + shift)
    if isinstance(prior, fc.MixturePrior):
        return replace(prior, components=[moved(part, sign, shift) for part in prior.components])
    if isinstance(prior, fc.DynamicMAP):
        return replace(prior, studies=each(prior.studies, shift))
    return replace(prior, control=each(prior.control, shift), treatment=each(prior.treatment, 0))


def assert_same_story(one, other):
    for name in ["t", "log_odds", "c_b", "prior_n"]:
        assert np.allclose(one[name], other[name], rtol=1e-6, atol=1e-7), name
    assert one.filter(like="reject").equals(other.filter(like="reject"))


@settings(seeded, max_examples=150)
@given(designs, priors, st.integers(0, 1000))
def test_the_odds_give_the_frequentist_decision_with_e_f_and_the_bayesian_with_e_b(
    design, prior, seed
):
    rows = fc.replay(design, prior, trials(design, prior, seed))
    if not isinstance(prior, fc.NormalPrior | fc.MixturePrior):
        rows = rows[rows["look"] > 1]
    sign = 1 if design.alternative == "greater" else -1
    t = sign * (rows["estimate"] - design.theta0) * np.sqrt(rows["n"]) / design.sigma
    wald = t > design.c_f[rows["look"] - 1]
    assert (rows["reject_frequentist"] == wald).all()
    assert ((rows["odds"] > rows["e_b"]) == rows["reject_bayesian"]).all()
    in_range = rows["e_f"].between(1e-300, 1e300)  # beyond, only the logs can be compared
    assert ((rows["odds"] > rows["e_f"]) == wald)[in_range].all()


@seeded
@given(designs, fixed)
def test_a_hair_either_side_of_the_bound_is_judged_alike_on_both_scales(design, prior):
    bounds = design.bounds(prior)
    hair = np.array([[-1e-7], [1e-7]]) * (1 if design.alternative == "greater" else -1)
    for rule, threshold in [("frequentist", "e_f"), ("bayesian", "e_b")]:
        rows = fc.replay(design, prior, bounds["effect"][bounds["rule"] == rule].to_numpy() + hair)
        assert (rows[f"reject_{rule}"] == (rows["trial"] == 2)).all()
        assert ((rows["odds"] > rows[threshold]) == (rows["trial"] == 2)).all()


@seeded
@given(fixed, sizes)
def test_the_odds_rise_with_the_estimate(prior, n):
    assert (np.diff(fc.log_posterior_odds(np.linspace(-5, 5, 201), n, 2, prior)) > 0).all()


@seeded
@given(designs, priors)
def test_flipping_every_sign_and_the_alternative_changes_nothing(design, prior):
    other = "less" if design.alternative == "greater" else "greater"
    flipped, data = replace(design, theta0=-design.theta0, alternative=other), trials(design, prior)
    assert_same_story(fc.replay(design, prior, data), fc.replay(flipped, moved(prior, -1), -data))


@seeded
@given(designs, priors, st.floats(-5, 5))
def test_shifting_everything_with_theta0_changes_nothing(design, prior, shift):
    shifted, data = replace(design, theta0=design.theta0 + shift), trials(design, prior)
    later = data + (shift if data.ndim == 2 else [shift, 0])
    assert_same_story(
        fc.replay(design, prior, data), fc.replay(shifted, moved(prior, shift=shift), later)
    )


@pytest.mark.parametrize(("prior", "control"), [(ROBUST, None), (DYNAMIC, None), (ARMS, 1.2)])
def test_exact_power_survives_a_flip_and_a_shift(prior, control):
    design = replace(THREE, theta0=2, alternative="less")
    found = fc.power(design, moved(prior, -1, 2), [2, 1.7], control_mean=control and 2 - control)
    assert found == approx(fc.power(THREE, prior, [0, 0.3], control_mean=control), abs=1e-6)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_measurement_does_not_matter(unit):
    def results(unit):
        design = replace(THREE, sigma=2 * unit)
        history = [replace(study, estimate=study.estimate * unit) for study in DYNAMIC.studies]
        mixture = fc.map_prior(history, 2 * unit, fc.HalfNormalTau(0.5 * unit))
        rules = fc.DynamicMAP(history), fc.map_prior(history, 2 * unit, "reml"), mixture
        found = [fc.power(design, rule, 0.2 * unit) for rule in rules]
        return [*found, mixture.effective_n(2 * unit), fc.assurance(design, rules[1], mixture)]

    assert results(unit) == approx(results(1), rel=1e-6)


@seeded
@given(looks, spending, st.floats(1.01, 2), st.integers(1, 800))
def test_bounds_already_used_never_move(so_far, boundary, room, extra):
    plan = {"boundary": boundary, "planned_n": so_far[-1] * room}
    before = fc.Design(so_far, 2, 0.025, final=False, **plan)
    after = fc.Design([*so_far, so_far[-1] + extra], 2, 0.025, **plan)
    assert after.c_f[:-1] == approx(before.c_f, abs=1e-8)
    assert after.alpha_spent[-1] == approx(0.025, abs=1e-8)


@seeded
@given(designs, fixed, effects)
def test_chances_are_ordered(design, prior, theta):
    table = fc.operating_characteristics(design, prior, theta)
    assert (table["stop"] >= 0).all() and (table["cumulative"] <= 1).all()
    assert (table["stop"] <= table["marginal"] + 1e-7).all()
    assert (table["marginal"] <= table["cumulative"] + 1e-7).all()

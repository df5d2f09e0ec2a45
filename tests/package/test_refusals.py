"""Bad input and input past the limits get a ValueError that names the argument."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fcbgsd_lite as fc

from .examples import ARMS, DYNAMIC, FLAT, HOPEFUL, STUDIES, THREE


def design(looks=(100, 200), sigma=2, **keywords):
    return fc.Design(looks, sigma, **keywords)


def level(prior):
    return fc.power(THREE, prior, 0)


def noisy(estimate, n_previous, n_current, sigma):
    return 0.3, 100 * (np.sin(1e7 * estimate) > 0)


NONSENSE = [
    ("looks", lambda: design([200, 100])),
    ("looks", lambda: design([100, 100])),
    ("looks", lambda: design([0, 100])),
    ("looks", lambda: design([100, np.nan])),
    ("looks", lambda: design([])),
    ("looks", lambda: design([[100, 200]])),
    ("looks", lambda: design("100, 200")),
    ("looks", lambda: design([100, 200, 300], planned_n=200)),
    ("sigma", lambda: design(sigma=0)),
    ("sigma", lambda: design(sigma=-2)),
    ("sigma", lambda: design(sigma=np.nan)),
    ("sigma", lambda: design(sigma="2")),
    ("alpha", lambda: design(alpha=0)),
    ("alpha", lambda: design(alpha=0.5)),
    ("alpha", lambda: design(alpha=np.nan)),
    ("theta0", lambda: design(theta0=np.inf)),
    ("alternative", lambda: design(alternative="two-sided")),
    ("planned_n", lambda: design(planned_n=-1)),
    ("final", lambda: design(final="no")),
    ("boundary", lambda: design(boundary=fc.Pocock)),
    ("boundary", lambda: design(boundary=fc.Pocock(), planned_n=300)),
    ("boundary", lambda: design(boundary=fc.CriticalValues([2]))),
    ("boundary", lambda: design(boundary=fc.HaybittlePeto(1))),
    ("boundary", lambda: design(boundary=fc.SpendingFunction(lambda f, alpha: f))),
    ("boundary", lambda: design(boundary=fc.SpendingFunction(lambda f, alpha: alpha / f))),
    ("function", lambda: fc.SpendingFunction(lambda f: f)),
    ("values", lambda: fc.CriticalValues([np.nan])),
    ("rho", lambda: fc.KimDeMets(0)),
    ("gamma", lambda: fc.HwangShihDeCani(np.nan)),
    ("delta", lambda: fc.WangTsiatis(2)),
    ("mean", lambda: fc.NormalPrior(np.nan, 1)),
    ("n must", lambda: fc.NormalPrior(0, -1)),
    ("weights", lambda: fc.MixturePrior([HOPEFUL] * 2, [0.5, 0.6])),
    ("components", lambda: fc.MixturePrior([HOPEFUL, FLAT], [0.5, 0.5])),
    ("prior is flat", lambda: fc.robust_prior(FLAT)),
    ("vague", lambda: fc.robust_prior(HOPEFUL, vague=FLAT)),
    ("weight", lambda: fc.power_prior(STUDIES, 2)),
    ("estimate", lambda: fc.Study(np.nan, 10)),
    ("n must", lambda: fc.Study(0.3, 0)),
    ("name", lambda: fc.Study(0.3, 10, name=np.nan)),
    ("events_1", lambda: fc.log_odds_ratio(10, 5, 1, 5)),
    ("events", lambda: fc.log_odds(0.2, 100)),
    ("studies", lambda: fc.map_prior([], 2, 0.04)),
    ("studies", lambda: fc.DynamicMAP([])),
    ("studies", lambda: fc.DynamicMAP([(0.3, 100)])),
    ("treatment", lambda: fc.TwoArmMAP(STUDIES, [])),
    ("tau2", lambda: fc.map_prior(STUDIES, 2, -1)),
    ("tau2", lambda: fc.map_prior(STUDIES, 2, fc.Cap("current"))),
    ("tau2", lambda: fc.DynamicMAP(STUDIES, "reml")),
    ("look", lambda: fc.Cap("next")),
    ("fraction", lambda: fc.Cap("current", 0)),
    ("variance", lambda: fc.hellinger_similarity(0, 0, 0, 1)),
    ("study_estimate", lambda: fc.hellinger_similarity([0, 1], 1, [0, 1, 2], 1)),
    ("similarity", lambda: fc.DynamicMAP(STUDIES, similarity=lambda x, y: 1)),
    ("similarity", lambda: level(fc.DynamicMAP(STUDIES, similarity=lambda *_: np.nan))),
    ("similarity", lambda: level(fc.DynamicMAP(STUDIES, similarity=lambda *_: 2))),
    ("function", lambda: fc.BorrowingRule(lambda estimate: (0, 1))),
    ("function", lambda: level(fc.BorrowingRule(lambda *_: HOPEFUL))),
    ("function", lambda: level(fc.BorrowingRule(lambda *_: (0, -1)))),
    ("function", lambda: level(fc.BorrowingRule(lambda *_: (0, [1, 2])))),
    ("prior: .* jumps too often", lambda: level(fc.BorrowingRule(noisy))),
    ("prior", lambda: level(None)),
    ("prior", lambda: THREE.e_f(DYNAMIC)),
    ("design", lambda: fc.monitor(FLAT, THREE, [0.1])),
    ("estimates", lambda: fc.monitor(THREE, FLAT, [0.1] * 4)),
    ("estimates", lambda: fc.monitor(THREE, FLAT, [])),
    ("estimates", lambda: fc.monitor(THREE, FLAT, [0.1, None])),
    ("estimates", lambda: fc.monitor(THREE, FLAT, [(0.1, 0.2)])),
    ("estimates .* pair", lambda: fc.monitor(THREE, ARMS, [0.1, 0.2])),
    ("estimates .* row", lambda: fc.replay(THREE, FLAT, [0.1, 0.2])),
    ("estimate", lambda: fc.log_posterior_odds([0, 1], [1, 2, 3], 2, FLAT)),
    ("theta", lambda: fc.operating_characteristics(THREE, FLAT, [0, np.nan])),
    ("theta", lambda: fc.operating_characteristics(THREE, FLAT, [])),
    ("theta", lambda: fc.simulate(THREE, FLAT, [0, 0.3])),
    ("theta", lambda: fc.sample_size(THREE, FLAT, -0.3)),
    ("control_mean", lambda: level(ARMS)),
    ("control_mean", lambda: fc.simulate(THREE, FLAT, 0, control_mean=1)),
    ("control_mean", lambda: fc.power(THREE, ARMS, [0, 1, 2], control_mean=[0, 1])),
    ("rule", lambda: fc.power(THREE, FLAT, 0, rule="both")),
    ("power", lambda: fc.sample_size(THREE, FLAT, 0.3, power=80)),
    ("power: every size", lambda: fc.sample_size(THREE, fc.NormalPrior(0.3, 1000), 0.3)),
    ("trials", lambda: fc.simulate(THREE, FLAT, 0, trials=0)),
    ("seed", lambda: fc.simulate(THREE, FLAT, 0, seed=-1)),
    ("seed", lambda: fc.simulate(THREE, FLAT, 0, seed=None)),
    ("Cap", lambda: fc.borrowing_budget(THREE, fc.DynamicMAP(STUDIES, 0.1), 0.1, 0.3)),
    ("design_prior", lambda: fc.assurance(THREE, FLAT, FLAT)),
    ("design_prior", lambda: fc.average_type_one_error(THREE, FLAT, fc.NormalPrior(9, 100))),
    ("name", lambda: fc.datasets.load("iris")),
]
PAST_THE_LIMITS = [
    ("looks .* 200", lambda: design(np.arange(1, 202))),
    ("looks .* 0.01%", lambda: design([50_000, 50_001, 100_000])),
    ("looks: .* 50", lambda: fc.power(design(np.arange(1, 52)), ARMS, 0, control_mean=1)),
    ("alpha .* 1e-10", lambda: design(alpha=1e-11)),
    ("studies .* 1,000", lambda: fc.DynamicMAP(STUDIES * 334)),
    ("components .* 500", lambda: fc.MixturePrior([HOPEFUL] * 501, [1 / 501] * 501)),
    ("theta .* 100,000", lambda: fc.power(THREE, FLAT, np.zeros(100_001))),
    ("theta .* 1e9", lambda: fc.power(THREE, FLAT, 1e12)),
    ("trials .* 10,000,000", lambda: fc.simulate(THREE, FLAT, 0, 4_000_000)),
    ("trials .* 1,000,000,000", lambda: fc.simulate_characteristics(THREE, FLAT, 0, 10**9 + 1)),
    (r"sigma .* 1e\+50", lambda: design(sigma=10**400)),
]


@pytest.mark.parametrize(("named", "call"), NONSENSE + PAST_THE_LIMITS)
def test_refusal(named, call):
    with pytest.raises(ValueError, match=named):
        call()


def test_the_limits_themselves_are_allowed():
    assert design(np.arange(1, 201), alpha=1e-10).alpha_spent[-1] == approx(1e-10, rel=1e-3, abs=0)
    assert design([5000, 5001, 10_000]).alpha_spent[-1] == approx(0.05)
    assert 0.05 < level(fc.DynamicMAP([fc.Study(0.3, 100)] * 1000)) < 1


def test_numpy_and_pandas_values_are_as_good_as_pythons():
    looks = pd.Series([100, 200, 300], index=[7, 8, 9], dtype="Int64")
    assert fc.Design(looks, np.float32(2), np.array(0.05), final=np.True_) == THREE
    assert fc.Study(np.float16(0.5), np.uint8(200), np.int64(2019)) == fc.Study(0.5, 200, "2019")
    estimates = pd.DataFrame({"control": [1.2, 1.3], "treatment": [0.9, 1.0]}, index=[5, 3])
    assert fc.monitor(THREE, ARMS, estimates).equals(fc.monitor(THREE, ARMS, estimates.values))
    assert fc.log_odds_ratio(*np.uint8([100, 200, 120, 200])) == fc.log_odds_ratio(
        100, 200, 120, 200
    )
    assert HOPEFUL.update(0.1, np.float32(100)) == HOPEFUL.update(0.1, 100)


def test_a_design_keeps_its_own_copy_of_what_it_was_given():
    looks = [100, 200]
    kept = design(looks)
    looks[0] = 1
    assert kept.looks == (100, 200)
    with pytest.raises(ValueError, match="read-only"):
        kept.c_f[0] = 0

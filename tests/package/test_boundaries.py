"""Boundaries: published values, rpact, awkward looks, and an independent recursion."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import fcbgsd_lite as fc

from . import independent
from .examples import FLAT, FOUR, ROBUST, THREE

SPENDING = [
    (fc.PocockSpending(), lambda f: np.log(1 + (np.e - 1) * f)),
    (fc.KimDeMets(2), lambda f: f**2),
    (fc.HwangShihDeCani(-4), lambda f: (1 - np.exp(4 * f)) / (1 - np.exp(4))),
    (fc.HwangShihDeCani(0), lambda f: f),
    (fc.SpendingFunction(lambda f, alpha: alpha * f**0.5), np.sqrt),
]
SPACINGS = {
    "two": np.array([1, 2]),
    "100 even": np.arange(1, 101),
    "close early, mid and late": np.array([1, 2, 3, 400, 401, 402, 998, 999, 1000]),
    "100 close at the end": np.arange(901, 1001),
    "100 at random": np.r_[np.sort(np.random.default_rng(1).permutation(999)[:99]) + 1, 1000],
}


def test_the_papers_boundaries():
    assert THREE.c_f == approx([3.200102, 2.140815, 1.694812], abs=1e-6)
    assert FOUR.c_f == approx([3.749552, 2.539943, 2.016070, 1.720177], abs=1e-6)
    classical = fc.Design(THREE.looks, 2, 0.05, boundary=fc.OBrienFleming())
    assert classical.c_f == approx([2.961125, 2.093831, 1.709606], abs=1e-6)


@pytest.mark.parametrize("alpha", [0.025, 1e-8])
@pytest.mark.parametrize("spacing", SPACINGS)
def test_obrien_fleming_spending_is_good_to_1e_5(spacing, alpha):
    looks = SPACINGS[spacing]
    total = np.log(2) + norm.logsf(norm.isf(alpha / 2) / np.sqrt(looks / looks[-1]))
    added = total + np.log1p(-np.exp(np.r_[-np.inf, total[:-1]] - total))
    expected, _ = independent.simpson(looks, log_spend=added)
    assert fc.Design(looks, 2, alpha).c_f == approx(expected, abs=1e-5)


@pytest.mark.parametrize(("boundary", "share"), SPENDING)
@pytest.mark.parametrize(
    ("spacing", "alpha"), [("two", 0.025), ("close early, mid and late", 1e-8)]
)
def test_other_spending_functions_are_good_to_1e_5(boundary, share, spacing, alpha):
    looks = SPACINGS[spacing]
    added = np.diff(alpha * share(looks / looks[-1]), prepend=0)
    expected, _ = independent.simpson(looks, log_spend=np.log(added))
    assert fc.Design(looks, 2, alpha, boundary=boundary).c_f == approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("boundary", "delta"),
    [(fc.OBrienFleming(), 0), (fc.WangTsiatis(0.25), 0.25), (fc.Pocock(), 0.5)],
)
@pytest.mark.parametrize(("looks", "alpha"), [([100, 200], 0.025), ([10, 500, 501, 1000], 1e-8)])
def test_classical_boundaries_have_their_shape_and_level(boundary, delta, looks, alpha):
    c_f = fc.Design(looks, 2, alpha, boundary=boundary).c_f
    assert c_f / c_f[-1] == approx((np.array(looks) / looks[-1]) ** (delta - 0.5))
    above, below = (independent.simpson(looks, c_f + step)[1].sum() for step in (1e-5, -1e-5))
    assert above < alpha < below


def test_haybittle_peto_spends_the_rest_at_the_end():
    c_f = fc.Design(THREE.looks, 2, 0.025, boundary=fc.HaybittlePeto()).c_f
    assert c_f[:2].tolist() == [3, 3]
    assert independent.simpson(THREE.looks, c_f)[1].sum() == approx(0.025, abs=1e-8)


@pytest.mark.parametrize(
    ("looks", "keywords", "expected"),
    [
        ([10, 500, 1000], {}, [22.38314, 2.96259, 1.96860]),
        ([20, 40, 60, 1000], {}, [15.80549, 11.14548, 9.07531, 1.95996]),
        ([500, 501, 1000], {}, [2.96259, 3.00800, 1.96871]),
        ([300, 999, 1000], {}, [3.92857, 1.96147, 2.00411]),
        ([37, 56], {"planned_n": 57}, [2.54894, 1.98803]),
        ([37, 56], {"planned_n": 57, "final": False}, [2.54894, 2.01280]),
        ([205, 285, 450], {"planned_n": 387}, [2.86690, 2.39299, 2.03366]),
        ([300], {}, [1.959964]),
    ],
)
def test_looks_as_they_really_fall(looks, keywords, expected):
    design = fc.Design(looks, 2, 0.025, **keywords)
    assert design.c_f == approx(expected, abs=1e-5)
    assert np.isfinite(design.bounds(ROBUST)[["t", "log_odds"]]).all(axis=None)


def test_a_look_with_nothing_to_spend_never_stops():
    late = fc.SpendingFunction(lambda f, alpha: alpha * max(0, 2 * f - 1))
    design = fc.Design([100, 150, 200], 2, 0.025, boundary=late)
    without = fc.Design([150, 200], 2, 0.025, boundary=late)
    assert design.c_f.tolist() == approx([np.inf, *without.c_f])
    assert fc.power(design, ROBUST, 0.3) == approx(fc.power(without, ROBUST, 0.3), abs=1e-8)
    looks = fc.monitor(design, ROBUST, [5.0, 5.0])
    assert looks["reject_bayesian"].tolist() == [False, True]
    assert looks.notna().all(axis=None)


def test_every_summary_says_one_sided():
    design = fc.Design([100, 200], 2, 0.05, boundary=fc.Pocock())
    assert design.c_f == approx([1.875, 1.875], abs=5e-4)
    assert "one-sided alpha 0.05" in repr(design)
    peeking = fc.Design([100, 200], 2, 0.025, boundary=fc.CriticalValues([1.96, 1.96]))
    assert "one-sided alpha 0.0415" in repr(peeking)  # the level that it really has


def test_a_single_look_works_everywhere():
    design = fc.Design([300], 2, 0.025)
    assert "1.960" in repr(design)
    assert fc.expected_n(design, FLAT, 0.3) == 300
    assert fc.power(design, FLAT, 0.3) == approx(norm.cdf(0.15 * 300**0.5 - 1.959964))
    assert len(fc.operating_characteristics(design, ROBUST, 0.3)) == 2
    assert len(fc.simulate(design, ROBUST, 0.3, trials=5)) == 5


def test_rounding_noise_in_the_looks_is_harmless():
    exact = fc.Design(np.arange(1, 11), 2).c_f
    assert fc.Design(np.cumsum([0.1] * 10), 2, planned_n=1, final=False).c_f == approx(exact)
    assert fc.Design([50, 100.00000000000001], 2).looks == (50, 100)
    assert fc.Design([0.1, 0.1 + 0.2], 2, planned_n=0.3, boundary=fc.Pocock()).looks[-1] == 0.3

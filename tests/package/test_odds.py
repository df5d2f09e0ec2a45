"""The posterior odds and their thresholds, against integration of prior times likelihood."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import fcbgsd_lite as fc

from . import independent
from .examples import FLAT, HOPEFUL, ROBUST, THREE

PARTS = [
    [(1, 0, 0)],
    [(1, 0.3, 30)],
    [(1, -0.3, 120)],
    [(0.8, 0.3, 120), (0.2, 0.3, 1)],
    [(0.5, -0.4, 300), (0.3, 0.5, 200), (0.2, 0, 5)],
]


def prior_of(parts):
    normals = [fc.NormalPrior(mean, n) for _, mean, n in parts]
    return fc.MixturePrior(normals, [part[0] for part in parts]) if parts[1:] else normals[0]


@pytest.mark.parametrize("parts", PARTS)
@pytest.mark.parametrize(("estimate", "theta0"), [(0.18, 0), (-0.5, 0), (0.9, 0), (0.1, -0.2)])
def test_odds(parts, estimate, theta0):
    expected = independent.log_odds(estimate, 300, 2, parts, theta0)
    for alternative, sign in [("greater", 1), ("less", -1)]:
        found = fc.log_posterior_odds(
            estimate, 300, 2, prior_of(parts), theta0=theta0, alternative=alternative
        )
        assert found == approx(sign * expected, abs=1e-8)


@pytest.mark.parametrize("parts", PARTS)
def test_thresholds(parts):
    def odds_at(bounds):
        pairs = zip(bounds, THREE.n, strict=True)
        return np.exp([independent.log_odds(2 * t / n**0.5, n, 2, parts) for t, n in pairs])

    prior = prior_of(parts)
    assert THREE.e_b == approx(norm.cdf(THREE.c_f) / norm.sf(THREE.c_f))
    assert THREE.e_f(prior) == approx(odds_at(THREE.c_f), rel=1e-7)
    assert odds_at(THREE.c_b(prior)) == approx(THREE.e_b, rel=1e-7)


def test_median_odds_under_a_flat_prior():
    odds = np.exp(fc.log_posterior_odds(0.3, THREE.n, 2, FLAT))
    assert odds == approx([13.968, 58.006, 212.339], abs=5e-4)


@pytest.mark.parametrize("t", [10, 40, 1000])
def test_overwhelming_odds_follow_mills_ratio(t):
    expected = t**2 / 2 + np.log(t * np.sqrt(2 * np.pi) / (1 - t**-2 + 3 * t**-4))
    assert fc.log_posterior_odds([t, -t], 1, 1, FLAT) == approx([expected, -expected], abs=1e-4)


@pytest.mark.parametrize("prior", [HOPEFUL, ROBUST])
def test_bounds_on_every_scale_describe_the_same_trial(prior):
    design = fc.Design([100, 200, 300], 2, 0.025, theta0=0.5, alternative="less")
    table = design.bounds(prior)
    assert table["rule"].tolist() == ["frequentist"] * 3 + ["bayesian"] * 3
    t = (0.5 - table["effect"]) * np.sqrt(table["n"]) / 2
    assert t.tolist() == approx([*design.c_f, *design.c_b(prior)])
    assert table["nominal_p"].tolist() == approx(norm.sf(t))
    odds = np.exp(
        fc.log_posterior_odds(table["effect"], table["n"], 2, prior, theta0=0.5, alternative="less")
    )
    assert table["odds"].tolist() == approx(odds)
    assert table["probability"].tolist() == approx(odds / (1 + odds))

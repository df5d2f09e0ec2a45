"""Exact operating characteristics: 1e-6 with a fixed prior, 1e-4 with dynamic borrowing."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import multivariate_normal, norm

import fcbgsd_lite as fc

from . import independent
from .examples import ARMS, DYNAMIC, FLAT, FOUR, HOPEFUL, ROBUST, STUDIES, THREE, column

CLOSE = fc.Design([500, 501, 1000], 2, 0.025)
MARGIN = fc.Design([80, 200, 260], 2, 0.025, theta0=0.5, alternative="less")


def within_reach(x, u, y, v):
    return 1.0 * (abs(x - y) < np.sqrt(u + v))


def laplace(x, u, y, v):
    return np.exp(-abs(x - y) / np.sqrt(u + v))


def cap(tau2):
    return fc.Cap(tau2) if isinstance(tau2, str) else tau2


def assert_stops(design, prior, theta, expected, control_mean=None):
    table = fc.operating_characteristics(design, prior, theta, control_mean=control_mean)
    assert column(table, "stop") == approx([0, *expected], abs=1e-4)
    assert column(table, "cumulative")[1:] == approx(np.cumsum(expected), abs=1e-4)


def test_the_table_has_a_row_for_each_effect_rule_and_look():
    table = fc.operating_characteristics(THREE, HOPEFUL, theta=[0.3, 0])
    assert list(table) == ["theta", "look", "n", "rule", "marginal", "stop", "cumulative"]
    assert table[["theta", "look", "n"]].values.tolist() == [
        [theta, look, 100 * look] for theta in (0.3, 0) for look in (1, 2, 3) * 2
    ]


def test_a_fixed_prior_against_the_multivariate_normal():
    n, mean = THREE.n, 0.3 * np.sqrt(THREE.n) / 2
    correlation = np.sqrt(np.minimum.outer(n, n) / np.maximum.outer(n, n))
    c_b = (np.sqrt(30 + n) * THREE.c_f - 30 * 0.3 / 2) / np.sqrt(n)
    table = fc.operating_characteristics(THREE, HOPEFUL, 0.3)
    assert column(table, "marginal") == approx(norm.sf(c_b - mean))
    stays = multivariate_normal(mean, correlation, seed=1).cdf(c_b)
    assert column(table, "cumulative")[-1] == approx(1 - stays, abs=3e-5)  # SciPy's own accuracy


@pytest.mark.parametrize(
    ("design", "prior"),
    [
        (THREE, HOPEFUL),
        (THREE, fc.NormalPrior(-0.3, 500)),
        (FOUR, ROBUST),
        (CLOSE, fc.NormalPrior(0.2, 200)),
        (MARGIN, ROBUST),
        (fc.Design(np.arange(1, 101) * 4, 2, boundary=fc.PocockSpending()), HOPEFUL),
    ],
)
def test_a_fixed_prior_is_good_to_1e_6(design, prior):
    thetas = np.array([-0.2, 0, 0.3, 0.8])
    table = fc.operating_characteristics(design, prior, thetas)
    sign = 1 if design.alternative == "greater" else -1
    drifts = sign * (thetas - design.theta0) * np.sqrt(design.n[-1]) / 2
    stops = np.array([independent.simpson(design.n, design.c_b(prior), drift=d)[1] for d in drifts])
    assert column(table, "cumulative") == approx(stops.cumsum(axis=1).ravel(), abs=1e-6)
    size = stops[:, :-1] @ design.n[:-1] + (1 - stops[:, :-1].sum(axis=1)) * design.n[-1]
    assert fc.expected_n(design, prior, thetas) == approx(size, abs=1e-3)


def test_dynamic_borrowing_matches_a_separate_implementation():
    table = fc.operating_characteristics(FOUR, DYNAMIC, 0)
    assert column(table, "cumulative") == approx([0, 0.02352, 0.08580, 0.13519], abs=1e-5)
    assert column(table, "marginal")[0] == 0
    skipped = independent.simpson(FOUR.n, [np.inf, *FOUR.c_f[1:]])[1]
    assert column(table, "stop", "frequentist") == approx(skipped, abs=1e-6)


@pytest.mark.parametrize(
    ("design", "studies", "tau2", "similarity", "theta"),
    [
        (FOUR, STUDIES, "previous", None, 0.3),
        (FOUR, STUDIES, 0, None, 0),
        (THREE, [fc.Study(0.3, 100), fc.Study(0.2, 200)], 0, None, 0.1),  # equal variances: a kink
        (THREE, [fc.Study(0.4, 100_000)], 0, None, -0.2),  # a very steep bound
        (CLOSE, STUDIES, "current", None, 0.15),
        (MARGIN, STUDIES, 0.01, None, 0.3),
        (THREE, STUDIES, 0, within_reach, 0),
        (THREE, STUDIES, "current", laplace, 0.2),
    ],
)
def test_one_parameter_is_good_to_1e_4(design, studies, tau2, similarity, theta):
    prior = fc.DynamicMAP(studies, cap(tau2), similarity or fc.hellinger_similarity)
    rule = independent.dynamic_map(studies, 4, tau2, similarity or independent.hellinger)
    assert_stops(design, prior, theta, independent.dynamic_stops(design, rule, theta))


@pytest.mark.parametrize("window", [0.2, 0.01])
def test_a_users_rule_with_jumps_is_good_to_1e_4(window):
    def pool_if_close(estimate, n_previous, n_current, sigma):
        return (0.3, 400) if abs(estimate - 0.3) < window else (0, 0)

    def rule(seen, before, now):
        return 0.3, np.where(abs(seen - 0.3) < window, 4 / 400, np.inf)

    expected = independent.dynamic_stops(THREE, rule, 0.1)
    assert_stops(THREE, fc.BorrowingRule(pool_if_close), 0.1, expected)


@pytest.mark.parametrize(
    ("design", "control", "tau2", "similarity", "theta"),
    [
        (FOUR, ARMS.control, "previous", None, 0),
        (THREE, ARMS.control, 0, None, 0.3),
        (THREE, [fc.Study(1.2, 50), fc.Study(1.3, 100)], 0, None, 0.1),  # equal variances
        (fc.Design([200, 205, 400], 2), ARMS.control, "current", None, 0.2),
        (MARGIN, ARMS.control, "current", None, 0.35),
        (THREE, ARMS.control, "current", laplace, 0),
        (fc.Design([100, 200], 2), ARMS.control, 0, within_reach, 0.1),
        (THREE, ARMS.control, "previous", within_reach, 0),
    ],
)
def test_two_arms_are_good_to_1e_4(design, control, tau2, similarity, theta):
    prior = fc.TwoArmMAP(control, ARMS.treatment, cap(tau2), similarity or fc.hellinger_similarity)
    rule = independent.two_arms(
        independent.dynamic_map(control, 1, tau2, similarity or independent.hellinger),
        independent.dynamic_map(ARMS.treatment, 1, tau2, similarity or independent.hellinger),
    )
    points = 2**20 if similarity is within_reach else 2**17
    expected = independent.dynamic_stops(design, rule, theta, 1.1, points)
    assert_stops(design, prior, theta, expected, control_mean=1.1)


@pytest.mark.parametrize(("prior", "control"), [(FLAT, None), (DYNAMIC, None), (ARMS, 1.2)])
def test_effects_may_be_far_apart_repeated_and_in_any_order(prior, control):
    thetas = [0.3, -1000, 0, 1000, 0.3, 2]
    together = fc.power(THREE, prior, thetas, control_mean=control)
    singly = [fc.power(THREE, prior, theta, control_mean=control) for theta in thetas]
    assert together == approx(singly, abs=2e-5)
    assert together[[1, 3]] == approx([0, 1], abs=1e-6)


def test_effects_and_control_means_broadcast():
    grid = fc.power(THREE, ARMS, [[0], [0.3]], control_mean=[1.0, 1.2, 9])
    assert grid.shape == (2, 3)
    assert grid[1, 0] == approx(fc.power(THREE, ARMS, 0.3, control_mean=1.0), abs=2e-5)

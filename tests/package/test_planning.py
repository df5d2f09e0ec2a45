"""Sample size, worst case, budget, assurance and average type I error."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, simpson
from scipy.stats import norm

import fcbgsd_lite as fc

from .examples import (
    ARMS,
    CONTROL,
    DYNAMIC,
    EFFECT,
    FLAT,
    HOPEFUL,
    ROBUST,
    SSTARLET,
    THREE,
    sstarlet,
)

SINGLE = fc.Design([300], 2, 0.05)
BELIEF = fc.NormalPrior(0.3, 100)


def test_a_single_look_needs_the_textbook_size():
    root = (norm.isf(0.05) + norm.ppf(0.9)) * 2
    assert fc.sample_size(SINGLE, FLAT, 0.3, 0.9) == np.ceil((root / 0.3) ** 2)
    assert fc.sample_size(SINGLE, FLAT, root / 100.00000000000001**0.5, 0.9) == 100


@pytest.mark.parametrize("rule", ["frequentist", "bayesian"])
@pytest.mark.parametrize(
    ("design", "prior", "control"),
    [
        (THREE, FLAT, None),
        (THREE, ROBUST, None),
        (THREE, fc.NormalPrior(-0.3, 500), None),
        (THREE, DYNAMIC, None),
        (THREE, ARMS, 1.2),
        (replace(THREE, theta0=0.5, alternative="less", planned_n=320), HOPEFUL, None),
    ],
)
def test_sample_size_is_the_first_with_enough_power(design, prior, control, rule):
    n = fc.sample_size(design, prior, 0.3, 0.9, rule=rule, control_mean=control)
    short, enough = (
        fc.power(design.resized(size), prior, 0.3, rule=rule, control_mean=control)
        for size in (n - 1, n)
    )
    assert short < 0.9 <= enough
    assert design.resized(n).c_f == approx(design.c_f)


@pytest.mark.parametrize(
    ("design", "prior"),
    [
        (THREE, ARMS),
        (replace(THREE, theta0=0.8, alternative="less"), ARMS),
        # Two separate peaks, the higher one far from the first study.
        (THREE, fc.TwoArmMAP(*([fc.Study(y, 30), fc.Study(y + 3, 300)] for y in (0.3, 0)), tau2=0)),
    ],
)
def test_worst_case_against_a_fine_scan(design, prior):
    scan = fc.power(design, prior, design.theta0, control_mean=np.arange(-2, 5, 0.004))
    worst = fc.worst_case(design, prior)
    assert worst.type_one_error == approx(scan.max(), abs=1e-4)
    there = fc.power(design, prior, design.theta0, control_mean=worst.control_mean)
    assert there == approx(worst.type_one_error, abs=1e-4)


def test_with_one_parameter_the_worst_case_is_the_error_at_theta0():
    worst = fc.worst_case(THREE, DYNAMIC)
    assert worst.type_one_error == approx(fc.power(THREE, DYNAMIC, 0))
    assert worst.control_mean is None


@pytest.mark.parametrize(
    ("design", "prior", "bound", "theta", "control"),
    [
        (THREE, DYNAMIC, 0.075, 0.3, None),
        (SSTARLET, sstarlet(), 0.075, EFFECT, CONTROL),
        (SSTARLET, sstarlet(), 0.10, EFFECT, CONTROL),
    ],
)
def test_the_budget_is_the_largest_cap_within_the_bound(design, prior, bound, theta, control):
    budget = fc.borrowing_budget(design, prior, bound, theta, control_mean=control)
    assert budget.prior == replace(prior, tau2=fc.Cap(prior.tau2.look, budget.fraction))
    assert bound - 1e-4 < fc.worst_case(design, budget.prior).type_one_error <= bound
    larger = replace(prior, tau2=fc.Cap(prior.tau2.look, budget.fraction * 1.01))
    assert fc.worst_case(design, larger).type_one_error > bound
    assert budget.power == fc.power(design, budget.prior, theta, control_mean=control)
    assert budget.frequentist_power < budget.power


def test_a_loose_bound_needs_no_cap_and_a_tight_one_is_refused():
    budget = fc.borrowing_budget(THREE, DYNAMIC, 0.9, 0.3)
    assert (budget.fraction, budget.prior.tau2) == (np.inf, 0)
    with pytest.raises(ValueError, match="bound must be at least 0.049"):
        fc.borrowing_budget(THREE, DYNAMIC, 0.01, 0.3)


@pytest.mark.parametrize("n", [1e-4, 1, 100, 1e10])
def test_assurance_of_a_single_look_has_a_closed_form(n):
    expected = norm.sf(norm.isf(0.05) * 2 / 300**0.5, 0.3, np.sqrt(4 / 300 + 4 / n))
    assert fc.assurance(SINGLE, FLAT, fc.NormalPrior(0.3, n)) == approx(expected, abs=1e-6)


@pytest.mark.parametrize(("prior", "control"), [(ROBUST, None), (DYNAMIC, None), (ARMS, 1.2)])
def test_assurance_averages_the_power_curve(prior, control):
    belief = fc.MixturePrior([BELIEF, fc.NormalPrior(0, 400)], [0.7, 0.3])
    theta = np.linspace(-1, 1.6, 105)
    curve = fc.power(THREE, prior, theta, control_mean=control)
    weight = 0.7 * norm.pdf(theta, 0.3, 0.2) + 0.3 * norm.pdf(theta, 0, 0.1)
    found = fc.assurance(THREE, prior, belief, control_mean=control)
    assert found == approx(simpson(curve * weight, x=theta), abs=2e-5)


def test_average_type_one_error_is_conditional_on_the_null():
    def joint(theta):
        return norm.sf(norm.isf(0.05) - theta * 300**0.5 / 2) * norm.pdf(theta, 0.3, 0.2)

    expected = quad(joint, -2, 0)[0] / norm.cdf(0, 0.3, 0.2)
    assert fc.average_type_one_error(SINGLE, FLAT, BELIEF) == approx(expected, abs=1e-7)
    mirrored = replace(SINGLE, theta0=0.6, alternative="less")
    assert fc.average_type_one_error(mirrored, FLAT, BELIEF) == approx(expected, abs=1e-7)


def test_with_two_arms_the_average_is_over_the_common_level():
    level = np.linspace(0.4, 1.8, 57)
    errors = fc.power(THREE, ARMS, 0, control_mean=level) * norm.pdf(level, 1.1, 0.1)
    found = fc.average_type_one_error(THREE, ARMS, fc.NormalPrior(1.1, 100))
    assert found == approx(simpson(errors, x=level), abs=2e-5)

"""Every row of Tables 1 to 5 of Mariani et al. (2026), and SSTARLET's exact values.

The paper simulated 10,000 trials and printed three decimals. A printed value may be Z of its
standard errors from ours, which chance exceeds for one value in 2,000.
"""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, logit
from scipy.stats import binom, norm

import fcbgsd_lite as fc

from .examples import CONTROL, EFFECT, FLAT, SSTARLET, THREE, column, sstarlet

TRIALS, ROUNDING, Z = 10_000, 0.0005, 3.5
OURS = 50_000  # the trials that we simulate, whose own error is added in


def rows(table, count):
    found = list(fc.datasets.load(f"paper_table{table}").itertuples(index=False))
    assert len(found) == count
    return found


def plausible_rate(printed, chance):
    low, high = binom.ppf(norm.cdf([-Z, Z]), TRIALS, chance) / TRIALS
    return low - ROUNDING <= printed <= high + ROUNDING


def test_table_1():
    for row in rows(1, 36):
        e_f = THREE.e_f(fc.NormalPrior(row.prior_mean, row.prior_n))[row.look - 1]
        assert e_f == approx(row.e_f, rel=1e-4, abs=ROUNDING), row


def test_table_2():
    se = np.sqrt(np.pi / 2 / TRIALS)  # of the median of t; the odds rise with t
    for row in rows(2, 108):
        n, prior = THREE.n[row.look - 1], fc.NormalPrior(row.prior_mean, row.prior_n)
        estimates = row.theta + np.array([-Z, Z]) * se * 2 / np.sqrt(n)
        low, high = np.exp(fc.log_posterior_odds(estimates, n, 2, prior))
        assert low - ROUNDING <= row.median_odds <= high + ROUNDING, row


def test_table_3():
    for row in rows(3, 108):
        prior = fc.NormalPrior(row.prior_mean, row.prior_n)
        marginal = column(fc.operating_characteristics(THREE, prior, row.theta), "marginal")
        assert plausible_rate(row.marginal_rejection, marginal[row.look - 1]), row


@pytest.mark.parametrize("tau2", ["zero", "capped"])
@pytest.mark.parametrize(("table", "count"), [(4, 66), (5, 78)])
def test_tables_4_and_5(table, count, tau2):
    rule = sstarlet(0 if tau2 == "zero" else None, extended=table == 5)
    exact = fc.operating_characteristics(SSTARLET, rule, EFFECT, control_mean=CONTROL)
    trials = fc.simulate(SSTARLET, rule, EFFECT, OURS, seed=1, control_mean=CONTROL)
    allowed = Z * np.sqrt(1 / TRIALS + 1 / OURS)  # in standard deviations of one trial

    def draws(name, look):
        return trials[name].to_numpy()[look - 1 :: 4]

    for row in (row for row in rows(table, count) if row.tau2 == tau2):
        kind, _, name = row.quantity.partition("_")
        if row.quantity == "e_b":
            assert SSTARLET.e_b[row.look - 1] == approx(row.value, rel=1e-4), row
        elif kind == "marginal":
            assert plausible_rate(row.value, column(exact, "marginal", name)[row.look - 1]), row
        elif kind == "median":  # half of our trials should lie above it
            excess = (draws(name, row.look) > row.value).mean() - 0.5
            assert (-excess if row.relation == ">" else abs(excess)) < allowed / 2, row
        else:
            if name.startswith("similarity"):
                _, arm, study = name.split("_")
                seen, size = draws(arm, row.look - 1), SSTARLET.n[row.look - 2] / 2
                values = rule.arms[arm == "treatment"].similarities(seen, size, 2)[int(study) - 1]
            else:
                values = draws(name, row.look)
            assert values.mean() == approx(row.value, abs=allowed * values.std() + ROUNDING), row


def test_the_papers_power_is_marginal():
    table = fc.operating_characteristics(THREE, FLAT, 0.3)
    assert column(table, "marginal") == approx([0.0446, 0.4922, 0.8168], abs=5e-5)
    assert column(table, "cumulative")[-1] == approx(0.8232, abs=5e-5)


@pytest.mark.parametrize(
    ("theta", "tau2", "rule", "marginal", "cumulative"),
    [
        (EFFECT, None, "frequentist", "0.232 0.578 0.798", "0.232 0.585 0.809"),
        (EFFECT, None, "bayesian", "0.411 0.863 0.968", "0.4107 0.8638 0.9690"),
        (0, None, "frequentist", "0.0055 0.0219 0.0427", "0.0055 0.0236 0.0500"),
        (0, None, "bayesian", "0.021 0.110 0.150", "0.0207 0.1113 0.1698"),
        (0, fc.Cap("current"), "bayesian", "0.055 0.160 0.170", "0.0552 0.1649 0.2101"),
        (0, 0, "bayesian", "0.652 0.411 0.255", "0.6517 0.6776 0.6854"),
    ],
)
def test_sstarlet_exactly(theta, tau2, rule, marginal, cumulative):
    """Values from a separate implementation, each held to its last digit."""
    table = fc.operating_characteristics(SSTARLET, sstarlet(tau2), theta, control_mean=CONTROL)
    for name, printed in [("marginal", marginal.split()), ("cumulative", cumulative.split())]:
        rounding = 0.5 * 10.0 ** (2 - len(printed[0]))
        assert column(table, name, rule) == approx([0, *map(float, printed)], abs=rounding + 2e-5)


def test_sstarlet_needs_a_sigma_of_4():
    table = fc.operating_characteristics(fc.Design(SSTARLET.looks, 2), FLAT, EFFECT)
    assert column(table, "marginal")[1:] == approx([0.859, 0.992, 1.000], abs=ROUNDING)


def test_sstarlets_error_depends_on_the_common_incidence():
    worst = fc.worst_case(SSTARLET, sstarlet())
    assert worst.type_one_error == approx(0.27, abs=0.005)
    assert expit(worst.control_mean) == approx(0.0007, abs=5e-5)
    far = fc.power(SSTARLET, sstarlet(), 0, control_mean=logit([1e-6, 0.3]))
    assert far == approx([0.05, 0.05], abs=1e-4)


def test_sstarlet_needs_about_95_events():
    events = fc.sample_size(fc.Design([100], sigma=2), FLAT, EFFECT, power=0.8)
    assert events == 95
    assert events / np.mean([0.001, 0.0006]) == approx(118_000, rel=0.01)

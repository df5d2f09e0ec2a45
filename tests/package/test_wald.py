"""Estimates and standard errors for each endpoint."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import fcbgsd_lite as fc


def test_mean_difference_is_welchs_statistic():
    for groups in [(1.3, 1, 150, 1.0, 1, 150), (5.0, 2.5, 40, 6.1, 1.2, 75)]:
        welch = stats.ttest_ind_from_stats(*groups, equal_var=False).statistic
        assert fc.mean_difference(*groups).t() == approx(welch)


def test_log_odds_is_the_peak_and_curvature_of_the_likelihood():
    def loss(x):
        return -stats.binom.logpmf(23, 107, 1 / (1 + math.exp(-x)))

    peak, h = optimize.minimize_scalar(loss).x, 1e-3
    curvature = (loss(peak + h) - 2 * loss(peak) + loss(peak - h)) / h**2
    result = fc.log_odds(23, 107)
    assert (result.estimate, result.variance) == approx((peak, 1 / curvature), rel=1e-5)


def test_log_odds_ratio_gives_scipys_interval():
    result = fc.log_odds_ratio(14, 61, 15, 20)
    interval = stats.contingency.odds_ratio(
        [[14, 47], [15, 5]], kind="sample"
    ).confidence_interval()
    assert np.exp(stats.norm.interval(0.95, result.estimate, result.se)) == approx(tuple(interval))
    assert result.correction == 0


def test_log_hazard_ratio_gives_the_log_rank_statistic():
    result = fc.log_hazard_ratio(observed=50, expected=60, events=90, share=2 / 3)
    assert (result.estimate, result.t()) == approx((-10 / 20, -10 / math.sqrt(20)))
    assert fc.log_hazard_ratio(40, 50, 100).n(sigma=2) == approx(100)


def test_log_rate_ratio_allows_for_exposure():
    result = fc.log_rate_ratio(30, 500, 60, 2000)
    assert (result.estimate, result.variance) == approx((math.log(2), 1 / 30 + 1 / 60))


def test_a_margin_and_a_direction():
    assert fc.Estimate(0.1, se=0.05).t(theta0=0.3, alternative="less") == approx(4)


@pytest.mark.parametrize(
    ("counts", "sign"),
    [((0, 422, 2, 407), 1), ((2, 407, 0, 422), -1), ((422, 422, 405, 407), -1)],
)
def test_a_zero_cell_gets_a_stated_correction(counts, sign):
    result = fc.log_odds_ratio(*counts)
    assert (sign * result.estimate, result.variance) == approx((-1.65051, 2.40483), abs=1e-5)
    assert "0.5 added" in result.study(sigma=2).note


def test_other_endpoints_correct_a_zero_too():
    assert fc.log_odds(0, 358).estimate == approx(math.log(0.5 / 358.5))
    assert fc.log_rate_ratio(0, 10, 4, 10).variance == approx(1 / 0.5 + 1 / 4.5)


def test_no_events_at_all_is_refused():
    for counts in [(0, 105, 0, 101), (105, 105, 101, 101)]:
        with pytest.raises(ValueError, match="no events"):
            fc.log_odds_ratio(*counts)
    with pytest.raises(ValueError, match="no events"):
        fc.log_rate_ratio(0, 10, 0, 10)


def test_a_rare_outcome_is_worth_its_events_not_its_head_count():
    assert 1 / fc.log_odds(4, 3443).variance == approx(4, abs=0.01)

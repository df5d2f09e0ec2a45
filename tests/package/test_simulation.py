"""`simulate`, `simulate_characteristics`, `replay` and `monitor` tell one story."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

import fcbgsd_lite as fc

from .examples import ARMS, DYNAMIC, FLAT, FOUR, HOPEFUL, ROBUST, THREE, column

CASES = [(HOPEFUL, None), (ROBUST, None), (DYNAMIC, None), (ARMS, 1.2)]
LESS = fc.Design([80, 200, 260], 2, 0.025, theta0=0.5, alternative="less")


@pytest.mark.parametrize(("prior", "control"), CASES)
@pytest.mark.parametrize("design", [FOUR, LESS])
def test_simulation_agrees_with_integration(design, prior, control):
    trials = 100_000
    exact = fc.operating_characteristics(design, prior, 0.2, control_mean=control)
    found = fc.simulate_characteristics(design, prior, 0.2, trials, control_mean=control)
    for name in ("marginal", "stop", "cumulative"):
        se = np.sqrt(exact[name] * (1 - exact[name]) / trials)
        assert (abs(found[name] - exact[name]) <= 4 * se + 1 / trials).all()
        assert found[f"{name}_se"].tolist() == approx(se.tolist(), abs=3e-5)


def test_integration_agrees_with_trials_of_simulated_participants():
    rng, trials = np.random.default_rng(1), 20_000
    design = fc.Design([20, 40, 60], sigma=2)  # two arms of participants with deviation 1
    outcomes = rng.normal([1.2, 0.9], 1, (trials, 30, 2))
    means = outcomes.cumsum(axis=1)[:, 9::10] / np.array([[10], [20], [30]])
    stopped = fc.replay(design, ARMS, means)["stop_bayesian"].sum() / trials
    exact = fc.power(design, ARMS, 0.3, control_mean=1.2)
    assert stopped == approx(exact, abs=4 * 0.5 / trials**0.5)


@pytest.mark.parametrize(("prior", "control"), CASES)
def test_rows_counts_replay_and_monitor_match(prior, control):
    rows = fc.simulate(THREE, prior, 0.3, 15_000, seed=7, control_mean=control)
    counts = fc.simulate_characteristics(THREE, prior, 0.3, 15_000, seed=7, control_mean=control)
    rates = rows.groupby("look").mean()
    for rule in ("frequentist", "bayesian"):
        assert rates[f"reject_{rule}"].tolist() == approx(column(counts, "marginal", rule))
        assert rates[f"stop_{rule}"].tolist() == approx(column(counts, "stop", rule))
    seen = rows["estimate"] if control is None else rows[["control", "treatment"]]
    estimates = seen.to_numpy().reshape(15_000, 3, *seen.shape[1:])
    assert np.allclose(fc.replay(THREE, prior, estimates).astype(float), rows.astype(float))
    last = fc.monitor(THREE, prior, estimates[-1])
    assert np.allclose(last.astype(float), rows[last.columns].tail(3).astype(float))


def test_monitors_columns():
    assert " ".join(fc.monitor(THREE, FLAT, [0.1])) == (
        "look n t prior_mean prior_n log_odds odds c_f c_b e_f e_b "
        "reject_frequentist reject_bayesian"
    )


def test_only_the_first_crossing_is_a_stop():
    rows = fc.replay(THREE, FLAT, [[0.7, 0.0, 0.5], [0.1, 0.4, 0.4]])
    assert rows["reject_bayesian"].tolist() == [True, False, True, False, True, True]
    assert rows["stop_bayesian"].tolist() == [True, False, False, False, True, False]


@pytest.mark.parametrize("seed", [0, np.int64(5), 2**128, pytest.param(10**400, id="1e400")])
def test_a_seed_fixes_the_trials_and_a_longer_run_extends_them(seed):
    short = fc.simulate(THREE, DYNAMIC, 0.3, 10, seed)
    assert short["t"].equals(fc.simulate(THREE, DYNAMIC, 0.3, 20_000, seed)["t"][:30])
    assert not short["t"].equals(fc.simulate(THREE, DYNAMIC, 0.3, 10, seed + 1)["t"])


def test_only_a_long_simulation_shows_progress(capsys):
    fc.simulate_characteristics(FOUR, FLAT, 0, 10_000)
    fc.simulate_characteristics(FOUR, FLAT, 0, 600_000, progress=False)
    assert capsys.readouterr().err == ""
    fc.simulate_characteristics(FOUR, FLAT, 0, 600_000)
    shown = capsys.readouterr()
    assert "50%" in shown.err and shown.err.endswith("100% of 600,000 trials\n")
    assert shown.out == ""


def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (30_000, 300_000):
        tracemalloc.start()
        fc.simulate_characteristics(FOUR, DYNAMIC, 0, trials)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]

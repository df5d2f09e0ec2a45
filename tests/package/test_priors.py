"""Fixed priors: mixtures, their effective size, and priors made from history."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, trapezoid
from scipy.linalg import null_space
from scipy.stats import multivariate_normal, norm

import fcbgsd_lite as fc

from . import independent
from .examples import HOPEFUL, ROBUST, STUDIES, THREE

THETA = np.sinh(np.linspace(-6, 6, 20_001)) / 10  # from -20 to 20, finest near 0
Y, V = np.array([(study.estimate, 4 / study.n) for study in STUDIES]).T
HALF_NORMAL = fc.map_prior(STUDIES, 2, fc.HalfNormalTau(0.5))


def contrast_likelihood(y, variances):
    """The restricted likelihood by its definition: that of the contrasts between studies."""
    contrasts = null_space(np.ones((1, len(y)))).T
    return multivariate_normal.pdf(contrasts @ y, cov=contrasts * variances @ contrasts.T)


def predictive(y, variances, tau2):
    """The new study's mean and variance, by conditioning a joint normal with a very vague mean."""
    gain = np.linalg.solve(np.diag(variances + tau2) + 1e4, np.full(len(y), 1e4))
    return gain @ y, 1e4 + tau2 - 1e4 * gain.sum()


@pytest.mark.parametrize("prior", [HOPEFUL, ROBUST, HALF_NORMAL])
def test_density_mean_and_spread_agree(prior):
    moments = [trapezoid(prior.pdf(THETA, 2) * THETA**k, THETA) for k in range(3)]
    assert moments == approx([1, prior.mean, prior.sd(2) ** 2 + prior.mean**2], rel=1e-5)


def test_updating_is_bayes_rule():
    for prior, posterior in [
        (HOPEFUL, HOPEFUL.update(-0.2, 50)),
        (ROBUST, ROBUST.update(-0.2, 50, sigma=2)),
    ]:
        joint = prior.pdf(THETA, 2) * norm.pdf(-0.2, THETA, 2 / 50**0.5)
        assert abs(posterior.pdf(THETA, 2) - joint / trapezoid(joint, THETA)).max() < 1e-5


@pytest.mark.parametrize(
    "prior",
    [
        HOPEFUL,
        ROBUST,
        HALF_NORMAL,
        fc.robust_prior(HALF_NORMAL, 0.5),
        fc.MixturePrior([fc.NormalPrior(-0.4, 300), fc.NormalPrior(0.4, 100)], [0.3, 0.7]),
    ],
)
def test_effective_n_is_the_mean_curvature_of_the_log_density(prior):
    theta = THETA[::2][prior.pdf(THETA[::2], 2) > 1e-200]
    below, at, above = (np.log(prior.pdf(theta + step, 2)) for step in (-1e-4, 0, 1e-4))
    expected = 4 * trapezoid((2 * at - below - above) / 1e-8 * np.exp(at), theta)
    assert prior.effective_n(2) == approx(expected, rel=1e-5)


def test_one_odd_component_among_hundreds_still_counts():
    crowd = [fc.NormalPrior(0, n) for n in np.linspace(10, 10.001, 400)]
    spike = fc.NormalPrior(1.0, 1e6)
    many = fc.MixturePrior([*crowd, spike], [0.9 / 400] * 400 + [0.1])
    two = fc.MixturePrior([crowd[200], spike], [0.9, 0.1])
    assert many.effective_n(2) == approx(two.effective_n(2), rel=1e-5)
    assert fc.assurance(THREE, HOPEFUL, many) == approx(fc.assurance(THREE, HOPEFUL, two), abs=1e-6)


def test_a_weight_of_zero_leaves_that_part_out():
    for prior in [
        fc.MixturePrior([fc.NormalPrior(), HOPEFUL], [0, 1]),
        fc.robust_prior(HOPEFUL, weight=0),
    ]:
        assert fc.monitor(THREE, prior, [0.1, 0.3]).equals(fc.monitor(THREE, HOPEFUL, [0.1, 0.3]))


@pytest.mark.parametrize("tau2", [0, 0.04, 3])
def test_map_prior(tau2):
    prior = fc.map_prior(STUDIES, 2, tau2)
    assert (prior.mean, 4 / prior.n) == approx(predictive(Y, V, tau2), rel=1e-3)
    omega = 1 / (V + tau2)
    assert (prior.mean, 4 / prior.n) == approx((omega @ Y / omega.sum(), 1 / omega.sum() + tau2))


def test_no_history_is_worth_more_than_n_max():
    assert 99.8 < fc.map_prior([fc.Study(0.3, 1e9)] * 1000, 2, 0.04).n < 100


def test_power_prior_raises_the_likelihood_to_a_power():
    likelihood = norm.pdf(Y[:, None], THETA, np.sqrt(V)[:, None]).prod(axis=0) ** 0.3
    expected = likelihood / trapezoid(likelihood, THETA)
    assert abs(fc.power_prior(STUDIES, 0.3).pdf(THETA, 2) - expected).max() < 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_reml_finds_the_highest_peak(seed):
    rng = np.random.default_rng(seed)
    y, n = rng.normal(0, 0.3, 5), 10 ** rng.uniform(0.5, 3.5, 5)
    tau2 = fc.reml_tau2(map(fc.Study, y, n), 2)
    rivals = [*np.linspace(0, 1, 60) ** 2, tau2 * 0.999, tau2 * 1.001]
    best = max(contrast_likelihood(y, 4 / n + rival) for rival in rivals)
    assert contrast_likelihood(y, 4 / n + tau2) >= best * (1 - 1e-12)


def test_reml_with_equal_sizes_is_the_sample_variance_less_the_noise():
    assert fc.reml_tau2([fc.Study(0, 100), fc.Study(1, 100)], 2) == approx(0.5 - 0.04)
    assert fc.reml_tau2([fc.Study(0, 100), fc.Study(0.1, 100)], 2) == 0
    assert fc.reml_tau2([fc.Study(0.3, 100)] * 3, 2) == 0


def test_reml_refuses_one_study():
    with pytest.raises(ValueError, match="from one study"):
        fc.map_prior(STUDIES[:1], 2, "reml")


@pytest.mark.parametrize("scale", [0.02, 0.5, 5])
def test_half_normal_map_prior_integrates_over_tau(scale):
    def posterior(tau):
        return contrast_likelihood(Y, V + tau**2) * np.exp(-((tau / scale) ** 2) / 2)

    def joint(tau, theta):
        omega = 1 / (V + tau**2)
        sd = np.sqrt(1 / omega.sum() + tau**2)
        return posterior(tau) * independent.density(theta, omega @ Y / omega.sum(), sd)

    total = quad(posterior, 0, 9 * scale)[0]
    expected = [quad(joint, 0, 9 * scale, args=(theta,))[0] / total for theta in (0, 0.35)]
    prior = fc.map_prior(STUDIES, 2, fc.HalfNormalTau(scale))
    assert prior.pdf([0, 0.35], 2) == approx(expected, rel=1e-6)


def test_one_study_leaves_the_prior_for_tau_unchanged():
    nodes = fc.HalfNormalTau(0.5).posterior(STUDIES[:1], 2)
    assert nodes["density"].tolist() == approx(2 * norm.pdf(nodes["tau"], scale=0.5), rel=1e-6)


def test_a_thousand_studies_pin_tau_down():
    studies = [fc.Study(y, 400) for y in np.random.default_rng(1).normal(0, 0.3, 1000)]
    nodes = fc.HalfNormalTau(1).posterior(studies, 2)
    assert nodes["tau"] @ nodes["weight"] == approx(fc.reml_tau2(studies, 2) ** 0.5, rel=2e-3)

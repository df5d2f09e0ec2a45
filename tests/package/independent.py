"""Slow, plain versions of the package's calculations. They share no code with it."""

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, ndtri_exp
from scipy.stats import qmc


def density(x, mean, sd):
    return np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))


def log_odds(estimate, n, sigma, parts, theta0=0.0):
    """Integrate prior times likelihood on each side of theta0. A part is (weight, mean, size)."""
    se = sigma / np.sqrt(n)

    def joint(theta):
        prior = sum(w * density(theta, m, sigma / size**0.5) if size else 1 for w, m, size in parts)
        return prior * density(estimate, theta, se)

    above = quad(joint, theta0, theta0 + 30 * se, epsabs=0, epsrel=1e-11, limit=200)[0]
    below = quad(joint, theta0 - 30 * se, theta0, epsabs=0, epsrel=1e-11, limit=200)[0]
    return np.log(above / below)


def simpson(looks, bounds=None, log_spend=None, drift=0.0):
    """Carry the running sum's density on an even grid. Returns the bounds and stopping chances.

    Give the bounds, or the log of the chance to spend at each look. `drift` is the mean of the
    last look's t.
    """
    time = np.array(looks) / looks[-1]
    gaps = np.diff(time, prepend=0)
    h = min(np.sqrt(gaps.min()) / 16, 0.005)
    x, mass, found, stops = np.zeros(1), np.ones(1), [], []
    for look, (root, gap) in enumerate(zip(np.sqrt(time), gaps, strict=True)):

        def chance(c, x=x, mass=mass, root=root, gap=gap):
            return mass @ ndtr((x + drift * gap - c * root) / np.sqrt(gap))

        if bounds is not None:
            c = bounds[look]
        elif (c := -ndtri_exp(log_spend[look])) < 30:  # higher still, earlier looks cannot matter
            target = log_spend[look]
            c = brentq(lambda c, t=target: np.log(chance(c) + 1e-300) - t, c - 4, c + 0.01)
        found.append(c)
        stops.append(chance(c))
        top = min(c, 36) * root
        size = 2 * max(int((top - drift * root**2 + 7 * root) / h / 2), 1) + 1
        reach = int((10 * np.sqrt(gap) + abs(top) * gap / root**2) / h) + 1
        centre = round((x[0] - top) / h)  # both grids run downwards from their tops
        steps = np.arange(centre - reach, centre + reach + 1)
        kernel = density(top - x[0] + steps * h, drift * gap, np.sqrt(gap))[::-1]
        spread, place = np.convolve(mass, kernel), np.arange(size) + centre + reach
        inside = (place >= 0) & (place < len(spread))
        weights = np.r_[1, np.tile([4, 2], size // 2)[:-1], 1] * h / 3
        x, mass = top - h * np.arange(size), weights * inside * spread[place * inside]
    return np.array(found), np.array(stops)


def hellinger(x, u, y, v):
    overlap = np.sqrt(2 * np.sqrt(u * v) / (u + v)) * np.exp(-((x - y) ** 2) / (4 * (u + v)))
    return 1 - np.sqrt(1 - np.minimum(overlap, 1))


def dynamic_map(studies, unit_variance, tau2, similarity=hellinger):
    """A rule from (estimate, previous size, current size) to the prior's mean and variance.

    `tau2` is a number, "current" or "previous".
    """

    def rule(seen, before, now):
        spread = {"current": unit_variance / now, "previous": unit_variance / before}.get(
            tau2, tau2
        )
        total, weighted = 1e-200, 0
        for study in studies:
            s = similarity(seen, unit_variance / before, study.estimate, unit_variance / study.n)
            omega = s * study.n / (unit_variance + s * study.n * spread)
            total, weighted = total + omega, weighted + omega * study.estimate
        return weighted / total, 1 / total + spread

    return rule


def two_arms(control, treatment):
    """The prior for control minus treatment, from a rule for each arm."""

    def rule(seen, before, now):
        mean_0, variance_0 = control(seen[0], before / 2, now / 2)
        mean_1, variance_1 = treatment(seen[1], before / 2, now / 2)
        return mean_0 - mean_1, variance_0 + variance_1

    return rule


def dynamic_stops(design, rule, theta, control_mean=None, points=2**17):
    """The chance of first crossing at looks 2, 3, ..., by quasi-Monte Carlo.

    Each path is drawn given that it has not crossed, and carries the chance of that as a weight.
    A smooth rule comes out to about 2e-5; one that jumps needs more points to match that.
    """
    n, sigma, sign = design.n, design.sigma, 1 if design.alternative == "greater" else -1
    arms = 1 if control_mean is None else 2
    sobol = qmc.Sobol(arms * (len(n) - 1), rng=1).random(points).clip(1e-12, 1 - 1e-12)
    uniform = iter(sobol.T)
    estimate = total = np.zeros(points)
    alive, stay, stops = 1.0, 1.0, []
    for look, (before, now) in enumerate(zip([0, *n[:-2]], n[:-1], strict=True)):
        step = sigma * np.sqrt(now - before)
        noise = sign * ndtri(np.maximum(next(uniform) * stay, 1e-300))
        seen = estimate = (before * estimate + (now - before) * theta + step * noise) / now
        if arms == 2:
            added = (now - before) * (2 * control_mean - theta) + step * ndtri(next(uniform))
            total = (before * total + added) / now
            seen = (total + estimate) / 2, (total - estimate) / 2
        later = n[look + 1]
        mean, variance = rule(seen, now, later)
        # Reject when the posterior mean is c_f posterior deviations beyond theta0.
        precision = 1 / variance + later / sigma**2
        needed = design.theta0 + sign * design.c_f[look + 1] / np.sqrt(precision)
        edge = (needed * precision - mean / variance) * sigma**2 / later
        gap = later * edge - now * estimate - (later - now) * theta
        stay = ndtr(sign * gap / (sigma * np.sqrt(later - now)))
        stops.append(np.mean(alive * (1 - stay)))
        alive = alive * stay
    return np.array(stops)

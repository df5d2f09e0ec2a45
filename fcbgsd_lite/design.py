"""Chapters 3 to 5: a design, and its thresholds on every scale."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from . import _checks as check
from ._checks import Array
from .boundaries import Boundary, CriticalValues, OBrienFlemingSpending, alpha_spent
from .odds import Scale, flat_log_odds, from_log
from .priors import MixturePrior, NormalPrior, as_fixed
from .wald import direction

RULES = ("frequentist", "bayesian")


@dataclass(frozen=True, repr=False)
class Design:
    """A one-sided group sequential test of ``theta0`` (chapters 3 to 5).

    Parameters
    ----------
    looks
        The cumulative sizes: the estimate at a look has variance ``sigma**2 / n``.
    sigma
        The unit standard deviation; for two equal arms, twice that of one participant.
    alpha
        The one-sided level over all looks.
    theta0
        The edge of the null hypothesis, such as a non-inferiority margin.
    alternative
        "greater" or "less". With "less" the sign of t is turned, so a large t always rejects.
    boundary
        How the critical values are chosen.
    planned_n
        The size at which all of alpha is spent; by default the last look.
    final
        Whether the last look ends the trial, and so spends whatever is left.

    Examples
    --------
    >>> fc.Design(looks=[100, 200, 300], sigma=2, alpha=0.05)
    Design: one-sided alpha 0.05, H1: theta > 0, sigma 2, OBrienFlemingSpending()
     look   n   c_f      e_b alpha spent
        1 100 3.200 1454.827     0.00069
        2 200 2.141   60.941     0.01637
        3 300 1.695   21.195     0.05000
    """

    looks: Sequence[float]
    sigma: float
    alpha: float = 0.05
    _: KW_ONLY
    theta0: float = 0.0
    alternative: str = "greater"
    boundary: Boundary = OBrienFlemingSpending()
    planned_n: float | None = None
    final: bool = True
    c_f: Array = field(init=False, compare=False)
    """The frequentist critical value for t at each look."""

    def __post_init__(self) -> None:
        if not check.MIN_ALPHA <= check.number("alpha", self.alpha) < 0.5:
            raise ValueError(
                f"alpha is one-sided and must be at least {check.MIN_ALPHA:g} and below 0.5, "
                f"got {self.alpha}"
            )
        if not isinstance(self.boundary, Boundary):
            raise ValueError(
                "boundary must be an object such as Pocock(), SpendingFunction(function) or "
                f"CriticalValues([...]), got {self.boundary!r}"
            )
        if not isinstance(self.final, bool | np.bool_):
            raise ValueError(f"final must be True or False, got {self.final!r}")
        direction(self.alternative)
        if self.planned_n is not None:
            check.store(self, planned_n=tidy(check.positive("planned_n", self.planned_n)))
        check.store(
            self,
            looks=_as_looks(self.looks, self.planned_n),
            sigma=check.positive("sigma", self.sigma),
            alpha=float(self.alpha),
            theta0=check.number("theta0", self.theta0),
        )
        fractions = self.n / (self.planned_n or self.looks[-1])
        check.store(self, c_f=self.boundary._critical_values(fractions, self.alpha, self.final))
        self.c_f.flags.writeable = False

    @property
    def n(self) -> Array:
        """The looks as an array."""
        return np.array(self.looks, dtype=float)

    @property
    def _scale(self) -> Scale:
        return Scale(self.sigma, self.theta0, direction(self.alternative))

    @property
    def alpha_spent(self) -> Array:
        """The frequentist rule's type I error up to each look."""
        return alpha_spent(self.n, self.c_f)

    @property
    def e_b(self) -> Array:
        """``Phi(c_f) / Phi(-c_f)``: the threshold for the odds that lets the prior count."""
        return from_log(flat_log_odds(self.c_f))

    def e_f(self, prior: NormalPrior | MixturePrior) -> Array:
        """The odds at ``t = c_f``: the threshold that gives back the frequentist test."""
        return from_log(self._scale.log_psi(as_fixed(prior), self.c_f, self.n))

    def c_b(self, prior: NormalPrior | MixturePrior) -> Array:
        """The t at which the odds reach ``e_b``: the Bayesian rule's critical value."""
        return self._scale.critical_t(as_fixed(prior), self.c_f, self.n)

    def bounds(self, prior: NormalPrior | MixturePrior | None = None) -> pd.DataFrame:
        """Each rule's bound on the scales that a committee reads, under ``prior`` or a flat one.

        The columns are ``look, n, rule, t, effect, nominal_p, log_odds, odds, probability``:
        the estimate at the bound, its one-sided p-value, and the posterior odds and probability
        of the alternative there.
        """
        prior = NormalPrior() if prior is None else as_fixed(prior)
        t = np.concatenate([self.c_f, self.c_b(prior)])
        log_odds = np.concatenate(
            [self._scale.log_psi(prior, self.c_f, self.n), flat_log_odds(self.c_f)]
        )
        return pd.DataFrame(
            {
                "look": np.tile(np.arange(len(self.looks)) + 1, 2),
                "n": np.tile(self.looks, 2),
                "rule": np.repeat(RULES, len(self.looks)),
                "t": t,
                "effect": self._scale.estimate(t, np.tile(self.n, 2)),
                "nominal_p": ndtr(-t),
                "log_odds": log_odds,
                "odds": from_log(log_odds),
                "probability": expit(log_odds),
            }
        )

    def resized(self, n: float) -> "Design":
        """The same design with every look scaled, so that the last comes at ``n``."""
        factor = check.positive("n", n) / self.looks[-1]
        planned_n = None if self.planned_n is None else self.planned_n * factor
        return replace(self, looks=(self.n * factor).tolist(), planned_n=planned_n)

    def __repr__(self) -> str:
        spent = self.alpha_spent
        level = spent[-1] if isinstance(self.boundary, CriticalValues) else self.alpha
        side = ">" if self.alternative == "greater" else "<"
        title = (
            f"Design: one-sided alpha {level:.4g}, H1: theta {side} {self.theta0:g}, "
            f"sigma {self.sigma:g}, {self.boundary}"
        )
        title += f", planned size {self.planned_n:g}" if self.planned_n else ""
        title += "" if self.final else ", not final"
        rows = {
            "look": range(1, len(spent) + 1),
            "n": [f"{n:.7g}" for n in self.looks],
            "c_f": [f"{c:.3f}" for c in self.c_f],
            "e_b": [f"{e:.3f}" if e < 1e6 else f"{e:.2e}" for e in self.e_b],
            "alpha spent": [f"{a:.5f}" if level >= 1e-3 else f"{a:.2e}" for a in spent],
        }
        return f"{title}\n{pd.DataFrame(rows).to_string(index=False)}"


def tidy(size: float) -> float:
    """Drop rounding noise, so that 100.00000000000001 is the whole number 100."""
    size = float(f"{size:.12g}")
    return int(size) if size.is_integer() and size < 1e15 else size


def _as_looks(looks: Sequence[float], planned_n: float | None) -> tuple[float, ...]:
    given = np.atleast_1d(check.numbers("looks", looks))
    if given.ndim > 1 or not 1 <= given.size <= check.MAX_LOOKS:
        found = given.size if given.ndim == 1 else f"a table of shape {given.shape}"
        raise ValueError(f"looks must be a list of 1 to {check.MAX_LOOKS} sizes, got {found}")
    sizes = tuple(tidy(check.positive("looks", size)) for size in given.tolist())
    smallest = check.MIN_SPACING * max(*sizes, planned_n or 0)
    for before, size in zip((0, *sizes), sizes, strict=False):
        if size <= before:
            raise ValueError(f"looks are cumulative sizes and must rise, got {size} after {before}")
        if size - before < smallest * (1 - 1e-6):
            raise ValueError(
                f"looks must be at least {check.MIN_SPACING:.2%} of the trial apart "
                f"({smallest:g} here), got {size} after {before}"
            )
    return sizes


def as_design(design: object) -> Design:
    if not isinstance(design, Design):
        raise ValueError(f"design must be a Design, got {design!r:.80}")
    return design

"""Chapters 5, 7 and 8: both decisions at each look, from the estimates so far."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array
from .borrowing import DynamicPrior, Prior, TwoArmMAP, check_pair
from .design import RULES, Design
from .odds import flat_log_odds, from_log

COLUMNS = [
    *["look", "n", "t", "prior_mean", "prior_n", "log_odds", "odds", "c_f", "c_b", "e_f", "e_b"],
    *["reject_frequentist", "reject_bayesian"],
]


def monitor(design: Design, prior: Prior, estimates: ArrayLike) -> pd.DataFrame:
    """The odds, the thresholds and both decisions at each look so far (chapters 5 and 7).

    ``estimates`` are cumulative; with a `TwoArmMAP` each is a pair (control, treatment). The
    columns are ``look, n, t, prior_mean, prior_n, log_odds, odds, c_f, c_b, e_f, e_b,
    reject_frequentist, reject_bayesian``. A row says whether that look is over the bound, so the
    trial stops at the first True. For a mixture ``prior_n`` is its ``effective_n``. Under dynamic
    borrowing look 1 shows a flat prior, and neither rule rejects there.

    >>> design = fc.Design([100, 200, 300], sigma=2, alpha=0.05)
    >>> looks = fc.monitor(design, fc.NormalPrior(mean=0.3, n=120), estimates=[0.21, 0.25])
    >>> looks[["reject_frequentist", "reject_bayesian"]].values.tolist()
    [[False, False], [False, True]]
    """
    values = np.atleast_1d(check.numbers("estimates", estimates))
    return _replay(design, prior, values[None], given=estimates)[COLUMNS]


def replay(design: Design, prior: Prior, estimates: ArrayLike) -> pd.DataFrame:
    """`monitor` for many trials at once, such as those of your own simulation (chapter 9).

    ``estimates`` has a row for each trial and a column for each look; with a `TwoArmMAP` a last
    axis holds (control, treatment). The result has the columns of `simulate`.

    >>> design = fc.Design([100, 200], sigma=2, alpha=0.05)
    >>> fc.replay(design, fc.NormalPrior(), [[0.6, 0.5], [0.1, 0.3]])["stop_bayesian"].tolist()
    [True, False, False, True]
    """
    values = check.numbers("estimates", estimates)
    return _replay(design, prior, values, given=estimates, where=", in a row for each trial")


def _replay(
    design: Design, prior: Prior, values: Array, given: object, where: str = ""
) -> pd.DataFrame:
    check_pair(design, prior)
    pairs = isinstance(prior, TwoArmMAP)
    if values.ndim != 2 + pairs or (pairs and values.shape[-1] != 2) or not values.size:
        each = "a pair (control, treatment)" if pairs else "one number"
        raise ValueError(
            f"estimates must list {each} for each of one or more looks{where}, got {given!r:.80}"
        )
    trials, looks = values.shape[:2]
    if looks > len(design.looks):
        raise ValueError(
            f"estimates has {looks} looks, but the design has only {len(design.looks)}"
        )
    check.whole("estimates: trials times looks", trials * looks, 1, check.MAX_ROWS)
    return tabulate(design, prior, iter([values]), trials, looks)


class Judge:
    """Applies both rules to batches of trials. What a fixed prior fixes is worked out once."""

    def __init__(self, design: Design, prior: Prior, looks: int) -> None:
        self.prior, self.scale = prior, design._scale
        self.n, self.c_f = design.n[:looks], design.c_f[:looks]
        if not isinstance(prior, DynamicPrior):
            self.fixed = prior.mean, prior.effective_n(design.sigma), design.c_b(prior)[:looks]

    def decisions(self, estimates: Array) -> dict[str, Any]:
        """t, the prior, c_b and the decisions, each shaped to broadcast over (trial, look)."""
        pairs = estimates.ndim == 3
        found: dict[str, Any] = {}
        if pairs:
            found = {"control": estimates[..., 0], "treatment": estimates[..., 1]}
        estimate = found["control"] - found["treatment"] if pairs else estimates
        t, decides = self.scale.t(estimate, self.n), np.ones(len(self.n), dtype=bool)
        if isinstance(self.prior, DynamicPrior):
            mean, n_a, decides[0] = np.full(t.shape, self.scale.theta0), np.zeros(t.shape), False
            for look in range(1, len(self.n)):
                seen = estimates[:, look - 1].T  # with two arms this unpacks as a pair
                mean[:, look], n_a[:, look] = self.prior._prior(
                    seen, self.n[look - 1], self.n[look], self.scale.sigma
                )
            c_b: Any = self.scale.c_b(self.c_f, self.n, mean, n_a)
        else:
            mean, n_a, c_b = self.fixed  # type: ignore[assignment]
        found |= {"estimate": estimate, "t": t, "prior_mean": mean, "prior_n": n_a, "c_b": c_b}
        for rule, bound in zip(RULES, (self.c_f, c_b), strict=True):
            over = (t > bound) & decides  # the same as odds > e_f, or odds > e_b
            found |= {f"reject_{rule}": over, f"stop_{rule}": over & (over.cumsum(axis=1) == 1)}
        return found

    def everything(self, estimates: Array) -> dict[str, Any]:
        """The decisions, and the same story on the scale of the odds."""
        found = self.decisions(estimates)
        log_odds, log_e_f = (
            flat_log_odds(self.scale.z(t, self.n, found["prior_mean"], found["prior_n"]))
            if isinstance(self.prior, DynamicPrior)
            else self.scale.log_psi(self.prior, t, self.n)
            for t in (found["t"], self.c_f)
        )
        found |= {"log_odds": log_odds, "odds": from_log(log_odds), "e_f": from_log(log_e_f)}
        return found | {"c_f": self.c_f, "e_b": from_log(flat_log_odds(self.c_f))}


def tabulate(
    design: Design, prior: Prior, batches: Iterator[Array], trials: int, looks: int
) -> pd.DataFrame:
    """One row for each trial and look, filled in piece by piece."""
    judge, done = Judge(design, prior, looks), 0
    components = 1 if isinstance(prior, DynamicPrior) else len(prior._parts()[0])
    at_once = max(200_000 // (looks * components), 1)
    arms = ["control", "treatment"] if isinstance(prior, TwoArmMAP) else []
    names = [*arms, "estimate", *COLUMNS[2:], "stop_frequentist", "stop_bayesian"]
    table = {
        name: np.empty((trials, looks), bool if name.endswith(RULES) else float) for name in names
    }
    for batch in batches:
        for piece in np.split(batch, range(at_once, len(batch), at_once)):
            for name, values in judge.everything(piece).items():
                table[name][done : done + len(piece)] = values
            done += len(piece)
    index = {
        "trial": np.repeat(np.arange(trials) + 1, looks),
        "look": np.tile(np.arange(looks) + 1, trials),
        "n": np.tile(design.looks[:looks], trials),
    }
    return pd.DataFrame(index | {name: table[name].ravel() for name in names}, copy=False)

"""The designs and priors that several test files use."""

from scipy.special import logit

import fcbgsd_lite as fc

THREE = fc.Design([100, 200, 300], sigma=2, alpha=0.05)
FOUR = fc.Design([100, 200, 300, 400], sigma=2, alpha=0.05)
SSTARLET = fc.Design([100, 200, 300, 400], sigma=4, alpha=0.05)
CONTROL = logit(0.001)
EFFECT = CONTROL - logit(0.0006)

STUDIES = [fc.Study(0.3, 150), fc.Study(0.45, 400), fc.Study(-0.1, 80)]
FLAT = fc.NormalPrior()
HOPEFUL = fc.NormalPrior(0.3, 30)
ROBUST = fc.robust_prior(fc.NormalPrior(0.3, 120))
DYNAMIC = fc.DynamicMAP(STUDIES, fc.Cap("current"))
ARMS = fc.TwoArmMAP([fc.Study(1.3, 150), fc.Study(1.1, 60)], [fc.Study(0.9, 200)])


def sstarlet(tau2=None, extended=False):
    tau2 = fc.Cap("previous") if tau2 is None else tau2
    return fc.TwoArmMAP(*fc.datasets.sstarlet_history(extended), tau2=tau2)


def column(table, name, rule="bayesian"):
    """One rule's column of a table of operating characteristics."""
    return table.loc[table["rule"] == rule, name].to_numpy()

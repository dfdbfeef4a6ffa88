"""A mixture's twin: one regression with the mixture's own mean and spread at every value of the covariates.

A mixture can imitate any curve or funnel, also one that no list of rivals holds. If it does no better than its
twin, that is all it does.
"""

import numpy as np

from sucncw.evidence.assessment.candidate import SHAPE, Candidate, Key
from sucncw.evidence.assessment.distinct import Regressions
from sucncw.evidence.assessment.features import Feature
from sucncw.evidence.assessment.starts import from_partition


def lead_over_twin(found: Regressions, single: Candidate) -> float:
    """Twice the log-likelihood by which a mixture leads its twin, on the rows that are not in a cluster of outliers.

    The twin may also draw on the mean and spread of the best `single` regression.
    """
    model, state = found.model, found.model.state
    real = [k for own in found.clusters for k in own]
    kept = state.posterior.sum(axis=0) - state.posterior[real].sum(axis=0) < 0.5
    rows = model.rows.weighted(kept + 1e-9)
    total = state.shares[real].sum(axis=0)
    shares = state.shares[real] / total

    def feature(name: str, response: int, values: np.ndarray) -> Feature:
        rows.features[made := Feature("twin", (name,), response)] = values - np.median(values)
        return made

    scales, terms, extra = [], [], {}
    for m, scale in enumerate(model.scales):
        mean = (shares * state.means[m, real]).sum(axis=0)
        between = (shares * (state.means[m, real] - mean) ** 2).sum(axis=0)
        spreads = np.exp(state.log_spreads[m, real].clip(-9, 9)) * (scale.name != "Poisson")
        variance = (shares * spreads**2).sum(axis=0) + between + 1e-3 * (scale.observed is not None)
        scales.append(rows.responses[m].glm_scales()[1] if scale.name == "Poisson" else scale)
        terms.append([feature("mean", m, mean), feature("single mean", m, single.state.means[m, 0])])
        if scale.name != "logistic":
            extra[Key("spread", m, feature("spread", m, 0.5 * np.log(variance)))] = 1.0
            extra[Key("spread", m, feature("single spread", m, single.state.log_spreads[m, 0] + 0 * mean))] = 0.0
        if scale.observed is None:
            extra |= {Key(part, m): 0.0 for part in SHAPE}
        if scale.name == "logit":
            extra[Key("skew", m, terms[m][0])] = 0.0
    twin = from_partition(rows, scales, np.ones((1, rows.n)), terms, extra)
    return 2 * float((state.log - np.log(total)) @ rows.weights - twin.loglik)

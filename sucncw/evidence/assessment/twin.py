"""A mixture's twin: one regression with the mixture's own mean and spread at every value of the covariates.

A mixture can imitate any curve or funnel, also one that no list of rivals holds. If it does no better than its
twin, that is all it does.
"""

import numpy as np

from sucncw.evidence.assessment.candidate import Candidate, Key
from sucncw.evidence.assessment.distinct import Regressions
from sucncw.evidence.assessment.features import Feature
from sucncw.evidence.assessment.starts import from_partition


def lead_over_twin(found: Regressions) -> float:
    """Twice the log-likelihood by which a mixture leads its twin, on the rows that are not in a cluster of outliers."""
    model, state = found.model, found.model.state
    real = [k for own in found.clusters for k in own]
    kept = state.posterior.sum(axis=0) - state.posterior[real].sum(axis=0) < 0.5
    rows = model.rows.weighted(kept + 1e-9)
    total = state.shares[real].sum(axis=0)
    shares, terms, extra = state.shares[real] / total, [], {}
    for m, scale in enumerate(model.scales):
        mean = (shares * state.means[m, real]).sum(axis=0)
        within = np.exp(2 * state.log_spreads[m, real].clip(-9, 9)) * (scale.name != "Poisson")
        between = (shares * (state.means[m, real] - mean) ** 2).sum(axis=0)
        log_spread = 0.5 * np.log((shares * within).sum(axis=0) + between + 1e-3 * (scale.counts is not None))
        columns = Feature("twin mean", order=m), Feature("twin spread", order=m)
        rows.features.update(zip(columns, (mean, log_spread - np.median(log_spread)), strict=True))
        terms.append(columns[:1])
        if scale.name != "logistic":
            extra[Key("spread", m, columns[1])] = 1.0
        if scale.counts is None:
            extra |= {Key(part, m): 0.0 for part in ("skew", "tail", "shift")}
    scales = [
        response.count_scales()[1] if scale.name == "Poisson" else scale
        for scale, response in zip(model.scales, rows.responses, strict=True)
    ]
    twin: Candidate = from_partition(rows, scales, np.ones((1, rows.n)), terms, extra)
    return 2 * float((state.log - np.log(total)) @ rows.weights - twin.loglik)

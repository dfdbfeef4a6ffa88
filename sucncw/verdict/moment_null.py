"""The moment-matched null: one regression with a mixture's own mean and variance at every value of the covariates.

A mixture can imitate any curve or funnel, also one that no list of terms holds. If it does no better than this null,
then that is all it does.
"""

import numpy as np

from sucncw.conditional.families.family import LOG_SPREAD
from sucncw.conditional.families.sinh_arcsinh import SHAPE, SKEW
from sucncw.conditional.predictor import Coefficient
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.distinct import Regressions
from sucncw.verdict.first_values import one_regression
from sucncw.verdict.scales import LOGIT, POISSON, count_scale
from sucncw.verdict.terms import TrialTerm, Variable


def lead_over_null(found: Regressions, single: Candidate) -> float:
    """Twice the log-likelihood by which a mixture leads its null, on the rows that are not in a cluster of outliers.

    With priors pi_k, locations mu_k and spreads s_k, the mixture has the mean mu = sum pi_k mu_k and the variance
    v = sum pi_k (s_k^2 + (mu_k - mu)^2). The null's location is linear in mu, and its log spread in log(v) / 2. Both
    may also draw on those of the best `single` regression. Its errors may be skewed, and its counts overdispersed.
    """
    model = found.model
    real = [cluster for own in found.clusters for cluster in own]
    is_kept = model.posterior.sum(axis=0) - model.posterior[real].sum(axis=0) < 0.5
    real_share = model.priors[real].sum(axis=0)
    priors = model.priors[real] / real_share
    variables: list[Variable] = []

    def centred(name: str, m: int, values: np.ndarray) -> TrialTerm:
        values = np.broadcast_to(values - np.median(values), model.rows.n)
        variables.append(Variable(f"{name} of response {m + 1}", values))
        return variables[-1].as_it_is()

    scales, terms, given = [], [], {}
    for m, scale in enumerate(model.scales):
        mean = (priors * model.locations[m, real]).sum(axis=0)
        variance = (priors * (model.locations[m, real] - mean) ** 2).sum(axis=0)
        if scale.family.has_spread:
            variance += (priors * np.exp(model.log_spreads[m, real]) ** 2).sum(axis=0)
        if scale.is_glm:
            variance += 1e-3  # Equal Poisson rates have none.
        if scale.form is POISSON:
            scale = count_scale(model.rows.responses[m], overdispersed=True)
        scales.append(scale)
        terms.append([centred("the mixture's mean", m, mean), centred("the single mean", m, single.locations[m, 0])])
        if scale.family.has_spread:
            given[Coefficient(LOG_SPREAD, m, centred("the mixture's log spread", m, 0.5 * np.log(variance)))] = 1.0
            given[Coefficient(LOG_SPREAD, m, centred("the single log spread", m, single.log_spreads[m, 0]))] = 0.0
        if not scale.is_glm:
            given |= {intercept(parameter, m): 0.0 for parameter in SHAPE}
        if scale.form is LOGIT:
            given[Coefficient(SKEW, m, terms[m][0])] = 0.0
    rows = model.rows.weighted(is_kept + 1e-9).with_variables(variables)
    null = one_regression(rows, scales, terms, given)
    return 2 * float((model.estimate.evaluation.log_density - np.log(real_share)) @ rows.weights - null.loglik)

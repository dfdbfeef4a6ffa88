"""Information criteria. Lower is better."""

import math
from typing import NamedTuple

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.backends.interface import RowScores
from sucncw.model.data.design import Design
from sucncw.model.specification.spec import Spec


class Criteria(NamedTuple):
    aic: float
    bic: float  # the TBIC when rows are trimmed or a factor is bounded
    icl: float
    icl_soft: float


def find_bic(design: Design, spec: Spec, loglik: float, n_params: float | None = None) -> float:
    """BIC = -2 loglik + D p log(n / D), for p parameters and n kept rows. By default p is the engine's count.

    D is the design effect of the sampling weights, and 1 without them. Unequal weights inflate what a needless
    parameter gains by that factor, so its penalty rises by the same.
    """
    n_params = design.effective_params(spec) if n_params is None else n_params
    effect = design.study.design_effect
    return -2 * loglik + effect * n_params * math.log((design.size - design.n_trimmed(spec)) / effect)


def find_criteria(
    design: Design, spec: Spec, loglik: float, scores: RowScores | Scores, n_params: float | None = None
) -> Criteria:
    """With D and p as in `find_bic`, and the posterior probabilities z:

        AIC = -2 loglik + 2 D p
        ICL = BIC - 2 sum_i log max_k z_ik
        soft ICL = BIC - 2 sum_i sum_k z_ik log z_ik

    The ICLs penalise clusters that overlap. A group is assigned once, so it counts once in their sums.
    """
    n_params = design.effective_params(spec) if n_params is None else n_params
    bic, study = find_bic(design, spec, loglik, n_params), design.study
    posterior = scores.posterior[:, study.leaders]
    weights = scores.weights[study.leaders]
    if study.groups is not None and study.counts is not None:
        weights = np.ones_like(weights)
    return Criteria(
        aic=-2 * loglik + 2 * study.design_effect * n_params,
        bic=bic,
        icl=bic - 2 * float(weights @ np.log(posterior.max(axis=0))),
        icl_soft=bic - 2 * float(weights @ (posterior * np.log(posterior + 1e-300)).sum(axis=0)),
    )

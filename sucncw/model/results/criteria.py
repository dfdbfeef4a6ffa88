"""Information criteria. Lower is better."""

import math
from typing import NamedTuple

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.data.design import Design
from sucncw.model.specification.spec import Spec


class Criteria(NamedTuple):
    aic: float
    bic: float  # the TBIC when rows are trimmed or a factor is bounded
    icl: float
    icl_soft: float


def find_bic(design: Design, spec: Spec, loglik: float) -> float:
    """Unequal sampling weights inflate what a needless parameter gains, so its price rises by the design effect."""
    effect = design.study.design_effect
    return -2 * loglik + effect * design.effective_params(spec) * math.log(
        (design.size - design.n_trimmed(spec)) / effect
    )


def find_criteria(design: Design, spec: Spec, loglik: float, scores: Scores) -> Criteria:
    """A group is assigned once, so it counts once in the ICLs."""
    bic, study = find_bic(design, spec, loglik), design.study
    posterior = scores.posterior[:, study.leaders]
    weights = scores.weights[study.leaders]
    if study.groups is not None and study.counts is not None:
        weights = np.ones_like(weights)
    return Criteria(
        aic=-2 * loglik + 2 * study.design_effect * design.effective_params(spec),
        bic=bic,
        icl=bic - 2 * float(weights @ np.log(posterior.max(axis=0))),
        icl_soft=bic - 2 * float(weights @ (posterior * np.log(posterior + 1e-300)).sum(axis=0)),
    )

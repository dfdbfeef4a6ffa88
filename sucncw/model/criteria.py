"""Information criteria. Lower is better."""

import math
from typing import NamedTuple

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.design import Design
from sucncw.model.spec import Spec


class Criteria(NamedTuple):
    aic: float
    bic: float  # the TBIC when rows are trimmed or a factor is bounded
    icl: float
    icl_soft: float


def find_bic(design: Design, spec: Spec, loglik: float) -> float:
    return -2 * loglik + design.effective_params(spec) * math.log(design.n_rows - design.n_trimmed(spec))


def find_criteria(design: Design, spec: Spec, loglik: float, scores: Scores) -> Criteria:
    bic = find_bic(design, spec, loglik)
    posterior = scores.posterior[:, scores.kept]
    return Criteria(
        aic=-2 * loglik + 2 * design.effective_params(spec),
        bic=bic,
        icl=bic - 2 * float(np.log(posterior.max(axis=0)).sum()),
        icl_soft=bic - 2 * float((posterior * np.log(posterior + 1e-300)).sum()),
    )

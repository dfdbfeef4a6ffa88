"""Own against shared regressors: one slope, estimated both ways in many samples."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sucncw.model.data.design import prepare
from sucncw.model.data.layout import Layout
from sucncw.model.estimation.estimate import estimate
from sucncw.model.population import Population
from sucncw.model.specification.spec import Spec
from sucncw.teaching.simulation import Process

SAMPLES, SLOPE, CROSS_EFFECT = 50, 1.0, 0.8
_ROWS = 100
_OWN = Spec({"y1": ["x1"], "y2": ["x2"]}, errors="normal")
MODELS = {"own": _OWN, "shared": _OWN.replace(equations=dict.fromkeys(_OWN.responses, _OWN.regressors))}


class Estimates(NamedTuple):
    """Of the slope of y1 on x1 in the upper cluster, one a sample."""

    values: np.ndarray

    @property
    def bias(self) -> float:
        return float(self.values.mean() - SLOPE)

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean((self.values - SLOPE) ** 2)))


def process(cross_effect: float, correlation: float) -> Process:
    """y1 depends on x1, and on x2 by `cross_effect`; y2 depends on x2. The covariates have this correlation."""
    population = Population(
        weights=np.ones(2),
        means=np.zeros((2, 2)),
        cov_x=np.array([[[1.0, correlation], [correlation, 1.0]]] * 2),
        coef=np.array([[[5.0, SLOPE, cross_effect], [5.0, 0.0, 1.0]], [[-5.0, -0.5, cross_effect], [-5.0, 0.0, 0.5]]]),
        cov_y=np.array([[[1.0, 0.5], [0.5, 1.0]]] * 2),
        atypical_share=np.zeros((2, 2)),
        inflation=np.ones((2, 2)),
    )
    return Process(population, Layout(_OWN.regressors, {}, _OWN.responses), MODELS["shared"], _ROWS)


@lru_cache(128)
def estimates(cross_effect: float, correlation: float) -> dict[str, Estimates]:
    """The clusters lie far apart, so each fit starts at the true ones."""
    source, slopes = process(cross_effect, correlation), np.empty((len(MODELS), SAMPLES))
    for seed in range(SAMPLES):
        sample = source.sample(seed)
        design = prepare(sample.data, source.spec)
        for row, spec in zip(slopes, MODELS.values(), strict=True):
            coef = estimate(design, spec, init=sample._rows.clusters + 1).parameters(spec.family).coef[:, 0]
            row[seed] = coef[coef[:, 0].argmax(), 1]
    return dict(zip(MODELS, map(Estimates, slopes), strict=True))

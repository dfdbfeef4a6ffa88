"""In which coefficients a mixture's regressions differ."""

import itertools

import numpy as np

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.predictor import Coefficient
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.distinct import Regressions
from sucncw.verdict.terms import ONE


def differing(found: Regressions) -> dict[str, list[str]]:
    """For each response, the terms whose coefficients differ between the regressions, with "level" and "spread".

    A coefficient differs if its Wald statistic exceeds log n, between the largest clusters of some two regressions.
    """
    model = found.model
    largest = sorted(max(own, key=model.sizes.__getitem__) for own in found.clusters)
    levels = [intercept(LOCATION, m) for m in range(len(model.scales))]
    named: dict[str, list[str]] = {}
    for one in dict.fromkeys(levels + model.by_cluster(LOCATION) + model.by_cluster(LOG_SPREAD)):
        selectors = [_as_reported(model, one, cluster) for cluster in largest]
        if any(model.worth([a - b]) > 0 for a, b in itertools.combinations(selectors, 2)):
            names = named.setdefault(str(model.rows.responses[one.response].name), [])
            if _name(one) not in names:
                names.append(_name(one))
    return named


def _name(coefficient: Coefficient) -> str:
    if coefficient.parameter == LOG_SPREAD:
        return "spread"
    return "level" if coefficient.term == ONE else ":".join(coefficient.term.variables)


def _as_reported(model: Candidate, coefficient: Coefficient, cluster: int) -> np.ndarray:
    """As `Estimate.selector`, but with the level taken where the regressors are 0, as in the table of coefficients."""
    weights = model.estimate.selector(coefficient, cluster)
    if coefficient.parameter == LOCATION and coefficient.term == ONE:
        for name in model.rows.equations[coefficient.response]:
            variable = model.rows.variables[name]
            slope = model.estimate.selector(coefficient._replace(term=variable.linear), cluster)
            weights -= variable.centre / variable.spread * slope
    return weights

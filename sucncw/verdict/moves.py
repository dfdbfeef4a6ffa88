"""From one fitted mixture to a neighbour: with a cluster more, with fewer, or with parallel lines."""

import math

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.families.sinh_arcsinh import SHAPE
from sucncw.conditional.mixture import MEMBERSHIP
from sucncw.conditional.predictor import ALL
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.stepwise import made_common
from sucncw.verdict.terms import ONE

# Halves at 0.7 deviations to each side of a cluster, with exp(-0.3) times its spread, keep its variance.
_APART, _NARROWER = 0.7, -0.3
_UNEQUAL = 0.4  # in log spread to each side, for halves at one location


def split(model: Candidate, parameter: str = LOCATION) -> Candidate:
    """The model with its largest cluster cut in two, which differ in location or else in `LOG_SPREAD`.

    The halves can take over from skewed or heavy-tailed errors, so those start at half their size.
    """
    largest, new = int(model.sizes.argmax()), model.k
    values = {}
    for one, value in model.values.items():
        is_freed = one.parameter in (parameter, LOG_SPREAD) and one.term == ONE
        if one.cluster == ALL and not is_freed:
            values[one] = value / 2 if one.parameter in SHAPE else value
            continue
        clusters = list(range(model.k)) if one.cluster == ALL else [one.cluster]
        if largest in clusters:
            clusters.append(new)
        values |= {one.of_cluster(cluster): value for cluster in clusters}
    values.setdefault(intercept(MEMBERSHIP, cluster=new), 0.0)
    for m in range(len(model.scales)):
        deviation = math.exp(min(values.get(intercept(LOG_SPREAD, m, largest), -1.0), 3.0))
        for cluster, sign in ((largest, -1), (new, 1)):
            if parameter == LOCATION:
                values[intercept(LOCATION, m, cluster)] += sign * _APART * deviation
            if (log_spread := intercept(LOG_SPREAD, m, cluster)) in values:
                values[log_spread] += _NARROWER if parameter == LOCATION else sign * _UNEQUAL
    return Candidate.fit(model.rows, model.scales, model.k + 1, values)


def with_only(model: Candidate, clusters: list[int]) -> Candidate:
    """The model with only these clusters. The others' rows go to them, or become noise."""
    places = {ALL: ALL} | {cluster: place for place, cluster in enumerate(clusters)}
    values = {
        one.of_cluster(places[one.cluster]): value for one, value in model.values.items() if one.cluster in places
    }
    for first in [one for one in values if one.parameter == MEMBERSHIP and one.cluster == 0]:
        baseline = values.pop(first)  # Log odds are against the first cluster.
        for other in map(first.of_cluster, range(1, len(clusters))):
            values[other] = values.get(other, 0.0) - baseline
    return Candidate.fit(model.rows, model.scales, len(clusters), values)


def with_common_slopes(model: Candidate) -> Candidate:
    slopes = [one for one in model.by_cluster() if one.term != ONE]
    return model.refit(made_common(model.values, model.sizes, slopes)) if slopes else model

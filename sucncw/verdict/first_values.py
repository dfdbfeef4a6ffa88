"""Fitting a model from a partition of the rows, with robust least squares in each cluster as its first values."""

import math
from collections.abc import Sequence

import numpy as np

from sucncw.conditional.component import ERROR_SLOPE
from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.families.normal import spread
from sucncw.conditional.mixture import MEMBERSHIP
from sucncw.conditional.predictor import ALL, Coefficient, Columns
from sucncw.conditional.robust import least_squares
from sucncw.verdict.candidate import Candidate, Values, intercept
from sucncw.verdict.rows import Rows
from sucncw.verdict.scales import Scale
from sucncw.verdict.terms import ONE, TrialTerm


def from_partition(
    rows: Rows,
    scales: Sequence[Scale],
    members: np.ndarray,
    terms: Sequence[Sequence[TrialTerm]],
    given: Values | None = None,
) -> Candidate:
    """The model in which each cluster has its own intercept, spread and slopes on each response's `terms`.

    Args:
        members: (K, n) each row's probability of each cluster.
        given: further coefficients with their first values. The least squares allow for them.
    """
    k, given = len(members), given or {}
    values: dict[Coefficient, float] = {}
    for place, weights in enumerate(members * rows.weights + 1e-9):
        cluster = place if k > 1 else ALL
        if place > 0:
            values[intercept(MEMBERSHIP, cluster=cluster)] = math.log(
                weights.sum() / (members[0] @ rows.weights + 1e-9)
            )
        earlier_errors: list[np.ndarray] = []
        for m, scale in enumerate(scales):
            names = [Coefficient(LOCATION, m, term, cluster) for term in (ONE, *terms[m])]
            columns = np.array([*rows.matrix([ONE, *terms[m]]), *earlier_errors])
            target, widths = scale.values - given_location(rows, given, m), given_spread(rows, given, m)
            coef, deviation = least_squares(columns / widths, target / widths, weights)
            earlier_errors.append(target - coef[: len(names)] @ columns[: len(names)])
            names += [Coefficient(ERROR_SLOPE, m, ONE, cluster, earlier) for earlier in range(m)]
            values |= dict(zip(names, coef.tolist(), strict=True))
            if scale.family.has_spread:
                values[intercept(LOG_SPREAD, m, cluster)] = math.log(deviation)
    return Candidate.fit(rows, scales, k, {**values, **given})


def one_regression(
    rows: Rows, scales: Sequence[Scale], terms: Sequence[Sequence[TrialTerm]], given: Values | None = None
) -> Candidate:
    return from_partition(rows, scales, np.ones((1, rows.n)), terms, given)


def given_location(rows: Rows, values: Values, response: int) -> np.ndarray:
    """(n,) what these coefficients add to a response's location."""
    return linear_predictor(values, LOCATION, response, rows.term_values)


def given_spread(rows: Rows, values: Values, response: int) -> np.ndarray:
    """(n,) the factor by which they widen its errors."""
    return spread(linear_predictor(values, LOG_SPREAD, response, rows.term_values))


def linear_predictor(values: Values, parameter: str, response: int, columns: Columns) -> np.ndarray:
    """For coefficients that are common to all clusters."""
    total = np.zeros(len(columns[ONE]))
    for one, value in values.items():
        if (one.parameter, one.response) == (parameter, response):
            total += value * columns[one.term]
    return total

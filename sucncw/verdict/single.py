"""The strongest single regression: each response on its best scale, with the extensions that earn their place."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sucncw.conditional.component import ERROR_SLOPE
from sucncw.conditional.families.family import LOCATION
from sucncw.conditional.mixture import NOISE
from sucncw.conditional.predictor import Coefficient
from sucncw.conditional.robust import least_squares
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.extensions import prediction_name
from sucncw.verdict.first_values import one_regression
from sucncw.verdict.rows import Rows
from sucncw.verdict.scales import LOG, LOGIT, Scale, curved_scales, glm_scales, ordinal_scales
from sucncw.verdict.stepwise import extend, simplify
from sucncw.verdict.terms import ONE, Variable

_MOST_EARLIER = 4  # responses on whose errors a later one may depend


class SingleRegressions(NamedTuple):
    """The regressions of one response by itself."""

    linear: Candidate  # the user's equation, with normal errors
    by_scale: list[Candidate]  # the best on each scale that was tried, the default one first
    slopes: np.ndarray  # of the linear prediction, on the standardised regressors
    prediction: Variable | None  # that prediction, where there are several regressors

    @property
    def best(self) -> Candidate:
        return min(self.by_scale, key=lambda model: model.bic)


def fit_single_regressions(rows: Rows) -> SingleRegressions:
    """`rows` has one response."""
    response, terms = rows.responses[0], rows.own_terms
    linear = one_regression(rows, rows.default_scales, terms)
    slopes, prediction = np.array([linear.values[Coefficient(LOCATION, 0, term)] for term in terms[0]]), None
    if len(slopes) > 1:
        prediction = Variable(prediction_name(response.name), slopes @ rows.matrix(terms[0]))
        rows = rows.with_variables([prediction])
        linear = dataclasses.replace(linear, rows=rows)
    extended = extend(linear)

    curved = _promising(extended, curved_scales(response, typical=extended.posterior[0] > 0.5))
    glms = sorted((one_regression(rows, [scale], terms) for scale in glm_scales(response)), key=lambda one: one.bic)
    transformed = [one_regression(rows, [scale], terms) for scale in curved + ordinal_scales(response)]
    return SingleRegressions(linear, [extended, *map(extend, glms[:1] + transformed)], slopes, prediction)


def _promising(default: Candidate, scales: Sequence[Scale]) -> list[Scale]:
    """Of the scales that beat the default one by least squares: the best, and the usual logarithm or logit.

    This is the profile likelihood of Box and Cox (1964) with BIC's penalty, on the rows that are not noise:
    n log(RSS / n) - 2 sum(log Jacobian) + parameters log n. It is taken with the user's terms and with those of the
    `default` model, and the better counts.
    """
    if not scales:
        return []
    rows = default.rows
    weights = rows.weights * default.posterior[0]
    weights = np.where(weights > 0.5 * rows.weights, weights, 0.0)
    designs = [rows.matrix([ONE, *rows.own_terms[0]])]
    extended = [one.term for one in default.values if one.parameter == LOCATION]
    if len(extended) > len(designs[0]):
        designs.append(rows.matrix(extended))

    def profile_bic(scale: Scale) -> float:
        found = []
        for columns in designs:
            residuals = scale.values - least_squares(columns, scale.values, weights)[0] @ columns
            variance = np.average(residuals**2, weights=weights) + 1e-12
            deviance = weights.sum() * np.log(variance) - 2 * weights @ scale.log_jacobian
            found.append(deviance + (len(columns) + scale.df) * rows.penalty)
        return float(min(found))

    to_beat, values = profile_bic(default.scales[0]), {scale: profile_bic(scale) for scale in scales}
    better = sorted((scale for scale in scales if values[scale] < to_beat), key=values.__getitem__)
    return better[:1] + [scale for scale in better[1:] if scale.form in (LOG, LOGIT) and scale.df == 1]


def join(rows: Rows, models: Sequence[Candidate]) -> Candidate:
    """One regression of all the responses from one of each, with correlated errors."""
    if len(models) == 1:
        return models[0]
    values: dict[Coefficient, float] = {}
    for m, model in enumerate(models):
        values |= {one._replace(response=m): value for one, value in model.values.items() if one.parameter != NOISE}
        values |= {Coefficient(ERROR_SLOPE, m, ONE, earlier=earlier): 0.0 for earlier in range(m)}
    return Candidate.fit(rows, [model.scales[0] for model in models], 1, values)


def best_joint(rows: Rows, singles: Sequence[SingleRegressions]) -> Candidate:
    """The best single regression of all the responses. Its rows hold every variable that was made on the way.

    Error slopes suffice for jointly normal errors of constant spread. For any other dependence, each earlier
    response's standardised error becomes a variable of the later ones, in units of their own spread.
    """
    if len(singles) == 1:
        return singles[0].best
    rows = rows.with_variables(one.prediction for one in singles if one.prediction is not None)
    joint = join(rows, [one.best for one in singles])
    spreads = np.exp(joint.log_spreads[:, 0])
    standardised = (joint.residuals[:, 0] / spreads).clip(-8, 8)
    errors: dict[int, list[Variable]] = {}
    for m, response in enumerate(rows.responses):
        for earlier in range(max(0, m - _MOST_EARLIER), m):
            name = f"the error of {rows.responses[earlier].name}, for {response.name}"
            errors.setdefault(m, []).append(Variable(name, standardised[earlier] * spreads[m], is_error=True))
    rows = rows.with_variables(variable for own in errors.values() for variable in own)
    rows = dataclasses.replace(rows, errors={m: [variable.name for variable in own] for m, own in errors.items()})
    return extend(simplify(dataclasses.replace(joint, rows=rows)))

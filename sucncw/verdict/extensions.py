"""What a model may have beyond the user's equations, and which terms are on offer for it."""

import itertools
from collections.abc import Collection, Iterator
from enum import Enum, auto
from typing import NamedTuple

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.families.sinh_arcsinh import SHAPE, SKEW
from sucncw.conditional.mixture import MEMBERSHIP
from sucncw.conditional.predictor import ALL, Coefficient
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.rows import Rows
from sucncw.verdict.scales import LOGIT
from sucncw.verdict.terms import TermKind, TrialTerm, Variable

_MOST_CROSSED = 16  # variables whose products are tried

Nested = list[TrialTerm]  # The first one, two, ... of these terms may enter together.


class Extension(Enum):
    CURVE = auto()  # in the mean. A further linear term is offered with the curves.
    PRODUCT = auto()
    SPREAD = auto()  # one that changes with the covariates
    SHAPE = auto()  # skewed errors, or heavy or light tails
    MEMBERSHIP = auto()  # shares of the clusters that change with the covariates
    DEPENDENCE = auto()  # between the responses' errors, beyond their correlation


class Offer(NamedTuple):
    """Sequences of terms for one linear predictor, which is named by its intercept."""

    predictor: Coefficient
    sequences: list[Nested]


def extension_of(coefficient: Coefficient) -> Extension | None:
    """None for what any mixture of linear regressions has."""
    term = coefficient.term
    if coefficient.parameter in SHAPE:
        return Extension.SHAPE
    if term.is_of_error:
        return Extension.DEPENDENCE
    if term.kind in (TermKind.INTERCEPT, TermKind.COVARIATE_GROUP):
        return None
    if coefficient.parameter == MEMBERSHIP:
        return Extension.MEMBERSHIP
    if coefficient.parameter == LOG_SPREAD:
        return Extension.SPREAD
    if term.kind is TermKind.LINEAR:
        return None
    return Extension.PRODUCT if term.kind is TermKind.PRODUCT else Extension.CURVE


def extensions_in(model: Candidate) -> set[Extension]:
    return {extension for one in model.values if (extension := extension_of(one)) is not None}


def prediction_name(response: str) -> str:
    """Of the variable that holds a response's linear prediction. A curve in it is a single-index model."""
    return f"the predicted {response}"


def smooth_variables(rows: Rows, response: int) -> list[Variable]:
    """The variables along which a response may curve."""
    names = [*rows.covariates, *rows.predictors, prediction_name(rows.responses[response].name)]
    return [rows.variables[name] for name in names if name in rows.variables]


def offers(model: Candidate, wanted: Collection[Extension]) -> Iterator[Offer]:
    """The terms that may enter each linear predictor. Steps and the errors' shape are proposed in `stepwise.py`."""
    rows = model.rows
    clusters = list(range(model.k)) if model.k > 1 else []
    products = _products(rows) if Extension.PRODUCT in wanted else []
    for m, scale in enumerate(model.scales):
        for cluster in (ALL, *clusters):
            curves = _curves(rows, m, cluster) if Extension.CURVE in wanted else []
            yield Offer(intercept(LOCATION, m, cluster), curves + products)
        if Extension.SPREAD in wanted and scale.family.has_spread:
            yield Offer(intercept(LOG_SPREAD, m), _spreads(rows, m))
        if Extension.DEPENDENCE in wanted and model.k == 1:
            cubics = [_polynomial(rows.variables[name], 3) for name in rows.errors.get(m, [])]
            yield Offer(intercept(LOCATION, m), cubics + [cubic[1:] for cubic in cubics])
            if scale.family.has_spread:
                yield Offer(intercept(LOG_SPREAD, m), [part for cubic in cubics for part in (cubic[:2], cubic[1:2])])
        if Extension.SHAPE in wanted and scale.form is LOGIT:  # Between two bounds the skew turns round with the mean.
            yield Offer(intercept(SKEW, m), [[variable.linear] for variable in smooth_variables(rows, m)])
    if Extension.MEMBERSHIP in wanted:
        quadratics = [_polynomial(rows.variables[name], 2) for name in rows.sources]
        for cluster in clusters[1:] if model.k == 2 else clusters:  # Of two clusters, one's log odds say it all.
            yield Offer(intercept(MEMBERSHIP, cluster=cluster), quadratics)


def _polynomial(variable: Variable, degree: int) -> Nested:
    return [variable.linear, *variable.powers(degree)]


def _products(rows: Rows) -> list[Nested]:
    crossed = [rows.variables[name] for name in rows.sources[:_MOST_CROSSED]]
    return [[first.times(second)] for first, second in itertools.combinations(crossed, 2)]


def _curves(rows: Rows, response: int, cluster: int) -> list[Nested]:
    """A cluster's own curve is at most a quartic, since it has fewer rows to show it."""
    if cluster != ALL:
        return [rows.variables[name].powers(4) for name in rows.covariates]
    found = [[rows.linear(name)] for name in rows.regressors]
    for variable in smooth_variables(rows, response):
        found += [variable.powers(), variable.waves, *([bend] for bend in variable.bends)]
    return found


def _spreads(rows: Rows, response: int) -> list[Nested]:
    """For the log spread: a quadratic in any variable, or in a smooth one a square, four waves or its logarithm."""
    smooth = smooth_variables(rows, response)
    names = dict.fromkeys([*rows.sources, *(variable.name for variable in smooth)])
    found = [_polynomial(rows.variables[name], 2) for name in names]
    for variable in smooth:
        found += [variable.powers(2), variable.waves[:4], variable.bends[:1]]
    return found

"""What a regression needed beyond the user's equations, in words, and the equations that supply it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sucncw.conditional.families.family import LOCATION
from sucncw.conditional.families.sinh_arcsinh import LOG_TAIL, SKEW
from sucncw.conditional.predictor import Coefficient
from sucncw.errors import SucncwError
from sucncw.model.data.design import prepare
from sucncw.model.formulas import terms
from sucncw.model.results.fitted import Fitted
from sucncw.model.specification.spec import Spec
from sucncw.model.words import listed
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.extensions import Extension, extension_of
from sucncw.verdict.result import Remedy
from sucncw.verdict.scales import LOGISTIC, PLAIN
from sucncw.verdict.terms import TermKind

_WORTH_NAMING = 4.0  # in BIC
_MOST_OFFERS = 3
_ON_AN_END = 0.03  # the share of the rows from which a floor or a ceiling is named
_STEADY = 0.8  # the correlation with a variable from which a spread is said to grow or shrink with it


class Change(NamedTuple):
    """A change of the equations."""

    label: str
    apply: Callable[[Spec], Spec]
    transforms_response: bool = False


class Cause(NamedTuple):
    worth: float  # in BIC; for a floor or a ceiling, its rows
    clause: str
    extension: Extension | None = None
    change: Change | None = None


def find_causes(model: Candidate, scale_gains: list[float], fit: Fitted) -> list[Cause]:
    """Those worth naming, the weightiest first. `scale_gains` are what each response's scale gains in BIC."""
    layouts = [fit.design.layout]
    if fit.design.predictors:
        layouts.append(fit.design.predictors.layout)
    owners = {name: owner for layout in layouts for name, owner in zip(layout.terms, layout.owners, strict=True)}
    found: list[Cause] = []
    for m, gain in enumerate(scale_gains):
        found += [*_of_scale(model, m, gain), *_of_ends(model, m), *_of_terms(model, m, owners)]
    return sorted((cause for cause in found if cause.worth > _WORTH_NAMING), key=lambda cause: -cause.worth)


def _of_scale(model: Candidate, m: int, gain: float) -> Iterator[Cause]:
    form, y = model.scales[m].form, model.rows.responses[m].name
    if form.function:
        transformed = terms.transform(form.function, y)
        change = Change(f"Take the {form.function_words} of {y}", lambda spec: spec.with_response(y, transformed), True)
        yield Cause(gain, form.meaning.format(y), change=change)
    elif form is not PLAIN:
        yield Cause(math.inf if form is LOGISTIC else gain, form.meaning.format(y))


def _of_ends(model: Candidate, m: int) -> Iterator[Cause]:
    response = model.rows.responses[m]
    if response.intervals is None or model.scales[m].is_glm:
        return
    for bounds, word in zip(response.intervals, ("floor", "ceiling"), strict=True):
        is_on_end = np.isinf(bounds)
        if is_on_end.mean() > _ON_AN_END:
            yield Cause(is_on_end.sum(), f"{response.name} piles up at a {word} of {response.values[is_on_end][0]:g}")


def _of_terms(model: Candidate, m: int, owners: dict[str, str]) -> Iterator[Cause]:
    """One cause for each extension and set of variables. `owners` give the user's name for a column of the design."""
    own_terms, unit = model.rows.own_terms[m], dict(zip(model.values, np.eye(len(model.values)), strict=True))
    together: dict[tuple[Extension | None, tuple[str, ...]], list[Coefficient]] = defaultdict(list)
    for one in (one for one in model.values if one.response == m):
        extension = extension_of(one)
        if one.parameter == LOCATION and one.term.kind is TermKind.LINEAR and one.term not in own_terms:
            together[None, one.term.variables].append(one)
        elif extension not in (None, Extension.MEMBERSHIP):
            together[extension, one.term.variables].append(one)
    for (extension, _), coefficients in together.items():
        clause, change = _describe(model, extension, coefficients, owners)
        yield Cause(model.worth([unit[one] for one in coefficients]), clause, extension, change)


def _describe(
    model: Candidate, extension: Extension | None, coefficients: list[Coefficient], owners: dict[str, str]
) -> tuple[str, Change | None]:
    """An `extension` of None stands for a regressor that the equation lacks."""
    names, y = coefficients[0].term.variables, model.rows.responses[coefficients[0].response].name
    x = [owners.get(name, name) for name in names]

    def adding(label: str, *added: str) -> Change:
        return Change(label, lambda spec: spec.with_terms(list(added), responses=[y]))

    if extension is None:
        return f"{y} also depends on {x[0]}", adding(f"Add {x[0]} to the equation of {y}", x[0])
    if extension is Extension.DEPENDENCE:
        return "the responses' errors are not jointly normal", None
    if extension is Extension.SHAPE:
        return _shape_clause(model, coefficients[0]), None
    if extension is Extension.SPREAD:
        verb = _trend(model, coefficients) if x[0] == names[0] else "changes"  # A dummy has no direction.
        return f"the spread of {y} {verb} with {x[0]}", None
    if extension is Extension.PRODUCT:
        return f"the effect of {x[0]} on {y} depends on {x[1]}", adding(f"Add {x[0]} × {x[1]}", terms.product(*x))
    if names[0] not in owners:
        return f"{y} follows a curve in the covariates together", None

    clause, used = f"{y} follows a curve in {x[0]}", {one.term for one in coefficients}
    kinds = {term.kind for term in used}
    if TermKind.STEP in kinds:
        return f"{y} jumps at a value of {x[0]}", None
    if kinds == {TermKind.LOG} and model.rows.variables[names[0]].low > 0:
        return clause, adding(f"Add the log of {x[0]}", terms.transform("log", x[0]))
    if kinds == {TermKind.POWER} and {term.degree for term in used} == {2}:
        return clause, adding(f"Add the square of {x[0]}", terms.power(x[0]))
    return clause, adding(f"Add the square and cube of {x[0]}", terms.power(x[0]), terms.power(x[0], 3))


def _shape_clause(model: Candidate, coefficient: Coefficient) -> str:
    m = coefficient.response
    errors = f"the errors of {model.rows.responses[m].name}" if len(model.scales) > 1 else "the errors"
    if coefficient.term.variables:
        return f"the skew of {errors} changes with {coefficient.term.variables[0]}"
    skew, log_tail = (model.values.get(intercept(parameter, m), 0.0) for parameter in (SKEW, LOG_TAIL))
    if abs(skew) > 0.6 * abs(log_tail):
        return f"{errors} are skewed"
    return f"{errors} have {'heavy' if log_tail < 0 else 'short'} tails"


def _trend(model: Candidate, coefficients: list[Coefficient]) -> str:
    rows = model.rows
    curve = sum(model.values[one] * rows.term_values[one.term] for one in coefficients)
    correlation = np.corrcoef(curve, rows.variables[coefficients[0].term.variables[0]].values)[0, 1]
    if correlation > _STEADY:
        return "grows"
    return "shrinks" if correlation < -_STEADY else "changes"


def better_equations(causes: list[Cause], base: Spec, fit: Fitted) -> list[Remedy]:
    """`base` with all the causes' changes, then with each alone. Only models that the table can hold are offered."""
    changes = [cause.change for cause in causes if cause.change is not None]
    usable: dict[str, Change] = {}
    with_all = base
    # Terms go in first, while the responses still have their names.
    for change in sorted(changes, key=lambda change: change.transforms_response):
        try:
            changed = change.apply(with_all)
            if changed != with_all:
                prepare(fit.table, changed)
                usable[change.label], with_all = change, changed
        except SucncwError:
            continue
    # Terms that were found on another scale are no use without it.
    alone = [change for change in usable.values() if change.transforms_response] or list(usable.values())
    remedies = [Remedy(change.label, change.apply(base)) for change in alone[:_MOST_OFFERS]]
    if len(usable) > _MOST_OFFERS:
        return [Remedy("Make all the changes", with_all), *remedies]
    if len(usable) > 1:
        first, *others = usable
        return [Remedy(listed([first, *(label[0].lower() + label[1:] for label in others)]), with_all), *remedies]
    return remedies

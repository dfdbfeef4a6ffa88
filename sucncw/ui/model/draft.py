"""The model while it is being chosen: the arguments of a `Spec`, which need not be valid yet."""

import dataclasses
from collections.abc import Callable
from typing import Any

import pandas as pd

from sucncw.files.columns import column
from sucncw.model.equations import equations_on, parse_equations, storable
from sucncw.model.formulas.terms import (
    Term,
    has_intercept,
    raw_columns,
    source_columns,
    with_intercept,
    without_level_calls,
    without_marker,
)
from sucncw.model.layout import table_columns
from sucncw.model.spec import Spec
from sucncw.ui import state
from sucncw.ui.model.covariates import save as save_model
from sucncw.ui.widgets import Widget, bound

Draft = dict[str, Any]
Equations = dict[str, list[str]]

_DEFAULTS = {
    field.name: field.default for field in dataclasses.fields(Spec) if field.default is not dataclasses.MISSING
}


def load() -> Draft:
    draft: Draft = _DEFAULTS | {"equations": {}, "categorical": {}, "membership": [], "common": []}
    draft |= state.choice("model") or {}
    if not draft["equations"]:
        return draft | {"equations": {}}
    equations = parse_equations(draft["equations"], draft["x"] or [])
    return draft | {"equations": _without_level_calls(equations)}


def save(draft: Draft) -> None:
    """A regressor that has left the equations is no longer common."""
    regressors = {str(name) for names in draft["equations"].values() for name in names}
    common = [name for name in draft["common"] if name in regressors or name[2:-1] in regressors]
    save_model(draft | {"equations": storable(draft["equations"], draft["x"] or []), "common": common})


def control(
    widget: Widget, name: str, value: Any, edit: Callable[[Draft, Any], Draft], label: str, **options: Any
) -> Any:
    """A widget that shows `value`, and stores `edit(draft, new value)` as the chosen model."""
    return bound(widget, f"model.{name}", value, lambda new: save(edit(load(), new)), label, **options)


def setting(widget: Widget, draft: Draft, name: str, label: str, **options: Any) -> Any:
    """A widget for one argument as it stands."""
    return control(widget, name, draft[name], lambda old, new: old | {name: new}, label, **options)


def covariates_of(draft: Draft) -> list[str]:
    """The columns of X, whether or not an equation uses them."""
    return _sources(draft["equations"], draft["x"] or [])


def terms_of(draft: Draft) -> list[str]:
    """The derived regressors, each of which some equation uses."""
    names = (name for names in draft["equations"].values() for name in without_marker(names))
    return [name for name in dict.fromkeys(names) if isinstance(name, Term)]


def with_responses(draft: Draft, responses: list[str]) -> Draft:
    """A new response starts with every covariate, and stops being one itself."""
    covariates = [name for name in covariates_of(draft) if name not in responses]
    old = draft["equations"]
    known = {name: name for name in old}  # A widget gives a derived response back as plain text.
    fresh = with_intercept(covariates, not old or any(map(has_intercept, old.values())))
    return _with_columns(draft, {known.get(name, name): old.get(name, fresh) for name in responses}, covariates)


def with_covariates(draft: Draft, covariates: list[str]) -> Draft:
    """A new covariate starts in every equation. One that leaves takes its terms along."""
    added = [name for name in covariates if name not in covariates_of(draft)]
    equations = {response: names + added for response, names in draft["equations"].items()}
    return _with_columns(draft, equations, covariates)


def with_regressor(response: str, regressor: str, draft: Draft, used: bool) -> Draft:
    names = [name for name in draft["equations"][response] if name != regressor] + [regressor] * used
    return _with_columns(draft, draft["equations"] | {response: names}, covariates_of(draft))


def with_terms(draft: Draft, terms: list[str]) -> Draft:
    """In every equation."""
    equations = {response: names + terms for response, names in draft["equations"].items()}
    return _with_columns(draft, equations, covariates_of(draft))


def with_intercepts(draft: Draft, wanted: bool) -> Draft:
    return draft | {"equations": {y: with_intercept(names, wanted) for y, names in draft["equations"].items()}}


def with_typed(draft: Draft, formulas: list[str], table: pd.DataFrame) -> Draft:
    """With these equations in place of the variables chosen so far. Refuses those that the table cannot serve."""
    design = {name: draft[name] for name in ("group", "weights", "counts")}
    typed = Spec(equations_on(table, formulas, design))
    for name in table_columns(table, typed):
        column(table, name)
    kept = {name: level for name, level in draft["categorical"].items() if name in typed.columns}
    declared = {name: level or kept.get(name) for name, level in typed.categorical.items()}
    return draft | {
        "equations": _without_level_calls(typed.equations),
        "x": None,
        "categorical": kept | declared,
        "group": typed.group or draft["group"],
    }


def with_reference(name: str, draft: Draft, level: str | None) -> Draft:
    return draft | {"categorical": draft["categorical"] | {name: level}}


def with_declared(offered: list[str], draft: Draft, declared: list[str]) -> Draft:
    """Of the `offered` columns, treat just the `declared` ones as categorical."""
    others = {name: level for name, level in draft["categorical"].items() if name not in offered}
    return draft | {"categorical": others | {name: draft["categorical"].get(name) for name in declared}}


def _without_level_calls(equations: Equations) -> Equations:
    """The page declares levels apart from the equations."""
    return {response: list(map(without_level_calls, names)) for response, names in equations.items()}


def _sources(equations: Equations, x: list[str]) -> list[str]:
    regressors = [name for names in equations.values() for name in names]
    raw = raw_columns(x + regressors)
    return list(dict.fromkeys([*x, *(source for name in regressors for source in source_columns(name, raw))]))


def _with_columns(draft: Draft, equations: Equations, covariates: list[str]) -> Draft:
    raw = raw_columns(covariates_of(draft))

    def ordered(names: list[str]) -> list[str]:
        terms = (name for name in names if isinstance(name, Term))
        derived = [name for name in terms if set(source_columns(name, raw)) <= set(covariates)]
        return [name for name in covariates if name in names and name not in derived] + derived

    equations = {response: ordered(names) for response, names in equations.items()}
    equations = equations and parse_equations(equations, covariates)
    used = set(_sources(equations, []))
    return draft | {
        "equations": equations,
        "x": None if used == set(covariates) else covariates,
        "categorical": {
            name: level for name, level in draft["categorical"].items() if name in covariates + draft["membership"]
        },
    }

"""The model while it is being chosen: the arguments of a `Spec`, which need not be valid yet."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.columns import column, source_name
from sucncw.model.data.layout import is_categorical, table_columns, usable_rows
from sucncw.model.formulas.expressions import quote
from sucncw.model.formulas.terms import (
    Term,
    has_intercept,
    raw_columns,
    source_columns,
    with_intercept,
    with_level_calls,
    without_level_calls,
    without_marker,
)
from sucncw.model.specification.equations import equations_on, format_equations, parse_equations, storable
from sucncw.model.specification.levels import list_levels
from sucncw.model.specification.spec import Spec
from sucncw.ui import state
from sucncw.ui.model.covariates import save as save_model
from sucncw.ui.widgets import Widget, bound

Draft = dict[str, Any]
Equations = dict[str, list[str]]

_LAST_EQUATIONS = "model.last_equations"  # as they were when the last response was removed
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


def edit(change: Callable[..., Draft], *arguments: Any) -> None:
    """Store `change(draft, *arguments)` as the chosen model. Every edit on the Model page passes through here."""
    was_shown = is_as_shown()
    before = load()
    draft = change(before, *arguments)
    if draft["equations"]:
        regressors = {str(name) for names in draft["equations"].values() for name in names}
        common = [name for name in draft["common"] if name in regressors or name[2:-1] in regressors]
        draft = draft | {"common": common}
        draft = draft | {"categorical": _with_usable_references(draft)}
    elif before["equations"]:
        state.set_choice(_LAST_EQUATIONS, storable(before["equations"], before["x"] or []))
    save_model(draft | {"equations": storable(draft["equations"], draft["x"] or [])})
    if was_shown:
        note_shown()


def note_shown() -> None:
    """Record the model that this window shows, or that its user has just made of it."""
    _window()["model"] = state.choice("model")


def is_as_shown() -> bool:
    """False if the chosen model has been changed from elsewhere, such as another window, since this one showed it."""
    return _window().get("model") == state.choice("model")


def _window() -> dict[str, Any]:
    return state.cached("model.shown", None, dict)


def levels_in_use(draft: Draft, name: str) -> list[str]:
    """A column's levels in the rows that the model would be fitted to. They are listed anew only when those change."""
    rows = state.cached("model.rows_in_use", draft, lambda: _rows_in_use(draft))

    def find() -> list[str]:
        try:
            return list_levels(column(state.require_analysis().table, name, rows))
        except SucncwError:  # The summary names the cause.
            return []

    return state.cached(f"model.levels_in_use.{name}", hash(rows.tobytes()), find)


def _rows_in_use(draft: Draft) -> np.ndarray:
    """Their positions; all rows while the draft is no valid model."""
    table = state.require_analysis().table
    try:
        return usable_rows(table, Spec.from_dict(draft))
    except SucncwError:
        return np.arange(len(table))


def _with_usable_references(draft: Draft) -> dict[str, str | None]:
    """A reference level whose rows have all been left out gives way to the first level that is left."""
    return {
        name: level if level is not None and level in levels_in_use(draft, name) else None
        for name, level in draft["categorical"].items()
    }


def control(
    widget: Widget, name: str, value: Any, change: Callable[[Draft, Any], Draft], label: str, **options: Any
) -> Any:
    """A widget that shows `value`, and stores `change(draft, new value)` as the chosen model."""
    return bound(widget, f"model.{name}", value, partial(edit, change), label, **options)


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
    """A new response stops being a covariate.

    It takes over the regressors of a response that it replaces. Otherwise it starts with every covariate and term.
    """
    covariates = [name for name in covariates_of(draft) if name not in responses]
    old = draft["equations"]
    earlier = old or _last_equations(draft)
    dropped = [names for response, names in earlier.items() if response not in responses]
    if dropped:
        sources = _sources(earlier, [])
        fresh = dropped[0] + [name for name in covariates if name not in sources]
    else:
        terms = terms_of(draft | {"equations": earlier})
        fresh = with_intercept(covariates + terms, not earlier or any(map(has_intercept, earlier.values())))
    known = {name: name for name in earlier}  # A widget gives a derived response back as plain text.
    equations = {known.get(name, name): earlier.get(name, fresh) for name in responses}
    return _with_columns(draft, equations, covariates)


def _last_equations(draft: Draft) -> Equations:
    stored = state.choice(_LAST_EQUATIONS)
    return _without_level_calls(parse_equations(stored, draft["x"] or [])) if stored else {}


def with_covariates(draft: Draft, covariates: list[str]) -> Draft:
    """A new covariate starts in every equation. One that leaves takes its terms along."""
    added = [name for name in covariates if name not in covariates_of(draft)]
    equations = {response: names + added for response, names in draft["equations"].items()}
    return _with_columns(draft, equations, covariates)


def with_regressor(response: str, regressor: str, draft: Draft, used: bool) -> Draft:
    names = [name for name in draft["equations"][response] if name != regressor]
    if used:
        names.append(regressor)
    return _with_columns(draft, draft["equations"] | {response: names}, covariates_of(draft))


def with_terms(draft: Draft, terms: list[str]) -> Draft:
    """Add the terms to every equation."""
    equations = {response: names + terms for response, names in draft["equations"].items()}
    return _with_columns(draft, equations, covariates_of(draft))


def with_intercepts(draft: Draft, wanted: bool) -> Draft:
    return draft | {"equations": {y: with_intercept(names, wanted) for y, names in draft["equations"].items()}}


def with_typed(draft: Draft, formulas: list[str], table: pd.DataFrame) -> Draft:
    """With these equations in place of the variables chosen so far. Refuses those that name no column of the table.

    They are taken as typed: rows are grouped only by a `| id`, and a number column has levels only within `C()`.
    """
    typed = Spec(equations_on(table, formulas, {name: draft[name] for name in ("weights", "counts")}))
    for name in table_columns(table, typed):
        column(table, source_name(table, name))
    known = draft["categorical"]
    categorical = {name: known[name] for name in draft["membership"] if name in known and name not in typed.columns}
    for name in typed.columns:
        if name in typed.categorical or (name in known and _always_has_levels(table, name)):
            categorical[name] = typed.categorical.get(name) or known.get(name)
    equations = _without_level_calls(typed.equations)
    return draft | {"equations": equations, "x": None, "categorical": categorical, "group": typed.group}


def as_typed(draft: Draft, table: pd.DataFrame) -> list[str]:
    """The formulas that `with_typed` reads back to this draft."""
    declared = [name for name in draft["categorical"] if not _always_has_levels(table, name)]
    equations = {
        response: [with_level_calls(name, declared) for name in names] for response, names in draft["equations"].items()
    }
    formulas = format_equations(equations, draft["x"] or [])
    if draft["group"] is None:
        return formulas
    return [f"{formula} | {quote(draft['group'])}" for formula in formulas]


def _always_has_levels(table: pd.DataFrame, name: str) -> bool:
    return name in table.columns and is_categorical(column(table, name))


def with_reference(name: str, draft: Draft, level: str | None) -> Draft:
    return draft | {"categorical": draft["categorical"] | {name: level}}


def with_declared(offered: list[str], draft: Draft, declared: list[str]) -> Draft:
    """Of the `offered` columns, treat just the `declared` ones as categorical."""
    others = {name: level for name, level in draft["categorical"].items() if name not in offered}
    return draft | {"categorical": others | {name: draft["categorical"].get(name) for name in declared}}


def _without_level_calls(equations: Equations) -> Equations:
    """The equations with `C(a)` written as `a`, since the page has its own control for categorical columns."""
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

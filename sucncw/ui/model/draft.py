"""The model while it is being chosen: the arguments of a `Spec`, which need not be valid yet."""

import dataclasses
from collections.abc import Callable
from typing import Any

from sucncw.model.equations import parse_equations
from sucncw.model.spec import Spec
from sucncw.ui import state
from sucncw.ui.widgets import Widget, bound

Draft = dict[str, Any]

_DEFAULTS = {
    field.name: field.default for field in dataclasses.fields(Spec) if field.default is not dataclasses.MISSING
}


def load() -> Draft:
    draft: Draft = _DEFAULTS | {"equations": {}, "categorical": {}} | (state.choice("model") or {})
    return draft | {"equations": parse_equations(draft["equations"]) if draft["equations"] else {}}


def control(
    widget: Widget, name: str, value: Any, edit: Callable[[Draft, Any], Draft], label: str, **options: Any
) -> Any:
    """A widget that shows `value`, and stores `edit(draft, new value)` as the chosen model."""
    return bound(
        widget, f"model.{name}", value, lambda new: state.set_choice("model", edit(load(), new)), label, **options
    )


def setting(widget: Widget, draft: Draft, name: str, label: str, **options: Any) -> Any:
    """A widget for one argument as it stands."""
    return control(widget, name, draft[name], lambda old, new: old | {name: new}, label, **options)


def covariates_of(draft: Draft) -> list[str]:
    """The columns of X, whether or not an equation uses them."""
    regressors = [name for names in draft["equations"].values() for name in names]
    return list(dict.fromkeys([*(draft["x"] or []), *regressors]))


def with_responses(draft: Draft, responses: list[str]) -> Draft:
    """A new response starts with every covariate, and stops being one itself."""
    covariates = [name for name in covariates_of(draft) if name not in responses]
    return _with_columns(draft, {name: draft["equations"].get(name, covariates) for name in responses}, covariates)


def with_covariates(draft: Draft, covariates: list[str]) -> Draft:
    """A new covariate starts in every equation."""
    added = [name for name in covariates if name not in covariates_of(draft)]
    equations = {response: names + added for response, names in draft["equations"].items()}
    return _with_columns(draft, equations, covariates)


def with_regressor(response: str, covariate: str, draft: Draft, used: bool) -> Draft:
    names = [name for name in draft["equations"][response] if name != covariate] + [covariate] * used
    return _with_columns(draft, draft["equations"] | {response: names}, covariates_of(draft))


def with_reference(name: str, draft: Draft, level: str | None) -> Draft:
    return draft | {"categorical": draft["categorical"] | {name: level}}


def with_declared(offered: list[str], draft: Draft, declared: list[str]) -> Draft:
    """Of the `offered` columns, treat just the `declared` ones as categorical."""
    others = {name: level for name, level in draft["categorical"].items() if name not in offered}
    return draft | {"categorical": others | {name: draft["categorical"].get(name) for name in declared}}


def _with_columns(draft: Draft, equations: dict[str, list[str]], covariates: list[str]) -> Draft:
    equations = {response: [name for name in covariates if name in names] for response, names in equations.items()}
    used = {name for names in equations.values() for name in names}
    return draft | {
        "equations": equations,
        "x": None if used == set(covariates) else covariates,
        "categorical": {name: level for name, level in draft["categorical"].items() if name in covariates},
    }

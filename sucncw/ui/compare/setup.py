"""Choosing what to search."""

from typing import Any

import streamlit as st

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.families import FAMILIES, family_label
from sucncw.model.formulas.terms import has_intercept, with_intercept
from sucncw.model.results.summary import equation_lines
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.structures import STRUCTURES
from sucncw.parallel.executor import count_workers
from sucncw.selection.room import check_search
from sucncw.selection.search.plan import (
    COMMON_STRUCTURES,
    CRITERIA,
    ERRORS,
    METHODS,
    SELECTION_KS,
    Plan,
    candidates_of,
    selection_plan,
)
from sucncw.selection.search.running import describe_work, parts
from sucncw.ui import navigation, state
from sucncw.ui.compare import stored
from sucncw.ui.formulas import show_formulas
from sucncw.ui.glossary import explain
from sucncw.ui.messages import library_message
from sucncw.ui.widgets import escape, guard, kept

_BUTTONS = {"search": "Start the search", "regressors": "Select regressors", "classes": "Compare the classes"}
_ALL, _COMMON, _OWN, _CHOSEN = "All 14", "Common 6", "As in the model", "Choose"


def draw(name: str, spec: Spec) -> None:
    selecting = name == "regressors"
    widest = {y: with_intercept(candidates_of(spec), has_intercept(names)) for y, names in spec.equations.items()}
    show_formulas(widest if selecting else spec.equations)
    with st.container(horizontal=True, gap="medium"):
        choices: dict[str, Any] = {
            "k": _clusters(name, (SELECTION_KS if selecting else Plan.k)[-1]),
            "errors": _errors(name),
        }
        if name != "classes":
            texts = CRITERIA | {"icl_soft": "Soft ICL"}
            choices["criterion"] = _switch(f"{name}.criterion", "bic", "Criterion", texts, "criterion")
    if selecting:
        choices |= _selection(spec)
    choices |= _structures(name, spec, choices.get("method"))
    plan = None
    with guard():
        for label, key in (("kind of errors", "errors"), ("structure", "cov_x"), ("structure", "cov_y")):
            if not choices[key]:
                raise SucncwError(f"There is nothing to search. Choose at least one {label}.")
        asked = selection_plan(spec, **choices) if selecting else Plan(spec, **choices)
        work, method, caution = _work(name, asked)
        way = f" Method: {method}." if choices.get("method") == "auto" else ""
        st.markdown(f"**{work[0].upper()}{work[1:]}.**{way} {escape(_held(name, spec))}")
        if caution:
            st.warning(library_message(caution), icon=":material/warning:")
        plan = asked
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        if st.button(_BUTTONS[name], type="primary", icon=":material/play_arrow:", disabled=plan is None):
            assert plan is not None
            stored.start(name, plan)
        navigation.page_link(
            "model", "Change the candidates or trimming" if selecting else "Change the equations or trimming"
        )


def _work(name: str, plan: Plan) -> tuple[str, str, str]:
    """The size of the work in words, its method and any warning. Raises where the table cannot hold it."""

    def measure() -> tuple[str, str, str]:
        search = stored.kind(name)(state.require_analysis().table, plan)
        return describe_work(search, count_workers()), parts(search)[0].method, check_search(search)

    return state.cached(f"compare.{name}.work", plan, measure)


def _held(name: str, spec: Spec) -> str:
    """A sentence on the settings of the model that the search does not vary."""
    held = []
    if name != "classes":
        held.append(f"{spec.covariates} covariates")
    if spec.trim:
        held.append(f"{100 * spec.trim:g} % trimmed")
    if spec.bounded:
        held.append("the bounds")
    return f"Held as on the Model page: {', '.join(held)}." if held else ""


def _switch(name: str, default: str, label: str, texts: dict[str, str], term: str) -> str:
    options = {"options": list(texts), "format_func": texts.get, "required": True, "help": explain(term)}
    return kept(st.segmented_control, f"compare.{name}", default, label, **options)


def _number(name: str, default: int, label: str, low: int, high: int, term: str) -> int:
    options = {"min_value": low, "max_value": high, "width": 150, "help": explain(term)}
    return kept(st.number_input, f"compare.{name}", default, label, **options)


def _clusters(name: str, most: int) -> range:
    ends = [
        _number(f"{name}.{label}", default, f"{label.capitalize()} clusters", 1, limits.MAX_CLUSTERS, "k_range")
        for label, default in (("fewest", 1), ("most", most))
    ]
    return range(min(ends), max(ends) + 1)


def _errors(name: str) -> list[str]:
    options = {"options": list(FAMILIES), "format_func": family_label, "selection_mode": "multi"}
    return kept(st.pills, f"compare.{name}.errors", list(ERRORS), "Errors to try", help=explain("errors"), **options)


def _structures(name: str, spec: Spec, method: str | None) -> dict[str, list[str]]:
    """The covariance structures to search. Fixed covariates, and a factor with a bound, stay at VVV."""
    default = {"search": _ALL, "classes": _COMMON}.get(name, _ALL if method == "genetic" else _OWN)
    presets = {text: text for text in (_ALL, _COMMON, _OWN, _CHOSEN)}
    choice = f"{name}.structures.genetic" if method == "genetic" else f"{name}.structures"
    preset = _switch(choice, default, "Structures", presets, "structure")
    chosen = {}
    for factor, what, bound in (("cov_x", "covariates", spec.c_x), ("cov_y", "errors", spec.c_y)):
        if bound or (factor == "cov_x" and spec.covariates == "fixed" and name != "classes"):
            chosen[factor] = ["VVV"]
        elif preset == _CHOSEN:
            options = {"options": STRUCTURES, "selection_mode": "multi"}
            label = f"Structures of the {what}"
            chosen[factor] = kept(st.pills, f"compare.{name}.{factor}", COMMON_STRUCTURES, label, **options)
        else:
            chosen[factor] = {_ALL: list(STRUCTURES), _COMMON: COMMON_STRUCTURES, _OWN: [getattr(spec, factor)]}[preset]
    if spec.bounded:
        st.caption("A bound needs the structure VVV, so a factor that has one keeps it.")
    return chosen


def _selection(spec: Spec) -> dict[str, Any]:
    pairs = {equation_lines({y: [name]})[0]: (y, name) for y in spec.responses for name in candidates_of(spec)}
    choices: dict[str, Any] = {}
    for place, key, label in zip(st.columns(2), ("force_in", "force_out"), ("Always in", "Never in"), strict=True):
        with place:
            options = {"options": list(pairs), "placeholder": "None", "help": explain("forced")}
            picked = [pairs[text] for text in kept(st.multiselect, f"compare.regressors.{key}", [], label, **options)]
        choices[key] = {response: [name for y, name in picked if y == response] for response in spec.responses}
    with st.container(horizontal=True, gap="medium"):
        texts = {method: method.capitalize() for method in METHODS} | {"auto": "Automatic"}
        choices["method"] = _switch("regressors.method", "auto", "Method", texts, "selection")
        if choices["method"] == "genetic":
            for key, low in (("population", 4), ("generations", 1)):
                choices[key] = _number(f"regressors.{key}", getattr(Plan, key), key.capitalize(), low, 10_000, key)
    return choices

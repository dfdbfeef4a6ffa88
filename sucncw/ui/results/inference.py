"""Intervals for the coefficients, and tests of their equality across clusters."""

import math
from typing import Any

import pandas as pd
import streamlit as st

from sucncw import limits
from sucncw.evidence.inference.information import NotRegular, irregularity
from sucncw.evidence.inference.methods import FEWEST_REPLICATES, REPLICATES
from sucncw.evidence.inference.result import Uncertainty
from sucncw.export.numerals import rounded_by
from sucncw.export.words import EQUALITY_NOTE
from sucncw.jobs.about_fit import job_name
from sucncw.jobs.kinds.inference import (
    LEVEL_CHOICE,
    LEVELS,
    METHOD_CHOICE,
    SHORT_HOME,
    chosen_level,
    chosen_method,
    default_method,
    find_uncertainty,
    offered_methods,
    result_name,
    stored_short,
)
from sucncw.model.results.fit import Fit
from sucncw.plots.forest import forest_plot
from sucncw.ui import charts, jobs, state
from sucncw.ui.glossary import explain
from sucncw.ui.messages import library_message
from sucncw.ui.results.controls import response_switch, switch_row
from sucncw.ui.results.parts import heading
from sucncw.ui.results.verdict import kept_for, key_of
from sucncw.ui.tables import number_text, p_text, show_table, strong
from sucncw.ui.widgets import escape, kept

_METHOD_NAMES = {"information": "Observed information", "sandwich": "Sandwich", "bootstrap": "Bootstrap"}
_MARK = "†"


def render(fit: Fit) -> None:
    if fit.coef.empty:
        st.caption("This model has no coefficients.")
        return
    methods, (default, stand_in) = offered_methods(fit), default_method(fit, lambda method: _find(fit, method))
    with switch_row():
        method = chosen_method(fit, state.result, state.choices()) or default
        method = _switch(fit, METHOD_CHOICE, "Method", {name: _METHOD_NAMES[name] for name in methods}, method)
        percents = {level: f"{100 * level:g} %" for level in LEVELS}
        level = _switch(fit, LEVEL_CHOICE, "Confidence", percents, chosen_level(fit, state.choices()))
    cause = irregularity(fit)
    try:
        if not cause:
            _find(fit, methods[0])  # It may turn out not to apply.
        uncertainty = _find(fit, method)
    except NotRegular as error:
        method, cause, uncertainty = "bootstrap", error.cause, _find(fit, "bootstrap")
    if cause:
        st.caption(f"This fit needs the bootstrap: {cause}.")
    verdict = state.result(SHORT_HOME)
    short = state.cached("inference.short", (fit, verdict), lambda: stored_short(fit, verdict))
    stand_in = short or stand_in
    if method == "bootstrap" or uncertainty is None:
        _offer_job(fit, method, uncertainty, waiting=uncertainty is None and stand_in is None)
    if uncertainty is None and method == "bootstrap" and stand_in is not None:
        source = "a short one" if short else f"the {_METHOD_NAMES[stand_in.method].lower()}"
        st.caption(f"This fit calls for the bootstrap. Until it has run, {source} stands in.")
        uncertainty = stand_in
    if uncertainty is None:
        return

    names = fit.core.names
    conditional, *cautions = map(names.in_text, uncertainty.notes)
    heading("Intervals", "interval", escape(f"{uncertainty.description} {conditional}"))
    if cautions:
        bullet = "- " if len(cautions) > 1 else ""
        box, icon = (st.warning, "warning") if uncertainty.unreliable else (st.info, "info")
        box("\n".join(bullet + library_message(note) for note in cautions), icon=f":material/{icon}:")
    table, responses = uncertainty.coef(level), response_switch(fit)
    table = table[table["response"].isin(responses)]
    figure = state.cached(
        "inference.forest", (uncertainty, level, responses, names), lambda: forest_plot(table, level, names)
    )
    charts.draw(figure, "results-forest", name="Forest plot")
    with st.container(horizontal=True, gap="medium"):
        with st.container(width="content"):
            heading("Estimates", "std_error")
            show_table(_readable(table, level))
            if table["unreliable"].any():
                st.caption(f"{_MARK} Unreliable, for the reason given above.")
        if fit.k > 1:
            with st.container(width="content"):
                _equality(fit, uncertainty, responses)


def _switch(fit: Fit, name: str, label: str, texts: dict[Any, str], default: Any) -> Any:
    """A choice that holds for this fit alone."""
    options = {"options": list(texts), "format_func": texts.get, "required": True}
    return kept_for(fit, st.segmented_control, name, default, label, help=explain(name.replace(".", "_")), **options)


def _find(fit: Fit, method: str) -> Uncertainty | None:
    stored = state.result(result_name(method))
    key = fit, stored and (stored.get("fit"), stored.get("found"))
    return state.cached(f"inference.{method}", key, lambda: find_uncertainty(fit, method, stored))


def _offer_job(fit: Fit, method: str, uncertainty: Uncertainty | None, waiting: bool) -> None:
    name = job_name(result_name(method), key_of(fit))
    params: dict[str, Any] = {"fit": key_of(fit), "method": method}
    job = jobs.job(name)
    running = job is not None and job.active
    with switch_row():
        label = "Work out the intervals"
        if method == "bootstrap":
            label = "Run the bootstrap" if uncertainty is None else "Run it again"
            sizes = {"min_value": FEWEST_REPLICATES, "max_value": limits.MAX_REPLICATES, "step": 100}
            seeds = {"min_value": 0, "max_value": 2**31 - 1}
            for choice, default, bounds in (("replicates", REPLICATES, sizes), ("seed", 0, seeds)):
                options = {"help": explain(f"bootstrap_{choice}"), "width": 150, **bounds}
                params[choice] = kept_for(
                    fit, st.number_input, f"inference.{choice}", default, choice.capitalize(), **options
                )
        if st.button(label, type="primary" if uncertainty is None else "secondary", disabled=running):
            jobs.submit("inference", params, name=name)
    if waiting:
        idle = "Press the button for standard errors, intervals and tests. The work goes on in the background."
        st.caption("The intervals will appear here when the work is done." if running else idle)


def _readable(table: pd.DataFrame, level: float) -> pd.DataFrame:
    """A coefficient's clusters one under another, with its name on the first."""
    rows = table.iloc[table.groupby(["response", "term"], sort=False).ngroup().argsort(kind="stable")]
    first = rows["cluster"] == 1
    intervals = list(zip(rows["ci_low"], rows["ci_high"], rows["std_error"], rows["unreliable"], strict=True))
    columns = {
        "Response": rows["response"].where(~rows["response"].duplicated(), ""),
        "Term": rows["term"].where(first, ""),
        "cluster": rows["cluster"],
        "Estimate": list(map(rounded_by, rows["estimate"], rows["std_error"])),
        "Std. error": list(map(rounded_by, rows["std_error"], rows["std_error"])),
        f"{100 * level:g} % interval": [
            "n/a" if math.isnan(error) else f"{rounded_by(low, error)} to {rounded_by(high, error)}{_mark(unsure)}"
            for low, high, error, unsure in intervals
        ],
        "p-value": rows["p_value"].map(p_text),
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def _mark(unreliable: bool) -> str:
    return f" {_MARK}" if unreliable else ""


def _equality(fit: Fit, uncertainty: Uncertainty, responses: list[str]) -> None:
    heading("Equal across clusters?", "equality", EQUALITY_NOTE)
    clusters = list(range(1, fit.k + 1))
    if fit.k > 2:
        options = {
            "options": clusters,
            "format_func": lambda k: escape(fit.core.names.of(k)),
            "selection_mode": "multi",
        }
        clusters = kept(st.pills, f"inference.clusters.{fit.k}", clusters, "Compare", **options)
        if len(clusters) < 2:
            st.caption("Pick two clusters or more.")
            return
    tests = uncertainty.equality(clusters)
    tests = tests[tests["response"].isin(responses)]
    if fit.spec.common:  # A coefficient that the clusters share leaves nothing to test.
        tests = tests[tests["df"] > 0]
    columns = {
        "Response": tests["response"].where(~tests["response"].duplicated(), ""),
        "Term": tests["term"],
        "χ²": [number_text(value, 2) if value < 1e9 else number_text(value) for value in tests["chi_square"]],
        "df": tests["df"],
        "p-value": [
            strong(p_text(p)) if p < 0.05 and not unsure else p_text(p) + _mark(unsure)
            for p, unsure in zip(tests["p_value"], tests["unreliable"], strict=True)
        ],
    }
    show_table(pd.DataFrame(columns).reset_index(drop=True))
    st.caption("Bold: below 0.05, with no allowance for the number of tests.")

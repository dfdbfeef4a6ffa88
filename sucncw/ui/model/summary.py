"""The chosen model in words and numbers, and the button that fits it."""

from typing import Any

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.model.data.design import Design, prepare
from sucncw.model.estimation.engine_setup import refuse_gaps_in_x
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.subset import chosen_rows
from sucncw.model.words import counted
from sucncw.ui import jobs, navigation, state
from sucncw.ui.compare.recommendation import find_good_model
from sucncw.ui.formulas import show_formulas
from sucncw.ui.glossary import explain
from sucncw.ui.model import draft as drafts
from sucncw.ui.model import rows, unfitted
from sucncw.ui.model.draft import Draft
from sucncw.ui.widgets import escape, guard

_CHANGED = "The model has been changed in another window, so nothing was started. Check it, then press again."


def draw(draft: Draft) -> None:
    """Draw the summary and its buttons. A button does nothing if another window has changed the model on screen."""
    spec, was_shown = None, drafts.is_as_shown()
    if not draft["equations"]:
        st.info("Choose at least one response, then the covariates that might explain it.")
    else:
        show_formulas(draft["equations"])
        with guard():
            rows.refuse_unread(draft)
            spec = _describe(Spec.from_dict(draft))
    drafts.note_shown()

    def may_start() -> bool:
        if not was_shown:
            st.warning(_CHANGED, icon=":material/sync_problem:")
        return was_shown

    look: dict[str, Any] = {"type": "primary", "icon": ":material/play_arrow:", "width": "stretch"}
    is_pressed = st.button("Fit the model", disabled=spec is None, **look)
    if spec is not None:
        if is_pressed and may_start():
            jobs.submit_fit(spec)
        find_good_model(spec, may_start)
    _stored_fit()
    unfitted.draw()


def _describe(spec: Spec) -> Spec:
    """Show what the model amounts to on this table. Raises where the table cannot hold it."""
    design = _design(spec)
    design.check_size(spec)
    refuse_gaps_in_x(design, spec)
    with st.container(horizontal=True, gap="medium"):
        st.metric("Class", spec.class_name, help=explain("class"), width="content")
        st.metric("Parameters", design.n_params(spec), help=explain("n_params"), width="content")
        st.metric("Rows", f"{design.n_rows:,}", help="The rows that the fit can use.", width="content")
    notes = [f"{counted(spec.k, 'cluster')}, {spec.description}."]
    if missing := int(chosen_rows(state.require_analysis().table, **spec.subset).sum()) - design.n_rows:
        cause = "a missing value" if design.study.weights is None else "a missing value or a weight of 0"
        notes.append(f"Left out for {cause}: {counted(missing, 'row')}.")
    if spec.trim:
        notes.append(f"Rows to be trimmed: {design.n_trimmed(spec):,}.")
    st.caption(escape(" ".join(notes)))
    return spec


def _design(spec: Spec) -> Design:
    """The model's rows as arrays. That takes a while on a large table, so it is cached by the columns and rows."""
    columns = Spec(spec.equations, k=1, covariates=spec.covariates, x=spec.x, categorical=spec.categorical)
    columns, table = columns.replace(**spec.subset, **spec.study_options), state.require_analysis().table
    try:
        return state.cached("model.design", columns, lambda: prepare(table, columns))
    except SucncwError:  # the model as chosen words its own refusal, and a bound may even let it pass
        return prepare(table, spec)


def _stored_fit() -> None:
    if state.require_analysis().result_stamp("fit") is None:
        return
    with guard():
        if state.fit_is_stale():
            st.caption("Results shows an earlier model. It stays under History when you fit this one.")
        else:
            navigation.page_link("results", "This model is fitted: see the results", icon=":material/check_circle:")

"""The Results page: the fit in words, then one section at a time."""

from textwrap import shorten

import streamlit as st

from sucncw.export.tables import to_csv
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import equation_lines, sentences
from sucncw.ui import clicks, jobs, navigation, state
from sucncw.ui.glossary import explain
from sucncw.ui.results import intervals, lineage, verdict, warnings
from sucncw.ui.results.sections import SECTIONS, is_wanted, load
from sucncw.ui.saving import file_stem
from sucncw.ui.tables import naming
from sucncw.ui.widgets import escape, guard, kept, kept_tabs


def render() -> None:
    fit = state.require_fit()
    with st.container():
        if state.fit_is_stale():
            _stale_notice(fit)
        _summary(fit)
    tabs = kept_tabs("results.section", list(SECTIONS))
    for tab, (section, views) in zip(tabs, SECTIONS.items(), strict=True):
        if tab.open:
            with tab, naming(fit.core.names):
                wanted = {view: [part for part in parts if is_wanted(part, fit)] for view, parts in views.items()}
                for part in wanted[_choose_view(section, [view for view in wanted if wanted[view]])]:
                    with st.container(), guard():
                        load(part)(fit)


def _choose_view(section: str, views: list[str]) -> str:
    if len(views) == 1:
        return views[0]
    name = f"results.view.{section}"
    return kept(st.pills, name, views[0], section, options=views, required=True, label_visibility="collapsed")


def _stale_notice(fit: Fit) -> None:
    job, spec = jobs.job("fit"), state.current_spec()
    notice = "These results no longer match the chosen model: it has changed since this fit."
    if spec is not None and len(fit.spec.responses) == 1 and set(fit.spec.responses) < set(spec.responses):
        notice = "These results do not match the chosen model: they are of only one of its responses."
    if job is not None and job.active:
        st.info(f"{notice} The new fit will show here, and this one stays under History.", icon=":material/history:")
        return
    st.warning(notice, icon=":material/history:")
    with st.container(horizontal=True):
        if spec is None:
            navigation.page_link("model", "Finish the model", icon=":material/tune:")
        elif st.button("Fit the chosen model", type="primary"):
            jobs.submit_fit(spec)
        st.button("Go back to this model", on_click=clicks.ahead(state.choose_model, fit.spec.to_dict()))


def _summary(fit: Fit) -> None:
    spec = fit.spec
    top = st.container(horizontal=True, gap="medium")
    with top, st.container(gap="xsmall"):
        judged = verdict.of(fit)
        first, *rest = map(escape, sentences(fit.core, judged is not None and judged.supports_fit))
        st.markdown(" ".join([f"**{first}**", *rest]))
        with guard():
            intervals.differences(fit, judged)
        formulas = escape(shorten("; ".join(equation_lines(spec.equations)), 220, placeholder=" ..."))
        st.caption(f"{lineage.label()}{spec.class_name}: {escape(spec.description)}. {formulas}", help=explain("class"))
    with top, st.container(width="content", gap=None, horizontal_alignment="center"):
        st.download_button(
            "Download with clusters",
            lambda: to_csv(fit.annotated(expected=True)),
            f"{file_stem(state.require_analysis())}-clusters.csv",
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
            help="Your table as CSV, with each row's cluster, category and probabilities added.",
        )
        lineage.name_clusters(fit)
    with guard():
        lineage.changed_rows(fit)
    with st.container(gap="xsmall"), guard():
        verdict.banner(fit)
    warnings.draw(fit)

"""The Data page: the ways to load a table, or the table that is open."""

import streamlit as st

from sucncw.model.words import counted
from sucncw.teaching.examples import EXAMPLES, Example
from sucncw.ui import clicks, jobs, navigation, state
from sucncw.ui.data import analyses, explore, reading, roles, start
from sucncw.ui.widgets import escape, guard


def render() -> None:
    if analyses.is_asked_for():
        analyses.draw()
        return
    analysis = state.current_analysis()
    if analysis is None or not analysis.has_table:
        start.draw()
        return
    screen: dict[str, bool] = state.cached("data.screen", None, dict)  # forgotten when the analysis changes
    if screen.get("loading"):
        if st.button(f"Back to {escape(analysis.name)}", icon=":material/arrow_back:", type="tertiary"):
            screen.clear()
            st.rerun()
        start.draw()
        return

    example = EXAMPLES.get(str(state.choice("data.example")))
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container(gap=None):
                st.subheader(escape(analysis.name), anchor=False)
                with guard():
                    st.caption(state.cached("data.size", None, _size))
            if st.button("Load another table", type="tertiary", icon=":material/upload:"):
                screen["loading"] = True
                st.rerun()
            _next_steps(example)
        if example is not None:
            _about(example)
        with guard():
            reading.draw(analysis)
    with guard():
        roles.draw()
    explore.draw()


def _size() -> str:
    table = state.require_analysis().table
    rows, columns = table.shape
    size = f"{counted(rows, 'row')}, {counted(columns, 'column')}"
    if incomplete := int(table.isna().any(axis=1).sum()):
        have = "row has" if incomplete == 1 else "rows have"
        return f"{size}. {incomplete:,} {have} a missing value. A fit leaves out rows that lack one it needs."
    return f"{size}, no missing values"


def _next_steps(example: Example | None) -> None:
    if st.button("Choose a model", type="secondary" if example else "primary", icon=":material/tune:"):
        navigation.go("model")
    if example:
        st.button(
            "Fit the ready model", type="primary", icon=":material/play_arrow:", on_click=clicks.ahead(_fit, example)
        )


def _fit(example: Example) -> None:
    from sucncw.model.specification.spec import Spec

    spec = Spec(**example.model)
    state.choose_model(spec.to_dict())
    jobs.queue_fit(spec)


def _about(example: Example) -> None:
    formulas = " and ".join(f"`{y} ~ {' + '.join(xs)}`" for y, xs in example.model["equations"].items())
    st.markdown(f"{example.shows} The ready model looks for {example.model['k']} clusters in {formulas}.")
    st.caption(f"{example.columns} Origin: {example.origin}. Licence: {escape(example.licence)}.")

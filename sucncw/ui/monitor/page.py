"""The Monitor page: set a grid up, choose a trimming level, choose a solution."""

import streamlit as st

from sucncw.export.tables import to_csv
from sucncw.model.results.summary import equation_lines
from sucncw.model.words import counted
from sucncw.selection.monitoring.result import Monitoring
from sucncw.ui import jobs, outdated, state
from sucncw.ui.messages import library_message
from sucncw.ui.monitor import levels, setup, solutions
from sucncw.ui.widgets import escape, guard


def render() -> None:
    table = state.require_analysis().table
    grid, is_earlier = None, False
    with guard():
        grid, is_earlier = outdated.shown("monitor", lambda stored: Monitoring.from_dict(table, stored))
    job = jobs.job("monitor")
    running = job is not None and job.active
    if grid is None and not running:
        spec = state.require_spec()
        st.markdown(
            "Monitoring fits your model many times over. **Step 1** shows how many rows must be trimmed before the"
            " clusters settle. **Step 2** ranks the distinct solutions at that level, over K and the bounds."
        )
        with st.container(border=True):
            setup.draw(spec)
        return
    if (chosen := state.current_spec()) is not None:
        with st.expander("Set up another grid"), guard():
            setup.draw(chosen)
    if grid is None:
        st.info("The plots will appear here as the first models are fitted.")
        return
    outdated.say_which("monitor", "grid", is_earlier)
    _account(grid)
    with guard():
        trim = levels.draw(grid)
        solutions.draw(grid, trim)
    _all_models(grid)


def _account(grid: Monitoring) -> None:
    """Say what was monitored, and how far it got."""
    base, counts = grid._grid.base, grid.table["status"].value_counts()
    equations = "; ".join(equation_lines(base.equations))
    notes = [f"{counted(counts.sum(), 'model')} of {equations}, with {base.description}."]
    if failed := counts.get("failed", 0):
        notes.append(f"{failed:,} could not be fitted: the end of the page says why.")
    if not grid.complete:
        done = counts.sum() - counts.get("pending", 0)
        notes.append(f"{done:,} fitted so far, so the plots below may change.")
    st.caption(escape(" ".join(notes)))
    outdated.warn(grid, "This grid is of an earlier model", "Set up another grid to monitor the one now chosen.")


def _all_models(grid: Monitoring) -> None:
    table = grid.table
    failed = table[table["status"] == "failed"]
    if len(failed):
        with st.expander(f"{counted(len(failed), 'model')} could not be fitted"):
            for k, reasons in failed.groupby("k")["reason"]:
                first = library_message(reasons.iloc[0])
                st.markdown(f"**K = {k}**, {counted(len(reasons), 'model')}. The first: {first}")
    st.download_button(
        "Download the table of models",
        lambda: to_csv(table),
        "monitoring.csv",
        "text/csv",
        icon=":material/download:",
        on_click="ignore",
    )

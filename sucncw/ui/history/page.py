"""The History page: the list of fits, and two of them side by side."""

import streamlit as st

from sucncw.jobs.history import Entry, History
from sucncw.model.results.fit import Fit
from sucncw.ui import side_by_side, state, verdicts
from sucncw.ui.history import kept, listing
from sucncw.ui.messages import library_message
from sucncw.ui.widgets import empty_page, guard, kept_tabs
from sucncw.ui.widgets import kept as kept_widget


def render() -> None:
    history = state.history()
    if not history.entries:
        empty_page("Nothing is fitted yet. Every fit will be kept here.", "model", "Choose a model")
    fits, pair = kept_tabs(kept.TAB, [kept.FITS, kept.SIDE_BY_SIDE])
    if fits.open:
        with fits, guard():
            listing.draw(history)
    else:
        with pair, guard():
            _pair(history)


def _pair(history: History) -> None:
    if len(history.entries) < 2:
        st.info("There is one fit so far. Fit another model, and the two can be compared here.")
        return
    second = history.current or history.entries[-1]
    first = history.before(second) or next(one for one in history.entries[::-1] if one is not second)
    chosen = []
    for place, side, default in zip(st.columns(2, gap="medium"), side_by_side.SIDES, (first, second), strict=True):
        with place, st.container(border=True, height="stretch"), guard():
            chosen.append(_side(history, side, default))
    if len(chosen) == 2:
        side_by_side.draw(*(side_by_side.Side(fit, entry.about) for entry, fit in chosen))


def _side(history: History, side: str, default: Entry) -> tuple[Entry, Fit]:
    entries = {entry.number: entry for entry in history.entries[::-1]}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = {"options": list(entries), "format_func": lambda number: entries[number].label}
        entry = entries[kept_widget(st.selectbox, f"history.{side}", default.number, side, **options)]
        if st.button(f"Open {side}", icon=":material/scatter_plot:", key=state.widget_key(f"history-open-{side}")):
            kept.reopen(entry)
    fit, judged = kept.fit_of(entry, side), kept.verdict_of(entry)
    side_by_side.describe(fit, judged is not None and judged.supports_fit)
    if judged is not None:
        verdicts.show(judged, reasons=False)
    if fit.warnings:
        with st.expander(f"Warnings ({len(fit.warnings)})", type="compact"):
            st.markdown("\n".join(f"- {library_message(warning)}" for warning in fit.warnings))
    return entry, fit

"""The fit's place in the history: the names of its clusters, and what a change of rows did to it."""

import streamlit as st

from sucncw.evidence.comparison import what_changed
from sucncw.jobs import history as stored
from sucncw.model.results.fit import Fit
from sucncw.model.results.names import MAX_LENGTH
from sucncw.model.specification.spec import Spec
from sucncw.ui import navigation, state
from sucncw.ui.history import kept
from sucncw.ui.widgets import escape, guard


def label() -> str:
    """Which fit this is, once there is more than one. Markdown."""
    history = state.history()
    entry = history.current
    return f"{escape(entry.label)}. " if entry and (history.count > 1 or entry.title) else ""


def name_clusters(fit: Fit) -> None:
    if (entry := state.history().current) is None:
        return
    # The key changes with the names, which closes the popover and starts its form afresh.
    key = state.widget_key(f"names-{entry.number}-{hash(fit.core.names) % 16**8:x}")
    with st.popover("Name the clusters", icon=":material/label:", type="tertiary", key=key):
        with st.form(f"{key}-form", border=False):
            names = [
                st.text_input(
                    f"Cluster {k}", fit.core.names.own(k), MAX_LENGTH, f"{key}-{k}", placeholder=f"{size:,} rows"
                )
                for k, size in enumerate(fit.core.sizes, 1)
            ]
            asked = st.form_submit_button("Use these names", type="primary")
        with guard():
            if asked:
                stored.set_names(state.require_analysis(), entry.number, list(fit.named(names).core.names.given))
                st.rerun()


def changed_rows(fit: Fit) -> None:
    """Say what has changed, if the fit before this one is the same model on other rows."""
    history = state.history()
    entry = history.current
    if entry is None or (before := history.before(entry)) is None:
        return
    spec = Spec.from_dict(before.fit["spec"])
    if spec.subset == fit.spec.subset or spec.replace(**fit.spec.subset) != fit.spec:
        return
    earlier = kept.fit_of(before, "before")
    changes = state.cached("results.changed", (earlier, fit), lambda: what_changed(earlier, fit))
    with st.container(horizontal=True, vertical_alignment="center", border=True, key="changed-rows"):
        lead = f"**Against fit {before.number}, of {earlier.n_rows:,} rows.**"
        st.container().markdown(f"{lead} {escape(' '.join(changes))}")
        if st.button("Side by side", type="tertiary", icon=":material/compare_arrows:"):
            kept.choose_pair(before, entry)
            navigation.go("history")
        if st.button("Undo", type="tertiary", icon=":material/undo:", help=f"Go back to fit {before.number}."):
            kept.undo(entry)

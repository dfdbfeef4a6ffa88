"""What a comparison of model classes has found."""

import streamlit as st

from sucncw.model.results.summary import equation_lines
from sucncw.plots.search import class_distances
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.trials import FITTED
from sucncw.ui.compare import choosing, opening, pairs, winner
from sucncw.ui.compare.choosing import Picker
from sucncw.ui.messages import library_message
from sucncw.ui.results.parts import heading
from sucncw.ui.widgets import escape


def draw(name: str, comparison: ClassComparison) -> None:
    table, picker = comparison.table, Picker(name, comparison)
    first, *rest = map(escape, comparison._sentences())
    with st.container(border=True):
        st.markdown(" ".join([f"**{first}**", *rest]))
        st.caption(escape("; ".join(equation_lines(comparison._plan.spec.equations))))
        winner.draw(name, comparison)
    if comparison.note:
        st.info(comparison.note)
    heading("The best model of each class", "classes", "Click a bar or the box at the left of a row to choose a class.")
    if table["bic"].notna().any():
        choosing.plot(picker, "bars", "BIC by class of model", class_distances)
    chosen = st.container(border=True, horizontal=True, vertical_alignment="bottom", gap="medium")
    choosing.leaderboard(picker, table)
    choosing.download(name, table)
    with chosen:
        _chosen(picker, comparison)


def _chosen(picker: Picker, comparison: ClassComparison) -> None:
    row = choosing.number(picker, "Class number")
    entry = comparison.table.iloc[row]
    unfitted, joint = entry["status"] not in FITTED, entry["mixtures"] == "joint"
    words = f"**{comparison._describe(row).capitalize()}**, {entry['errors']} errors, K = {entry['k']}."
    st.markdown(f"{words} {library_message(entry['reason'])}", width="stretch")
    labels = ["Open in Results"] if joint else [f"Open {escape(y)}" for y in comparison._plan.spec.responses]
    for part, label in enumerate(labels):
        key = f"compare-{picker.name}-open-{part}"
        opening.button(label, key, comparison, lambda: picker.row, part, disabled=unfitted)
    pairs.button(picker, disabled=unfitted)

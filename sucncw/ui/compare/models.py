"""What a search over K, structures or regressors has found."""

from typing import Any

import pandas as pd
import streamlit as st

from sucncw.model.results.summary import equation_lines
from sucncw.plots import search as plots
from sucncw.selection.search.result import Search
from sucncw.selection.search.summary import search_sentences, structures_in_words, tally
from sucncw.selection.search.trials import FITTED
from sucncw.ui import charts, state
from sucncw.ui.compare import choosing, opening, pairs, winner
from sucncw.ui.compare.choosing import Picker
from sucncw.ui.formulas import show_formulas
from sucncw.ui.messages import library_message
from sucncw.ui.results.parts import heading
from sucncw.ui.widgets import escape, guard, kept

_LEADERS = 10


def draw(name: str, search: Search) -> None:
    picker = Picker(name, search)
    _best(name, search)
    if search.table["status"].iloc[0] in FITTED:
        _plots(picker, search)
    heading("All models", "status", "Click a point, a tile or the box at the left of a row to choose a model.")
    listing(picker, search)


def listing(picker: Picker, search: Search, pairing: bool = True) -> None:
    """The table of models, under the one that is chosen in it."""
    chosen = st.container(border=True)
    _board(picker, search)
    with chosen:
        _chosen(picker, search, pairing)


def _best(name: str, search: Search) -> None:
    first, *rest = map(escape, search_sentences(search._ranking))
    with st.container(border=True):
        top = st.container(horizontal=True, gap="medium")
        top.container().markdown(" ".join([f"**{first}**", *rest]))
        if search.table["status"].iloc[0] in FITTED:
            with top:
                look: dict[str, Any] = {"type": "primary", "icon": ":material/scatter_plot:"}
                opening.button("Open the best in Results", f"compare-{name}-best", search, lambda: 0, **look)
            show_formulas(search._spec(0).equations)
        st.caption(escape(f"{structures_in_words(search._ranking)} {tally(search._ranking)}".strip()))
        winner.draw(name, search)


def _plots(picker: Picker, search: Search) -> None:
    space, criterion = search._space, search._plan.criterion_name
    panels = []
    if len(search._plan.k) > 1:
        panels.append(_by_k)
    if space.bits:  # the number of optional regressors
        panels.append(_regressors)
    if space.size > len(space.groups) * 2**space.bits:  # more models than K, errors and regressors account for
        panels.append(_structures)
    if len(search.history):
        panels.append(_generations)
    for first in range(0, len(panels), 2):
        row = panels[first : first + 2]
        for place, panel in zip(st.columns(len(row), gap="large"), row, strict=True):
            with place, guard():
                panel(picker, search, criterion)


def _by_k(picker: Picker, search: Search, criterion: str) -> None:
    heading(f"{criterion} against K", "criterion", "The best model at each number of clusters.")
    choosing.plot(picker, "k", f"{criterion} against K", plots.criterion_by_k, picker.row)


def _structures(picker: Picker, search: Search, criterion: str) -> None:
    groups = {f"K = {k}, {errors}": (k, errors) for k, errors in search._groups}
    of_chosen = next(text for text, group in groups.items() if group == search._models[picker.row].group)
    with st.container(horizontal=True, vertical_alignment="center"):
        heading("Structures", "structure", "★ best here, ! fragile, × no fit.")
        options = {"options": sorted(groups, key=groups.__getitem__), "label_visibility": "collapsed", "width": 210}
        shown = kept(st.selectbox, f"compare.{picker.name}.map", of_chosen, "Map of", **options)
    choosing.plot(picker, "structures", f"{criterion} by structure", plots.structure_map, *groups[shown])


def _regressors(picker: Picker, search: Search, criterion: str) -> None:
    heading("Regressors of the leaders", "regressor", "One that nearly all of them have is well supported.")
    choosing.plot(picker, "regressors", "Regressors of the leading models", plots.shared_regressors, _LEADERS)


def _generations(picker: Picker, search: Search, criterion: str) -> None:
    heading("Progress of the genetic search", "generations", "If the best is still falling, run more generations.")
    figure = state.cached(f"compare.{picker.name}.genetic", search, lambda: plots.genetic_progress(search))
    charts.draw(figure, f"compare-{picker.name}-genetic", name="Progress of the genetic search")


def _board(picker: Picker, search: Search) -> None:
    name, table = picker.name, search.table
    counts = {"all": len(table), **table["status"].value_counts(sort=False)}
    status = "all"
    if len(counts) > 2:
        options = {"options": list(counts), "required": True, "label_visibility": "collapsed"}
        words = {"all": "All", "ok": "Sound"}
        status = kept(
            st.pills,
            f"compare.{name}.status",
            "all",
            "Show",
            format_func=lambda word: words.get(word, word.capitalize()),
            **options,
        )
    shown = table if status == "all" else table[table["status"] == status]
    if "equations" in shown:
        texts = state.cached(f"compare.{name}.equations", (search, status), lambda: _equation_texts(search, shown))
        shown = shown.assign(**{column: shown["equations"].map(own) for column, own in texts.items()})
    titles = {"bic": search._plan.replace(criterion="bic").criterion_name}
    choosing.leaderboard(picker, shown if search._space.design.p else shown.drop(columns="cov_x"), titles)
    choosing.download(name, table)


def _equation_texts(search: Search, table: pd.DataFrame) -> dict[str, dict[str, str]]:
    """Two columns of the leaderboard, by formula: its readable text, and how it differs from the best model's."""
    formulas = table["equations"].head(choosing.MOST_SHOWN).drop_duplicates()
    first, shown = search._spec(0).equations, {text: search._spec(row).equations for row, text in formulas.items()}
    return {
        "equations": {text: "; ".join(equation_lines(equations)) for text, equations in shown.items()},
        "change": {text: _change(first, equations) for text, equations in shown.items()},
    }


def _change(first: dict[str, list[str]], other: dict[str, list[str]]) -> str:
    """The regressors that `other` adds to `first` and drops from it, as in "+ a − b".

    The table shows this because it cuts long equations short, mostly before the point where they differ.
    """
    changes = []
    for response, names in other.items():
        steps = [f"+ {name}" for name in names if name not in first[response]]
        steps += [f"− {name}" for name in first[response] if name not in names]
        if steps:
            prefix = f"{response}: " if len(other) > 1 else ""
            changes.append(prefix + " ".join(steps))
    return "; ".join(changes)


def _equations(search: Search, row: int) -> str:
    return "; ".join(equation_lines(search._spec(row).equations))


def _chosen(picker: Picker, search: Search, pairing: bool) -> None:
    with (controls := st.container(horizontal=True, vertical_alignment="bottom", gap="medium")):
        row = choosing.number(picker)
    entry = search.table.iloc[row]
    fitted = entry["status"] in FITTED
    score = f"{search._plan.criterion_name} {entry[search.criterion]:,.1f}" if fitted else "no fit"
    with controls:
        st.container().markdown(f"**{escape(search._describe(row))}**: {score}")
        opening.button(
            "Open in Results", f"compare-{picker.name}-open", search, lambda: picker.row, disabled=not fitted
        )
        if pairing:
            pairs.button(picker, disabled=not fitted)
    if "equations" in entry:
        st.caption(escape(_equations(search, row)))
    if entry["reason"]:
        st.caption(library_message(entry["reason"]))

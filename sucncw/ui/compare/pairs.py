"""Choosing two fits of the searches to set side by side."""

from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from sucncw.jobs.kinds.fit import fit_key
from sucncw.model.results.fit import Fit
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.repeating import places_of
from sucncw.ui import navigation, outdated, side_by_side, state
from sucncw.ui.compare import choosing, opening, stored
from sucncw.ui.compare.choosing import Picker
from sucncw.ui.results.parts import heading
from sucncw.ui.side_by_side import SIDES
from sucncw.ui.tables import number_text, show_table
from sucncw.ui.widgets import escape, guard, kept

_SOURCES = stored.TITLES | {"fit": "The fit in Results"}
_CLASS_MEASURES = {"Log-likelihood": ("loglik", 1), "Parameters": ("n_params", 0), "BIC": ("bic", 1)}  # and decimals


class _Chosen(NamedTuple):
    fit: Fit
    class_row: pd.Series | None = None  # its class's row, if it comes from the comparison of classes


def button(picker: Picker, **options: Any) -> None:
    """Set the chosen model beside the best of its search, or the best beside the runner-up."""

    def choose() -> None:
        last = len(picker.search._keys) - 1
        for side, row in zip(SIDES, (0, min(max(picker.row, 1), last)), strict=True):
            state.set_choice(f"compare.pair.{side}", picker.name)
            Picker(f"pair.{side}", picker.search).choose(row)
        state.set_choice(stored.TAB, stored.SIDE_BY_SIDE)

    label = "Set beside the best" if picker.row else "Set beside the second"
    st.button(label, key=f"compare-{picker.name}-pair", on_click=choose, **options)


def draw() -> None:
    sources = {name: search for name in stored.TITLES if (search := stored.load(name)[0]) and len(search.table)}
    if not sources:
        st.info("Run a search first. Then any two of its fits, or one and the fit in Results, can be compared here.")
        navigation.page_link("history", "Your own fits are compared under History")
        return
    if state.require_analysis().result_stamp("fit") is not None:
        sources["fit"] = None
    chosen = []
    for place, side in zip(st.columns(2, gap="medium"), SIDES, strict=True):
        with place, st.container(border=True, height="stretch"), guard():
            if (one := _side(side, sources)) is not None:
                chosen.append(one)
    if len(chosen) < len(SIDES):
        return
    first, second = (_with_intervals(one.fit) for one in chosen)
    rows = [one.class_row for one in chosen if one.class_row is not None]
    side_by_side.draw(first, second, criteria=partial(_class_criteria, *rows) if len(rows) == len(SIDES) else None)


def _with_intervals(fit: Fit) -> side_by_side.Side:
    """A fit that has been in Results may have intervals that took a job."""
    entry = state.history().by_key(fit_key(fit))
    return side_by_side.Side(fit, {} if entry is None else entry.about)


def _side(side: str, sources: dict[str, Any]) -> _Chosen | None:
    controls = st.container(horizontal=True)
    with controls:
        options = {"options": list(sources), "format_func": _SOURCES.get, "width": 210}
        name = kept(st.selectbox, f"compare.pair.{side}", next(iter(sources)), f"Fit {side} from", **options)
    if name == "fit":
        current = state.require_fit()
        side_by_side.describe(current)
        navigation.page_link("results", "See it in Results")
        return _Chosen(current)
    search = sources[name]
    picker = Picker(f"pair.{side}", search, SIDES.index(side))
    with controls:
        row = choosing.number(picker, f"Number of {side}")
    outdated.warn(search, "This fit is from a search of an earlier model", "")
    places = places_of(search, row)
    part = _response(side, search._plan.spec.responses) if len(places) > 1 else 0
    if (fit := opening.fit_at_hand(f"side-{side.lower()}", search, *places[part])) is None:
        return None
    side_by_side.describe(fit)
    opening.button(f"Open {side} in Results", f"compare-pair-open-{side}", search, lambda: picker.row, part)
    return _Chosen(fit, search.table.iloc[row] if isinstance(search, ClassComparison) else None)


def _response(side: str, responses: list[str]) -> int:
    """Which of a class's separate mixtures is shown."""
    names = list(map(str, responses))
    label = f"{side} has a mixture for each response. Show that of"
    options = {"options": names, "format_func": escape, "required": True}
    return names.index(kept(st.segmented_control, f"compare.pair.{side}.response", names[0], label, **options))


def _class_criteria(first: pd.Series, second: pd.Series) -> None:
    """Two classes have one comparable BIC, even where their fits' own criteria are of different things."""
    heading("Criteria", "classes", "Of each whole class, with all its responses, as under Model classes.")
    rows = [
        [number_text(value, decimals) for value in (first[name], second[name], second[name] - first[name])]
        for name, decimals in _CLASS_MEASURES.values()
    ]
    show_table(pd.DataFrame(rows, list(_CLASS_MEASURES), [*SIDES, "B − A"]))

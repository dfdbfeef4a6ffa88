"""Choosing two fits of the searches to set side by side."""

from typing import Any

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.evidence.inference.result import METHODS
from sucncw.jobs.kinds.inference import result_name
from sucncw.model.result import Fit
from sucncw.selection.search.classes import ClassComparison
from sucncw.ui import navigation, side_by_side, state
from sucncw.ui.compare import choosing, stored
from sucncw.ui.side_by_side import SIDES
from sucncw.ui.widgets import guard, kept

_SOURCES = stored.TITLES | {"fit": "The fit in Results"}


def button(name: str, row: int, **options: Any) -> None:
    """Set a row beside the best of its search, or the best beside the runner-up."""

    def choose() -> None:
        for side, number in zip(SIDES, (1, max(row + 1, 2)), strict=True):
            state.set_choice(f"compare.pair.{side}", name)
            state.set_choice(f"compare.pair.{side}.row", number)
        state.set_choice(stored.TAB, stored.SIDE_BY_SIDE)

    label = "Set beside the best" if row else "Set beside the second"
    st.button(label, key=f"compare-{name}-pair", on_click=choose, **options)


def draw() -> None:
    sources = {name: found for name in stored.TITLES if (found := stored.load(name)) and len(found.table)}
    if (current := state.current_fit()) is not None:
        sources["fit"] = current
    if not sources.keys() - {"fit"}:
        st.info("Run a search first. Then any two of its fits, or one and the fit in Results, can be compared here.")
        navigation.link("history", "Your own fits are compared under History")
        return
    fits = []
    for place, side in zip(st.columns(2, gap="medium"), SIDES, strict=True):
        with place, st.container(border=True, height="stretch"), guard():
            fits.append(_side(side, sources))
    if len(fits) == len(SIDES):
        stored_intervals = {name: state.result(name) for name in map(result_name, METHODS)}
        side_by_side.draw(*(side_by_side.Side(fit, stored_intervals) for fit in fits))


def _side(side: str, sources: dict[str, Any]) -> Fit:
    with st.container(horizontal=True):
        options = {"options": list(sources), "format_func": _SOURCES.get, "width": 210}
        name = kept(st.selectbox, f"compare.pair.{side}", next(iter(sources)), f"Fit {side} from", **options)
        fit = found = sources[name]
        if name != "fit":
            row = choosing.number(
                f"compare.pair.{side}.row", len(found.table), f"Number of {side}", SIDES.index(side) + 1
            )
    if name != "fit":
        fit = state.cached(f"compare.pair.{side}", (found, row), lambda: _fit(found, row))
    side_by_side.describe(fit)
    if name == "fit":
        navigation.link("results", "See it in Results")
    else:
        choosing.open_button(f"Open {side} in Results", f"compare-pair-open-{side}", lambda: fit)
    return fit


def _fit(found: Any, row: int) -> Fit:
    if not isinstance(found, ClassComparison):
        return found.fit(row)
    if len(fits := found.fits(row)) > 1:
        raise SucncwError("This class has a mixture for each response. Open one in Results, and choose that fit here.")
    return fits[0]

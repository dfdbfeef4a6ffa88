"""Two fits side by side, with their cross-table."""

from typing import Any

import pandas as pd
import streamlit as st

from sucncw.errors import SucncwError
from sucncw.model.result import Fit
from sucncw.model.summary import sentences
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.pairs import agreement, why_not_comparable
from sucncw.selection.search.space import name_structures
from sucncw.ui import navigation, state
from sucncw.ui.compare import choosing, stored
from sucncw.ui.formulas import show_formulas
from sucncw.ui.glossary import explain
from sucncw.ui.results.parts import heading
from sucncw.ui.tables import number_text, show_table
from sucncw.ui.widgets import escape, guard, kept

_SOURCES = stored.TITLES | {"fit": "The fit in Results"}
_SIDES = ("A", "B")


def button(name: str, row: int, **options: Any) -> None:
    """Set a row beside the best of its search, or the best beside the runner-up."""

    def choose() -> None:
        for side, number in zip(_SIDES, (1, max(row + 1, 2)), strict=True):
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
        return
    fits = []
    for place, side in zip(st.columns(2, gap="medium"), _SIDES, strict=True):
        with place, st.container(border=True, height="stretch"), guard():
            fits.append(_side(side, sources))
    if len(fits) == len(_SIDES):
        _together(*fits)


def _side(side: str, sources: dict[str, Any]) -> Fit:
    with st.container(horizontal=True):
        options = {"options": list(sources), "format_func": _SOURCES.get, "width": 210}
        name = kept(st.selectbox, f"compare.pair.{side}", next(iter(sources)), f"Fit {side} from", **options)
        fit = found = sources[name]
        if name != "fit":
            row = choosing.number(
                f"compare.pair.{side}.row", len(found.table), f"Number of {side}", _SIDES.index(side) + 1
            )
    if name != "fit":
        fit = state.cached(f"compare.pair.{side}", (found, row), lambda: _fit(found, row))
    spec = fit.spec
    structures = name_structures(spec.cov_x, spec.cov_y, fit.core.design.p)
    st.markdown(f"**K = {fit.k}, {structures}**, {escape(spec.description)}{', fragile' * fit.fragile}")
    show_formulas(spec.equations)
    st.markdown(escape(" ".join(sentences(fit.core))))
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


def _together(first: Fit, second: Fit) -> None:
    scores, clusters = st.columns(2, gap="medium")
    with scores:
        heading("Criteria", "criterion")
        obstacle = why_not_comparable(first, second)
        measures = {"Log-likelihood": "loglik", "Parameters": "n_params", "BIC": "bic", "ICL": "icl", "AIC": "aic"}
        rows = []
        for measure in measures.values():
            a, b = getattr(first, measure), getattr(second, measure)
            rows.append([number_text(value, 0 if measure == "n_params" else 1) for value in (a, b, b - a)])
        table = pd.DataFrame(rows, list(measures), [*_SIDES, "B − A"])
        show_table(table.iloc[:, :2] if obstacle else table)
        if obstacle:
            st.warning(f"These figures cannot rank the two fits, because {obstacle}.")
    with clusters:
        heading("Rows in common", caption="A's clusters down the side, B's along the top.")
        counts, ari = agreement(first, second)
        show_table(counts.rename_axis(index="cluster", columns="cluster"))
        st.metric("Agreement (ARI)", number_text(ari, 2), help=explain("ari"))

"""Two fits of one table beside each other: their criteria, the rows they share, and their coefficients."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from sucncw.evidence.comparison import agreement, paired_coefficients, partners, why_not_comparable
from sucncw.jobs.kinds.inference import chosen_uncertainty, interval_choices
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import sentences
from sucncw.selection.search.space import name_structures
from sucncw.ui import state
from sucncw.ui.formulas import show_formulas
from sucncw.ui.glossary import explain
from sucncw.ui.results.parts import heading
from sucncw.ui.tables import Cell, cluster_tag, naming, number_text, show_table
from sucncw.ui.widgets import escape, guard

SIDES = ("A", "B")

_MEASURES = {"Log-likelihood": "loglik", "Parameters": "n_params", "BIC": "bic", "ICL": "icl", "AIC": "aic"}
_MOST_COEFFICIENTS = 500


class Side(NamedTuple):
    fit: Fit
    about: Mapping[str, Mapping[str, Any]] = {}  # stored results, for intervals that take a job


def model_words(fit: Fit) -> str:
    """A fit's K, structures and description, as one line of Markdown."""
    structures = name_structures(fit.spec.cov_x, fit.spec.cov_y, fit.core.design.p)
    fragile = ", **fragile**" if fit.fragile else ""
    return f"**K = {fit.k}, {structures}**, {escape(fit.spec.description)}{fragile}"


def describe(fit: Fit, supported: bool = False) -> None:
    st.markdown(model_words(fit))
    show_formulas(fit.spec.equations)
    st.markdown(escape(" ".join(sentences(fit.core, supported))))


def draw(first: Side, second: Side, *, criteria: Callable[[], None] | None = None) -> None:
    """`criteria` draws other figures in place of the fits' own."""
    scores, clusters = st.columns(2, gap="medium")
    with scores:
        if criteria is None:
            _criteria(first.fit, second.fit)
        else:
            criteria()
    with clusters:
        _shared_rows(first.fit, second.fit)
    with guard():
        _coefficients(first, second)


def _criteria(first: Fit, second: Fit) -> None:
    heading("Criteria", "comparable")
    obstacle, rows = why_not_comparable(first, second), []
    for measure in _MEASURES.values():
        a, b = getattr(first, measure), getattr(second, measure)
        rows.append([number_text(value, 0 if measure == "n_params" else 1) for value in (a, b, b - a)])
    table = pd.DataFrame(rows, list(_MEASURES), [*SIDES, "B − A"])
    show_table(table.iloc[:, :2] if obstacle else table)
    if obstacle:
        st.warning(f"These figures cannot rank the two fits, because {obstacle}.")


def _shared_rows(first: Fit, second: Fit) -> None:
    counts, ari = agreement(first, second)
    if not counts.size:
        heading("Rows in common", caption="No row is in both fits.")
        return
    heading("Rows in common", caption="A's clusters down the side, B's along the top.")
    tagged = counts.set_axis([_tag(first, label) for label in counts.index])
    show_table(tagged.set_axis([_tag(second, label) for label in counts.columns], axis=1))
    st.metric("Agreement (ARI)", number_text(ari, 2), help=explain("ari"))


def _tag(fit: Fit, cluster: float) -> Cell:
    with naming(fit.core.names):
        return cluster_tag(int(cluster))


def _coefficients(first: Side, second: Side) -> None:
    sides = dict(zip("ab", (first, second), strict=True))
    estimates = {name: _estimates(name, side) for name, side in sides.items()}
    table = paired_coefficients(estimates["a"][0], estimates["b"][0], partners(first.fit, second.fit))
    if table.empty:
        return
    heading("Coefficients", "coefficient", "A cluster of A lies beside the one of B that shares most of its rows.")
    shown = table.head(_MOST_COEFFICIENTS)
    columns: dict[str, Any] = {"Response": shown["response"], "Term": shown["term"]}
    for name, side in sides.items():
        own = shown.filter(regex=f"_{name}$").rename(columns=lambda title: title[:-2])
        leads = own["cluster"].notna() & ~own["cluster"].duplicated()
        tags = zip(own["cluster"], leads, strict=True)
        columns[f"In {name.upper()}"] = [_tag(side.fit, cluster) if lead else "" for cluster, lead in tags]
        columns[f"Estimate, {name.upper()}"] = [
            "" if pd.isna(row.cluster) else number_text(row.estimate) for row in own.itertuples()
        ]
        if "ci_low" in own:
            columns[f"Interval, {name.upper()}"] = list(map(_interval, own.itertuples()))
    show_table(pd.DataFrame(columns))
    notes = [f"{name.upper()}: {note}" for name, (_, note) in estimates.items()]
    if table.filter(like="unreliable_").eq(True).any(axis=None):
        notes.append("† Unreliable: open that fit for the reason.")
    references = {name: (one[0], second.fit.levels.get(name, one)[0]) for name, one in first.fit.levels.items()}
    notes += [f"The reference of {name} is {a} in A, but {b} in B." for name, (a, b) in references.items() if a != b]
    if len(shown) < len(table):
        notes.append(f"The first {len(shown):,} of {len(table):,} are shown.")
    st.caption(escape(" ".join(notes)))


def _estimates(slot: str, side: Side) -> tuple[pd.DataFrame, str]:
    """The coefficients with the intervals that Results would show, and a sentence on those."""
    choices = interval_choices(state.choices())

    def build() -> tuple[pd.DataFrame, str]:
        uncertainty, level = None, 0.0
        if len(side.fit.coef):
            uncertainty, level = chosen_uncertainty(side.fit, side.about.get, choices)
        if uncertainty is None:
            return side.fit.coef, "no intervals yet. Open it, and see Intervals and tests under Regressions."
        return uncertainty.coef(level), f"{100 * level:g} % intervals. {uncertainty.description}"

    return state.cached(f"side_by_side.{slot}", (side, choices), build)


def _interval(row: Any) -> str:
    if pd.isna(row.ci_low):
        return ""
    mark = " †" if row.unreliable else ""
    return f"{number_text(row.ci_low)} to {number_text(row.ci_high)}{mark}"

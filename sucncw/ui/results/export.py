"""Taking a fit away: the report, tables, a script and saved files. Each is built when its button is clicked."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.export import script
from sucncw.export.findings import Choice, Findings
from sucncw.export.latex import to_latex
from sucncw.export.report import to_html
from sucncw.export.tables import to_csv
from sucncw.export.workbook import to_excel
from sucncw.files.columns import column
from sucncw.jobs.kinds.support import find_evidence, tested_counts
from sucncw.jobs.results import earlier_name
from sucncw.jobs.store import Analysis
from sucncw.model.results.fit import Fit
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.relevance import has_fits
from sucncw.teaching.examples import EXAMPLES, example
from sucncw.ui import saving, state
from sucncw.ui.compare import stored as stored_searches
from sucncw.ui.results import intervals, verdict
from sucncw.ui.results.controls import current_view
from sucncw.ui.results.parts import heading
from sucncw.ui.widgets import escape, guard, kept

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

_CHOICES: dict[str, type[Choice]] = {
    "recommend": Recommendation,
    **{name: stored_searches.kind(name) for name in stored_searches.TITLES},
    "monitor": Monitoring,
}


def render(fit: Fit) -> None:
    analysis = state.require_analysis()
    findings = _findings(fit, analysis)
    if findings.uncertainty is None:
        st.info(
            "This fit has no intervals yet, so its coefficients go out without them. To add them, see"
            " **Intervals and tests** under Regressions.",
            icon=":material/info:",
        )
    else:
        method = escape(findings.uncertainty.description)
        st.caption(f"The report, the tables and the script include {100 * findings.level:g} % intervals. {method}")
    cards = [*st.columns(2, border=True), *st.columns(2, border=True)]
    for card, draw in zip(cards, (_report, _tables, _script, _saved), strict=True):
        with card, guard():
            draw(findings, analysis)
    st.caption("To save a plot as SVG or PNG, use the links under it, on any page or in the report.")


def _findings(fit: Fit, analysis: Analysis) -> Findings:
    choices, view = analysis.choices(), current_view(fit)
    group, kept = choices.get("group"), fit.labels.fillna(0).to_numpy() > 0
    if group is None or group not in fit.data.columns or column(fit.data, group)[kept].isna().all():
        group = None
    key = fit, choices, view, analysis.name, [analysis.result_stamp(name) for name in analysis.names("results")]

    def gather() -> Findings:
        stored = (find_evidence(verdict.key_of(fit), k, analysis.result) for k in (*tested_counts(fit.k), None))
        evidence = list(filter(None, stored))
        return Findings(fit, *intervals.at_hand(fit), view, group, analysis.name, verdict.of(fit), evidence)

    return state.cached("export.findings", key, gather)


def _with_choices(findings: Findings, analysis: Analysis) -> Findings:
    """Add the analysis's searches and grid to the findings, less any damaged one. This runs only on a click."""
    chosen_by = []
    for name, kind in _CHOICES.items():
        for stored in filter(None, map(analysis.result, (name, earlier_name(name)))):
            with suppress(SucncwError):
                if has_fits(one := kind.from_dict(analysis.table, stored)):
                    chosen_by.append(one)
                    break
    choices = analysis.choices()
    solutions = choices.get("monitor.threshold", THRESHOLD), choices.get("monitor.limit", LIMIT)
    return replace(findings, chosen_by=chosen_by, solutions=solutions)


def _card(title: str, caption: str) -> "DeltaGenerator":
    """Draw a card's words, and return the row at its foot."""
    with st.container(height="stretch"):
        heading(title, caption=caption)
    return st.container(horizontal=True, vertical_alignment="bottom")


def _offer(label: str, build: Callable[[], bytes], analysis: Analysis, ending: str, primary: bool = False) -> None:
    name, kind = saving.file_stem(analysis) + ending, "primary" if primary else "secondary"
    st.download_button(label, build, name, icon=":material/download:", on_click="ignore", type=kind)  # type: ignore[arg-type]


def _report(findings: Findings, analysis: Analysis) -> None:
    caption = (
        "One page to read, print or send: the model, how it was chosen, its verdict, live plots, and a methods"
        " paragraph. It opens in any browser, offline. Its plots hold the values of the model's columns."
    )
    with _card("Report", caption):
        _offer(
            "Download the report",
            lambda: to_html(_with_choices(findings, analysis)),
            analysis,
            "-report.html",
            primary=True,
        )


def _tables(findings: Findings, analysis: Analysis) -> None:
    tables = findings.tables
    caption = "The workbook has every table and your data with their clusters. CSV and LaTeX give the chosen table."
    with _card("Tables", caption):
        name = kept(
            st.selectbox,
            "export.table",
            "coefficients",
            "Table",
            options=list(tables),
            format_func=lambda name: tables[name].title,
            label_visibility="collapsed",
        )
    with st.container(horizontal=True):
        ending = "-" + name.replace("_", "-")
        _offer("CSV", partial(to_csv, tables[name].frame), analysis, f"{ending}.csv")
        _offer("LaTeX", partial(to_latex, {name: tables[name]}), analysis, f"{ending}.tex")
        _offer("Excel workbook", lambda: to_excel(_with_choices(findings, analysis)), analysis, "-tables.xlsx")


def _script(findings: Findings, analysis: Analysis) -> None:
    name, options = state.choice("data.example"), state.choice("data.options")
    if name in EXAMPLES and state.cached("export.example", name, lambda: example(name).equals(analysis.table)):
        reading, source = partial(script.from_example, name), "It loads the example itself."
    elif options is not None and PurePath(analysis.file_name).suffix and analysis.has_source:
        reading = partial(script.from_file, analysis.file_name, options)
        source = f"Put it beside {escape(analysis.file_name)}, which it reads as the Data page did."
    else:
        reading, source = partial(script.from_values, findings.fit), "It holds the values of the model's columns."
    with _card("Python script", f"Fits this model again with the sucncw library, to the same result. {source}"):
        _offer("Download the script", lambda: script.to_script(findings, reading()), analysis, "-script.py")


def _saved(findings: Findings, analysis: Analysis) -> None:
    caption = (
        "A .sucncw file holds your whole table. Upload it on the Data page to go on, or open its fit in Python with"
        " `sucncw.load`. The analysis also keeps your choices, intervals, searches and grids."
    )
    with _card("Save for later", caption):
        saving.save_button(analysis, "Save the analysis")
        saving.save_button(analysis, "Save the fit alone", fit=findings.fit)

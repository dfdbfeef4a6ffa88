"""The evidence that referees ask for: separation at once, and the tests of K and the stability on request."""

from typing import Any

import streamlit as st

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.evidence.support import ratio, stability
from sucncw.evidence.support.request import FEWEST_REPLICATES, STARTS
from sucncw.evidence.support.separation import separation
from sucncw.jobs.about_fit import job_name
from sucncw.jobs.kinds.support import Evidence, find_evidence, result_name, tested_counts
from sucncw.model.results.fit import Fit
from sucncw.ui import jobs, state
from sucncw.ui.glossary import explain
from sucncw.ui.messages import library_message
from sucncw.ui.results.controls import switch_row
from sucncw.ui.results.parts import heading
from sucncw.ui.results.verdict import kept_for, key_of
from sucncw.ui.tables import number_text, show_table
from sucncw.ui.widgets import escape

_HEADINGS = {"mean_posterior": "Mean posterior", "jaccard": "Mean Jaccard"}


def tests(fit: Fit) -> None:
    heading("Is one more cluster needed?", "ratio_test", ratio.CAUTION)
    if obstacle := ratio.why_no_test(fit.spec):
        st.info(obstacle, icon=":material/info:")
        return
    evidence = {k: find_evidence(key_of(fit), k, state.result) for k in tested_counts(fit.k)}
    with switch_row():
        effort = _effort(fit, "test", "Samples", ratio.REPLICATES)
        for k in evidence:
            try:
                ratio.check_test(fit, k)
            except SucncwError as error:
                st.button(f"Test {k} against {k + 1}", disabled=True, help=library_message(error))
            else:
                _button(fit, k, f"Test {k} against {k + 1}", effort)
    for test in filter(None, evidence.values()):
        _tell(fit, test)


def stable(fit: Fit) -> None:
    heading("Do the clusters come back?", "stability", stability.CAUTION if fit.k > 1 else "")
    if obstacle := stability.why_no_stability(fit.spec):
        st.info(obstacle, icon=":material/info:")
        return
    with switch_row():
        _button(fit, None, "Measure the stability", _effort(fit, "stability", "Resamples", stability.REPLICATES))
    if isinstance(evidence := find_evidence(key_of(fit), None, state.result), stability.Stability):
        _tell(fit, evidence)
        table = evidence.table.map(lambda value: number_text(value, 2))
        show_table(table.rename(columns=_heading))


def separated(fit: Fit) -> None:
    if fit.k == 1:
        return
    table = separation(fit)
    overall = f"The relative entropy is **{number_text(table.attrs['entropy'], 2)}**."
    heading("How surely do rows belong?", "entropy", f"{overall} At 1 every row is sure of its cluster.")
    shares = {name: [number_text(value, 2) for value in table[name]] for name in ("mean_posterior", "entropy")}
    show_table(table.assign(**shares).rename(columns=_heading))


def _heading(name: str) -> str:
    return _HEADINGS.get(name, name.capitalize())


def _effort(fit: Fit, name: str, label: str, default: int) -> dict[str, Any]:
    sizes = {"min_value": FEWEST_REPLICATES, "max_value": limits.MAX_REPLICATES, "step": 100, "width": 150}
    starts = {"min_value": 1, "max_value": limits.MAX_STARTS, "step": 10, "width": 150, "help": explain("starts")}
    return {
        "replicates": kept_for(fit, st.number_input, f"support.{name}.replicates", default, label, **sizes),
        "starts": kept_for(fit, st.number_input, f"support.{name}.starts", STARTS, "Starts for each", **starts),
    }


def _button(fit: Fit, k: int | None, label: str, effort: dict[str, Any]) -> None:
    key = key_of(fit)
    name = job_name(result_name(k), key)
    job = jobs.job(name)
    if st.button(label, disabled=job is not None and job.active):
        jobs.submit("support", {"fit": key, "k": k, **effort}, name=name)


def _tell(fit: Fit, evidence: Evidence) -> None:
    """Show the headline and notes. The last note is left out: it is the caution that the heading already has."""
    with st.container(gap=None):
        st.markdown(f"**{escape(fit.core.names.in_text(evidence.headline))}**")
        st.caption(escape(" ".join(evidence.notes[:-1])))

"""The intervals that the page has at hand without being asked, and what they say of the clusters."""

import streamlit as st

from sucncw.evidence.inference.result import METHODS, Uncertainty
from sucncw.jobs.kinds.inference import SHORT_HOME, chosen_uncertainty, interval_choices, result_name
from sucncw.model.results.fit import Fit
from sucncw.ui import state
from sucncw.ui.widgets import escape
from sucncw.verdict.differences import headline_differences, may_differ
from sucncw.verdict.result import Assessment

_BASIS = (
    "Said only where the verdict supports the clusters and reliable intervals bear it out, at 95 % for all the"
    " comparisons together. Each slope holds the other regressors fixed. The coefficients are under Regressions."
)


def at_hand(fit: Fit) -> tuple[Uncertainty | None, float]:
    """The fit's intervals, if it has any yet, and their level, as chosen under Intervals and tests."""
    analysis = state.require_analysis()
    choices = interval_choices(state.choices())
    key = fit, choices, list(map(analysis.result_stamp, [SHORT_HOME, *map(result_name, METHODS)]))
    return state.cached("results.intervals", key, lambda: chosen_uncertainty(fit, analysis.result, choices))


def differences(fit: Fit, judged: Assessment | None) -> None:
    if not may_differ(fit, judged):
        return
    uncertainty = at_hand(fit)[0]
    said = state.cached(
        "results.differences", (fit, uncertainty), lambda: headline_differences(fit, uncertainty, judged)
    )
    if said:
        st.markdown(escape(" ".join(said)), help=_BASIS)

"""The verdict on the fit: under the headline, and in full with the best rival and the checks."""

from contextlib import suppress
from typing import Any

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.jobs.about_fit import choice_name, job_name
from sucncw.jobs.kinds.fit import fit_key
from sucncw.jobs.kinds.verdict import RESULT
from sucncw.model.results.fit import Fit
from sucncw.plots.rival import rival_caption, rival_plot
from sucncw.ui import state, verdicts
from sucncw.ui.results.controls import current_view
from sucncw.ui.results.parts import heading, plot
from sucncw.ui.widgets import Widget, kept
from sucncw.verdict.result import Assessment


def key_of(fit: Fit) -> str:
    return state.cached("results.key", fit, lambda: fit_key(fit))


def kept_for(fit: Fit, widget: Widget, name: str, default: Any, label: str, **options: Any) -> Any:
    """As `kept`, for a choice that belongs to one fit."""
    return kept(widget, choice_name(name, key_of(fit)), default, label, **options)


def of(fit: Fit) -> Assessment | None:
    return verdicts.stored(RESULT, key_of(fit))


def ask_ahead() -> None:
    """Ask for a missing verdict before the panel of jobs is drawn, which then follows it from the start."""
    with suppress(SucncwError):  # the page meets the same refusal, and shows it in its place
        if (fit := state.current_fit()) is not None and of(fit) is None:
            verdicts.ask(job_name(RESULT, key_of(fit)), {"fit": key_of(fit)})


def banner(fit: Fit) -> None:
    if (judged := of(fit)) is None:
        verdicts.request(job_name(RESULT, key_of(fit)), {"fit": key_of(fit)})
    else:
        verdicts.show(judged)
        verdicts.offer(judged.remedies, fit.spec, "results")


def render(fit: Fit) -> None:
    if (judged := of(fit)) is None:
        st.caption("The checks will appear here with the verdict.")
        return
    rival(fit, judged, "rival")
    verdicts.checks(judged)
    verdicts.limits(judged)


def rival(fit: Fit, judged: Assessment, key: str) -> None:
    if not judged.curves:
        return
    curves = {f"{curve.response} against {curve.covariate}": curve for curve in judged.curves}
    shown = next(iter(curves))
    with st.container(horizontal=True, vertical_alignment="center"):
        title = "Your regression and its best rival" if fit.k == 1 else "Clusters, or one regression?"
        heading(title, caption=rival_caption(fit))
        if len(curves) > 1:
            options = {"options": list(curves), "label_visibility": "collapsed", "width": 320}
            shown = kept(st.selectbox, f"results.{key}", shown, "Plot", **options)
    plot(fit, key, "The fit beside the best single regression", rival_plot, curves[shown], current_view(fit))

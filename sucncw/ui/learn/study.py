"""Setting up a Monte Carlo study, and its results."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from sucncw.jobs.kinds.fit import pack_fit
from sucncw.limits import MAX_CLUSTERS
from sucncw.model.words import counted
from sucncw.plots.study import coefficient_errors, recovery
from sucncw.teaching.simulation import Process
from sucncw.teaching.study import Study
from sucncw.teaching.trials import model_classes
from sucncw.ui import charts, jobs, state
from sucncw.ui.learn import settings, simulation
from sucncw.ui.learn.parts import download, slider
from sucncw.ui.messages import library_message
from sucncw.ui.results.parts import heading
from sucncw.ui.tables import number_text, show_table
from sucncw.ui.widgets import kept

_FIGURES = {"ari": "ARI", "ari_sd": "SD of ARI", "bias": "Bias", "rmse": "RMSE"}
_SHARES = {
    "true_k_chosen": "True K chosen",
    "best_bic": "Best BIC",
    "detected": "Detected",
    "right_kind": "Right kind",
    "false_alarms": "False alarms",
}


def render() -> None:
    st.markdown(
        "One sample can mislead. A **Monte Carlo study** draws many, fits several model classes to each, and "
        "compares them with the truth. It runs in the background, and its results fill in as it goes."
    )
    process, chosen = settings.draw()
    _launch(process, chosen)
    stored = state.result("study", lambda stored: (Study.from_dict(stored), stored["settings"]))
    jobs.offer_earlier("study", "study")
    if stored is None or not stored[0].trials:
        simulation.preview(process.sample(chosen["seed"]), chosen["source"])
    else:
        _results(*stored)


def _launch(process: Process, chosen: dict[str, Any]) -> None:
    classes, true = model_classes(process), process.spec
    like_truth = [name for name, spec in classes.items() if spec.covariates == true.covariates and not spec.trim]
    left, right = st.columns(2, gap="large")
    with left:
        help_text = "\n".join(f"- **{name}**: {spec.description}" for name, spec in classes.items())
        choice = f"learn.{chosen['source']}.classes"
        options = {"options": list(classes), "help": help_text, "wrap": True}
        names = kept(st.multiselect, choice, like_truth, "Model classes", **options)
    with right:
        samples = slider("samples", 10, "Samples", 5, 200, 5)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        pressed = st.button("Run the study", type="primary", disabled=not names)
        ks = list(range(max(1, true.k - 2), min(true.k + 1, MAX_CLUSTERS) + 1))
        choosing = kept(st.toggle, "learn.choose_k", True, f"Also let BIC choose K from {ks[0]} to {ks[-1]}")
    if not names:
        st.info("Choose at least one model class.", icon=":material/info:")
    if pressed:
        fit = pack_fit(state.require_fit()) if chosen["source"] == settings.OWN_FIT else None
        params = {"settings": chosen, "fit": fit, "classes": names, "samples": samples, "ks": ks if choosing else []}
        jobs.submit("study", params)


def _results(study: Study, chosen: dict[str, Any]) -> None:
    done, summary = len(study.trials), study.summary()
    count = counted(done, "sample") if done == study.planned else f"{done} of {study.planned} samples"
    heading(f"Results of {count}", "ari", f"{settings.describe(chosen)}.")
    if reason := study.commonest_failure():
        st.warning(
            f"Some models could not be fitted, and are left out. {library_message(reason)}", icon=":material/warning:"
        )
    charts.draw(recovery(study), "learn-recovery", name="Recovery of the clusters")
    heading("The classes side by side", ("bias", "detection"), _table_caption(study))
    show_table(_readable(summary, study))

    heading("Each coefficient", "bias")
    responses = list(dict.fromkeys(study.truth["response"]))
    response = responses[0]
    if len(responses) > 1:
        response = kept(st.selectbox, "learn.response", response, "Response", options=responses, width=300)
    charts.draw(coefficient_errors(study, response), "learn-coefficients", name="Bias and RMSE")
    tables = {"summary": summary.reset_index(names="model"), "coefficients": study.coefficients(), "fits": study.fits()}
    with st.container(horizontal=True):
        for name, table in tables.items():
            download(f"Download the {name}", table, f"study-{name}.csv")


def _table_caption(study: Study) -> str:
    return (
        f"Means over the samples, at K = {study.true_k}. Bias and RMSE average over the slopes. Best BIC is how often "
        "a class beat those whose likelihood is comparable. A dash marks what does not apply."
    )


def _readable(summary: pd.DataFrame, study: Study) -> pd.DataFrame:
    def percent(share: float) -> str:
        return "–" if np.isnan(share) else f"{100 * share:.{1 if 0 < share < 0.1 else 0}f} %"

    columns = {"Samples": summary["fitted"]} if (summary["fitted"] < len(study.trials)).any() else {}
    columns |= {title: summary[name].map(lambda value: number_text(value, 3)) for name, title in _FIGURES.items()}
    columns |= {title: summary[name].map(percent) for name, title in _SHARES.items() if summary[name].notna().any()}
    return pd.DataFrame(columns).rename_axis("Class")

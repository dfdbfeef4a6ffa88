"""One simulated sample, to look at, download or analyse."""

import streamlit as st

from sucncw.plots.study import sample_matrix
from sucncw.teaching.designs import DESIGNS
from sucncw.teaching.simulation import Sample
from sucncw.ui import charts, state
from sucncw.ui.learn import settings
from sucncw.ui.learn.parts import download
from sucncw.ui.tables import show_table
from sucncw.ui.widgets import escape


def render() -> None:
    st.markdown(
        "Draw rows whose truth is known, from a published design or from a model that you have fitted. "
        "**Analyse this sample** opens them like an uploaded table, with the true clusters as known groups."
    )
    process, chosen = settings.draw()
    sample, source = process.sample(chosen["seed"]), chosen["source"]
    with st.container(horizontal=True):
        if st.button("Analyse this sample", type="primary", icon=":material/arrow_forward:"):
            _send(sample, f"Sample of {source if source in DESIGNS else 'a fitted model'}")
        download("Download with the truth", sample.annotated(), "simulated.csv")
    preview(sample, source)
    with st.expander("The true coefficients"):
        show_table(sample.coef.set_index(["response", "term", "cluster"])["value"].unstack(sort=False))


def preview(sample: Sample, source: str) -> None:
    charts.draw(sample_matrix(sample), "learn-sample", name="The simulated sample")
    layout = f"{DESIGNS[source].paper.layout} " if source in DESIGNS else ""
    formulas = escape("; ".join(sample._process.spec.formulas))
    st.caption(f"Colours and symbols show the truth. {layout}{formulas}")


def _send(sample: Sample, name: str) -> None:
    table = sample.annotated()
    # The truth follows the model's columns, under another name if one of them has taken its own.
    choices = {"model": sample.model, "group": table.columns[sample.data.shape[1]]}
    state.new_analysis(table, name, choices=choices | {"learn.view": "Simulate"}, page="model")

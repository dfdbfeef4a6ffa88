"""The models that were chosen and not fitted before another took their place, to choose again."""

from textwrap import shorten

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.jobs import unfitted
from sucncw.jobs.unfitted import Model
from sucncw.model.specification.equations import format_equations, parse_equations
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted
from sucncw.ui import clicks, state
from sucncw.ui.widgets import escape


def draw() -> None:
    models = _listed()
    if not models:
        return
    with st.expander(f"{counted(len(models), 'earlier model')} that you did not fit", type="compact"):
        for place, model in enumerate(models):
            with st.container(horizontal=True, vertical_alignment="center", gap="small"):
                st.container().caption(escape(_words(model)))
                # The key holds the model, so that a late click cannot reach the one that has moved to its place.
                key = f"unfitted-{place}-{hash(repr(model)) % 16**8:x}"
                st.button("Choose", key=f"{key}-choose", on_click=clicks.ahead(state.choose_model, model))
                st.button("Forget", key=f"{key}-forget", type="tertiary", on_click=clicks.ahead(_forget, model))


def _listed() -> list[Model]:
    if not state.choice(unfitted.CHOICE):
        return []
    return unfitted.listed(state.choices(), state.history())


def _forget(model: Model) -> None:
    state.set_choice(unfitted.CHOICE, [other for other in _listed() if other != model])


def _words(model: Model) -> str:
    formulas = shorten("; ".join(format_equations(parse_equations(model["equations"]))), 120, placeholder=" ...")
    try:
        spec = Spec.from_dict(model)
    except SucncwError:
        return f"{formulas}: unfinished."
    return f"{formulas}: {counted(spec.k, 'cluster')}, {spec.description}."

"""Beyond ticking columns: adding a square, a product or a transform, and typing the equations."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.formulas.terms import power, product, reciprocal, transform
from sucncw.ui import clicks, state
from sucncw.ui.messages import library_message
from sucncw.ui.model import draft as drafts
from sucncw.ui.model.draft import Draft, covariates_of
from sucncw.ui.model.variables import continuous
from sucncw.ui.widgets import escape

_WIDTH = 500
_PRODUCT = "Product"
_OF_ONE: dict[str, Callable[[str], str]] = {
    "Square": power,
    "Cube": partial(power, exponent=3),
    "Logarithm": partial(transform, "log"),
    "Square root": partial(transform, "sqrt"),
    "Reciprocal": reciprocal,
}
_WHAT_A_TERM_IS = (
    "A regressor worked out from covariates. A square bends the lines, and a product lets one covariate's slope"
    " depend on another."
)
_SYNTAX = (
    "As in R, one a line. `a * b` is both and their product, `I(a^2)` a square, `poly(a, 3)` a cubic, `C(a)` levels,"
    " `0 +` no intercept and `.` every other column. End with `| id` if rows belong together by `id`. Put a name that"
    " holds other signs in backticks."
)


def add_term_popover(draft: Draft) -> None:
    covariates, key = covariates_of(draft), state.widget_key("model.adder")
    with st.popover("Add a term", type="tertiary", key=key, on_change="rerun"):
        if not (draft["equations"] and covariates):
            st.caption("Choose a response and a covariate first.")
            return
        st.caption(_WHAT_A_TERM_IS, width=_WIDTH)
        kinds = ["Square", _PRODUCT, *list(_OF_ONE)[1:]]
        kind = st.pills("Kind of term", kinds, default="Square", required=True, key=f"{key}.kind", width=_WIDTH)
        offered = covariates if kind == _PRODUCT else continuous(draft)
        needed = 2 if kind == _PRODUCT else 1
        if len(offered) < needed:
            st.caption("Choose a second covariate first." if kind == _PRODUCT else "Choose a numeric covariate first.")
            return
        first = st.selectbox("Of", offered, key=f"{key}.first")
        if kind == _PRODUCT:
            second = st.selectbox("Times", [name for name in offered if name != first], key=f"{key}.second")
            added = [first, second, product(first, second)]
        else:
            added = [_OF_ONE[kind](first)]

        def add() -> None:
            drafts.edit(drafts.with_terms, added)
            st.session_state[key] = False

        st.button(f"Add {escape(added[-1])}", type="primary", on_click=clicks.ahead(add), key=f"{key}.add")


def type_equations_popover(draft: Draft) -> None:
    table, key = state.require_analysis().table, state.widget_key("model.typist")
    now = "\n".join(state.cached("model.as_typed", draft, lambda: drafts.as_typed(draft, table)))
    text_key, refusal_key = f"{key}.{hash(now):x}", f"{key}.refusal"

    def apply() -> None:
        try:
            formulas = _formulas(st.session_state[text_key])
            drafts.edit(drafts.with_typed, formulas, table)
            st.session_state[key] = False
        except SucncwError as error:
            st.session_state[refusal_key] = str(error)

    popover = st.popover("Type the equations", type="tertiary", key=key, on_change="rerun")
    with popover, st.form(f"{key}.form", border=False, width=_WIDTH):
        st.text_area("Equations", now, key=text_key, placeholder="y ~ x + I(x^2)")
        st.caption(_SYNTAX)
        if refusal := st.session_state.pop(refusal_key, None):
            st.error(library_message(refusal), icon=":material/error:")
        st.form_submit_button("Use these equations", type="primary", on_click=clicks.ahead(apply))


def _formulas(text: str) -> list[str]:
    """Split typed text into formulas, one a line. A line without a '~' continues the one before."""
    if len(text) > limits.MAX_FORMULA_CHARACTERS:
        raise SucncwError(f"The equations have over {limits.MAX_FORMULA_CHARACTERS:,} characters. Shorten them.")
    formulas: list[str] = []
    for line in filter(str.strip, text.splitlines()):
        formulas.append(line if "~" in line or not formulas else f"{formulas.pop()} {line}")
    return formulas

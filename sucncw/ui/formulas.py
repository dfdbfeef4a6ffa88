"""A model's equations as plain text."""

from collections.abc import Iterable
from html import escape

import streamlit as st


def show_formulas(formulas: Iterable[str]) -> None:
    """Not `st.code`, which first loads a syntax highlighter of some hundred languages."""
    lines = "".join(f"<div>{escape(formula)}</div>" for formula in formulas)
    st.html(f'<div class="sucncw-formulas" tabindex="0">{lines}</div>')

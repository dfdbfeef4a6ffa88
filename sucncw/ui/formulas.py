"""A model's equations as plain text."""

from collections.abc import Mapping, Sequence
from html import escape

import streamlit as st

from sucncw.model.results.summary import equation_lines


def show_formulas(equations: Mapping[str, Sequence[str]]) -> None:
    """Draw the equations, one a line. `st.code` would first load a highlighter for some hundred languages."""
    lines = "".join(f"<div>{escape(line)}</div>" for line in equation_lines(equations))
    st.html(f'<div class="sucncw-formulas" tabindex="0">{lines}</div>')

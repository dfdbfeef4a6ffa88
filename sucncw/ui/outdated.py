"""Marking a search, a grid or a recommendation that is not about the model now chosen."""

import streamlit as st

from sucncw.export.findings import Choice
from sucncw.model.sameness import field_words
from sucncw.selection.relevance import changed_fields
from sucncw.ui import state
from sucncw.ui.messages import escape


def warn(result: Choice, notice: str, remedy: str) -> None:
    """`notice` begins the sentence, which goes on to say what has changed."""
    if (spec := state.current_spec()) is None:
        if state.choice("model"):
            st.warning(f"{notice}. The one on the Model page is not complete.", icon=":material/history:")
    elif changed := changed_fields(result, spec):
        st.warning(
            f"{notice}, which differs in its {escape(field_words(changed))}. {remedy}", icon=":material/history:"
        )

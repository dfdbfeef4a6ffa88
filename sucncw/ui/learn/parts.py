"""What the views of the Learn page are built from."""

from typing import Any

import pandas as pd
import streamlit as st

from sucncw.export.tables import to_csv
from sucncw.ui import compiling
from sucncw.ui.widgets import kept


def can_fit() -> bool:
    """Whether a fit would come at once. If not, say so: the shell draws the page again when the engine is ready."""
    if compiling.is_ready():
        return True
    st.caption("These are the rows alone. The fits will appear here as soon as the engine is ready.")
    return False


def slider(name: str, default: Any, label: str, low: Any, high: Any, step: Any, **options: Any) -> Any:
    return kept(st.slider, f"learn.{name}", default, label, min_value=low, max_value=high, step=step, **options)


def choose(name: str, label: str, options: list[str], **more: Any) -> str:
    """One of a few options side by side. The first is the default."""
    return kept(st.segmented_control, f"learn.{name}", options[0], label, options=options, required=True, **more)


def verdicts(texts: list[str], help_text: str | None = None) -> None:
    """A card under each panel of a figure."""
    if not texts:
        return
    for column, text in zip(st.container(key="conclusions").columns(len(texts), border=True), texts, strict=True):
        column.markdown(text, help=help_text)


def download(label: str, table: pd.DataFrame, name: str) -> None:
    st.download_button(label, lambda: to_csv(table), name, "text/csv", icon=":material/download:", on_click="ignore")

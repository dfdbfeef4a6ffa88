"""Small tables to read: numbers rounded and aligned, clusters in their colours, and users' text kept as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from html import escape

import pandas as pd
import streamlit as st

from sucncw.export.numerals import number_text, p_text
from sucncw.model.results.names import UNNAMED, Names
from sucncw.plots.theme import cluster_colour

__all__ = ["Cell", "cluster_tag", "naming", "number_text", "p_text", "show_table", "strong"]

_LONG = 20  # characters
_names: ContextVar[Names] = ContextVar("names", default=UNNAMED)


@dataclass(frozen=True)
class Cell:
    """A cell that is HTML already."""

    html: str
    text: str = ""  # what it reads as, if it may be long


def strong(text: str) -> Cell:
    return Cell(f"<b>{escape(text)}</b>", text)


@contextmanager
def naming(names: Names) -> Iterator[None]:
    """Every table drawn within calls the clusters by these names."""
    token = _names.set(names)
    try:
        yield
    finally:
        _names.reset(token)


def cluster_tag(cluster: int) -> Cell:
    """A cluster's name after its marker."""
    name = escape(_names.get().of(cluster))
    return Cell(f'<span style="color: {cluster_colour(cluster)}">{"●" if cluster else "✕"}</span> {name}')


def show_table(table: pd.DataFrame) -> None:
    """Draw a table. Its index shows on the left, unless it is unnamed and only counts the rows.

    Labels become cluster tags where the index level, the column or the whole header is named `cluster`.
    """
    counting = isinstance(table.index, pd.RangeIndex) and table.index.name is None
    stubs = [] if counting else [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    header = table.columns.map(cluster_tag) if table.columns.name == "cluster" else table.columns
    columns = [
        *(_column(stub.name, stub.tolist(), "text", tagged=stub.name == "cluster") for stub in stubs),
        *(
            _column(name, values.tolist(), _alignment(values), tagged=name == "cluster" and counting)
            for name, (_, values) in zip(header, table.items(), strict=True)
        ),
    ]
    rows = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    st.html(f'<div class="sucncw-table" tabindex="0"><table>{rows}</table></div>', width="content")


def _column(name: object, values: list, alignment: str, tagged: bool) -> list[str]:
    if tagged:
        name, values, alignment = None, list(map(cluster_tag, values)), "text"
    return [_cell("th", "" if name is None else name, alignment), *(_cell("td", value, alignment) for value in values)]


def _cell(tag: str, value: object, alignment: str) -> str:
    """A long name may wrap, so that it does not push the numbers out of sight."""
    text = value.text if isinstance(value, Cell) else value
    is_long = isinstance(text, str) and len(text) > _LONG and (tag == "th" or alignment == "text")
    classes = f"{alignment} long" if is_long else alignment
    return f'<{tag} class="{classes}">{_html(value)}</{tag}>'


def _alignment(values: pd.Series) -> str:
    """Words go left; a column with any number in it, formatted or not, goes right."""
    starts = (_html(value).removeprefix("<b>").removeprefix("&lt; ").lstrip("−-+")[:1] for value in values)
    return "number" if values.dtype.kind in "if" or any(start.isdigit() for start in starts) else "text"


def _html(value: object) -> str:
    if isinstance(value, Cell):
        return value.html
    if isinstance(value, float):
        return number_text(value)
    return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else escape(str(value))

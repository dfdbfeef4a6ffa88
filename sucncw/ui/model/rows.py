"""Which rows the model is fitted to: filters on columns, and rows set aside by their number."""

import re
from functools import partial
from itertools import groupby

import numpy as np
import streamlit as st

from sucncw.errors import SucncwError
from sucncw.files.columns import column, numbers
from sucncw.model.specification.levels import list_levels
from sucncw.model.specification.subset import Condition, checked_where, chosen_rows
from sucncw.ui import clicks, state
from sucncw.ui.data import roles
from sucncw.ui.model import draft as drafts
from sucncw.ui.model.draft import Draft, control
from sucncw.ui.widgets import bound, escape, guard

_OPEN = "model.filtered"  # the columns whose filter is on show, also those that keep every row so far
_FEW_VALUES, _MOST_LEVELS = 12, 1000
_RUN = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")


def section(draft: Draft) -> None:
    # Decided once a session: an expander whose arguments change would close under the user's hands.
    opened = state.cached("model.rows", None, lambda: bool(draft.get("where") or draft.get("exclude")))
    with st.expander("Rows: filter them, or set some aside", expanded=opened), guard():
        _draw(draft)


def _draw(draft: Draft) -> None:
    table, columns = state.require_analysis().table, roles.summary()
    where, exclude = draft.get("where") or {}, draft.get("exclude") or []
    usable = (columns["distinct"] > 1) & ((columns["kind"] == "number") | (columns["distinct"] <= _MOST_LEVELS))
    offered = list(dict.fromkeys([*columns.index[usable], *where]))
    shown = [name for name in dict.fromkeys([*state.choice(_OPEN, []), *where]) if name in offered]
    words = "Keep only some of a column's levels, or a range of it. A row that lacks the value is left out."
    bound(st.multiselect, _OPEN, shown, _show, "Filter by", options=offered, placeholder="No filter", help=words)
    for name in shown:
        kept = where.get(name)
        many = name not in columns.index or (
            columns["kind"][name] == "number" and columns["distinct"][name] > _FEW_VALUES
        )
        is_range = many if kept is None else isinstance(kept, dict)
        if is_range:
            _range(name, kept)
        else:
            _levels(name, kept)
    words = "Numbers count from 1, as in warnings and plots. In Results, drag over points to set them aside."
    options = {"placeholder": "None. For example: 7, 31-35", "help": words}
    control(st.text_input, "exclude", _as_text(exclude), _with_excluded, "Rows set aside", **options)
    if where or exclude:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Use all rows", on_click=clicks.ahead(_clear), icon=":material/undo:", type="tertiary")
            refuse_unread(draft)
            count = chosen_rows(table, checked_where(where), exclude).sum()
            st.caption(f"{count:,} of {len(table):,} rows are chosen.")


def refuse_unread(draft: Draft) -> None:
    """Text that names no rows stays in the draft as it was typed, so that nothing is fitted until it is mended."""
    if isinstance(draft.get("exclude"), str):
        _read_rows(draft["exclude"])


def _show(names: list[str]) -> None:
    state.set_choice(_OPEN, names)
    drafts.edit(_with_filters, names)


def _with_filters(draft: Draft, names: list[str]) -> Draft:
    return draft | {"where": {name: kept for name, kept in (draft.get("where") or {}).items() if name in names}}


def _clear() -> None:
    state.set_choice(_OPEN, [])
    drafts.edit(lambda draft: draft | {"where": {}, "exclude": []})


def _with_condition(name: str, draft: Draft, kept: Condition) -> Draft:
    where = (draft.get("where") or {}) | {name: kept}
    return draft | {"where": {column: one for column, one in where.items() if one}}


def _levels(name: str, kept: Condition | None) -> None:
    levels = state.cached(
        f"model.levels.{name}", None, lambda: list_levels(column(state.require_analysis().table, name))
    )
    options = {"options": levels, "placeholder": "All levels"}
    edit = partial(_with_condition, name)
    control(st.multiselect, f"where.{name}", list(kept or []), edit, f"Keep these levels of {escape(name)}", **options)


def _range(name: str, kept: Condition | None) -> None:
    values = numbers(column(state.require_analysis().table, name))
    ends = kept if isinstance(kept, dict) else {}
    sides = ("min", "from", np.nanmin(values)), ("max", "to", np.nanmax(values))
    for place, (end, word, extreme) in zip(st.columns(2), sides, strict=True):
        with place:
            options = {"placeholder": f"{extreme:g}", "format": "%g", "step": 1.0}
            edit = partial(_with_end, name, end)
            control(st.number_input, f"where.{name}.{end}", ends.get(end), edit, f"{escape(name)} {word}", **options)


def _with_end(name: str, end: str, draft: Draft, value: float | None) -> Draft:
    ends = dict((draft.get("where") or {}).get(name) or {}) | {end: value}
    return _with_condition(name, draft, {which: one for which, one in ends.items() if one is not None})


def _as_text(rows: list[int] | str) -> str:
    if isinstance(rows, str):
        return rows
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _with_excluded(draft: Draft, text: str) -> Draft:
    try:
        return draft | {"exclude": _read_rows(text)}
    except SucncwError:
        return draft | {"exclude": text}


def _read_rows(text: str) -> list[int]:
    last, rows = len(state.require_analysis().table), set[int]()
    for word in filter(None, re.split(r"[\s,;]+", re.sub(r"\s*[-–]\s*", "-", text))):
        run = _RUN.fullmatch(word)
        first, end = (int(run[1]), int(run[2] or run[1])) if run else (0, 0)
        if not 1 <= first <= end <= last:
            raise SucncwError(
                f"Under “Rows set aside”, '{word[:20]}' is not a row or a run of rows. Give numbers from 1 to {last},"
                " as in 7, 31-35."
            )
        rows.update(range(first, end + 1))
    return sorted(rows)

"""Widgets that show a stored choice, and store it again only when the user changes it.

With every click and every poll, a browser reports the values of all its widgets, and the report may be older than
what is stored. So the server never changes the value of a widget that is on the page. When a stored value changes in
any other way than through its widget, that widget is replaced by a new one under a new key. A late report then speaks
of a widget that is gone, and a change in a widget that is still there can only be the user's own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from inspect import signature
from itertools import count
from typing import Any

import streamlit as st

from sucncw.ui import state
from sucncw.ui.messages import empty_page, escape, guard

__all__ = ["bound", "empty_page", "escape", "guard", "kept", "kept_tabs", "save_edits"]

Widget = Callable[..., Any]

_serials = count()


@dataclass
class _Shown:
    """A widget that the browser has been sent."""

    key: str
    labels: object  # of its options, where the browser knows them by their labels
    first: Any  # the value that it was made with
    value: Any  # the stored value that it now stands for
    reported: Any  # its own value, when that was last looked at
    save: Callable[[Any], None]


def kept(widget: Widget, name: str, default: Any, label: str, **options: Any) -> Any:
    """Draw a widget whose value is the choice called `name`, and return that value."""
    value = state.choice(name, default)
    if isinstance(default, tuple) and isinstance(value, list):
        value = tuple(value)
    if not _allowed(value, options):
        offered = options.get("options", ())
        still_offered = [item for item in value if item in offered] if isinstance(value, list) else None
        value = still_offered or default
    return bound(widget, name, value, partial(state.set_choice, name), label, **options)


def kept_tabs(name: str, titles: list[str]) -> Any:
    """Tabs whose open one is the choice called `name`. Draw only in the one whose `open` is true."""
    return kept(_tabs, name, titles[0], "", options=titles)


def _tabs(label: str, options: list[str], default: str, **settings: Any) -> Any:
    return st.tabs(options, default=default, **settings)


def bound(widget: Widget, name: str, value: Any, save: Callable[[Any], None], label: str, **options: Any) -> Any:
    """Draw a widget that shows `value`, and calls `save` with a new one before the page is drawn again."""

    def save_if_allowed(new: Any) -> None:
        if _allowed(new, options):
            save(new)

    labels, shown = _labels(widget, options), _on_page().get(name)
    is_new = shown is None or shown.labels != labels or not _can_stay(shown, widget, value, options)
    if shown is None or is_new:
        shown = _Shown(f"{state.widget_key(name)}-{next(_serials)}", labels, value, value, value, save_if_allowed)
        _on_page()[name] = shown
    shown.save = save_if_allowed

    default = value
    if widget is _tabs:  # Streamlit would take tabs with another default for other tabs, and draw them afresh.
        default = shown.first
    elif _is_clearable(widget, options):
        default = None
        if shown.first is not None:  # It is sent every time, since a busy browser may skip one drawing.
            st.session_state[shown.key] = shown.first
    options |= _as_default(widget, default, options)
    drawn = widget(label, key=shown.key, on_change=partial(_save_edit, name, shown), **options)

    if is_new:
        shown.reported = st.session_state[shown.key]
    elif _save_edit(name, shown):  # It came while the widget was off the page, and had no callback.
        st.rerun()
    return drawn


def save_edits() -> None:
    """Store the changes whose callbacks a second click has cut short. It comes before anything reads a choice."""
    for name, shown in list(_on_page().items()):
        _save_edit(name, shown)


def _on_page() -> dict[str, _Shown]:
    return state.cached("widgets", None, dict)


def _save_edit(name: str, shown: _Shown) -> bool:
    """Store a widget's value if the user has changed it, and say whether they had."""
    new = st.session_state.get(shown.key, shown.reported)
    if _on_page().get(name) is not shown or _same(new, shown.reported):
        return False
    with guard():  # A refused value is not tried again: its widget goes back to the stored one.
        shown.save(new)
    shown.value = shown.reported = new
    return True


def _can_stay(shown: _Shown, widget: Widget, value: Any, options: dict[str, Any]) -> bool:
    """Whether the widget in the browser shows `value`, with no help from the server."""
    if not _same(shown.value, value):
        return False
    if widget is _tabs:  # Tabs that have been off the page would come back at their default.
        return shown.key in st.session_state
    if _is_clearable(widget, options) and value is not None and shown.first is None:
        return shown.key in st.session_state
    if _is_clearable(widget, options) and shown.first is not None:
        return _same(shown.first, value)
    return True


def _is_clearable(widget: Widget, options: dict[str, Any]) -> bool:
    """Whether the user may empty this widget.

    Streamlit allows that only if the default is empty, so the stored value must be set through the session state.
    """
    return widget in (st.selectbox, st.number_input) and "placeholder" in options


def _labels(widget: Widget, options: dict[str, Any]) -> object:
    if widget is _tabs:
        return list(options["options"])
    if "format_func" in options:
        return list(map(options["format_func"], options["options"]))
    return None


def _as_default(widget: Widget, value: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The argument that makes `value` a widget's default."""
    parameters = signature(widget).parameters
    if "index" in parameters:
        offered = list(options["options"])
        return {"index": offered.index(value) if value in offered else None}
    if isinstance(value, int) and isinstance(options.get("min_value"), float):
        value = float(value)
    return {name: value for name in ("default", "value") if name in parameters}


def _same(one: Any, other: Any) -> bool:
    """Whether two values are equal. Lists may differ in order, since a multiselect keeps the order of picking."""
    if isinstance(one, list) and isinstance(other, list):
        return sorted(one, key=repr) == sorted(other, key=repr)
    return bool(one == other)


def _allowed(value: Any, options: dict[str, Any]) -> bool:
    items = [] if value is None else value if isinstance(value, list | tuple) else [value]
    if "options" in options and not options.get("accept_new_options"):
        return all(item in list(options["options"]) for item in items)
    low, high = options.get("min_value"), options.get("max_value")
    try:
        return all((low is None or item >= low) and (high is None or item <= high) for item in items)
    except TypeError:
        return False

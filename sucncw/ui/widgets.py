"""Widgets that keep their value through a change of page and a reload."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from sucncw.ui import state
from sucncw.ui.messages import empty_page, escape, guard

__all__ = ["bound", "empty_page", "escape", "guard", "kept", "kept_tabs"]

Widget = Callable[..., Any]

_AGREED = "shell.agreed"  # each widget's value when it was last drawn or saved


def kept(widget: Widget, name: str, default: Any, label: str, **options: Any) -> Any:
    """Draw a widget whose value is the choice called `name`, and return that value."""
    value = state.choice(name, default)
    if isinstance(default, tuple) and isinstance(value, list):
        value = tuple(value)
    if not _allowed(value, options):
        offered = options.get("options", ())
        still_offered = [item for item in value if item in offered] if isinstance(value, list) else None
        value = still_offered or default
    return bound(widget, name, value, lambda new: state.set_choice(name, new), label, **options)


def kept_tabs(name: str, titles: list[str]) -> Any:
    """Tabs whose open one is the choice called `name`. Draw only in the one whose `open` is true."""
    return kept(lambda label, options, **settings: st.tabs(options, **settings), name, titles[0], "", options=titles)


def bound(widget: Widget, name: str, value: Any, save: Callable[[Any], None], label: str, **options: Any) -> Any:
    """Draw a widget that shows `value`, and calls `save` with a new one before the page is drawn again."""
    key = state.widget_key(name)
    if "format_func" in options:
        # The browser sends back an option's label, so reworded options must make a new widget.
        key += f"-{hash(tuple(map(options['format_func'], options['options']))) % 16**8:x}"
    agreed = st.session_state.setdefault(_AGREED, {})

    def store() -> None:
        new = st.session_state[key]
        if _allowed(new, options):
            save(new)
        agreed[key] = new

    if key not in st.session_state:
        st.session_state[key] = value
    elif not _same(st.session_state[key], value):
        if not _same(st.session_state[key], agreed.get(key)):  # a second click cut the first one's callback short
            store()
            st.rerun()
        st.session_state[key] = value
    if isinstance(value, tuple):
        options["value"] = value  # a slider takes its number of handles from here
    elif widget is st.number_input and "placeholder" in options:
        options["value"] = None  # so that it can be emptied again
    agreed[key] = st.session_state[key]
    agreed[key] = shown = widget(label, key=key, on_change=store, **options)
    return shown


def _same(one: Any, other: Any) -> bool:
    """A multiselect keeps the order in which the user picked."""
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

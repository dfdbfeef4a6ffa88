"""Widgets that keep their value through a change of page and a reload."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import streamlit as st

from sucncw.ui import state
from sucncw.ui.messages import empty_page, escape, guard

__all__ = ["bound", "empty_page", "escape", "guard", "kept", "kept_tabs"]

Widget = Callable[..., Any]

_AGREED = "shell.agreed"  # each widget's value when it was last drawn or saved
_DEFAULTS = "shell.defaults"  # and the last one that it was given
_ABSENT = object()


def kept(widget: Widget, name: str, default: Any, label: str, **options: Any) -> Any:
    """Draw a widget whose value is the choice called `name`, and return that value."""
    value = state.choice(name, default)
    if isinstance(default, tuple) and isinstance(value, list):
        value = tuple(value)
    if not _allowed(value, options):
        offered = options.get("options", ())
        still_offered = [item for item in value if item in offered] if isinstance(value, list) else None
        value = still_offered or default
    # A new default makes a new widget. Else a late browser would report the old default as the user's choice.
    identity = f"{name}-{hash(repr(default)) % 16**8:x}"
    return bound(widget, identity, value, lambda new: state.set_choice(name, new), label, **options)


def kept_tabs(name: str, titles: list[str]) -> Any:
    """Tabs whose open one is the choice called `name`. Draw only in the one whose `open` is true."""
    tabs: list[Any] = []

    def widget(label: str, options: list[str], **settings: Any) -> str:
        tabs.extend(st.tabs(options, **settings))
        return st.session_state[settings["key"]]

    kept(widget, name, titles[0], "", options=titles)
    return tabs


def bound(widget: Widget, name: str, value: Any, save: Callable[[Any], None], label: str, **options: Any) -> Any:
    """Draw a widget that shows `value`, and calls `save` with a new one before the page is drawn again."""
    key = state.widget_key(name)
    if "format_func" in options:
        # The browser sends back an option's label, so reworded options must make a new widget.
        key += f"-{hash(tuple(map(options['format_func'], options['options']))) % 16**8:x}"
    agreed, defaults = (st.session_state.setdefault(record, {}) for record in (_AGREED, _DEFAULTS))

    def store() -> None:
        new = st.session_state[key]
        # Streamlit also calls this when a late browser reports, unchanged, a widget that is no longer drawn.
        if _allowed(new, options) and not _same(new, agreed.get(key, _ABSENT)):
            save(new)
        agreed[key] = new

    held = st.session_state.get(key, _ABSENT)
    if held is not _ABSENT and not _same(held, value) and not _same(held, agreed.get(key)):
        store()  # a second click cut the first one's callback short
        st.rerun()
    # A value put in the session is sent once, and a busy browser may miss it. It would then report the
    # widget's default as the user's choice. So the value is the default too; or, where an empty default is
    # what lets the user clear the field, it is sent every time.
    clearable = widget in (st.selectbox, st.number_input) and "placeholder" in options
    if clearable or not _same(held, value):
        st.session_state[key] = defaults[key] = value
    agreed[key] = st.session_state[key]
    default = defaults.get(key, value)
    options |= _as_default(widget, None if clearable else default if _allowed(default, options) else value, options)
    shown = widget(label, key=key, on_change=store, **options)
    agreed[key] = st.session_state[key]
    return shown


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

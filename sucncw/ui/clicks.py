"""A click that is acted on before its page is drawn, so that the page is drawn once and not before and after."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

_WAITING = "shell.click"


def ahead(action: Callable[..., None], *args: Any) -> Callable[[], None]:
    """An `on_click` that leaves `action` to the frame, which has checked the address and shows any error."""
    return lambda: st.session_state.update({_WAITING: partial(action, *args)})


def take() -> Callable[[], None]:
    return st.session_state.pop(_WAITING, lambda: None)

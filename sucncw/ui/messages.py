"""Showing text and errors: users' words stay literal, and no traceback reaches a page."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.ui import navigation
from sucncw.ui.control_names import with_control_names

# An underscore within a word means nothing to Markdown, and a screen reader would spell out its backslash.
_PUNCTUATION = re.compile(r"[!-/:-@\[-^`{-~]|(?<![^\W_])_|_(?![^\W_])")
# Streamlit makes links, emoji, arrows and dashes of these after Markdown has undone the backslashes.
_ACTIVE = re.compile(r":(?=[\w+-]+(?:/\w+)?:|//)|@(?=\w)|(?<=www)\.|(?<=[<-])-|(?<=-)>|(?<=[<>~])=", re.I)
_WORD_JOINER = "\u2060"

_log = logging.getLogger("sucncw")


def escape(text: object) -> str:
    """Markdown that shows `text` as it is, on one line."""
    inert = _ACTIVE.sub(rf"{_WORD_JOINER}\g<0>{_WORD_JOINER}", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", inert)


def library_message(text: object) -> str:
    """Markdown for a refusal or a warning of the library, which names the page's controls."""
    return escape(with_control_names(str(text)))


def show_error(error: Exception) -> bool:
    """Show an error in plain words. True tells Streamlit that it need show nothing more."""
    if isinstance(error, SucncwError):
        st.error(library_message(error), icon=":material/error:")
    elif isinstance(error, MemoryError):
        st.error("The computer ran out of memory. Use fewer rows or columns.", icon=":material/error:")
    else:
        _log.error("A page failed", exc_info=error)
        st.error(
            "Something went wrong inside sucncw. Your analysis is safe: reload the page, or try other "
            "settings. The server's log has the details.",
            icon=":material/bug_report:",
        )
    return True


@contextmanager
def guard() -> Iterator[None]:
    """Show an error in place, and go on with the rest of the page."""
    try:
        yield
    except Exception as error:
        show_error(error)


def empty_page(text: str, page: str | None = None, label: str | None = None) -> NoReturn:
    """Say why there is nothing to show and where to go, then end the page."""
    st.info(text, icon=":material/info:")
    if page is not None:
        with st.container(key="next-step"):
            navigation.page_link(page, label, icon=":material/arrow_forward:")
    st.stop()

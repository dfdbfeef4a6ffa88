"""Which search, grid or recommendation a page shows, and the notices where that is not the latest word."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from sucncw.export.findings import Choice
from sucncw.jobs.results import earlier_name
from sucncw.model.specification.sameness import field_words
from sucncw.selection.relevance import changed_fields, has_fits
from sucncw.ui import jobs, state
from sucncw.ui.messages import escape


def shown(name: str, load: Callable[[dict[str, Any]], Any]) -> tuple[Any, bool]:
    """The result of this name, or the one before it while it has no fit to show; and whether it is that earlier one."""
    latest = state.result(name, load)
    if latest is not None and not has_fits(latest) and (earlier := state.result(earlier_name(name), load)) is not None:
        return earlier, True
    job = jobs.job(name)
    return latest, latest is not None and job is not None and job.active and not job.partial


def say_which(name: str, noun: str, is_earlier: bool) -> None:
    """Say so if an earlier result stands in for its successor, and offer the way back from an unfinished one."""
    if is_earlier:
        st.info(f"This is the earlier {noun}. It stays until the new one has a fit to show.")
    else:
        jobs.offer_earlier(name, noun)


def warn(result: Choice, notice: str, remedy: str) -> None:
    """`notice` begins the sentence, which goes on to say what has changed."""
    if (spec := state.current_spec()) is None:
        if state.choice("model"):
            st.warning(
                f"{notice}. The one on the Model page cannot be fitted as it is, and that page says why.",
                icon=":material/history:",
            )
    elif changed := changed_fields(result, spec):
        st.warning(
            f"{notice}, which differs in its {escape(field_words(changed))}. {remedy}", icon=":material/history:"
        )

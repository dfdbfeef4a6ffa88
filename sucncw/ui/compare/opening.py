"""The fit behind a row of a search: opening it in Results, or having it at hand. Any estimation is a worker's."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

import streamlit as st

from sucncw.jobs.files import encode
from sucncw.model.estimation.solution import Solution
from sucncw.model.results.fit import Fit
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.repeating import pack_trial, places_of
from sucncw.selection.search.result import Search
from sucncw.ui import clicks, jobs, state
from sucncw.ui.messages import library_message


def button(
    label: str, key: str, result: Search | ClassComparison, row: Callable[[], int], part: int = 0, **options: Any
) -> None:
    """A button that opens a model of the search on screen. `row` is called on the click, to get the latest choice."""
    st.button(label, key=key, on_click=clicks.ahead(lambda: _open(result, row(), part)), **options)


def _open(result: Search | ClassComparison, row: int, part: int) -> None:
    places = places_of(result, row)
    search, place = places[min(part, len(places) - 1)]
    search._require_fit(place)
    params = {"spec": search._spec(place).to_dict()}
    # A separate mixture may have been fitted to just the rows that all the responses have. Results shows whole fits.
    if search._data.equals(state.require_analysis().table):
        params["trial"] = pack_trial(result, search, place)
    if len(places) == 1:  # One response's mixture is only a part of its class, and must not cut the chosen model.
        state.choose_model(params["spec"])
    jobs.queue_fit_beside(params)


def fit_at_hand(name: str, result: Search | ClassComparison, search: Search, row: int) -> Fit | None:
    """The fit of a row of `search`, which is `result` or a part of it. None while a worker is getting it ready."""
    search._require_fit(row)
    if search._kept_solution(row) is not None:
        return state.cached(f"compare.{name}.fit", (search, row), lambda: search.fit(row))
    trial = pack_trial(result, search, row)
    key, answer = sha256(encode(trial)).hexdigest()[:16], state.result(name)
    if answer is None or answer.get("key") != key:
        _ask(name, {"key": key, "trial": trial})
        return None
    spec = search._spec(row)
    return state.cached(
        f"compare.{name}.fit", key, lambda: Fit(search._data, spec, Solution.from_dict(answer["solution"]))
    )


def _ask(name: str, params: dict[str, Any]) -> None:
    """Queue a missing fit, and show a notice in its place. After a failure, only a click queues it again."""
    job = jobs.job(name)
    if job is None or job.params["key"] != params["key"] or job.state == "done":
        if (state.result(name) or {}).get("key") == params["key"]:
            st.rerun()  # It has come just now.
        jobs.submit("trial", params, name=name)
    if job.active:
        st.container(key=f"trial-pending-{name}").info("Getting this fit ready.", icon=":material/hourglass_top:")
        return
    st.error(library_message(f"This fit could not be found again. {job.error}"), icon=":material/error:")
    if st.button("Try again", key=f"trial-again-{name}"):
        jobs.submit("trial", params, name=name)

"""The kept fits, the latest first, with what can be done to each."""

from datetime import datetime
from functools import partial
from textwrap import shorten

import streamlit as st

from sucncw.evidence.comparison import Standing, standings
from sucncw.jobs import history as stored
from sucncw.jobs.history import MAX_TITLE, Entry, History
from sucncw.model.summary import equation_lines
from sucncw.model.words import counted, listed
from sucncw.ui import jobs, state
from sucncw.ui.glossary import explain
from sucncw.ui.history import kept
from sucncw.ui.history.kept import Outline
from sucncw.ui.tables import number_text
from sucncw.ui.widgets import bound, escape, guard
from sucncw.ui.widgets import kept as kept_widget

_A_PAGE = 12
_MOST_PEERS = 4
_VERDICT_JOB = "verdict-kept"


def draw(history: History) -> None:
    with st.spinner("Opening the fits"):
        outlines = {entry.number: found for entry in history.entries if (found := kept.outline(entry))}
    numbers = list(outlines)
    ranks = standings([one.basis for one in outlines.values()], [one.value for one in outlines.values()])
    places = {number: _place(rank, numbers) for number, rank in zip(numbers, ranks, strict=True)}
    st.caption("A BIC is ranked only among fits of the same rows and variables.", help=explain("comparable"))
    for entry in _page(history.entries[::-1]):
        with st.container(border=True, key=f"kept-{entry.number}"), guard():
            words, figures, actions = st.columns([9, 6, 7], vertical_alignment="center")
            outline = outlines.get(entry.number)
            with words, st.container(gap="xsmall"):
                _words(entry, outline, entry is history.current)
            if outline is not None:
                with figures, st.container(gap="xsmall"):
                    st.markdown(f"{outline.criterion} **{number_text(outline.value, 1)}**  \n{places[entry.number]}")
                    _verdict(entry)
            with actions, st.container(horizontal=True, gap="small", horizontal_alignment="right"):
                _actions(history, entry)


def _page(entries: list[Entry]) -> list[Entry]:
    if len(entries) <= _A_PAGE:
        return entries
    pages = [entries[first : first + _A_PAGE] for first in range(0, len(entries), _A_PAGE)]
    titles = [f"{page[0].number} to {page[-1].number}" if len(page) > 1 else str(page[0].number) for page in pages]
    options = {"options": titles, "required": True}
    return pages[titles.index(kept_widget(st.pills, "history.page", titles[0], "Fits", **options))]


def _place(standing: Standing, numbers: list[int]) -> str:
    peers = [str(numbers[peer]) for peer in standing.peers]
    if not peers:
        return ":gray[comparable with no other fit]" * (len(numbers) > 1)
    if standing.behind >= 0.05:
        return f":gray[{number_text(standing.behind, 1)} behind fit {peers[0]}]"
    if standing.behind > -0.05:
        return f":gray[level with fit {peers[0]}]"
    many = len(peers) > _MOST_PEERS
    others = counted(len(peers), "comparable fit") if many else f"fit{'s' * (len(peers) > 1)} {listed(peers)}"
    return f":green[lower than {others}]"


def _words(entry: Entry, outline: Outline | None, on_show: bool) -> None:
    made = "" if entry.time is None else f" :gray[{datetime.fromtimestamp(entry.time):%d %b %H:%M}]"
    st.markdown(f"**{escape(entry.label)}**{made}{' :blue-badge[in Results]' * on_show}")
    if outline is None:
        st.caption("This fit is damaged and cannot be opened.")
        return
    formulas = shorten("; ".join(equation_lines(outline.spec.equations)), 160, placeholder=" ...")
    names = entry.fit.get("names") or [""] * len(outline.sizes)
    sizes = [f"{size:,}" + f" ({name})" * bool(name) for size, name in zip(outline.sizes, names, strict=True)]
    st.markdown(escape(formulas))
    st.caption(f"{outline.words}. Rows: {escape(listed(sizes))}.")


def _verdict(entry: Entry) -> None:
    if (judged := kept.verdict_of(entry)) is not None:
        colour = "gray" if judged.verdict == "unclear" else "green" if judged.supports_fit else "orange"
        st.badge(escape(judged.verdict), color=colour, help=escape(judged.headline))  # type: ignore[arg-type]
        return
    params = {"fit": entry.key}
    asked = [job for name in ("verdict", _VERDICT_JOB) if (job := jobs.job(name)) and job.params == params]
    if any(job.active for job in asked):
        st.container(key=f"verdict-pending-{entry.number}").caption("The verdict is on its way.")
        return
    cause = escape(asked[-1].error) if asked else ""
    if st.button("Get the verdict", type="tertiary", icon=":material/balance:", key=_key(entry, "judge"), help=cause):
        jobs.submit("verdict", params, name=_VERDICT_JOB)


def _actions(history: History, entry: Entry) -> None:
    analysis = state.require_analysis()
    if st.button("Open", key=_key(entry, "open"), help="Show it in Results, and make its model the chosen one."):
        kept.reopen(entry)
    if history.current is not None and entry is not history.current:
        words = f"Set it beside fit {history.current.number}, which is in Results."
        pair = partial(kept.choose_pair, entry, history.current)
        st.button("Compare", key=_key(entry, "pair"), help=words, on_click=pair)
    with st.popover("More", type="tertiary", key=_key(entry, "more")):
        rename = partial(_rename, entry.number)
        bound(st.text_input, f"history.title.{entry.number}", entry.title, rename, "Name", max_chars=MAX_TITLE)
        if st.button(f"Delete fit {entry.number} for good", icon=":material/delete:", key=_key(entry, "delete")):
            chosen = not state.fit_is_stale()
            if (successor := stored.delete(analysis, entry.number)) is not None and chosen:
                state.set_choice("model", successor.fit["spec"])
            st.rerun()


def _rename(number: int, title: str) -> None:
    with guard():
        stored.set_title(state.require_analysis(), number, title)


def _key(entry: Entry, action: str) -> str:
    return state.widget_key(f"kept-{action}-{entry.number}")

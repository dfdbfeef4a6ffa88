"""The kept fits, the latest first, with what can be done to each."""

from datetime import datetime
from functools import partial
from textwrap import shorten

import streamlit as st

from sucncw.evidence.comparison import Standing, standings
from sucncw.jobs import history as stored
from sucncw.jobs.about_fit import job_name
from sucncw.jobs.history import MAX_TITLE, Entry, History
from sucncw.model.results.summary import equation_lines
from sucncw.model.words import counted, listed, plural
from sucncw.ui import jobs, state
from sucncw.ui.glossary import explain
from sucncw.ui.history import kept
from sucncw.ui.history.kept import Outline
from sucncw.ui.messages import library_message
from sucncw.ui.tables import number_text
from sucncw.ui.widgets import bound, escape, guard
from sucncw.ui.widgets import kept as kept_widget

_A_PAGE = 12
_MOST_PEERS = 4


def draw(history: History) -> None:
    with st.spinner("Opening the fits"):
        outlines = {entry.number: outline for entry in history.entries if (outline := kept.outline(entry))}
    numbers = list(outlines)
    ranks = standings([one.basis for one in outlines.values()], [one.value for one in outlines.values()])
    places = {n: _place(rank, numbers, outlines[n].fragile) for n, rank in zip(numbers, ranks, strict=True)}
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
                    _verdict(entry, outline.fragile)
            with actions, st.container(horizontal=True, gap="small", horizontal_alignment="right"):
                _actions(history, entry)


def _page(entries: list[Entry]) -> list[Entry]:
    if len(entries) <= _A_PAGE:
        return entries
    pages = [entries[first : first + _A_PAGE] for first in range(0, len(entries), _A_PAGE)]
    titles = [f"{page[0].number} to {page[-1].number}" if len(page) > 1 else str(page[0].number) for page in pages]
    options = {"options": titles, "required": True}
    return pages[titles.index(kept_widget(st.pills, "history.page", titles[0], "Fits", **options))]


def _place(standing: Standing, numbers: list[int], fragile: bool) -> str:
    """Markdown that ranks a fit's BIC among the comparable fits.

    The lowest is green, unless the fit is fragile: its likelihood may then be high by accident.
    """
    peers = [str(numbers[peer]) for peer in standing.peers]
    if not peers:
        return ":gray[comparable with no other fit]" if len(numbers) > 1 else ""
    if standing.behind >= 0.05:
        return f":gray[{number_text(standing.behind, 1)} behind fit {peers[0]}]"
    if standing.behind > -0.05:
        return f":gray[level with fit {peers[0]}]"
    many = len(peers) > _MOST_PEERS
    others = counted(len(peers), "comparable fit") if many else f"{plural(len(peers), 'fit')} {listed(peers)}"
    if fragile:
        return f":orange[lower than {others}, but fragile]"
    return f":green[lower than {others}]"


def _words(entry: Entry, outline: Outline | None, on_show: bool) -> None:
    made = "" if entry.time is None else f" :gray[{datetime.fromtimestamp(entry.time):%d %b %H:%M}]"
    badge = " :blue-badge[in Results]" if on_show else ""
    st.markdown(f"**{escape(entry.label)}**{made}{badge}")
    if outline is None:
        st.caption("This fit is damaged and cannot be opened.")
        return
    formulas = shorten("; ".join(equation_lines(outline.spec.equations)), 160, placeholder=" ...")
    names = entry.fit.get("names") or [""] * len(outline.sizes)
    sizes = [f"{size:,} ({name})" if name else f"{size:,}" for size, name in zip(outline.sizes, names, strict=True)]
    st.markdown(escape(formulas))
    st.caption(f"{outline.words}. Rows: {escape(listed(sizes))}.")


def _verdict(entry: Entry, fragile: bool) -> None:
    if (judged := kept.verdict_of(entry)) is not None:
        colour = "green" if judged.supports_fit and not fragile else "orange"
        if judged.verdict == "unclear":
            colour = "gray"
        st.badge(escape(judged.verdict), color=colour, help=escape(judged.headline))  # type: ignore[arg-type]
        return
    name = job_name("verdict", entry.key)
    job = jobs.job(name)
    if job is not None and job.active:
        st.container(key=f"verdict-pending-{entry.number}").caption("The verdict is on its way.")
        return
    cause = library_message(job.error) if job else ""
    if st.button("Get the verdict", type="tertiary", icon=":material/balance:", key=_key(entry, "judge"), help=cause):
        jobs.submit("verdict", {"fit": entry.key}, name=name)


def _actions(history: History, entry: Entry) -> None:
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
            kept.delete(entry)
            st.rerun()


def _rename(number: int, title: str) -> None:
    with guard():
        stored.set_title(state.require_analysis(), number, title)


def _key(entry: Entry, action: str) -> str:
    return state.widget_key(f"kept-{action}-{entry.number}")

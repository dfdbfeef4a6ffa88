"""The fit's warnings, the gravest first, with a button for what they advise."""

import re

import streamlit as st

from sucncw.model.cautions import Caution
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted
from sucncw.ui import jobs, state
from sucncw.ui.messages import library_message
from sucncw.ui.results.rows import aside_button

_SHOWN = 2
_ARGUMENT = re.compile(r" \(\w+=.*\)$")  # how a remedy is written in Python


def draw(fit: Fit) -> None:
    cautions = fit._cautions
    offered: set[str] = set()
    _show(fit, cautions[:_SHOWN], offered, "gravest")
    if rest := cautions[_SHOWN:]:
        with st.expander(counted(len(rest), "more warning")):
            _show(fit, rest, offered, "rest")


def _show(fit: Fit, cautions: list[Caution], offered: set[str], key: str) -> None:
    if not cautions:
        return
    bullet = "- " if len(cautions) > 1 else ""
    st.warning("\n".join(bullet + library_message(caution.text) for caution in cautions), icon=":material/warning:")
    remedies = {words: changes for caution in cautions for words, changes in caution.remedies[:1]}
    higher = fit.higher if any(caution.kind == "higher" for caution in cautions) else None
    named = [caution.rows for caution in cautions if caution.rows]
    if not (remedies.keys() - offered or higher or named):
        return
    with st.container(horizontal=True, gap="medium", key=f"remedies-{key}"):
        for rows in named:
            if (name := f"warning-{hash(tuple(rows))}") not in offered:
                offered.add(name)
                aside_button(fit, rows, name, type="tertiary")
        for words in [words for words in remedies if words not in offered]:
            offered.add(words)
            short = _ARGUMENT.sub("", words.partition(", so")[0])
            if st.button(library_message(f"Try {short}"), icon=":material/build:", type="tertiary"):
                jobs.fit_instead(fit.spec.replace(**remedies[words]))
        if higher and st.button("Open the higher maximum", icon=":material/trending_up:", type="tertiary"):
            state.open_fit(higher)

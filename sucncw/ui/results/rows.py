"""Setting rows aside from Results."""

from collections.abc import Iterable
from typing import Any

import streamlit as st

from sucncw.model.results.fit import Fit
from sucncw.model.specification.subset import row_words
from sucncw.ui import jobs

_MOST_NAMED = 3


def aside_button(fit: Fit, positions: Iterable[int], key: str, **look: Any) -> None:
    rows = [int(position) + 1 for position in positions]
    which = row_words(rows) if len(rows) <= _MOST_NAMED else f"these {len(rows):,} rows"
    words = "Fit the same model without them. This fit stays under History, and you can undo it."
    if st.button(f"Set {which} aside and refit", key=f"aside-{key}", icon=":material/block:", help=words, **look):
        jobs.fit_instead(fit.spec.replace(exclude=fit.spec.exclude + rows))

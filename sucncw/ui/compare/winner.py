"""The verdict on the model that a search ranks first."""

import streamlit as st

from sucncw.jobs.kinds.verdict import RESULT, winner_key
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.repeating import places_of
from sucncw.selection.search.result import Search
from sucncw.selection.search.trials import FITTED
from sucncw.ui import jobs, state, verdicts
from sucncw.ui.compare import stored
from sucncw.ui.widgets import escape, guard


def draw(name: str, search: Search | ClassComparison) -> None:
    """Draw the verdict on the best model of a search.

    There is none while the search runs, since its winner keeps changing, or while an earlier search is shown instead.
    """
    job, best = jobs.job(name), search.table.iloc[0]
    is_passing = (job is not None and job.active) or stored.load(name)[1]
    if is_passing or best["status"] not in FITTED:
        return
    if best.get("mixtures") == "separate":
        st.caption("The best class has a mixture for each response. Open one below for its verdict.")
        return
    result, key = f"{RESULT}-{name}", state.cached(f"compare.{name}.winner", search, lambda: winner_key(search))
    with st.container(), guard():
        if (judged := verdicts.stored(result, key)) is None:
            verdicts.request(result, {"fit": key, "search": name, "classes": isinstance(search, ClassComparison)})
            return
        verdicts.show(judged)
        if not judged.supports_fit:
            st.caption(f"The criterion alone ranks the models below. {escape(judged.limits[0])}")
            part, row = places_of(search, 0)[0]
            verdicts.offer(judged.remedies, part._spec(row), name)

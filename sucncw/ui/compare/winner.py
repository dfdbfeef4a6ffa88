"""The verdict on the model that a search ranks first."""

import streamlit as st

from sucncw.jobs.kinds.verdict import RESULT, winner_key
from sucncw.model.spec import Spec
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.trials import FITTED
from sucncw.ui import jobs, state, verdicts
from sucncw.ui.widgets import escape, guard


def draw(name: str, found: Search | ClassComparison) -> None:
    """Nothing while the search runs, since its winner keeps changing."""
    job, best = jobs.job(name), found.table.iloc[0]
    if (job is not None and job.active) or best["status"] not in FITTED:
        return
    if best.get("mixtures") == "separate":
        st.caption("The best class has a mixture for each response. Open one in Results for its verdict.")
        return
    result, key = f"{RESULT}-{name}", state.cached(f"compare.{name}.winner", found, lambda: winner_key(found))
    with st.container(), guard():
        if (judged := verdicts.stored(result, key)) is None:
            verdicts.request(result, {"fit": key, "search": name, "classes": isinstance(found, ClassComparison)})
            return
        verdicts.show(judged)
        if not judged.supports_fit:
            st.caption(f"The criterion alone ranks the models below. {escape(judged.limits[0])}")
            verdicts.offer(judged.remedies, _best_spec(found), name)


def _best_spec(found: Search | ClassComparison) -> Spec:
    search, row = (found, 0) if isinstance(found, Search) else found._entries[0][1][0]
    return search._spec(row)

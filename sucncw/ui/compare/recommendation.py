"""Find a good model: its button on the Model page, and the recommendation that it ends on."""

from collections.abc import Callable
from typing import Any, NoReturn

import streamlit as st

from sucncw.export.chosen import recommended_row
from sucncw.jobs.kinds import verdict
from sucncw.jobs.kinds.fit import fit_key
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.selection.recommendation.result import Recommendation
from sucncw.ui import clicks, jobs, outdated, server, state, verdicts
from sucncw.ui.compare import choosing, models, stored
from sucncw.ui.formulas import show_formulas
from sucncw.ui.messages import library_message
from sucncw.ui.results.parts import heading
from sucncw.ui.results.verdict import rival
from sucncw.ui.widgets import escape, guard
from sucncw.verdict.differences import may_differ
from sucncw.verdict.result import Remedy

TITLE = "Recommendation"
_NAME = "recommend"


def find_good_model(spec: Spec, may_start: Callable[[], bool]) -> None:
    words = "Keeps your equations, trimming and bounds. Chooses K, the covariates' part, the errors and the structures."
    if st.button("Find a good model", icon=":material/auto_awesome:", width="stretch", help=words) and may_start():
        _start(spec)
    server.scheduler().expect(_NAME)
    st.caption("Unsure of K, or whether there are clusters at all? This lets the rows decide, and says why.")


def _start(spec: Spec) -> NoReturn:
    state.set_choice(stored.TAB, TITLE)
    choosing.choose(_NAME, None)
    jobs.submit(_NAME, {"spec": spec.to_dict()}, then="compare")


def _adopt(spec: Spec) -> NoReturn:
    state.choose_model(spec.to_dict())
    _start(spec)


def _is_running() -> bool:
    job = jobs.job(_NAME)
    return job is not None and job.active


def exists() -> bool:
    return state.require_analysis().result_stamp(_NAME) is not None or _is_running()


def draw() -> None:
    table = state.require_analysis().table
    loaded = state.result(_NAME, lambda result: (Recommendation.from_dict(table, result), result))
    if _is_running():
        earlier = "" if loaded is None else " Below is the earlier one."
        st.info(f"The recommendation will appear here as soon as it is done.{earlier}")
    if loaded is None:
        return
    advice, result = loaded
    best, judged = advice.best, advice.assessment
    remedy = "Press Find a good model again for the one now chosen."
    outdated.warn(advice, "This recommendation is for an earlier model", remedy)
    with st.container(border=True):
        with st.container(horizontal=True, gap="medium"):
            st.container().markdown(f"**{escape(advice.headline)}** {escape(' '.join(advice.reasons))}")
            look: dict[str, Any] = {"type": "primary", "icon": ":material/scatter_plot:"}
            st.button(
                "Open it in Results", key="compare-recommended", on_click=clicks.ahead(_open, advice, result), **look
            )
        show_formulas(best.spec.equations)
        verdicts.show(judged)
        _repeated_rows(best)
        if advice.offers:
            st.caption("Better equations are on offer. A click takes them, and recommends again.")
            verdicts.offer(advice.offers, best.spec, _NAME, _adopt)
    with guard():
        rival(best, judged, "recommended")
    verdicts.checks(judged)
    verdicts.limits(judged)
    number = recommended_row(advice) + 1
    tried = f"The checks chose K. These errors and structures were tried with it, and no. {number} is recommended."
    heading("The search behind it", "status", tried)
    models.listing(choosing.Picker(_NAME, advice.search, number - 1), advice.search, pairing=False)


def _repeated_rows(best: Fit) -> None:
    """Show any warning of repeated rows, which puts the verdict itself in doubt. Results shows the other warnings."""
    for caution in (one for one in best._cautions if one.kind == "repeated"):
        st.warning(library_message(caution.text), icon=":material/warning:")
        remedies = [Remedy(f"Try {words}", best.spec.replace(**changes)) for words, changes in caution.remedies]
        verdicts.offer(remedies, best.spec, f"{_NAME}-grouped", _adopt)


def _open(advice: Recommendation, result: dict[str, Any]) -> NoReturn:
    """Open the recommended fit with its verdict and intervals, so that Results says the same.

    An earlier release stored no intervals. If they may be needed, Results then asks for a new verdict with them.
    """
    if "intervals" in result or not may_differ(advice.best, advice.assessment):
        packed = verdict.pack_verdict(fit_key(advice.best), advice.assessment)
        if result.get("intervals") is not None:
            packed["intervals"] = result["intervals"]
        server.scheduler().replace_result(state.require_analysis(), verdict.RESULT, packed)
    state.open_fit(advice.best)

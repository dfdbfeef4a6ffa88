"""Find a good model: its button on the Model page, and the recommendation that it ends on."""

from functools import partial
from typing import NoReturn

import streamlit as st

from sucncw.jobs.kinds import verdict
from sucncw.jobs.kinds.fit import fit_key
from sucncw.model.result import Fit
from sucncw.model.spec import Spec
from sucncw.selection.recommendation.result import Recommendation
from sucncw.ui import jobs, server, state, verdicts
from sucncw.ui.compare import choosing, models, stored
from sucncw.ui.formulas import show_formulas
from sucncw.ui.results.parts import heading
from sucncw.ui.results.verdict import rival
from sucncw.ui.widgets import escape, guard

TITLE = "Recommendation"
_NAME = "recommend"


def find_good_model(spec: Spec) -> None:
    words = "Keeps your equations, trimming and bounds. Chooses K, the covariates' part, the errors and the structures."
    if st.button("Find a good model", icon=":material/auto_awesome:", width="stretch", help=words):
        _start(spec)
    st.caption("Unsure of K, or whether there are clusters at all? This lets the rows decide, and says why.")


def _start(spec: Spec) -> NoReturn:
    state.set_choice(stored.TAB, TITLE)
    state.set_choice(f"compare.{_NAME}.row", 1)
    jobs.submit(_NAME, {"spec": spec.to_dict()}, then="compare")


def _adopt(spec: Spec) -> NoReturn:
    state.set_choice("model", spec.to_dict())
    _start(spec)


def _is_running() -> bool:
    job = jobs.job(_NAME)
    return job is not None and job.active


def exists() -> bool:
    return state.require_analysis().result_stamp(_NAME) is not None or _is_running()


def draw() -> None:
    if _is_running():
        st.info("The recommendation will appear here as soon as it is done.")
        return
    advice = state.result(_NAME, lambda result: Recommendation.from_dict(state.require_analysis().table, result))
    if advice is None:
        return
    best, judged = advice.best, advice.assessment
    if (spec := state.current_spec()) is not None and _given(spec) != _given(best.spec):
        st.warning("This recommendation is for an earlier model. Press Find a good model again for the one now chosen.")
    with st.container(border=True):
        with st.container(horizontal=True, gap="medium"):
            st.container().markdown(f"**{escape(advice.headline)}** {escape(' '.join(advice.reasons))}")
            look = {"type": "primary", "icon": ":material/scatter_plot:"}
            choosing.open_button("Open it in Results", "compare-recommended", partial(_judged_best, advice), **look)
        show_formulas(best.spec.equations)
        verdicts.show(judged)
        if advice.offers:
            st.caption("Better equations are on offer. A click takes them, and recommends again.")
            verdicts.offer(advice.offers, best.spec, _NAME, _adopt)
    with guard():
        rival(best, judged, "recommended")
    verdicts.checks(judged)
    verdicts.limits(judged)
    heading("The search behind it", "status", "The checks chose K. These errors and structures were tried with it.")
    models.listing(_NAME, advice.search, pairing=False)


def _given(spec: Spec) -> object:
    """What a recommendation keeps."""
    equations = {y: set(names) for y, names in spec.equations.items()}
    return equations, set(spec.columns), spec.trim, spec.c_x, spec.c_y, spec.subset


def _judged_best(advice: Recommendation) -> Fit:
    """Its verdict goes with it, so that Results says the same, and at once."""
    packed = verdict.pack_verdict(fit_key(advice.best), advice.assessment)
    server.scheduler().replace_result(state.require_analysis(), verdict.RESULT, packed)
    return advice.best

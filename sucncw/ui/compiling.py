"""A page that needs the engine before it is compiled waits for a worker, and leaves the server free meanwhile.

Even a stored fit needs the engine, for its posteriors. So this happens to a saved file on a fresh install, and to any
analysis after an upgrade.
"""

from functools import cache

import streamlit as st

from sucncw.engine.cache import is_compiled
from sucncw.jobs.compiler import StudyCompiler
from sucncw.ui import navigation, server


def wait_for_engine(with_study: bool) -> None:
    """End the page here, and draw it again once that form of the kernels is compiled."""
    if not navigation.run_mark() or is_ready(with_study):  # A download is built outside any page.
        return
    with st.container(key="engine-pending"):
        st.info(
            "This will appear as soon as the engine is compiled for it. That happens once after installing, and"
            " takes about a minute. The Data and Model pages work meanwhile.",
            icon=":material/hourglass_top:",
        )
        st.fragment(_redraw_when_over, run_every=1.0)(with_study, navigation.run_mark())
    st.stop()


def _redraw_when_over(with_study: bool, drawn_for: str) -> None:
    navigation.drop_late_poll(drawn_for)
    if is_ready(with_study):
        st.rerun()


def is_ready(with_study: bool = False) -> bool:
    """Whether the kernels are in the cache, or a worker has tried to put them there.

    If no cache can be written, the server must then compile them too.
    """
    if is_compiled(with_study):
        return True
    if with_study:
        return _study_compiler().is_over
    return server.scheduler().readiness == "ready"


@cache
def _study_compiler() -> StudyCompiler:
    return StudyCompiler()

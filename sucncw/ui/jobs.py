"""Starting jobs from a page, and the panel above every page that follows them."""

from typing import TYPE_CHECKING, Any, NoReturn

import streamlit as st

from sucncw.jobs import about_fit, results
from sucncw.jobs.job import Job
from sucncw.jobs.kinds import KINDS
from sucncw.ui import clicks, navigation, server, state
from sucncw.ui.messages import escape, guard, library_message

if TYPE_CHECKING:
    from sucncw.model.specification.spec import Spec

_WATCHED = "shell.watched"  # token of a job seen active -> (page it was started on, page to show after it)
_DRAWN = "shell.drawn"
_BRISK_SECONDS = 0.2
_CALM_SECONDS = 1.0
_SECONDS_A_VISITOR, _LONGEST_SECONDS = 0.15, 15.0


def submit(kind: str, params: dict[str, Any], *, name: str | None = None, then: str | None = None) -> NoReturn:
    """Queue a job and redraw the page."""
    queue(kind, params, name=name, then=then)
    st.rerun()


def queue(kind: str, params: dict[str, Any], *, name: str | None = None, then: str | None = None) -> None:
    """Queue a job. With `then`, go to that page once the job is done, unless the user has left."""
    queued = server.scheduler().submit(state.ensure_analysis(), kind, params, name)
    _watched()[queued.token] = navigation.current(), then


def submit_fit(spec: "Spec") -> NoReturn:
    queue_fit(spec)
    st.rerun()


def queue_fit(spec: "Spec") -> None:
    queue("fit", {"spec": spec.to_dict()}, then="results")


def fit_instead(spec: "Spec") -> NoReturn:
    """Make a model the chosen one, and fit it."""
    state.choose_model(spec.to_dict())
    queue_fit_beside({"spec": spec.to_dict()})
    st.rerun()


def queue_fit_beside(params: dict[str, Any]) -> None:
    """Queue a fit for Results. One that is under way goes on, and ends under History."""
    server.scheduler().move_fit_to_background(state.require_analysis(), unless=params)
    queue("fit", params, then="results")


def job(name: str) -> Job | None:
    analysis = state.current_analysis()
    return None if analysis is None else server.scheduler().job(analysis, name)


def offer_earlier(name: str, noun: str) -> None:
    """Where an unfinished search, grid or study is shown in place of an earlier one, offer the way back."""
    analysis = state.current_analysis()
    if analysis is None or analysis.result_stamp(results.earlier_name(name)) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center", key=f"earlier-{name}"):
        st.container().caption(f"This {noun} is not finished. The earlier one is kept until it is.")
        st.button(
            f"Discard it, and go back to the earlier {noun}",
            key=f"earlier-back-{name}",
            type="tertiary",
            icon=":material/undo:",
            on_click=clicks.ahead(_back_to_earlier, name),
        )


def _back_to_earlier(name: str) -> None:
    analysis = state.require_analysis()
    server.scheduler().drop(analysis, name)
    if (earlier := analysis.result(results.earlier_name(name))) is not None:
        server.scheduler().replace_result(analysis, name, earlier)


def panel() -> None:
    """Draw the engine's state and the jobs of the open analysis, and poll while any of that can change."""
    jobs = _jobs()
    st.session_state[_DRAWN] = _outlook(jobs)
    active = [job for job in jobs if job.active]
    _announce_finished(_announced(jobs))
    scheduler = server.scheduler()
    next_up = [job for job in active if KINDS[job.kind].queue == "quick" and scheduler.position(job) <= 1]
    interval: float | None
    if next_up and scheduler.readiness != "compiling":
        interval = _BRISK_SECONDS
    else:
        interval = _CALM_SECONDS if active or scheduler.readiness != "ready" else None
    if interval:  # Poll less often in a crowd, or the server would have no time left to draw pages.
        interval = max(interval, min(_SECONDS_A_VISITOR * scheduler.crowd(), _LONGEST_SECONDS))
    st.fragment(_follow, run_every=interval)(navigation.run_mark())


def _watched() -> dict[str, tuple[str, str | None]]:
    return st.session_state.setdefault(_WATCHED, {})


def _jobs() -> list[Job]:
    analysis = state.current_analysis()
    jobs = [] if analysis is None else server.scheduler().jobs(analysis)
    return [job for job in jobs if not KINDS[job.kind].quiet or navigation.current() in KINDS[job.kind].pages]


def _announced(jobs: list[Job]) -> list[Job]:
    return [job for job in jobs if not KINDS[job.kind].quiet]


def _outlook(jobs: list[Job]) -> list[object]:
    """What the page below depends on: which jobs are active, and the results that this page shows."""
    shown = [job for job in jobs if navigation.current() in KINDS[job.kind].pages]
    shown = [job for job in shown if not about_fit.key_in(job.name)]  # These show nothing until they end.
    return [
        [(job.token, job.active) for job in jobs],
        [job.analysis.result_stamp(job.name) for job in shown],
        not any(job.active for job in jobs) and server.scheduler().readiness == "ready",  # polling can end
    ]


def _announce_finished(jobs: list[Job]) -> None:
    here = navigation.current()
    for job in jobs:
        if job.active:
            _watched().setdefault(job.token, (here, None))
            continue
        _move_on(job)
        if _watched().pop(job.token, None) and job.state == "done":
            page = "history" if _other_fit(job) or results.is_background_fit(job.name) else KINDS[job.kind].pages[-1]
            if page != here:
                where = navigation.STEPS[page].title
                st.toast(f"The {_noun(job)} is done: see {where}.", icon=":material/check_circle:")


def _other_fit(job: Job) -> int | None:
    """The number of the fit that a job is about, if that is not the one in Results."""
    if (key := about_fit.key_in(job.name)) is None:
        return None
    history = state.history()
    entry = history.by_key(key)
    return None if entry is None or entry is history.current else entry.number


def _noun(job: Job) -> str:
    if results.is_background_fit(job.name):
        return "earlier fit"
    number = _other_fit(job)
    return KINDS[job.kind].noun if number is None else f"{KINDS[job.kind].noun} for fit {number}"


def _move_on(job: Job) -> None:
    """Go to the page that is to follow a finished job, unless the user has gone on to change the model."""
    started_on, then = _watched().get(job.token, (None, None))
    if job.state != "done" or then in (None, started_on) or started_on != navigation.current():
        return
    if results.is_background_fit(job.name) or (job.kind == "fit" and started_on == "model" and state.fit_is_stale()):
        return
    del _watched()[job.token]
    navigation.go(str(then))


def _follow(drawn_for: str) -> None:
    navigation.drop_late_poll(drawn_for)
    with guard():
        jobs = _jobs()
        readiness = server.scheduler().readiness
        if _outlook(jobs) != st.session_state[_DRAWN]:
            for job in jobs:
                _move_on(job)
            st.rerun()
        if readiness == "compiling":
            st.info(
                "Compiling the engine. This happens once after installing and takes under a minute. "
                "Carry on: a fit will start as soon as it is done.",
                icon=":material/hourglass_top:",
            )
        for job in _announced(jobs):
            if job.active:
                _progress(job)
            elif not job.dismissed:
                _ending(job)


def _progress(job: Job) -> None:
    scheduler = server.scheduler()
    noun = _noun(job)
    if job.cancel_asked is not None:
        text = f"Stopping the {noun}"
    elif position := scheduler.position(job):
        text = f"The {noun} is waiting for a worker: position {position} in the queue"
    else:
        text = f"Running the {noun}" + (f": {job.text}" if job.text else "")
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"job-active-{job.name}"):
        st.progress(min(max(0.0, job.fraction), 1.0), text=escape(text))
        st.button(
            "Cancel",
            key=f"job-cancel-{job.name}",
            disabled=job.cancel_asked is not None,
            on_click=scheduler.cancel,
            args=(job.analysis, job.name),
        )


def _ending(job: Job) -> None:
    kind = KINDS[job.kind]
    if job.state == "done" or (job.state == "cancelled" and navigation.current() not in kind.pages):
        return
    kept = " What it had done is kept." if job.partial else ""
    with st.container(horizontal=True, vertical_alignment="center", key=f"job-ended-{job.name}"):
        if job.state == "failed":
            st.error(library_message(f"The {_noun(job)} did not finish. {job.error}{kept}"), icon=":material/error:")
        else:
            st.info(f"The {_noun(job)} was cancelled.{kept}", icon=":material/stop_circle:")
        if st.button("Resume" if job.partial else "Try again", key=f"job-again-{job.name}"):
            submit(job.kind, job.params, name=job.name, then="results" if job.kind == "fit" else None)
        st.button(
            "Dismiss",
            key=f"job-dismiss-{job.name}",
            type="tertiary",
            on_click=server.scheduler().dismiss,
            args=(job.analysis, job.name),
        )

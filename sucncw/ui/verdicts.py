"""A verdict on a page: asking the worker for it, waiting, and showing it with its remedies."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from sucncw.errors import SucncwError
from sucncw.jobs.kinds.verdict import unpack_verdict
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted, listed
from sucncw.ui import jobs, server, state
from sucncw.ui.glossary import explain
from sucncw.ui.messages import library_message
from sucncw.ui.tables import number_text, show_table, strong
from sucncw.ui.widgets import escape
from sucncw.verdict.result import Assessment, Remedy, describe_remedy

_MOST_REMEDIES = 3
_PENDING = "**Verdict:** checking whether one regression would do as well."


def stored(name: str, key: str) -> Assessment | None:
    """The verdict under this name, if it is of the fit with this key."""
    result = state.result(name)
    return state.cached(f"verdict.{name}", (key, result), lambda: unpack_verdict(key, result))


def ask(name: str, params: dict[str, Any]) -> bool:
    """Queue the job for a verdict, unless that was done before. Whether it was queued now."""
    if (job := jobs.job(name)) is not None and job.params == params:
        return False
    server.scheduler().submit(state.require_analysis(), "verdict", params, name)
    return True


def request(name: str, params: dict[str, Any]) -> None:
    """Queue a missing verdict, and show a notice in its place. After a failure, only a click queues it again."""
    try:
        if ask(name, params):
            st.rerun()  # so that the panel of jobs follows it
    except SucncwError as error:
        cause = str(error)
    else:
        job = jobs.job(name)
        if job is not None and job.active:
            with st.container(key=f"verdict-pending-{name}"):
                st.info(_PENDING, icon=":material/hourglass_top:")
            return
        cause = job.error if job else ""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            library_message(f"There is no verdict, so the clusters are not judged. {cause}"), icon=":material/help:"
        )
        if st.button("Judge again", key=f"verdict-again-{name}"):
            jobs.submit("verdict", params, name=name)


def show(judged: Assessment, reasons: bool = True) -> None:
    """Draw the verdict in a box, which is green only if the verdict supports the fitted model."""
    if judged.verdict == "unclear":
        box, icon = st.info, "help"
    else:
        box, icon = (st.success, "check_circle") if judged.supports_fit else (st.warning, "balance")
    sentences = [judged.headline, *judged.reasons] if reasons else [judged.headline]
    words = escape(" ".join(sentences))
    box(f"**Verdict: {escape(judged.verdict)}.** {words}", icon=f":material/{icon}:")


def chosen_remedies(remedies: list[Remedy], fitted: Spec) -> list[Remedy]:
    """The remedies that get a button.

    All that keep the fitted equations do. Those that change the equations fill the places that are left in the row,
    and always get at least one place.
    """
    changes = [remedy for remedy in remedies if remedy.spec.equations != fitted.equations]
    room = max(1, _MOST_REMEDIES - (len(remedies) - len(changes)))
    return [remedy for remedy in remedies if remedy not in changes[room:]]


def button_label(remedy: Remedy, fitted: Spec) -> str:
    """The remedy's label. If it changes the equations, the label also names what else it changes, such as K."""
    spec = remedy.spec
    changes = [] if spec.k == fitted.k else [counted(spec.k, "cluster")]
    if spec.covariates != fitted.covariates:
        changes.append(f"{spec.covariates} covariates")
    if spec.membership != fitted.membership:
        changes.append("shares that change with them")
    if spec.equations == fitted.equations or not changes:
        return remedy.label
    return f"{remedy.label}, and refit with {listed(changes)}"


def offer(remedies: list[Remedy], fitted: Spec, key: str, act: Callable[[Spec], None] = jobs.fit_instead) -> None:
    if not remedies:
        return
    with st.container(horizontal=True, gap="medium", key=f"remedies-{key}"):
        for place, remedy in enumerate(chosen_remedies(remedies, fitted)):
            look: dict[str, Any] = {"icon": ":material/build:", "type": "tertiary", "key": f"remedy-{key}-{place}"}
            if st.button(escape(button_label(remedy, fitted)), help=escape(describe_remedy(remedy)), **look):
                act(remedy.spec)


def checks(judged: Assessment) -> None:
    table = judged.checks
    if table.empty:
        return
    with st.container(gap=None):
        st.subheader("The checks", anchor=False, help=explain("verdict"))
        st.caption(f"Each models the responses given the covariates, on {judged.n_rows:,} rows. Lower BIC is better.")
    columns = {
        "Model": [strong(model) if delta == 0 else model for model, delta in table[["model", "delta"]].to_numpy()],
        "Regressions": table["regressions"],
        "Parameters": table["n_params"],
        "BIC": [number_text(value, 1) for value in table["bic"]],
        "Behind": [number_text(value, 1) for value in table["delta"]],
    }
    show_table(pd.DataFrame(columns))


def limits(judged: Assessment) -> None:
    st.caption(escape(" ".join(judged.limits)))

"""What this browser session is looking at. The disk holds the truth; the session only caches it."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.files.columns import log_name
from sucncw.jobs import history as stored_history
from sucncw.jobs.files import encode
from sucncw.jobs.kinds.fit import pack_fit, unpack_fit
from sucncw.jobs.store import Analysis
from sucncw.ui import navigation, server
from sucncw.ui.messages import empty_page, escape, library_message
from sucncw.ui.navigation import ID_PARAMETER

if TYPE_CHECKING:
    import pandas as pd

    from sucncw.model.results.fit import Fit
    from sucncw.model.specification.spec import Spec

T = TypeVar("T")

_log = logging.getLogger("sucncw")

_ANALYSIS = "shell.analysis"
_MEMO = "shell.memo"
_UNSAVED = "shell.unsaved"  # choices that have no analysis to go into, or that the disk refused


def follow_address() -> None:
    """Open the analysis that the address names. An address that names none gets the open one's id."""
    analysis = current_analysis()
    wanted = st.query_params.get(ID_PARAMETER) or (analysis.id if analysis else None)
    if wanted is None:
        return
    if analysis is None or analysis.id != wanted or not analysis.exists:
        open_analysis(None)
        analysis = server.store().open(wanted)
        open_analysis(analysis)
        for sentence in analysis.damage():
            st.warning(escape(sentence), icon=":material/broken_image:")
    elif ID_PARAMETER not in st.query_params:
        st.query_params[ID_PARAMETER] = wanted
    analysis.touch()
    with suppress(SucncwError):  # the user was told when the choice was made
        _save_choices()


def open_analysis(analysis: Analysis | None) -> None:
    st.session_state.update({_ANALYSIS: analysis, _MEMO: {}, _UNSAVED: {}})
    if analysis is None:
        st.query_params.pop(ID_PARAMETER, None)
    else:
        st.query_params[ID_PARAMETER] = analysis.id


def current_analysis() -> Analysis | None:
    return st.session_state.get(_ANALYSIS)


def require_analysis() -> Analysis:
    analysis = current_analysis()
    if analysis is None or not analysis.has_table:
        empty_page("There is no table yet. Upload yours or pick an example first.", "data", "Load a table")
    return analysis


def ensure_analysis() -> Analysis:
    """The open analysis, or a new one without a table, for work that needs none."""
    analysis = current_analysis()
    if analysis is None:
        analysis = server.store().create(None, "Simulation", choices=_unsaved())
        open_analysis(analysis)
    return analysis


def new_analysis(
    table: "pd.DataFrame",
    name: str,
    *,
    choices: dict[str, Any] | None = None,
    results: dict[str, dict[str, Any]] | None = None,
    page: str | None = None,
) -> NoReturn:
    """Store a table and open it."""
    open_analysis(server.store().create(table, name, choices=choices, results=results))
    if page is not None:
        navigation.go(page)
    st.rerun()


def _unsaved() -> dict[str, Any]:
    return st.session_state.setdefault(_UNSAVED, {})


def choices() -> dict[str, Any]:
    analysis = current_analysis()
    return (analysis.choices() if analysis else {}) | _unsaved()


def choice(name: str, default: Any = None) -> Any:
    return choices().get(name, default)


def set_choice(name: str, value: Any) -> None:
    set_choices({name: value})


def set_choices(changes: dict[str, Any]) -> None:
    """Remember choices, all or none. If the disk refuses them, say so and keep them for this session."""
    _unsaved().update(json.loads(encode(changes)))
    try:
        _save_choices()
    except SucncwError as error:
        st.toast(library_message(error), icon=":material/error:", duration="long")


def _save_choices() -> None:
    if (unsaved := _unsaved()) and (analysis := current_analysis()) is not None:
        analysis.set_choices(**unsaved)
        unsaved.clear()


def widget_key(name: str) -> str:
    """A widget's key, different for each analysis so that no value carries over."""
    analysis = current_analysis()
    return f"{name}-{analysis.id[:8] if analysis else ''}"


def column_names() -> list[str]:
    """The table's columns, each followed by its logarithm where the user asked for that."""
    logs = choice("logs") or []
    names: list[str] = []
    for name in require_analysis().table.columns:
        names += [name, log_name(name)] if name in logs else [name]
    return list(dict.fromkeys(names))


def cached(name: str, key: object, build: Callable[[], T]) -> T:
    """What `build` gave last time under this name, unless `key` or the analysis has changed since."""
    memo = st.session_state.setdefault(_MEMO, {})
    if name not in memo or memo[name][0] != key:
        memo[name] = key, build()
    return memo[name][1]


def result(name: str, load: Callable[[dict[str, Any]], Any] = dict) -> Any:
    """A stored result, perhaps partial, passed through `load`; None where there is none."""
    analysis = current_analysis()
    if analysis is None or (stamp := analysis.result_stamp(name)) is None:
        return None

    def read() -> Any:
        try:
            if (stored := analysis.result(name)) is not None:
                return load(stored)
        except SucncwError:
            raise
        except (KeyError, TypeError, ValueError):
            _log.warning("The stored result '%s' cannot be read", name, exc_info=True)
        raise SucncwError(analysis.describe_damage(analysis.path("results", name)))

    return cached(f"result:{name}:{getattr(load, '__code__', load)!r}", stamp, read)


def history() -> stored_history.History:
    """Every fit of the open analysis."""
    analysis = require_analysis()
    stamps = list(map(analysis.result_stamp, [stored_history.RESULT, "fit", *stored_history.names_on_show(analysis)]))
    return cached("history", stamps, lambda: stored_history.read(analysis))


def choose_model(model: dict[str, Any]) -> None:
    """Put a whole model in place of the chosen one. If that was never fitted, the Model page still offers it."""
    from sucncw.jobs import unfitted

    set_choices(unfitted.replacing(choices(), history(), model))


def current_spec() -> "Spec | None":
    """The model chosen on the Model page; None while it is incomplete or invalid."""
    from sucncw.model.specification.spec import Spec

    try:
        return Spec.from_dict(model) if (model := choice("model")) else None
    except SucncwError:
        return None


def require_spec() -> "Spec":
    require_analysis()
    if (spec := current_spec()) is None:
        if (choice("model") or {}).get("equations"):
            empty_page(
                "The chosen model cannot be fitted as it is. The Model page says why.", "model", "Mend the model"
            )
        empty_page("There is no model yet. Choose responses and covariates first.", "model", "Choose a model")
    return spec


def current_fit() -> "Fit | None":
    return result("fit", lambda stored: unpack_fit(require_analysis().table, stored))


def require_fit() -> "Fit":
    analysis = require_analysis()
    if (fit := current_fit()) is None:
        job = server.scheduler().job(analysis, "fit")
        if job is not None and job.active:
            empty_page("The results will appear here as soon as the fit is done.")
        empty_page("Nothing is fitted yet. Choose a model and press Fit.", "model", "Choose a model")
    return fit


def fit_is_stale() -> bool:
    """Whether the stored fit is of another model than the one now chosen."""
    from sucncw.model.specification.sameness import differing_fields
    from sucncw.model.specification.spec import Spec

    fitted = result("fit", lambda stored: Spec.from_dict(stored["spec"]))
    if fitted is None:
        return False
    chosen = cached("model.spec", choice("model"), current_spec)
    return chosen is None or bool(differing_fields(fitted, chosen))


def open_fit(fit: "Fit") -> NoReturn:
    """Make a fit the analysis's own and its model the chosen one, and show it in Results."""
    server.scheduler().move_fit_to_background(require_analysis())
    server.scheduler().replace_result(require_analysis(), "fit", pack_fit(fit))
    choose_model(fit.spec.to_dict())
    navigation.go("results")

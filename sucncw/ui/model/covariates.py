"""The default of fixed or random covariates, which follows the chosen columns until the user sets it."""

from typing import Any

import streamlit as st

from sucncw.errors import SucncwError
from sucncw.model.specification.spec import Spec
from sucncw.ui import state
from sucncw.ui.messages import escape, show_error

# The model as this page last saved it with its own choice, and the reason for that. A model that differs has come
# from an example, a file or a fit since, and its choice stands.
_OPEN = "model.covariates_open"
_COLUMNS = ("equations", "x", "categorical")


def _open_choice() -> dict[str, Any] | None:
    model, record = state.choice("model"), state.choice(_OPEN)
    if not model:
        return {"model": {}, "reason": None}
    return record if isinstance(record, dict) and record.get("model") == model else None


def save(model: dict[str, Any]) -> None:
    """Store an edited model. Touching the switch, or a setting of random covariates, is the user's own choice."""
    record = _open_choice()
    if record is not None:
        old = record["model"]
        if any(model[name] != old.get(name, getattr(Spec, name)) for name in ("covariates", "cov_x", "c_x")):
            record = None
        else:
            reason = record.get("reason") if all(model[name] == old.get(name) for name in _COLUMNS) else _why(model)
            model = model | {"covariates": "fixed" if reason else "random"}
            record = {"model": model, "reason": reason}
    state.set_choices({"model": model, _OPEN: record})


def _why(model: dict[str, Any]) -> str | None:
    from sucncw.verdict.api import why_fixed

    try:
        return why_fixed(state.require_analysis().table, Spec.from_dict(model))
    except SucncwError:  # The summary says what is wrong with the model.
        return None
    except Exception as error:  # The user's edit must be saved all the same.
        show_error(error)
        return None


def explain_choice() -> None:
    if reason := (_open_choice() or {}).get("reason"):
        st.caption(f"{escape(reason)} So they start as fixed, which you may change.")

"""Choosing the responses, the covariates, each response's regressors and the categorical columns."""

from functools import partial
from typing import NamedTuple

import streamlit as st

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.columns import column, is_numeric
from sucncw.model.data.layout import is_categorical
from sucncw.model.formulas.terms import has_intercept
from sucncw.model.specification.levels import list_levels
from sucncw.ui import clicks, state
from sucncw.ui.data.labels import column_help
from sucncw.ui.glossary import explain
from sucncw.ui.model import draft as drafts
from sucncw.ui.model.draft import Draft, control, covariates_of
from sucncw.ui.widgets import escape

_GRID_WIDTH = 4  # responses side by side, as style.css lays them out
_INTERCEPT = (
    "Without one, every line passes through the origin: the response is 0 where the regressors are. That suits a"
    " value against a quantity, where the slope is a price."
)


class _Nature(NamedTuple):
    always_categorical: bool
    levels: list[str]  # empty where there are too many for a categorical column


def draw(draft: Draft) -> None:
    responses, chosen = list(draft["equations"]), covariates_of(draft)
    names = list(dict.fromkeys(state.column_names() + responses + chosen))
    covariates = [name for name in names if name in chosen]
    words = state.cached("model.text", None, _text_columns)
    picker = {
        "format_func": lambda name: f"{name} (text)" if name in words else name,
        "select_all": False,
        "wrap": True,
    }
    control(
        st.multiselect,
        "responses",
        responses,
        drafts.with_responses,
        "Responses",
        options=names,
        placeholder="What do you want to explain?",
        help=explain("response"),
        **picker,
    )
    control(
        st.multiselect,
        "covariates.columns",
        covariates,
        drafts.with_covariates,
        "Covariates",
        options=[name for name in names if name not in responses],
        placeholder="What might explain it?",
        help=explain("covariate"),
        **picker,
    )
    if responses and covariates:
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            st.markdown("Regressors of each response", help=explain("regressor"), width="content")
            intercepts = all(map(has_intercept, draft["equations"].values()))
            control(st.checkbox, "intercept", intercepts, drafts.with_intercepts, "Intercept", help=_INTERCEPT)
        for first in range(0, len(responses), _GRID_WIDTH):
            with st.container(key=f"regressor-grid-{first}", gap=None):
                _grid(draft, responses[first : first + _GRID_WIDTH], covariates + drafts.terms_of(draft))
        if draft["x"] and draft["covariates"] == "random":
            st.caption("A numeric covariate with no tick still helps to tell the clusters apart.")
    _categorical(draft, list(dict.fromkeys([*covariates, *draft["membership"]])))


def count_continuous(draft: Draft) -> int:
    """The dimension of the covariates' normal model."""
    return len(continuous(draft))


def continuous(draft: Draft) -> list[str]:
    return [name for name in covariates_of(draft) if not _is_categorical(draft, name)]


def _text_columns() -> set[object]:
    return {name for name, values in state.require_analysis().table.items() if not is_numeric(values)}


def _nature(name: str) -> _Nature:
    def find() -> _Nature:
        try:
            values = column(state.require_analysis().table, name)
        except SucncwError:  # the summary names the cause
            return _Nature(False, [])
        return _Nature(is_categorical(values), list_levels(values) if values.nunique() <= limits.MAX_LEVELS else [])

    return state.cached(f"model.nature.{name}", None, find)


def _is_categorical(draft: Draft, name: str) -> bool:
    return name in draft["categorical"] or _nature(name).always_categorical


def _grid(draft: Draft, responses: list[str], covariates: list[str]) -> None:
    """One tick box for each response and regressor: a column a response, a row a covariate or a derived term."""
    with st.container(horizontal=True, wrap=False, gap=None, vertical_alignment="bottom"):
        st.text("\u00a0")
        for response in responses:
            st.text(response, width="stretch", text_alignment="center", help=column_help(response))
    for covariate in covariates:
        with st.container(horizontal=True, wrap=False, gap=None, vertical_alignment="center"):
            st.text(covariate, help=column_help(covariate))
            for response in responses:
                control(
                    st.checkbox,
                    f"regressor.{(response, covariate)!r}",
                    covariate in draft["equations"][response],
                    partial(drafts.with_regressor, response, covariate),
                    escape(f"{response} on {covariate}"),
                    label_visibility="collapsed",
                )


def _categorical(draft: Draft, covariates: list[str]) -> None:
    offered = [name for name in covariates if _nature(name).levels and not _nature(name).always_categorical]
    if offered:
        control(
            st.multiselect,
            "categorical",
            [name for name in offered if name in draft["categorical"]],
            partial(drafts.with_declared, offered),
            "Numbers that stand for groups",
            options=offered,
            placeholder="None: all are amounts",
            help=explain("categorical"),
            select_all=False,
        )
    for name in offered:
        if name not in draft["categorical"] and _nature(name).levels == ["0", "1"]:
            _suggest(name)
    if grouping := [name for name in covariates if _is_categorical(draft, name) and _nature(name).levels]:
        with st.container(horizontal=True):
            for name in grouping:
                levels = drafts.levels_in_use(draft, name) or _nature(name).levels
                reference = draft["categorical"].get(name) or levels[0]
                control(
                    st.selectbox,
                    f"reference.{name}",
                    reference,
                    partial(drafts.with_reference, name),
                    f"Reference level of {escape(name)}",
                    options=list(dict.fromkeys([*levels, reference])),
                    help=f"{explain('categorical')} {explain('reference')}",
                    width=230,
                )


def _suggest(name: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(f"**{escape(name)}** holds only 0 and 1. It is probably best treated as two groups.")
        st.button(
            "Treat as categorical",
            key=f"model.suggest.{name}",
            on_click=clicks.ahead(drafts.edit, partial(drafts.with_reference, name), None),
        )

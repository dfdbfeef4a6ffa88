"""The study design: repeated measures, predictors of membership, weights, common coefficients and gaps."""

import streamlit as st

from sucncw.model.formulas.terms import without_marker
from sucncw.ui import state
from sucncw.ui.glossary import explain
from sucncw.ui.model.draft import Draft, control, setting

_WEIGHTINGS = {"weights": "Sampling weights", "counts": "Counts"}


def draw(draft: Draft) -> None:
    names = [name for name in state.column_names() if name not in draft["equations"]]
    several = {"select_all": False, "wrap": True, "placeholder": "None"}

    def offered(*chosen: str | None) -> list[str]:
        return list(dict.fromkeys([*names, *(name for name in chosen if name is not None)]))

    setting(
        st.selectbox,
        draft,
        "group",
        "Rows belong together by",
        options=offered(draft["group"]),
        placeholder="Each row stands alone",
        help=explain("grouped"),
    )
    setting(
        st.multiselect,
        draft,
        "membership",
        "Columns that predict the cluster",
        options=offered(*draft["membership"]),
        help=explain("membership"),
        **several,
    )
    regressors = [str(name) for names in draft["equations"].values() for name in without_marker(names)]
    setting(
        st.multiselect,
        draft,
        "common",
        "Regressors with the same effect in every cluster",
        options=list(dict.fromkeys(regressors + draft["common"])),
        help=explain("common"),
        **several,
    )
    _weighting(draft, offered(draft["weights"], draft["counts"]))
    control(
        st.checkbox,
        "missing",
        draft["missing"] == "model",
        lambda old, keep: old | {"missing": "model" if keep else "drop"},
        "Keep rows that lack some values",
        help=explain("incomplete"),
    )


def _weighting(draft: Draft, names: list[str]) -> None:
    kind = "weights" if draft["counts"] is None else "counts"
    neither: Draft = dict.fromkeys(_WEIGHTINGS)
    with st.container(horizontal=True, gap="medium"):
        control(
            st.selectbox,
            "weighting.column",
            draft[kind],
            lambda old, name: old | neither | {kind: name},
            "Rows are weighted by",
            options=names,
            placeholder="Every row counts once",
            help=explain("weighting"),
        )
        if draft[kind] is not None:
            control(
                st.segmented_control,
                "weighting.kind",
                kind,
                lambda old, new: old | neither | {new: draft[kind]},
                "It holds",
                options=list(_WEIGHTINGS),
                format_func=_WEIGHTINGS.get,
                required=True,
            )

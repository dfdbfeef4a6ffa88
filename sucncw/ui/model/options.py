"""The model's settings besides its columns: clusters, structures, trimming, bounds and the fitting effort."""

from collections.abc import Callable

import streamlit as st

from sucncw import limits
from sucncw.model.families import FAMILIES, family_label
from sucncw.model.results.summary import structure_words
from sucncw.model.specification.structures import STRUCTURES
from sucncw.ui.glossary import explain
from sucncw.ui.model.draft import Draft, control, setting
from sucncw.ui.model.variables import count_continuous

_STANDARDIZE = {None: "Only with a bound", True: "Always", False: "Never"}
_LARGEST_EXACT_SEED = 2**53 - 1  # in a browser


def clusters(draft: Draft) -> None:
    with st.container(horizontal=True):
        setting(
            st.number_input,
            draft,
            "k",
            "Clusters (K)",
            min_value=1,
            max_value=limits.MAX_CLUSTERS,
            help=explain("k"),
            width=130,
        )
        _switch(draft, "covariates", "Covariates are", ["random", "fixed"])
        _switch(draft, "errors", "Errors are", list(FAMILIES), family_label)
    if draft["covariates"] == "random" and (dimension := count_continuous(draft)):
        _structure(draft, "cov_x", "Structure of the covariates", dimension)
    _structure(draft, "cov_y", "Structure of the errors", len(draft["equations"]))


def _switch(
    draft: Draft, name: str, label: str, options: list[str], words: Callable[[str], str] = str.capitalize
) -> None:
    setting(
        st.segmented_control,
        draft,
        name,
        label,
        options=options,
        format_func=words,
        required=True,
        help=explain(name),
    )


def _structure(draft: Draft, name: str, label: str, dimension: int) -> None:
    """A menu of covariance structures. One variable has no shape or direction, so only EEE and VVV differ for it."""

    def words(code: str) -> str:
        return f"{code}: {structure_words(code, dimension)}"

    codes = [code for code in STRUCTURES if dimension != 1 or code in ("EEE", "VVV", draft[name])]
    setting(st.selectbox, draft, name, label, options=codes[::-1], format_func=words, help=explain("structure"))


def robustness(draft: Draft) -> None:
    trimming, scaling = st.columns(2)
    with trimming:
        control(
            st.number_input,
            "trim",
            round(100.0 * draft["trim"], 8),
            lambda old, percent: old | {"trim": round(percent / 100, 10)},
            "Rows to trim (%)",
            min_value=0.0,
            max_value=50.0,
            step=1.0,
            format="%g",
            help=explain("trim"),
        )
    with scaling:
        control(
            st.selectbox,
            "standardize",
            _STANDARDIZE[draft["standardize"]],
            lambda old, words: old | {"standardize": {text: key for key, text in _STANDARDIZE.items()}[words]},
            "Standardise the columns",
            options=list(_STANDARDIZE.values()),
            help=explain("standardize"),
        )
    for place, name, what in zip(st.columns(2), ("c_x", "c_y"), ("covariates", "errors"), strict=True):
        with place:
            control(
                st.number_input,
                name,
                None if draft[name] is None else float(draft[name]),
                lambda old, ratio, name=name: old | {name: ratio},  # type: ignore[misc]
                f"Bound for the {what} ({name})",
                min_value=1.0,
                step=1.0,
                format="%g",
                placeholder="No bound",
                disabled=name == "c_x" and draft["covariates"] == "fixed",
                help=f"{explain('bound')} It needs the structure VVV.",
            )


def advanced(draft: Draft) -> None:
    def number(name: str, label: str, low: float, high: float, **options: object) -> None:
        setting(st.number_input, draft, name, label, min_value=low, max_value=high, help=explain(name), **options)

    # A model from elsewhere may hold values that these fields cannot show.
    draft = draft | {"starts": draft["starts"] or None, "seed": min(draft["seed"], _LARGEST_EXACT_SEED)}
    left, right = st.columns(2)
    with left:
        number("starts", "Starts", 1, limits.MAX_STARTS, step=50, placeholder="Automatic")
        number("tol", "Tolerance", 0.0, 1e6, step=1e-6, format="%g")
        if draft["errors"] == "contaminated":
            number("min_typical_share", "Least typical share", 0.5, 0.999, step=0.05, format="%g")
    with right:
        number("seed", "Seed", 0, _LARGEST_EXACT_SEED)
        number("max_iter", "Most iterations", 1, limits.MAX_ITERATIONS, step=500)

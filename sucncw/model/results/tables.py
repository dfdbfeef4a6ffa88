"""A fit's parameters as labelled tables, in the data's units."""

import numpy as np
import pandas as pd

from sucncw.model.results.fitted import Fitted

INTERCEPT = "(Intercept)"


def coef_table(core: Fitted) -> pd.DataFrame:
    clusters, responses, terms = core.coef_positions
    estimates = np.where(core.estimability.coefficients(), core.backend.coef, np.nan)
    return pd.DataFrame(
        {
            "cluster": clusters + 1,
            "response": np.array(core.design.responses, dtype=object)[responses],
            "term": np.array([INTERCEPT, *core.design.terms], dtype=object)[terms],
            "estimate": estimates[core.coef_positions],
        }
    )


def cluster_table(core: Fitted) -> pd.DataFrame:
    columns, study = {"rows": core.sizes}, core.design.study
    if study.groups is not None:
        columns["groups"] = np.bincount(core.assignment.nearest[study.leaders], minlength=core.spec.k)
    columns["weight"] = core.backend.shares
    return pd.DataFrame(columns | core.backend.cluster_parameters(), index=_cluster_index(core.spec.k))


def readable_cluster_table(core: Fitted) -> pd.DataFrame:
    """For pages and exports. Without evidence of contamination a typical share is arbitrary, so words replace it."""
    table = cluster_table(core)
    if core.elliptical is None:
        return table
    for factor, name in enumerate(("typical_share_x", "typical_share_y")):
        if name in table and not (contaminated := core.elliptical.flags.contaminated[:, factor]).all():
            table[name] = table[name].astype(object).where(contaminated, "no contamination found")
    return table


def membership_table(core: Fitted) -> pd.DataFrame:
    terms = [INTERCEPT, *(core.design.predictors.terms if core.design.predictors else ())]
    estimates = core.backend.membership()[1:].ravel()
    with np.errstate(over="ignore"):
        ratios = np.exp(estimates)
    clusters = np.repeat(np.arange(2, core.spec.k + 1), len(terms))
    return pd.DataFrame(
        {"cluster": clusters, "term": terms * (core.spec.k - 1), "estimate": estimates, "odds_ratio": ratios}
    )


def expected_table(core: Fitted) -> pd.DataFrame:
    """For each of the model's columns with gaps: its values with the expected ones filled in, and which those are."""
    design, columns = core.design, {}
    for j, name in enumerate(design.terms + design.responses if design.study.missing is not None else ()):
        assert design.study.missing is not None
        if (gaps := design.study.missing[:, j]).any():
            columns[f"{name}_filled"] = core.assignment.spread(design.raw[:, j])
            columns[f"{name}_is_expected"] = core.assignment.spread(gaps) == 1
    return pd.DataFrame(columns, index=core.assignment.index)


def means_table(core: Fitted) -> pd.DataFrame:
    if core.elliptical is None:
        return pd.DataFrame(index=_cluster_index(core.spec.k))
    p = core.design.p
    return pd.DataFrame(core.elliptical.parameters.means[:, :p], _cluster_index(core.spec.k), core.design.terms[:p])


def covariance_x_table(core: Fitted) -> pd.DataFrame:
    """Empty for a model without these covariances."""
    if core.elliptical is None:
        return _stacked(np.empty((core.spec.k, 0, 0)), [])
    return _stacked(core.elliptical.parameters.cov_x, core.design.terms[: core.design.p])


def covariance_y_table(core: Fitted) -> pd.DataFrame:
    """Empty for a model without these covariances."""
    if core.elliptical is None:
        return _stacked(np.empty((core.spec.k, 0, 0)), [])
    return _stacked(core.elliptical.parameters.cov_y, core.design.responses)


def _stacked(matrices: np.ndarray, names: list[str]) -> pd.DataFrame:
    """A matrix for each cluster, one under another."""
    index = pd.MultiIndex.from_product([_cluster_index(len(matrices)), names], names=["cluster", "column"])
    return pd.DataFrame(matrices.reshape(len(index), len(names)), index, names)


def _cluster_index(k: int) -> pd.Index:
    return pd.RangeIndex(1, k + 1, name="cluster")

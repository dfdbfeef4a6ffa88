"""A fit's tables in the shape that readers want them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.agreement import misplaced, table_ari
from sucncw.evidence.profiles import level_counts
from sucncw.files.columns import column
from sucncw.model.data.layout import table_columns
from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.fit import Fit, with_columns


class GroupAgreement(NamedTuple):
    """The clusters against known groups. The table has the trimmed rows as cluster 0; the figures omit them."""

    counts: pd.DataFrame
    ari: float
    misplaced: int
    rows: int


def coefficient_table(fit: Fit) -> pd.DataFrame:
    """A row for each response and term, and a column a cluster."""
    coef = fit.coef
    index = pd.MultiIndex.from_frame(coef.loc[coef["cluster"] == 1, ["response", "term"]])
    return pd.DataFrame(coef["estimate"].to_numpy().reshape(fit.k, -1).T, index, fit.clusters.index)


def category_table(fit: Fit) -> pd.DataFrame:
    """Rows by cluster and by each category that the model can give. A trimmed row counts where it is nearest."""
    cells = fit.core.assignment.nearest * len(CATEGORIES) + fit.core.assignment.codes
    counts = np.bincount(cells, minlength=fit.k * len(CATEGORIES)).reshape(fit.k, -1)
    leverage = fit.spec.family.robust and fit.core.design.p > 0
    outliers = fit.spec.family.robust or fit.core.elliptical is None
    possible = [True, outliers, leverage, leverage, fit.n_trimmed > 0]
    return pd.DataFrame(counts, fit.clusters.index, CATEGORIES).loc[:, possible]


def group_agreement(fit: Fit, name: str) -> GroupAgreement:
    counts = level_counts(fit.labels, column(fit.data, name))
    kept = counts.drop(index=0, errors="ignore")
    if kept.empty:
        raise SucncwError(f"Column '{name}' has no value in the clustered rows. Choose other known groups.")
    return GroupAgreement(counts, table_ari(kept), misplaced(kept), int(kept.to_numpy().sum()))


def atypical_rows(fit: Fit) -> np.ndarray:
    """The positions of the atypical and the trimmed rows, those that the model finds least likely first."""
    flagged = np.flatnonzero(fit.core.assignment.codes)
    return fit.core.design.rows[flagged[np.argsort(fit.core.scores.log_density[flagged], kind="stable")]]


def row_table(fit: Fit, positions: np.ndarray, label: str | None = None, rest: bool = True) -> pd.DataFrame:
    """Some used rows, indexed by their number from 1: what the fit says of them, the model's columns, the `rest`."""
    assignment, part = fit.core.assignment, fit.data.iloc[positions]
    used = np.searchsorted(assignment.rows, positions)
    nearest = assignment.nearest[used]
    said = {
        "nearest cluster" if fit.n_trimmed else "cluster": nearest + 1,
        "category": np.array(CATEGORIES)[assignment.codes[used]],
        "probability": fit.core.scores.posterior[nearest, used],
    }
    for factor, name in enumerate(["X distance", "Y distance"]):
        if fit.core.elliptical is not None and fit.core.design.dims[factor]:
            said[name] = np.sqrt(fit.core.elliptical.distances[factor, nearest, used])
    first = [] if label is None else [label]
    names = dict.fromkeys([*first, *table_columns(fit.data, fit.spec), *map(str, part.columns if rest else ())])
    values = pd.DataFrame({name: column(part, name).array for name in names})
    table = with_columns(values, fit.core.names.beside(pd.DataFrame(said), next(iter(said)), "cluster name"))
    order = [*first, *table.columns[len(names) :], *list(names)[len(first) :]]
    return table[order].set_axis(pd.Index(positions + 1, name="row"))

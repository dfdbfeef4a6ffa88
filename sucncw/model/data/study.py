"""What the study's design adds to the rows: weights, groups, predictors of membership and gaps."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.files.columns import column
from sucncw.model.data.layout import Layout, find_column_levels, read_weights
from sucncw.model.specification.levels import level_text
from sucncw.model.specification.spec import Spec


@dataclass(frozen=True, eq=False)
class Predictors:
    """How the predictors of membership become numbers. The engine sees each numeric one standardised."""

    layout: Layout
    origin: np.ndarray  # (W,)
    scale: np.ndarray  # (W,)

    @property
    def terms(self) -> list[str]:
        return self.layout.terms

    def encode(self, table: pd.DataFrame, rows: np.ndarray | slice) -> np.ndarray:
        """(n, W) in the engine's units, with NaN where a value is missing."""
        return (self.layout.encode(table, rows) - self.origin) / self.scale

    def coefficients(self, logits: np.ndarray) -> np.ndarray:
        """From the engine's (K, 1 + W) to log odds against the first cluster, in the data's units."""
        slopes = (logits - logits[0])[:, 1:] / self.scale
        return np.column_stack([logits[:, 0] - logits[0, 0] - slopes @ self.origin, slopes])

    def logits(self, coefficients: np.ndarray) -> np.ndarray:
        """The inverse of `coefficients`. The engine bounds the slopes about zero, so they are centred there."""
        slopes = coefficients[:, 1:]
        logits = np.column_stack([coefficients[:, 0] + slopes @ self.origin, slopes * self.scale])
        return logits - (logits.max(axis=0) + logits.min(axis=0)) / 2


@dataclass(frozen=True, eq=False)
class Study:
    """Each array has an entry for each row of a design, and is None where the model has no such thing."""

    counts: np.ndarray | None = None  # (n,) how many rows each stands for
    sampling: np.ndarray | None = None  # (n,) sampling weights, with a mean of 1 over the table's rows
    groups: np.ndarray | None = None  # (n,) from 0, without a gap
    predictors: np.ndarray | None = None  # (n, W) in the engine's units
    missing: np.ndarray | None = None  # (n, Q + M) the cells of `raw` that only hold a stand-in

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {item.name: getattr(self, item.name) for item in dataclasses.fields(self)}
        return {name: array for name, array in arrays.items() if array is not None}

    @property
    def weights(self) -> np.ndarray | None:
        return self.sampling if self.counts is None else self.counts

    @cached_property
    def leaders(self) -> np.ndarray | slice:
        """One row of each group, in the groups' order; without groups, every row."""
        return slice(None) if self.groups is None else np.unique(self.groups, return_index=True)[1]

    @property
    def design_effect(self) -> float:
        """Kish's design effect, mean(w^2) / mean(w)^2: the factor by which unequal weights raise a mean's variance."""
        if self.sampling is None:
            return 1.0
        weights = self.sampling[self.leaders]
        return float(np.mean(weights**2) / np.mean(weights) ** 2)

    def by_unit(self, values: np.ndarray) -> np.ndarray:
        """Values (..., n) summed within each group. Without groups, each row is a unit."""
        if self.groups is None:
            return values
        sums = [np.bincount(self.groups, row) for row in values.reshape(-1, values.shape[-1])]
        return np.reshape(sums, (*values.shape[:-1], self.groups.max() + 1))

    @property
    def copies(self) -> np.ndarray | float:
        """How many independent units each unit stands for. Counts within a group only lengthen it."""
        return 1.0 if self.counts is None or self.groups is not None else self.counts

    def take(self, positions: np.ndarray) -> "Study":
        taken = {name: array[positions] for name, array in self.arrays.items()}
        if "groups" in taken:
            taken["groups"] = np.unique(taken["groups"], return_inverse=True)[1]
        if "missing" in taken and not taken["missing"].any():
            del taken["missing"]
        return Study(**taken)


def find_study(
    table: pd.DataFrame, spec: Spec, rows: np.ndarray, missing: np.ndarray
) -> tuple[Study, Predictors | None]:
    groups = None if spec.group is None else group_codes(column(table, spec.group).iloc[rows])
    counts = None if spec.counts is None else read_weights(table, spec, rows)
    sampling = None if spec.weights is None else read_weights(table, spec, rows)
    if sampling is not None:
        sampling = sampling / sampling.max()
        sampling /= sampling.mean()
    predictors = _find_predictors(table, spec, rows) if spec.membership else None
    values = predictors.encode(table, rows) if predictors else None
    study = Study(counts, sampling, groups, values, missing if missing.any() else None)
    if groups is not None:
        if sampling is not None:
            _require_one_a_group(table, spec, study, rows, str(spec.weights), sampling, "A sampling weight")
        for j, name in enumerate(predictors.layout.owners if predictors else ()):
            assert values is not None
            _require_one_a_group(table, spec, study, rows, name, values[:, j], "A predictor of membership")
    return study, predictors


def group_codes(ids: pd.Series) -> np.ndarray:
    """In the order of first appearance. 1 and 1.0 are one id."""
    codes, distinct = pd.factorize(ids, use_na_sentinel=False)
    return pd.factorize(np.array([level_text(one) for one in distinct], dtype=object))[0][codes]


def _find_predictors(table: pd.DataFrame, spec: Spec, rows: np.ndarray) -> Predictors:
    levels = find_column_levels(table, spec, spec.membership, rows)
    layout = Layout([name for name in spec.membership if name not in levels], levels, [])
    for name in layout.covariates:
        if spec.covariates == "random" and name in spec.x_columns:
            raise SucncwError(
                f"'{name}' cannot be in membership while it is a random covariate: X already lets the clusters differ"
                " in it. Use fixed covariates, or leave it out of membership."
            )
    if len(layout.terms) > limits.MAX_MODEL_COLUMNS:
        raise SucncwError(
            f"With a column for each level, membership has {len(layout.terms)} columns, and the limit is"
            f" {limits.MAX_MODEL_COLUMNS}. Leave some out, or group levels."
        )
    raw, numeric = layout.encode(table, rows), np.arange(len(layout.terms)) < len(layout.covariates)
    size = np.abs(raw).max(axis=0).clip(1e-300)  # Dividing by it keeps the squares in range.
    origin, scale = size * (raw / size).mean(axis=0), size * (raw / size).std(axis=0)
    columns = np.column_stack([np.ones(len(raw)), (raw - origin) / np.maximum(scale, 1e-12 * size)])
    pivots = np.zeros(columns.shape[1])
    pivots[: min(columns.shape)] = np.abs(np.diagonal(np.linalg.qr(columns, mode="r")))
    if (redundant := np.flatnonzero(pivots[1:] < 1e-3 * np.sqrt(len(raw)))).size:
        raise SucncwError(
            f"'{layout.terms[redundant[0]]}' is constant, or a linear function of the other predictors of membership."
            f" Leave '{layout.owners[redundant[0]]}' out of membership."
        )
    return Predictors(layout, np.where(numeric, origin, 0.0), np.where(numeric, scale, 1.0))


def _require_one_a_group(
    table: pd.DataFrame, spec: Spec, study: Study, rows: np.ndarray, name: str, values: np.ndarray, what: str
) -> None:
    differs = np.flatnonzero(values != values[study.leaders][study.groups])
    if differs.size:
        group = level_text(column(table, str(spec.group)).iloc[rows[differs[0]]])
        raise SucncwError(
            f"'{name}' varies within the group '{group}' of '{spec.group}' (row {rows[differs[0]] + 1}). {what} belongs"
            " to the whole group: give all its rows one value, such as the first or the mean."
        )

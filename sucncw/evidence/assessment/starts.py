"""First values for a model: least squares within a partition, and partitions from the engine."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.assessment.candidate import ALL, Candidate, Key
from sucncw.evidence.assessment.features import ONE, Feature, term
from sucncw.evidence.assessment.responses import Scale
from sucncw.evidence.assessment.rows import Rows
from sucncw.model.fitted import Fitted
from sucncw.model.fitting import fit_spec
from sucncw.model.spec import Spec

_STARTS = 24


def own_terms(rows: Rows) -> list[list[Feature]]:
    return [[term(name) for name in names] for names in rows.equations]


def least_squares(columns: np.ndarray, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Coefficients of `columns` (c, n) and the errors' deviation, with less weight on rows far from the line."""
    residuals = values - np.quantile(values, 0.5, weights=weights, method="inverted_cdf")
    for _ in range(4):
        sizes = np.abs(residuals)
        spread = max(1.4826 * np.quantile(sizes, 0.5, weights=weights, method="inverted_cdf"), 1e-3)
        weighted = columns * (weights / (1 + (sizes / (3 * spread)) ** 2))
        coef = np.linalg.solve(weighted @ columns.T + 1e-4 * np.eye(len(columns)), weighted @ values)
        residuals = values - coef @ columns
    return coef, max(math.sqrt(np.average(np.minimum(residuals**2, 16 * spread**2), weights=weights)), 1e-3)


def from_partition(
    rows: Rows,
    scales: Sequence[Scale],
    members: np.ndarray,
    terms: Sequence[Sequence[Feature]],
    extra: Mapping[Key, float] | None = None,
) -> Candidate:
    """The model in which each cluster has its own coefficients of `terms`, climbed from `members` (K, n)."""
    k, values = len(members), {}
    for position, own in enumerate(members * rows.weights + 1e-9):
        cluster = position if k > 1 else ALL
        residuals: list[np.ndarray] = []
        if position:
            values[Key("gate", cluster=cluster)] = math.log(own.sum() / (members[0] @ rows.weights + 1e-9))
        for m, scale in enumerate(scales):
            keys = [Key("mean", m, feature, cluster) for feature in (ONE, *terms[m])]
            columns = np.array([*(rows.features[key.feature] for key in keys), *residuals])
            coef, spread = least_squares(columns, scale.values, own)
            residuals.append(scale.values - coef[: len(keys)] @ columns[: len(keys)])
            keys += [Key("link", m, ONE, cluster, earlier) for earlier in range(m)]
            values |= dict(zip(keys, coef.tolist(), strict=True))
            if scale.name not in ("Poisson", "logistic"):
                values[Key("spread", m, ONE, cluster)] = math.log(spread)
    return Candidate.fit(rows, scales, k, values | dict(extra or {}))


def engine_fit(
    responses: Sequence[np.ndarray],
    regressors: Sequence[Sequence[np.ndarray]],
    k: int,
    covariates: Sequence[np.ndarray] = (),
    **settings: object,
) -> Fitted | None:
    """A quick mixture of plain columns, with random `covariates` if any. None if the rows cannot hold it."""
    columns = {str(id(column)): column for column in (*responses, *covariates, *(c for own in regressors for c in own))}
    equations = {str(id(y)): [str(id(x)) for x in own] for y, own in zip(responses, regressors, strict=True)}
    mode = {"x": [str(id(x)) for x in covariates]} if covariates else {"covariates": "fixed"}
    with suppress(SucncwError):
        spec = Spec.from_dict({"equations": equations, "k": k, "starts": _STARTS, "tol": 1e-2, **mode, **settings})
        return fit_spec(pd.DataFrame(columns), spec).core
    return None

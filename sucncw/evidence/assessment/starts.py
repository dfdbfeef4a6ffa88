"""First values for a model: least squares within a partition, and partitions from the engine."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.assessment.candidate import ALL, Candidate, Key
from sucncw.evidence.assessment.features import ONE, Feature, term
from sucncw.evidence.assessment.responses import Scale, quantiles
from sucncw.evidence.assessment.rows import Rows
from sucncw.model.criteria import find_bic
from sucncw.model.design import prepare
from sucncw.model.estimation import estimate
from sucncw.model.running import make_runner
from sucncw.model.spec import Spec

_STARTS, _ITERATIONS = 12, 60


def own_terms(rows: Rows) -> list[list[Feature]]:
    return [[term(name) for name in names] for names in rows.equations]


def least_squares(columns: np.ndarray, values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, float]:
    """Coefficients of `columns` (c, n) and the errors' deviation, with less weight on rows far from the line."""
    residuals = values - np.average(values.clip(-5, 5), weights=weights)
    for _ in range(3):
        sizes = np.abs(residuals)
        spread = max(1.4826 * quantiles(sizes, weights, 0.5), 1e-3)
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
    """The model in which each cluster has its own coefficients of `terms`, climbed from `members` (K, n).

    `extra` holds the first values of further parameters.
    """
    k, values = len(members), {}
    for position, own in enumerate(members * rows.weights + 1e-9):
        cluster = position if k > 1 else ALL
        residuals: list[np.ndarray] = []
        if position:
            values[Key("gate", cluster=cluster)] = math.log(own.sum() / (members[0] @ rows.weights + 1e-9))
        for m, scale in enumerate(scales):
            keys = [Key("mean", m, feature, cluster) for feature in (ONE, *terms[m])]
            columns = np.array([*(rows.features[key.feature] for key in keys), *residuals])
            target = scale.values - known_mean(rows, extra or {}, m)
            funnel = known_spread(rows, extra or {}, m)
            coef, spread = least_squares(columns / funnel, target / funnel, own)
            residuals.append(target - coef[: len(keys)] @ columns[: len(keys)])
            keys += [Key("link", m, ONE, cluster, earlier) for earlier in range(m)]
            values |= dict(zip(keys, coef.tolist(), strict=True))
            if scale.name not in ("Poisson", "logistic"):
                values[Key("spread", m, ONE, cluster)] = math.log(spread)
    return Candidate.fit(rows, scales, k, values | dict(extra or {}))


def known_mean(rows: Rows, values: Mapping[Key, float], response: int) -> np.ndarray:
    """(n,) what these parameters add to a response's mean."""
    return _known(rows, values, "mean", response)


def known_spread(rows: Rows, values: Mapping[Key, float], response: int) -> np.ndarray:
    """(n,) the factor by which they widen its errors."""
    return np.exp(_known(rows, values, "spread", response).clip(-9, 9))


def _known(rows: Rows, values: Mapping[Key, float], part: str, response: int) -> np.ndarray:
    parts = (value * rows.features[key.feature] for key, value in values.items() if key[:2] == (part, response))
    return sum(parts, np.zeros(rows.n))


class Partition(NamedTuple):
    members: np.ndarray  # (K, n)
    bic: float


def engine_partition(
    responses: Sequence[np.ndarray],
    columns: Mapping[Feature, np.ndarray],
    terms: Sequence[Sequence[Feature]],
    k: int,
    random: Sequence[Feature] = (),
    groups: np.ndarray | None = None,
    **settings: object,
) -> Partition | None:
    """A quick mixture by the engine, with only the `random` columns modelled. None if the rows cannot hold it."""
    names = {feature: f"x{j}" for j, feature in enumerate(columns) if np.ptp(columns[feature])}
    table, equations = {name: columns[feature] for feature, name in names.items()}, {}
    for m, (values, own) in enumerate(zip(responses, terms, strict=True)):
        # A model of the covariates must hold every regressor, so the others' share is taken out first.
        if others := [feature for feature in own if random and feature not in random]:
            matrix = np.array([*(columns[feature] for feature in dict.fromkeys([*others, *own])), np.ones(len(values))])
            values = values - least_squares(matrix, values, matrix[-1])[0][: len(others)] @ matrix[: len(others)]
        table[f"y{m}"] = values
        equations[f"y{m}"] = [names[feature] for feature in own if feature in names and feature not in others]
    mode = {"x": [names[feature] for feature in random if feature in names]} if random else {"covariates": "fixed"}
    if groups is not None:
        table["group"], settings["group"] = groups, "group"
    with suppress(SucncwError):
        spec = Spec.from_dict(
            {
                "equations": equations,
                "k": k,
                "starts": _STARTS,
                "seed": k,
                "tol": 0.05,
                "max_iter": _ITERATIONS,
                **mode,
                **settings,
            }
        )
        design = prepare(pd.DataFrame(table), spec)
        solution = estimate(design, spec)
        scores = make_runner(design, spec).score(solution.vector)
        return Partition(scores.posterior * scores.kept, find_bic(design, spec, solution.loglik))
    return None

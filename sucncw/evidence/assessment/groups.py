"""Separate groups in the covariates alone. Slices of a skewed or flat heap are not groups: those need a gap."""

import itertools

import numpy as np
from scipy.sparse.csgraph import connected_components

from sucncw.evidence.assessment.normality import determined
from sucncw.evidence.assessment.responses import Response
from sucncw.evidence.assessment.rows import FEW, Rows
from sucncw.evidence.assessment.starts import engine_partition
from sucncw.evidence.assessment.valleys import discriminant, valley

_MOST_PARTS = 8
CLEAR = 3.0  # standard errors; more than for one variable, since the direction is chosen to show a gap
_ON_ONE_VALUE = 0.4
_WHOLE = 0.9


def find_groups(rows: Rows) -> np.ndarray:
    """(G, n) each row's probability of each group. Normal parts that no gap divides are one group."""
    exact = free_covariates(rows)
    points = [Response("", values, rows.rng).spread_out for values in exact]
    groups, best, idle = np.ones((1, rows.n)), np.inf, 0
    for k in range(1, _MOST_PARTS + 1 if points else 0):
        # With few rows a cluster, clusters of one shape are found more surely.
        shape = "VVV" if rows.n > 5 * k * len(points) ** 2 else "EEE"
        parts = engine_partition(points, {}, [[]] * len(points), k, errors="normal", cov_y=shape)
        if parts is None:
            break
        merged = _merge(np.array(points), exact, parts.members * rows.weights) / rows.weights
        groups = merged if len(merged) > len(groups) else groups
        best, idle = (parts.bic, 0) if parts.bic < best else (best, idle + 1)
        if idle > (len(groups) > 1) or k > len(groups) + 2:
            break
    return groups if rows.units is None or _keeps_units_whole(groups, rows.units) else np.ones((1, rows.n))


def free_covariates(rows: Rows) -> list[np.ndarray]:
    """The values of each continuous covariate that is no function of the others."""
    names = [name for name in rows.covariates if rows.features.is_continuous(name)]
    copies = determined(rows, names)
    return [rows.features.raw[name] for name in names if name not in copies]


def _keeps_units_whole(groups: np.ndarray, units: np.ndarray) -> bool:
    """Gaps between a person's own visits, or doses, cannot part the people."""
    return bool(np.max([np.bincount(units, own) for own in groups], axis=0).sum() > _WHOLE * len(units))


def _merge(points: np.ndarray, exact: list[np.ndarray], parts: np.ndarray) -> np.ndarray:
    k = len(parts)
    joined = np.zeros((k, k), dtype=bool)
    for a, b in itertools.combinations(range(k), 2):
        joined[a, b] = valley(discriminant(points, parts[a], parts[b]), parts[a], parts[b]) < CLEAR
    # A few scattered rows would join groups that are plainly apart, so they join nothing.
    real = np.array([is_group(exact, part, parts.sum(), 0.5) for part in parts])
    labels = connected_components(joined[real][:, real], directed=False)[1]
    merged = [parts[real][labels == label].sum(axis=0) for label in np.unique(labels)]
    kept = [group for group in merged if is_group(exact, group, parts.sum(), 1.0)] or [parts.sum(axis=0)]
    shares = np.array(kept) + 1e-12
    return shares / shares.sum(axis=0) * parts.sum(axis=0)


def is_group(exact: list[np.ndarray], members: np.ndarray, total: float, strictness: float) -> bool:
    """Large enough, and not a heap on one value."""
    size = members.sum()
    heaps = (np.bincount(np.unique(values, return_inverse=True)[1], members).max() for values in exact)
    return bool(size >= strictness * FEW * total and (strictness < 1 or max(heaps) < _ON_ONE_VALUE * size))

"""Separate groups in the covariates alone. Slices of a skewed or flat distribution are not groups: those need a gap."""

import itertools

import numpy as np
from scipy.sparse.csgraph import connected_components

from sucncw.verdict.bimodality import bimodality, discriminant
from sucncw.verdict.normality import determined
from sucncw.verdict.partitions import engine_partition
from sucncw.verdict.responses import Response
from sucncw.verdict.rows import FEW, Rows

CLEAR_GAP = 3.0  # the bimodality statistic; more than for one variable, since the direction is chosen to show a gap
_MOST_COMPONENTS = 8
_ON_ONE_VALUE = 0.4  # A set of rows with this share on one value of a covariate is a heap, and no group.
_WHOLE = 0.9


def find_groups(rows: Rows, rng: np.random.Generator) -> np.ndarray:
    """(G, n) each row's probability of each group.

    Normal mixtures of 1, 2, ... components are fitted to the continuous covariates, and components that no gap parts
    are merged (as in Hennig 2010). The mixture that leaves most groups gives them. The search ends when BIC fails to
    fall, twice running once there are groups, or when the components outnumber the groups by three.
    """
    exact = free_covariates(rows)
    groups = np.ones((1, rows.n))
    if not exact:
        return groups
    points, best_bic, steps_without_gain = jittered(exact, rng), np.inf, 0
    for k in range(1, _MOST_COMPONENTS + 1):
        # With few rows for each, components of one shape are found more surely.
        structure = "VVV" if rows.n > 5 * k * len(points) ** 2 else "EEE"
        mixture = engine_partition(list(points), {}, [[]] * len(points), k, errors="normal", cov_y=structure)
        if mixture is None:
            break
        merged = _merge(points, exact, mixture.members * rows.weights) / rows.weights
        if len(merged) > len(groups):
            groups = merged
        steps_without_gain = 0 if mixture.bic < best_bic else steps_without_gain + 1
        best_bic = min(best_bic, mixture.bic)
        if steps_without_gain >= (2 if len(groups) > 1 else 1) or k > len(groups) + 2:
            break
    return groups if rows.units is None or _keeps_units_whole(groups, rows.units) else np.ones((1, rows.n))


def free_covariates(rows: Rows) -> list[np.ndarray]:
    """The values of each continuous covariate that is no function of the others."""
    names = [name for name in rows.covariates if rows.variables[name].is_continuous]
    functions = determined(rows, names)
    return [rows.variables[name].values for name in names if name not in functions]


def jittered(columns: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """(P, n) with tied values spread over their rounding intervals, so that rounding leaves no gaps."""
    return np.array([Response("", values, rng).jittered for values in columns])


def is_group(exact: list[np.ndarray], members: np.ndarray, total: float) -> bool:
    """Whether the rows with the weights `members` are more than a few of the `total`, and no heap on one value."""
    size = members.sum()
    heaps = (np.bincount(np.unique(values, return_inverse=True)[1], members).max() for values in exact)
    return bool(size >= FEW * total and max(heaps) < _ON_ONE_VALUE * size)


def _keeps_units_whole(groups: np.ndarray, units: np.ndarray) -> bool:
    """Whether 90 % of the rows lie in their own unit's commonest group. Gaps between one person's visits, or doses,
    cannot part the people.
    """
    return bool(np.max([np.bincount(units, own) for own in groups], axis=0).sum() > _WHOLE * len(units))


def _merge(points: np.ndarray, exact: list[np.ndarray], components: np.ndarray) -> np.ndarray:
    """From the rows' weights in the components (K, n), those in the groups: the connected sets of components."""
    k, total = len(components), components.sum()
    joined = np.zeros((k, k), dtype=bool)
    for a, b in itertools.combinations(range(k), 2):
        along = discriminant(points, components[a], components[b])
        joined[a, b] = bimodality(along, components[a], components[b]) < CLEAR_GAP
    # A few scattered rows would join groups that are plainly apart, so they join nothing.
    is_sizeable = components.sum(axis=1) >= FEW / 2 * total
    labels = connected_components(joined[is_sizeable][:, is_sizeable], directed=False)[1]
    merged = [components[is_sizeable][labels == label].sum(axis=0) for label in np.unique(labels)]
    shares = np.array([group for group in merged if is_group(exact, group, total)] or [components.sum(axis=0)]) + 1e-12
    return shares / shares.sum(axis=0) * components.sum(axis=0)

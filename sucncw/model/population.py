"""A mixture of regressions with known parameters, and drawing rows from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.estimation.solution import Solution
from sucncw.model.specification.spec import Spec

Bounds = tuple[float, float]
_REDRAWS = 200


class Planting(NamedTuple):
    """Rows of cluster 1 that are replaced by uniform draws. Moved covariates alone stay on the cluster's plane."""

    share: float  # of all rows
    x: Bounds | None
    y: Bounds | None


@dataclass(frozen=True)
class Population:
    """K clusters, Q terms of which the first P are normal, and M responses. Column 0 of a (K, 2) array is X."""

    weights: np.ndarray  # (K,)
    means: np.ndarray  # (K, P)
    cov_x: np.ndarray  # (K, P, P)
    coef: np.ndarray  # (K, M, 1 + Q)
    cov_y: np.ndarray  # (K, M, M)
    atypical_share: np.ndarray  # (K, 2)
    inflation: np.ndarray  # (K, 2)
    degrees: float | np.ndarray | None = None  # of freedom, one or (K, 2), for Student's t in place of the normal
    planting: Planting | None = None
    fixed_terms: Bounds | np.ndarray = (0.0, 1.0)  # the last Q - P terms: uniform in a range, or rows to resample
    expand: Callable[[np.ndarray], np.ndarray] | None = None  # appends derived terms, which `fixed_terms` then lacks


class Draw(NamedTuple):
    terms: np.ndarray  # (n, Q)
    responses: np.ndarray  # (n, M)
    clusters: np.ndarray  # (n,) from 0
    atypical: np.ndarray  # (n, 2) in X and in Y

    @property
    def category_codes(self) -> np.ndarray:
        """0 for a typical row, 1 for an outlier, 2 for good leverage and 3 for bad."""
        return self.atypical @ [2, 1]


def population_of(design: Design, spec: Spec, solution: Solution) -> Population:
    """A solution exactly as it was estimated."""
    parameters, layout = solution.parameters(spec.family), design.layout
    return Population(
        weights=parameters.weights,
        means=parameters.means[:, : design.p],
        cov_x=parameters.cov_x,
        coef=parameters.coef,
        cov_y=parameters.cov_y,
        atypical_share=1 - parameters.typical_share,
        inflation=parameters.inflation,
        degrees=parameters.tails.get("degrees"),
        expand=layout.expand if layout.derived else None,
    )


def draw(
    population: Population,
    n: int,
    rng: np.random.Generator,
    others: np.ndarray | None = None,
    clusters: np.ndarray | None = None,
) -> Draw:
    """n independent rows. Populations of one size share their random numbers, so that comparisons are paired.

    `others` gives each row's fixed terms, and `clusters` its cluster. Otherwise they are drawn too.
    """
    if clusters is None:
        clusters = rng.choice(len(population.weights), n, p=population.weights / population.weights.sum())
    atypical = rng.random((n, 2)) < population.atypical_share[clusters]
    atypical[:, 0] &= population.means.size > 0
    shifts, errors = (_centred(covariances, clusters, rng) for covariances in (population.cov_x, population.cov_y))
    others = _fixed_terms(population, n, rng) if others is None else others
    variances = np.where(atypical, population.inflation[clusters], 1.0)
    if population.degrees is not None:
        degrees = np.broadcast_to(population.degrees, population.inflation.shape)[clusters]
        variances *= degrees / rng.chisquare(degrees)
    scales = np.sqrt(variances)
    terms = np.hstack([population.means[clusters] + scales[:, :1] * shifts, others])
    if population.expand:
        terms = _expanded(population, terms, clusters, scales[:, :1], rng)
    responses = scales[:, 1:] * errors
    for k, coef in enumerate(population.coef):
        responses[clusters == k] += _expected(coef, terms[clusters == k])
    rows = Draw(terms, responses, clusters, atypical)
    if population.planting:
        _plant(rows, population.planting, population.coef[0], rng)
    return rows


def _expanded(
    population: Population, sources: np.ndarray, clusters: np.ndarray, scales: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """With the derived terms. Covariates at which one has no value, such as a negative under a root, are redrawn."""
    assert population.expand is not None
    terms, p = population.expand(sources), population.means.shape[1]
    for _ in range(_REDRAWS):
        bad = np.flatnonzero(~np.isfinite(terms).all(axis=1))
        if not bad.size:
            return terms
        shifts = _centred(population.cov_x, clusters[bad], rng)
        sources[bad, :p] = population.means[clusters[bad]] + scales[bad] * shifts
        terms[bad] = population.expand(sources[bad])
    raise SucncwError(
        "A cluster's covariates lie almost wholly where one of the model's terms has no value, such as a root or a"
        " logarithm below zero. Lower the separation, or simulate from a fit with fixed covariates."
    )


def _centred(covariances: np.ndarray, clusters: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    values = rng.standard_normal((len(clusters), covariances.shape[1]))
    for k, root in enumerate(np.linalg.cholesky(covariances)):
        values[clusters == k] = values[clusters == k] @ root.T
    return values


def _fixed_terms(population: Population, n: int, rng: np.random.Generator) -> np.ndarray:
    if isinstance(population.fixed_terms, np.ndarray):
        return population.fixed_terms[rng.integers(len(population.fixed_terms), size=n)]
    return rng.uniform(*population.fixed_terms, (n, population.coef.shape[2] - 1 - population.means.shape[1]))


def _expected(coef: np.ndarray, terms: np.ndarray) -> np.ndarray:
    return coef[:, 0] + terms @ coef[:, 1:].T


def _plant(rows: Draw, planting: Planting, coef: np.ndarray, rng: np.random.Generator) -> None:
    n = len(rows.clusters)
    count = max(round(planting.share * n), 1) if planting.share > 0 else 0
    # Rows of the other clusters are taken only once cluster 1 has none left.
    chosen = np.lexsort((rng.random(n), rows.clusters > 0))[:count]
    rows.clusters[chosen] = 0
    rows.atypical[chosen] = planting.x is not None, planting.y is not None
    if planting.x:
        rows.terms[chosen] = rng.uniform(*planting.x, rows.terms[chosen].shape)
        rows.responses[chosen] = _expected(coef, rows.terms[chosen])
    if planting.y:
        rows.responses[chosen] = rng.uniform(*planting.y, rows.responses[chosen].shape)

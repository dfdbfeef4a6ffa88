"""Which rows an elliptical fit flags as atypical.

A contaminated model always has an inflated part, even on clean or merely long-tailed data. So the rows of that part are
flagged only where there is evidence of contamination. docs/methods.md states the rules, and docs/calibration.md gives
the shares of clean and of planted rows that they flag.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri, fdtri

from sucncw.engine.runner import Scores
from sucncw.model.data.design import Design
from sucncw.model.estimation.solution import Solution
from sucncw.model.families.contaminated import MIN_INFLATION
from sucncw.model.specification.spec import Spec

HEAVY, SKEWED = "heavy-tailed", "skewed"

_FAR_LEVEL = 0.01  # The chance that a normal sample, of any size, has a row that counts as far out.
# The lead in BIC that counts as evidence of contamination. A smaller one arises easily by chance, since the fit can
# take the tightest half of a small cluster for its typical part.
_STRONG = 6.0
_BLURRED = 0.05  # If a larger share of typical rows lies beyond the border, the two parts are not distinct.
_TAIL_ROWS = 10  # the fewest rows from which the shape of a tail is judged
_SKEW_LEVEL = 0.001


@dataclass(frozen=True)
class Flags:
    """Each entry is (K, 2), for X and Y. Limits are squared distances, and infinite where nothing is flagged."""

    contaminated: np.ndarray  # whether there is evidence of contamination
    limits: np.ndarray  # beyond which a row is flagged
    far: np.ndarray  # beyond which it is really far out
    tails: np.ndarray  # HEAVY, SKEWED or ""


def find_flags(design: Design, spec: Spec, solution: Solution, scores: Scores) -> Flags:
    """The cut-offs of each cluster, for X and for Y. Both are squared distances in d dimensions.

    A row is really far out beyond the product of `far_reach`, and never below the 97.5 % point of chi-squared(d).
    Without evidence of contamination only such rows are flagged. There is evidence if the inflation is at least 1.5,
    and the contaminated law beats a normal fit of the same rows by 6 in BIC. A row is then flagged from the border
    at which the inflated part becomes the more probable one:

        border = (2 log(share / (1 - share)) + d log(inflation)) / (1 - 1 / inflation)

    The border is not used where the typical rows are skewed, or over 5 % of them would lie beyond it.
    """
    shape = spec.k, 2
    flags = Flags(np.zeros(shape, bool), np.full(shape, np.inf), np.full(shape, np.inf), np.full(shape, "", object))
    if not spec.family.robust:
        return flags
    state, nearest = solution.state, scores.posterior.argmax(axis=0)
    for k, factor in np.ndindex(shape):
        d, distances = design.dims[factor], scores.distances[factor, k]
        if not d:
            continue
        # A gap shortens a distance, so the limits come from complete rows wherever there are enough.
        judged = scores.kept & design.complete[factor]
        judged = judged if scores.posterior[k] @ judged >= _TAIL_ROWS else scores.kept
        own = (nearest == k) & judged
        weights = scores.posterior[k] * judged * (1.0 if design.study.counts is None else scores.weights)
        fitted = design.n_coefficients(spec) if factor else 1
        reach, spread = far_reach(distances, weights, d, fitted, design.size)
        limit = far = max(reach * spread, chdtri(d, 0.025))  # Tied rows have no spread to go by.
        share, inflation = spec.family.inflated_part(state.tails[:, factor, k])
        has_evidence = False
        if inflation >= MIN_INFLATION:
            plain, widening = _as_normal(design, spec, solution, k, factor, weights)
            gain = weights @ (_contaminated_log_density(distances, d, share, inflation) + (widening + d) / 2)
            has_evidence = 2 * (gain - math.log(weights.sum())) > _STRONG
            if not has_evidence:  # The typical part may be a tight core found by chance, which must not set the limit.
                ordinary = own & (plain <= math.prod(far_reach(plain, weights, d, fitted, design.size)))
                limit = far = max(far, 1.01 * distances[ordinary].max(initial=0))
        if has_evidence:
            border = (2 * math.log(share / (1 - share)) + d * math.log(inflation)) / (1 - 1 / inflation)
            # Outliers stand clear of the typical rows, and a tail trails off from them.
            clear = own & (distances > min(far, reach))
            long_tail = (own & (distances > border) & ~clear).sum() >= max(_TAIL_ROWS, clear.sum())
            blurred = chdtrc(d, border) > _BLURRED
            if (long_tail or blurred) and _is_skewed(
                _offsets(design, solution, k, factor)[:, own & (distances <= border)]
            ):
                flags.tails[k, factor] = SKEWED
            else:
                flags.tails[k, factor] = HEAVY if long_tail or blurred else ""
                limit = far if blurred else min(border, far)
        flags.contaminated[k, factor] = has_evidence or (distances[own] > far).any()
        flags.limits[k, factor], flags.far[k, factor] = limit, far
    return flags


def far_reach(distances: np.ndarray, weights: np.ndarray, d: int, fitted: int, n_rows: int) -> tuple[float, float]:
    """Two factors, the reach and the spread. A row is really far out if its squared distance exceeds their product.

    The reach is the squared distance that a normal sample of `n_rows` exceeds once in 100 times. It is Bonferroni's
    bound on Hotelling's T-squared, for a cluster of weight m in which `fitted` parameters went into each column's
    location:

        reach = d (m / v) F(d, v; 1 - 0.01 / n_rows),  v = m - fitted - d + 1

    The spread is the mean squared distance for each dimension, over the rows within the reach once that is rescaled
    by the median distance. It is measured afresh so that outliers still show in a fit whose variance they have
    inflated.
    """
    order = np.argsort(distances)
    mass = np.cumsum(weights[order])
    median = distances[order[np.searchsorted(mass, mass[-1] / 2)]]
    spare = max(mass[-1] - fitted - d + 1, 1.0)
    reach = d * fdtri(d, spare, 1 - _FAR_LEVEL / n_rows) * mass[-1] / spare
    bulk = weights * (distances <= reach * median / chdtri(d, 0.5))
    return float(reach), float(np.average(distances, weights=bulk) / d)


def _contaminated_log_density(distances: np.ndarray, d: int, share: float, inflation: float) -> np.ndarray:
    """Each row's contaminated log-density, up to the constant of the typical part."""
    narrow = math.log(share) - distances / 2
    return np.logaddexp(narrow, math.log1p(-share) - d / 2 * math.log(inflation) - distances / (2 * inflation))


def _as_normal(
    design: Design, spec: Spec, solution: Solution, k: int, factor: int, weights: np.ndarray
) -> tuple[np.ndarray, float]:
    """One factor of one cluster, fitted again by weighted least squares as if it were normal.

    Returns the squared distances, and log det of the new covariance less log det of the typical part's. Unless the
    structure is VVV, the new covariance is a multiple of the old one.
    """
    offsets, d = _offsets(design, solution, k, factor), design.dims[factor]
    roots, terms = np.sqrt(weights), design.values[: len(design.terms)]
    for own, used in zip(offsets, design.free(spec) if factor else np.zeros((d, len(terms)), bool), strict=True):
        columns = np.vstack([np.ones(design.n_rows), terms[used]]).T
        own -= columns @ np.linalg.lstsq(columns * roots[:, None], own * roots)[0]
    white = np.linalg.solve(np.linalg.cholesky(solution.state.covariances[factor, k, :d, :d]), offsets)
    variances, axes = np.linalg.eigh((white * weights) @ white.T / weights.sum())
    if design.structures(spec)[factor] != "VVV":
        variances[:] = variances.mean()
    variances = np.maximum(variances, 1e-12 * variances[-1] + 1e-100)
    return ((axes.T @ white) ** 2 / variances[:, None]).sum(axis=0), float(np.log(variances).sum())


def _offsets(design: Design, solution: Solution, k: int, factor: int) -> np.ndarray:
    """(d, n) the covariates less their means, or the residuals."""
    state, span = solution.state, design.spans[factor]
    offsets = design.values[span] - state.locations[k, span, None]
    return offsets - state.slopes[k] @ design.values[: len(design.terms)] if factor else offsets


def _is_skewed(typical: np.ndarray) -> bool:
    """Whether some column of the typical rows (d, n) is skewed, so that an elliptical border does not suit them.

    The largest squared skewness, times n / 3, is referred to chi-squared(1) at the level 0.001 / d.
    """
    d, n = typical.shape
    if n < _TAIL_ROWS:
        return False
    centred = typical - typical.mean(axis=1, keepdims=True)
    skewness = (centred**3).mean(axis=1) / np.maximum(centred.std(axis=1) ** 3, 1e-300)
    # Cutting off the tails of a normal sample about halves the variance of its skewness, which is 6 / n.
    return bool(chdtrc(1, (skewness**2).max() * n / 3) < _SKEW_LEVEL / d)

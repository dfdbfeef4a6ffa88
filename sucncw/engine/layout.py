"""The arrays that the kernels work on.

Sizes: n rows, K clusters, Q covariate columns of which the first P form the X factor, M responses,
D = Q + M columns, d = max(P, M), and B rows a block. Factor 0 is X and factor 1 is Y.
"""

from typing import NamedTuple

import numpy as np

X, Y = 0, 1
EQUAL, VARIABLE, IDENTITY = 0, 1, 2
RUNNING, CONVERGED, TOO_FEW_ROWS, COLLAPSED_X, COLLAPSED_Y = 0, 1, 2, 3, 4

MIN_VARIANCE = 1e-8
MAX_SHARE = 1.0 - 1e-9


class Problem(NamedTuple):
    """The data and the switches of one model."""

    values: np.ndarray  # (blocks, D, B) centred and scaled columns; zeros pad the last block
    free: np.ndarray  # (M, Q) which slopes are estimated
    intercepts: np.ndarray  # (M,) which intercepts are estimated; the others are 0
    structures: np.ndarray  # (2, 3) volume, shape and orientation of each factor
    bounds: np.ndarray  # (2,) largest eigenvalue ratio of each factor; infinite for none
    units: np.ndarray  # (2, d) column multipliers that give the units in which structure and bound hold
    dims: tuple[int, int]  # P, M
    n_rows: int
    n_trimmed: int
    contaminated: bool
    min_share: float
    min_rows: float


class State(NamedTuple):
    """Named views into one flat parameter vector."""

    weights: np.ndarray  # (K,)
    shares: np.ndarray  # (2, K) typical shares
    log_inflations: np.ndarray  # (2, K)
    locations: np.ndarray  # (K, D) means of the covariates, then intercepts
    slopes: np.ndarray  # (K, M, Q)
    covariances: np.ndarray  # (2, K, d, d)


class Block(NamedTuple):
    """What the E-step knows about the block of rows in hand."""

    residuals: np.ndarray  # (K, D, B)
    distances: np.ndarray  # (2, K, B) squared Mahalanobis distances
    peaks: np.ndarray  # (2, K, B) log density of the larger of a factor's two parts
    typical: np.ndarray  # (2, K, B) posterior of the uninflated part
    posterior: np.ndarray  # (K, B)
    scratch: np.ndarray  # (2, B)


class Inverses(NamedTuple):
    """The covariances in the forms that densities and least squares need."""

    whiteners: np.ndarray  # (2, K, d, d) inverse Cholesky factors
    precisions: np.ndarray  # (2, K, d, d)
    log_dets: np.ndarray  # (2, K)


class Sums(NamedTuple):
    """What the E-step hands to the M-step."""

    # Weighted products of (1, residuals), lower triangle, by cluster, factor and part (typical, inflated).
    # Taking them about the current parameters keeps their precision in a tight cluster far from the origin.
    moments: np.ndarray  # (K, 2, 2, 1 + D, 1 + D)
    log_density: np.ndarray  # (blocks, B)
    kept: np.ndarray  # (blocks, B) 1 for a row that counts; 0 for a trimmed row or padding
    ranking: np.ndarray  # (n,) scratch


class Axes(NamedTuple):
    """Scratch for a covariance update."""

    vectors: np.ndarray  # (K, d, d) each cluster's axes, as columns
    spreads: np.ndarray  # (K, d) the scatter along them
    variances: np.ndarray  # (K, d)
    volumes: np.ndarray  # (K,)
    matrices: np.ndarray  # (K, d, d)


class Solver(NamedTuple):
    """Scratch for the M-step."""

    counts: np.ndarray  # (K,)
    gram: np.ndarray  # (D, D)
    means: np.ndarray  # (D,)
    steps: np.ndarray  # (M, Q) changes of the slopes
    ties: np.ndarray  # (M, M) the responses' precision, with those that have an intercept eliminated
    gaps: np.ndarray  # (M,) the mean residuals that no intercept takes up
    system: np.ndarray  # (F, F + 2) for F free slopes: matrix, right side, smallest usable pivot
    entries: np.ndarray  # (F, 2) response and covariate of each free slope
    scatters: np.ndarray  # (2, K, d, d)


def state_shapes(k: int, q: int, p: int, m: int) -> list[tuple[int, ...]]:
    """The shapes of the fields of `State`, in their order in the flat vector."""
    d = max(p, m)
    return [(k,), (2, k), (2, k), (k, q + m), (k, m, q), (2, k, d, d)]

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


class Problem(NamedTuple):
    """The data and the switches of one model."""

    values: np.ndarray  # (blocks, D, B) centred and scaled columns; zeros pad the last block
    weights: np.ndarray  # (blocks, B) what each row counts for; 0 for padding
    free: np.ndarray  # (M, Q) which slopes are estimated
    intercepts: np.ndarray  # (M,) which intercepts are estimated; the others are 0
    structures: np.ndarray  # (2, 3) volume, shape and orientation of each factor
    bounds: np.ndarray  # (2,) largest eigenvalue ratio of each factor; infinite for none
    units: np.ndarray  # (2, d) column multipliers that give the units in which structure and bound hold
    dims: tuple[int, int]  # P, M
    n_trimmed: int
    family: int  # its place in `FAMILIES`
    one_pass: bool  # whether a block's moments can be taken before the other blocks have been seen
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


class Current(NamedTuple):
    """The kernels' views into the same vector."""

    weights: np.ndarray  # (K,)
    tails: np.ndarray  # (2, 2, K) the error family's two parameters, by factor and cluster
    locations: np.ndarray  # (K, D) means of the covariates, then intercepts
    slopes: np.ndarray  # (K, M, Q)
    covariances: np.ndarray  # (2, K, d, d)


class Block(NamedTuple):
    """Scratch for the block of rows in hand."""

    residuals: np.ndarray  # (K, D, B)
    levels: np.ndarray  # (K, B) log prior plus the peaks
    scratch: np.ndarray  # (3, B)


class Rows(NamedTuple):
    """What the E-step finds for each row.

    S is the number of blocks for what a later pass reads, and 1 for what only the block in hand needs.
    """

    posterior: np.ndarray  # (K, S, B)
    distances: np.ndarray  # (2, K, S, B) squared Mahalanobis distances
    peaks: np.ndarray  # (2, K, S, B) log density, of the larger part if a factor has two
    typical: np.ndarray  # (2, K, S, B) posterior of the uninflated part
    log_density: np.ndarray  # (blocks, B)
    kept: np.ndarray  # (blocks, B) the rows' weights after trimming
    ranking: np.ndarray  # (n,) scratch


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
    counts: np.ndarray  # (K,) the posteriors, summed over the kept rows


class Axes(NamedTuple):
    """Scratch for a covariance update."""

    vectors: np.ndarray  # (K, d, d) each cluster's axes, as columns
    spreads: np.ndarray  # (K, d) the scatter along them
    variances: np.ndarray  # (K, d)
    volumes: np.ndarray  # (K,)
    matrices: np.ndarray  # (K, d, d)


class Solver(NamedTuple):
    """Scratch for the M-step."""

    gram: np.ndarray  # (D, D)
    means: np.ndarray  # (D,)
    steps: np.ndarray  # (M, Q) changes of the slopes
    ties: np.ndarray  # (M, M) the responses' precision, with those that have an intercept eliminated
    gaps: np.ndarray  # (M,) the mean residuals that no intercept takes up
    system: np.ndarray  # (F, F + 2) for F free slopes: matrix, right side, smallest usable pivot
    entries: np.ndarray  # (F, 2) response and covariate of each free slope
    scatters: np.ndarray  # (2, K, d, d)


class Workspace(NamedTuple):
    """All the memory of a run."""

    vector: np.ndarray  # (T,) the current parameters
    state: Current  # views into `vector`
    trail: np.ndarray  # (3, T) the last three plain iterates
    inverses: Inverses
    block: Block
    rows: Rows
    sums: Sums
    solver: Solver
    axes: Axes


def state_shapes(k: int, q: int, p: int, m: int) -> list[tuple[int, ...]]:
    """The shapes of the fields of `State`, in their order in the flat vector."""
    d = max(p, m)
    return [(k,), (2, k), (2, k), (k, q + m), (k, m, q), (2, k, d, d)]

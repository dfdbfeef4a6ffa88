"""The arrays that the kernels work on.

Sizes: n rows, K clusters, Q covariate columns of which the first P form the X factor, M responses,
D = Q + M columns, d = max(P, M), W predictors of membership, and B rows a block.
Factor 0 is X and factor 1 is Y.
"""

from typing import NamedTuple

import numpy as np

X, Y = 0, 1
EQUAL, VARIABLE, IDENTITY = 0, 1, 2
RUNNING, CONVERGED, TOO_FEW_ROWS, COLLAPSED_X, COLLAPSED_Y = 0, 1, 2, 3, 4

MIN_VARIANCE = 1e-8
MIN_DEGREES, MAX_DEGREES = 1.0, 1e4  # of Student's t, which above the second is taken to be normal


class Problem(NamedTuple):
    """The data and the switches of one model."""

    values: np.ndarray  # (blocks, D, B) centred and scaled columns; 0 for a missing value and for padding
    weights: np.ndarray  # (blocks, B) what each row counts for; 0 for padding
    free: np.ndarray  # (M, Q) which slopes are estimated
    intercepts: np.ndarray  # (M,) which intercepts are estimated; the others are 0
    structures: np.ndarray  # (2, 3) volume, shape and orientation of each factor
    bounds: np.ndarray  # (2,) largest eigenvalue ratio of each factor; infinite for none
    units: np.ndarray  # (2, d) column multipliers that give the units in which structure and bound hold
    dims: tuple[int, int]  # P, M
    n_complete: int  # the blocks before the first that holds an incomplete row
    stretches: np.ndarray  # (2, M + 2) rows from [Y, j] to [Y, j + 1] lack j responses; [X] is one stretch
    n_trimmed: float  # in the rows' weights
    weighted: bool  # whether any row's weight is not 1
    family: int  # its place in `FAMILIES`
    one_pass: bool  # whether a block's moments can be taken before the other blocks have been seen
    min_share: float
    min_rows: float


class State(NamedTuple):
    """Named views into one flat parameter vector."""

    weights: np.ndarray  # (K,) with predictors of membership, only the mean posterior
    tails: np.ndarray  # (2, 2, K) the error family's two parameters, by factor and cluster
    locations: np.ndarray  # (K, D) means of the covariates, then intercepts
    slopes: np.ndarray  # (K, M, Q)
    covariances: np.ndarray  # (2, K, d, d)
    logits: np.ndarray  # (K, 1 + W) intercept and slopes of the log prior; (K, 0) without predictors


class Block(NamedTuple):
    """Scratch for the block of rows in hand."""

    residuals: np.ndarray  # (K, D, B)
    levels: np.ndarray  # (K, B) log prior plus the peaks
    scratch: np.ndarray  # (4, B)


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
    entries: np.ndarray  # (F, 2) response and covariate of each free slope, the common ones last
    pooled: np.ndarray  # (C, C + 2) like `system`, for the C common slopes
    targets: np.ndarray  # (M, Q) the common slopes, and 0 for the others
    scatters: np.ndarray  # (2, K, d, d)


class Groups(NamedTuple):
    """Rows that share a cluster. The groups lie in G blocks of their own; without groups, G and `blocks` are 0."""

    members: np.ndarray  # (blocks, B) each row's group
    counts: np.ndarray  # (blocks, B) how often each row stands in its group
    weights: np.ndarray  # (G, B)
    totals: np.ndarray  # (K, G * B) log densities, summed over each group
    posterior: np.ndarray  # (K, G, B)
    log_density: np.ndarray  # (G, B)


class Logit(NamedTuple):
    """The predictors of membership, and scratch for a Newton step in its L = K (1 + W) coefficients."""

    predictors: np.ndarray  # (blocks, W, B), by group if there are groups
    priors: np.ndarray  # (K, 1, B)
    pairs: np.ndarray  # (K, K, 1 + W, 1 + W) moments of the predictors, weighted by two clusters' priors
    system: np.ndarray  # (L, L + 2) matrix, right side, smallest usable pivot
    trial: np.ndarray  # (K, 1 + W)


class Incomplete(NamedTuple):
    """Rows with missing values. They come last, in order of the responses that they lack and then by pattern.

    A segment is a run of rows with one pattern in one block. A part is one of the up to 4 pairs of a part of X and
    a part of Y. The arrays count the I blocks that follow the complete ones.
    """

    firsts: np.ndarray  # (I + 1,) each block's first segment
    segments: np.ndarray  # (segments, 2) start and stop in the block
    patterns: np.ndarray  # (segments, D) which columns are missing
    shares: np.ndarray  # (K, 4, I, B) posterior of each part
    expected: np.ndarray  # (K, I, D, B) expected residuals; I is 0 unless they are wanted
    completed: np.ndarray  # (4, D, B) scratch, as are the rest
    levels: np.ndarray  # (4, B)
    distances: np.ndarray  # (4, 2, B)
    directions: np.ndarray  # (2, D, D)


class Study(NamedTuple):
    """What only some models have. The others pass None, and run kernels that are compiled without any of it."""

    groups: Groups
    logit: Logit
    incomplete: Incomplete


class Workspace(NamedTuple):
    """All the memory of a run."""

    vector: np.ndarray  # (T,) the current parameters
    state: State  # views into `vector`
    trail: np.ndarray  # (3, T) the last three plain iterates
    inverses: Inverses
    block: Block
    rows: Rows
    sums: Sums
    solver: Solver
    axes: Axes


def state_shapes(k: int, q: int, p: int, m: int, w: int = 0) -> list[tuple[int, ...]]:
    """The shapes of the fields of `State`, in their order in the flat vector."""
    d = max(p, m)
    return [(k,), (2, 2, k), (k, q + m), (k, m, q), (2, k, d, d), (k, 1 + w if w else 0)]

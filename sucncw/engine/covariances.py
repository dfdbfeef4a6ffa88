"""The covariance update: a choice of axes, then a rule for the variances along them.

Every update lowers `sum_k n_k log det S_k + tr(W_k inv(S_k))` for scatters W and counts n.
"""

import math

import numpy as np

from sucncw.engine.jit import kernel
from sucncw.engine.layout import EQUAL, IDENTITY, VARIABLE, Axes
from sucncw.engine.matrices import diagonalise, rotate, rotate_columns, set_identity
from sucncw.engine.vector import total


@kernel
def _excess(variances: np.ndarray, counts: np.ndarray, d: int, bound: float, floor: float) -> float:
    """The objective's derivative in log(floor), up to a positive factor, under clipping to [floor, bound * floor]."""
    excess = 0.0
    for k in range(counts.size):
        for j in range(d):
            excess += counts[k] * (max(floor - variances[k, j], 0.0) + min(floor - variances[k, j] / bound, 0.0))
    return excess


@kernel
def clip_variances(variances: np.ndarray, counts: np.ndarray, d: int, bound: float) -> None:
    """Impose an eigenvalue bound: clip all variances e to [m, bound * m], with the m that maximises the likelihood.

    The bound keeps a cluster from collapsing onto a few rows (García-Escudero et al. 2017). The objective is convex in
    log m, and `_excess` is linear in m between the breakpoints e and e / bound. So the best m is found exactly, by
    interpolating between the two breakpoints at which `_excess` changes its sign.
    """
    low, high, at_low, at_high = -math.inf, math.inf, 0.0, 0.0
    for k in range(counts.size):
        for j in range(2 * d):
            floor = variances[k, j] if j < d else variances[k, j - d] / bound
            if low < floor < high:
                excess = _excess(variances, counts, d, bound, floor)
                if excess <= 0.0:
                    low, at_low = floor, excess
                else:
                    high, at_high = floor, excess
    floor = low if at_low == 0.0 else low + (high - low) * (at_low / (at_low - at_high))
    for k in range(counts.size):
        for j in range(d):
            variances[k, j] = min(max(variances[k, j], floor), bound * floor)


@kernel
def _apply_rule(volume: int, shape: int, counts: np.ndarray, d: int, axes: Axes) -> None:
    """Update the variances along the clusters' axes from the scatters along them (Celeux and Govaert 1995).

    With an equal shape and variable volumes there is no closed form, and this is one step of an alternation between the
    shape and the volumes.
    """
    spreads, variances, volumes = axes.spreads, axes.variances, axes.volumes
    n_clusters, n = counts.size, total(counts)
    if shape == VARIABLE and volume == VARIABLE:
        for k in range(n_clusters):
            for j in range(d):
                variances[k, j] = spreads[k, j] / counts[k]
    elif shape == VARIABLE:
        for k in range(n_clusters):
            log_sum = 0.0
            for j in range(d):
                log_sum += math.log(spreads[k, j])
            volumes[k] = math.exp(log_sum / d)
        common = total(volumes) / n
        for k in range(n_clusters):
            for j in range(d):
                variances[k, j] = spreads[k, j] / volumes[k] * common
    else:
        profile = variances[0]  # The common shape; cluster 0 is written last.
        for j in range(d):
            profile[j] = 0.0
            for k in range(n_clusters):
                profile[j] += spreads[k, j] / (n * volumes[k])
            if shape == IDENTITY:
                profile[j] = 1.0
        for k in range(n_clusters):
            volumes[k] = 0.0
            for j in range(d):
                volumes[k] += spreads[k, j] / profile[j] / d
        common = total(volumes) / n
        for k in range(n_clusters - 1, -1, -1):
            volumes[k] = common if volume == EQUAL else volumes[k] / counts[k]
            for j in range(d):
                variances[k, j] = volumes[k] * profile[j]


@kernel
def _share_axes(sources: np.ndarray, scatters: np.ndarray, d: int, axes: Axes) -> None:
    """Give all clusters the eigenvectors of `sum_k sources_k / volume_k`, and express the scatters in them."""
    pooled, vectors = axes.matrices[0], axes.vectors[0]
    for i in range(d):
        for j in range(d):
            pooled[i, j] = 0.0
            for k in range(axes.volumes.size):
                pooled[i, j] += sources[k, i, j] / axes.volumes[k]
    diagonalise(pooled, d, vectors)
    for k in range(axes.volumes.size):
        turned = axes.spreads[k]
        for i in range(d):
            for r in range(d):
                turned[r] = 0.0
                for c in range(d):
                    turned[r] += scatters[k, r, c] * vectors[c, i]
            for j in range(d):
                entry = 0.0
                for r in range(d):
                    entry += vectors[r, j] * turned[r]
                axes.matrices[k, i, j] = entry


@kernel
def _turn_shared_axes(d: int, axes: Axes) -> None:
    """Turn the common axes in each plane by the angle that is best for the current variances."""
    matrices, variances = axes.matrices, axes.variances
    for i in range(d - 1):
        for j in range(i + 1, d):
            along, across = 0.0, 0.0
            for k in range(axes.volumes.size):
                contrast = 1.0 / variances[k, j] - 1.0 / variances[k, i]
                along += contrast * 0.5 * (matrices[k, i, i] - matrices[k, j, j])
                across += contrast * matrices[k, i, j]
            angle = 0.5 * math.atan2(across, along)
            cos, sin = math.cos(angle), math.sin(angle)
            rotate_columns(axes.vectors[0], d, i, j, cos, sin)
            for k in range(axes.volumes.size):
                rotate(matrices[k], d, i, j, cos, sin)


@kernel
def _start_from(current: np.ndarray, volume: int, shape: int, d: int, axes: Axes) -> None:
    """Set the volumes from which an alternation continues, from the traces of the current covariances."""
    for k in range(axes.volumes.size):
        trace = 0.0
        for j in range(d):
            trace += current[k, j, j]
        if shape == VARIABLE:
            # Unequal weights, so that the pooled matrix has distinct axes even where the shapes mirror each other.
            axes.volumes[k] = trace * math.sqrt(2.0 + k)
        else:
            axes.volumes[k] = trace if volume == VARIABLE else 1.0


@kernel
def update_covariances(
    scatters: np.ndarray,
    counts: np.ndarray,
    d: int,
    structure: np.ndarray,
    bound: float,
    sweeps: int,
    covariances: np.ndarray,
    axes: Axes,
) -> None:
    """Replace `covariances` (K, d, d) by better ones of the given structure.

    VEI, VEE, VEV, EVE and VVE have no closed form. They take `sweeps` steps from the current covariances.
    """
    volume, shape, orientation = structure[0], structure[1], structure[2]
    n_clusters = counts.size
    if volume == VARIABLE and shape == VARIABLE and orientation == VARIABLE and bound == math.inf:
        for k in range(n_clusters):
            for i in range(d):
                for j in range(d):
                    covariances[k, i, j] = scatters[k, i, j] / counts[k]
        return

    _start_from(covariances, volume, shape, d, axes)
    if orientation != EQUAL:
        for k in range(n_clusters):
            for i in range(d):
                for j in range(d):
                    axes.matrices[k, i, j] = scatters[k, i, j]
            if orientation == VARIABLE:
                diagonalise(axes.matrices[k], d, axes.vectors[k])
            else:
                set_identity(axes.vectors[k], d)

    turning = orientation == EQUAL and shape == VARIABLE
    alternating = volume == VARIABLE and shape == EQUAL
    for sweep in range(sweeps + 1 if turning else sweeps if alternating else 1):
        if turning and sweep > 0:
            _turn_shared_axes(d, axes)
        elif orientation == EQUAL:
            _share_axes(covariances if turning else scatters, scatters, d, axes)
        for k in range(n_clusters):
            for j in range(d):
                axes.spreads[k, j] = max(axes.matrices[k, j, j], 1e-150)
        _apply_rule(volume, shape, counts, d, axes)
    if bound < math.inf:
        clip_variances(axes.variances, counts, d, bound)

    for k in range(n_clusters):
        vectors = axes.vectors[0 if orientation == EQUAL else k]
        for i in range(d):
            for j in range(i + 1):
                entry = 0.0
                for c in range(d):
                    entry += vectors[i, c] * axes.variances[k, c] * vectors[j, c]
                covariances[k, i, j] = covariances[k, j, i] = entry

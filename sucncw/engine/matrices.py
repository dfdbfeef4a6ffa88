"""Linear algebra for small symmetric matrices, in plain loops. Each works on the leading d by d corner."""

import math

import numpy as np

from sucncw.engine.jit import kernel
from sucncw.engine.vector import add_multiple


@kernel
def invert(matrix: np.ndarray, d: int, whitener: np.ndarray, precision: np.ndarray) -> float:
    """Fill in the inverse Cholesky factor and the inverse. Returns log det, or NaN if not positive definite."""
    log_det = 0.0
    factor = precision  # Its lower triangle holds the Cholesky factor until the inverse overwrites it.
    for i in range(d):
        for j in range(i + 1):
            rest = matrix[i, j]
            for c in range(j):
                rest -= factor[i, c] * factor[j, c]
            if j < i:
                factor[i, j] = rest * whitener[j, j]
            elif 1e-14 * matrix[i, i] < rest < math.inf:
                whitener[i, i] = 1.0 / math.sqrt(rest)
                log_det += math.log(rest)
            else:
                return math.nan
        for j in range(i):
            rest = 0.0
            for c in range(j, i):
                rest -= factor[i, c] * whitener[c, j]
            whitener[i, j] = rest * whitener[i, i]
    for i in range(d):
        for j in range(i + 1):
            product = 0.0
            for c in range(i, d):
                product += whitener[c, i] * whitener[c, j]
            precision[i, j] = precision[j, i] = product
    return log_det


@kernel
def rotate_columns(matrix: np.ndarray, d: int, i: int, j: int, cos: float, sin: float) -> None:
    for r in range(d):
        a, b = matrix[r, i], matrix[r, j]
        matrix[r, i], matrix[r, j] = cos * a + sin * b, cos * b - sin * a


@kernel
def rotate(matrix: np.ndarray, d: int, i: int, j: int, cos: float, sin: float) -> None:
    """Express a symmetric matrix in axes turned in the plane (i, j)."""
    rotate_columns(matrix, d, i, j, cos, sin)
    for c in range(d):
        a, b = matrix[i, c], matrix[j, c]
        matrix[i, c], matrix[j, c] = cos * a + sin * b, cos * b - sin * a


@kernel
def set_identity(matrix: np.ndarray, d: int) -> None:
    for i in range(d):
        for j in range(d):
            matrix[i, j] = 1.0 if i == j else 0.0


@kernel
def diagonalise(matrix: np.ndarray, d: int, vectors: np.ndarray) -> None:
    """Jacobi's method: leave the eigenvalues on the diagonal, largest first, and the eigenvectors as columns."""
    set_identity(vectors, d)
    for _ in range(60):
        turned = False
        for i in range(d - 1):
            for j in range(i + 1, d):
                off = matrix[i, j]
                if off * off > 1e-26 * abs(matrix[i, i] * matrix[j, j]):
                    half_gap = 0.5 * (matrix[i, i] - matrix[j, j])
                    tan = off / (half_gap + math.copysign(math.sqrt(half_gap * half_gap + off * off), half_gap))
                    cos = 1.0 / math.sqrt(1.0 + tan * tan)
                    rotate(matrix, d, i, j, cos, tan * cos)
                    rotate_columns(vectors, d, i, j, cos, tan * cos)
                    matrix[i, j] = matrix[j, i] = 0.0
                    turned = True
        if not turned:
            break
    for i in range(d - 1):
        for j in range(i + 1, d):
            if matrix[j, j] > matrix[i, i]:
                matrix[i, i], matrix[j, j] = matrix[j, j], matrix[i, i]
                for r in range(d):
                    vectors[r, i], vectors[r, j] = vectors[r, j], vectors[r, i]


@kernel
def eliminate(system: np.ndarray, size: int, count: int) -> None:
    """Take the first `count` unknowns out of the other equations of a system laid out as for `solve`."""
    for i in range(count):
        if system[i, i] > system[i, size + 1]:
            for r in range(i + 1, size):
                ratio = system[i, r] / system[i, i]
                if ratio != 0.0:
                    add_multiple(system[r, r : size + 1], -ratio, system[i, r : size + 1])


@kernel
def solve(system: np.ndarray, size: int) -> None:
    """Solve a positive semidefinite system given by its upper triangle.

    Column `size` holds the right side and receives the solution. An unknown whose pivot is no larger than its
    entry in column `size + 1` is one that the data do not determine: it is set to zero.
    """
    eliminate(system, size, size)
    for i in range(size - 1, -1, -1):
        rest = system[i, size]
        for c in range(i + 1, size):
            rest -= system[i, c] * system[c, size]
        system[i, size] = rest / system[i, i] if system[i, i] > system[i, size + 1] else 0.0

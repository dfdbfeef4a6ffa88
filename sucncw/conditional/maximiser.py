"""Maximising a mixture's penalised log-likelihood by BFGS (Nocedal and Wright 2006, chapters 3 and 6).

It differs from SciPy's BFGS in three ways that save evaluations. The inverse Hessian starts from the outer product of
the scores, and starts again from it after a large gain or a failed line search. A step need only meet the Armijo
condition. And it stops on the gain that Newton's step promises, which is in units of log-likelihood whatever the
scale of the coefficients. `benchmarks/maximiser.py` sets the two side by side.
"""

import math
from typing import NamedTuple

import numpy as np

from sucncw.conditional.mixture import Evaluation, Mixture

_LONGEST_STEP = 2.0  # in any one coefficient; the terms and the responses are taken to be standardised
_ARMIJO = 0.1  # the least share of the gain promised by the gradient that a step must bring
_MOST_BACKTRACKS = 8
_LARGE_GAIN = 0.02  # a row. So far from the maximum, the curvature changes too much for an update to follow it.


class Point(NamedTuple):
    theta: np.ndarray
    evaluation: Evaluation
    objective: float


def maximise(mixture: Mixture, start: np.ndarray, tolerance: float, most_steps: int) -> Point:
    """Stops once Newton's step promises less than `tolerance`, no step gains, or `most_steps` have been taken."""
    point = _evaluate(mixture, start)
    gradient = mixture.gradient(point.theta, point.evaluation)
    inverse_hessian: np.ndarray | None = None
    for _ in range(most_steps):
        is_fresh = inverse_hessian is None
        if inverse_hessian is None:
            inverse_hessian = mixture.covariance(mixture.row_scores(point.evaluation))
        direction = inverse_hessian @ gradient
        if direction @ gradient / 2 < tolerance:
            break
        reached = _line_search(mixture, point, gradient, direction)
        if reached is None:
            if is_fresh:
                break
            inverse_hessian = None
            continue
        new_gradient = mixture.gradient(reached.theta, reached.evaluation)
        if reached.objective - point.objective > _LARGE_GAIN * len(mixture.weights):
            inverse_hessian = None
        else:
            inverse_hessian = _bfgs_update(inverse_hessian, reached.theta - point.theta, gradient - new_gradient)
        point, gradient = reached, new_gradient
    return point


def _evaluate(mixture: Mixture, theta: np.ndarray) -> Point:
    evaluation = mixture.evaluate(theta)
    return Point(theta, evaluation, mixture.objective(theta, evaluation))


def _line_search(mixture: Mixture, point: Point, gradient: np.ndarray, direction: np.ndarray) -> Point | None:
    """Backtracking, each time to the top of the parabola through the two ends, but by a factor of 2 to 10."""
    step = direction / max(1.0, np.abs(direction).max() / _LONGEST_STEP)
    for _ in range(_MOST_BACKTRACKS):
        trial = _evaluate(mixture, point.theta + step)
        gain, promised = trial.objective - point.objective, step @ gradient
        if gain > _ARMIJO * promised:
            return trial
        step = step * (min(0.5, max(0.1, 0.5 * promised / (promised - gain))) if math.isfinite(gain) else 0.1)
    return None


def _bfgs_update(inverse_hessian: np.ndarray, step: np.ndarray, gradient_fall: np.ndarray) -> np.ndarray:
    """H + (1 + y'Hy / s'y) ss' / s'y - (Hys' + sy'H) / s'y. It is skipped unless s'y > 0, which keeps H definite."""
    curvature = step @ gradient_fall
    if not curvature > 1e-10:
        return inverse_hessian
    pulled = inverse_hessian @ gradient_fall
    half = np.outer(step, (0.5 * (1 + gradient_fall @ pulled / curvature) * step - pulled) / curvature)
    return inverse_hessian + half + half.T

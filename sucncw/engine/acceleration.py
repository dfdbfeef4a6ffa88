"""SQUAREM: a leap along the path of the last three iterates, kept only if the step from there lands higher."""

import math

import numpy as np

from sucncw.engine import families
from sucncw.engine.jit import kernel, merged
from sucncw.engine.layout import RUNNING, Problem, State, Study, Workspace
from sucncw.engine.logit import confine_logits
from sucncw.engine.steps import e_step, m_step
from sucncw.engine.vector import copy

FIRST_REACH = 4.0  # The longest leap at first, in plain steps.
LEAP_STEPS = 2  # The E-steps that a leap takes.


@kernel
def _extrapolate(trail: np.ndarray, reach: float, vector: np.ndarray) -> float:
    """Extrapolate the trail into `vector`, and return the step length. Length 1 is the plain step."""
    speed, bend = 0.0, 0.0
    for i in range(vector.size):
        speed += (trail[1, i] - trail[0, i]) ** 2
        bend += (trail[2, i] - 2.0 * trail[1, i] + trail[0, i]) ** 2
    if not speed > 2.25 * bend > 0.0:
        return 1.0
    length = min(math.sqrt(speed / bend), reach)
    for i in range(vector.size):
        change = trail[1, i] - trail[0, i]
        vector[i] = trail[0, i] + length * (2.0 * change + length * (trail[2, i] - trail[1, i] - change))
    return length


@kernel
def _confine(family: int, min_share: float, state: State) -> None:
    confine_logits(state.logits)
    for k in range(state.weights.size):
        state.weights[k] = max(state.weights[k], 1e-9)
        for factor in range(2):
            families.confine(family, state.tails[:, factor, k], min_share)


@merged
def leap(
    problem: Problem, work: Workspace, study: Study | None, sweeps: int, height: float, reach: float
) -> tuple[float, int, float]:
    """Try a leap from the current parameters, the third of the trail, to a log-likelihood of at least `height`.

    Returns the log-likelihood on landing, whose E-step is then in hand, or NaN with the parameters as they were;
    the E-steps that were spent besides that one; and the reach of the next leap.
    """
    vector, state, trail = work[:3]
    copy(vector, trail[2])
    length = _extrapolate(trail, reach, vector)
    if length == 1.0:
        return math.nan, 0, reach
    if length == reach:
        reach *= 4.0
    _confine(problem.family, problem.min_share, state)
    spent = 0
    while spent < LEAP_STEPS:
        status, loglik = e_step(problem, work, study)
        if status != RUNNING:
            break
        if spent > 0 and loglik >= height:
            return loglik, spent, reach
        spent += 1
        if spent < LEAP_STEPS and m_step(problem, work, study, sweeps) != RUNNING:
            break
    copy(trail[2], vector)
    return math.nan, spent, max(2.0, reach / 8.0)

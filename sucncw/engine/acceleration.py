"""SQUAREM, which accelerates the ECM algorithm by extrapolating from its last three iterates.

An extrapolation is called a leap here. It is kept only if one ECM step from the extrapolated parameters reaches a
log-likelihood at least as high as the last one recorded, so the log-likelihood never falls.
"""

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
    """Write the SQUAREM extrapolation of the iterates t0, t1 and t2 in `trail` to `vector`, and return its length a.

        r = t1 - t0,  v = t2 - 2 t1 + t0,  a = min(|r| / |v|, reach),  vector = t0 + 2 a r + a^2 v

    A length of 1 gives t2, the plain iterate. A leap of length 1.5 or less is not worth its E-steps, so then `vector`
    is left as it is and 1 is returned.
    """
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
    problem: Problem, work: Workspace, study: Study | None, sweeps: int, to_beat: float, reach: float
) -> tuple[float, int, float]:
    """Try a SQUAREM extrapolation from the current parameters, which become the third iterate of the trail.

    `to_beat` is the log-likelihood that the leap must reach, and `reach` is the longest step length allowed. That limit
    grows fourfold after a leap that used all of it, and shrinks after one that failed.

    The first result is the new log-likelihood, whose E-step has then been done, or NaN if the parameters are unchanged.
    The second is the number of other E-steps that were spent, and the third is the next leap's `reach`.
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
        if spent > 0 and loglik >= to_beat:
            return loglik, spent, reach
        spent += 1
        if spent < LEAP_STEPS and m_step(problem, work, study, sweeps) != RUNNING:
            break
    copy(trail[2], vector)
    return math.nan, spent, max(2.0, reach / 8.0)

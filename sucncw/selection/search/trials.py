"""One attempt at one model. It follows from its inputs alone, so any worker, or a later repeat, gets the same."""

import dataclasses
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sucncw.engine.runner import Runner
from sucncw.errors import SucncwError
from sucncw.evidence.support.separation import mean_posteriors
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import Runners, make_runner
from sucncw.model.estimation.estimate import estimate, fallen_back
from sucncw.model.estimation.fragility import SPARSE, TIED, Fragility, Weakness
from sucncw.model.estimation.screening import SAME_MAXIMUM
from sucncw.model.estimation.solution import Solution
from sucncw.model.estimation.starts import split_clusters
from sucncw.model.results.criteria import find_criteria
from sucncw.model.specification.spec import Spec
from sucncw.parallel.executor import heartbeat
from sucncw.selection.search.space import Model, Space

# In the order in which they rank. A trial that has not run yet is pending.
STATUSES = ("ok", "fragile", "collapsed", "failed", "pending")
OK, FRAGILE, COLLAPSED, FAILED, PENDING = range(len(STATUSES))
FITTED = STATUSES[:COLLAPSED]

_RESCUE_STARTS = 10
_EARLY_STEPS, _LATE_STEPS, _TOLERANCE = 5, 30, 1e-2
_PROMISING = 2


class Starting(NamedTuple):
    """Where a trial starts: from other models' solutions, and from some fresh starts."""

    warm: Sequence[Solution]
    starts: int
    seed: int
    persists: bool = False  # whether it adds starts while they disagree, as a single fit does


class Outcome(NamedTuple):
    status: int
    reason: str
    n_params: int
    scores: tuple[float, ...] = ()  # merit, log-likelihood, the criteria, and the lowest mean posterior
    solution: Solution | None = None


def solve(design: Design, spec: Spec, starting: Starting, loglik: float = math.nan) -> Solution:
    """The solution of a trial, found again. Where an earlier release preferred another start, `loglik` tells which."""
    borrowed = starting.warm
    if not starting.starts:
        starting = starting._replace(warm=_screen(make_runner(design, spec), borrowed, -math.inf))
    found = [_or_normal(design, spec, _estimate(design, spec, starting), borrowed)]
    if abs(found[0].loglik - loglik) > SAME_MAXIMUM:
        found += [_estimate(design, spec, starting._replace(warm=[one])) for one in starting.warm]
    return min(found, key=lambda solution: abs(solution.loglik - loglik))


def _screen(runner: Runner, warm: Sequence[Solution], to_beat: float) -> list[Solution]:
    """The most promising borrowed starts, a few steps on, or none if they all stay below `to_beat`.

    The best start with normal tails always goes on, so that robust errors do as well as normal ones.
    One with fewer clusters is split, and also goes on whole, so that more clusters do as well as fewer.
    """
    if len(warm) == 1 and warm[0].k < runner.k:
        same, *splits = (dataclasses.replace(warm[0], state=one) for one in split_clusters(warm[0].state, runner.k))
        return [*_screen(runner, splits, to_beat), same]
    if not warm:
        return []
    early = runner.iterate(np.array([solution.vector for solution in warm]), _EARLY_STEPS, _TOLERANCE, foreign=True)
    order = [i for i in np.argsort(-early.logliks, kind="stable").tolist() if early.logliks[i] > -math.inf]
    plain = [i for i in order if not warm[i].state.tails[1].any()]
    chosen = list(dict.fromkeys(order[:_PROMISING] + plain[:1]))
    if not chosen:
        return []
    heartbeat()
    late = runner.iterate(early.vectors[chosen], _LATE_STEPS, _TOLERANCE)
    if late.logliks.max() <= to_beat:
        return []
    heights = late.logliks.tolist()
    return [
        dataclasses.replace(warm[i], state=runner.view(late.vectors[place]))
        for place, (i, height) in enumerate(zip(chosen, heights, strict=True))
        if height > -math.inf and all(abs(height - other) > SAME_MAXIMUM / 4 for other in heights[:place])
    ]


def _estimate(design: Design, spec: Spec, starting: Starting, runners: Runners | None = None) -> Solution:
    warm, starts, seed, persists = starting
    if warm and not starts:
        with suppress(SucncwError):  # Borrowed starts may not suit a model at all. It fails only on its own.
            return estimate(design, spec.varied(starts=0), warm, progress=heartbeat, runners=runners)
    fresh = spec.varied(starts=None if persists else starts or _RESCUE_STARTS, seed=seed)
    return estimate(design, fresh, warm if starts else (), progress=heartbeat, runners=runners)


def _or_normal(design: Design, spec: Spec, found: Solution, borrowed: Sequence[Solution]) -> Solution:
    """Robust errors may climb from a sound normal fit to a fragile one. That fit then stands for them."""
    if found.fragile and spec.family.robust and len(borrowed) == 1 and not borrowed[0].state.tails[1].any():
        with suppress(SucncwError):
            normal = estimate(design, spec.varied(errors="normal", starts=0), borrowed, progress=heartbeat)
            if not normal.fragile and normal.loglik > _merit(design, spec, found):
                return fallen_back(normal)
    return found


def _merit(design: Design, spec: Spec, solution: Solution) -> float:
    return solution.loglik - (0.0 if spec.bounded else float(Fragility(design, spec).handicap(solution.state)))


def try_models(space: Space, task: tuple[Starting, list[tuple[Model, float]], bool]) -> list[Outcome]:
    """Each model comes with the merit that it has reached already, or minus infinity.

    Parameters come back from trials with fresh starts, and from those that are repeated for their sake.
    """
    starting, models, repeat = task
    runners = Runners(space.design)
    outcomes = [
        _try_model(space.design, space.spec(model), starting, -math.inf if repeat else merit, runners)
        for model, merit in models
    ]
    return outcomes if repeat or starting.starts else [outcome._replace(solution=None) for outcome in outcomes]


def _try_model(design: Design, spec: Spec, starting: Starting, merit: float, runners: Runners) -> Outcome:
    heartbeat()
    runner, n_params, borrowed = runners.of(spec), design.n_params(spec), starting.warm
    if not starting.starts:
        to_beat = merit + SAME_MAXIMUM + design.loglik_offset(spec)
        starting = starting._replace(warm=_screen(runner, starting.warm, to_beat))
        if not starting.warm and merit > -math.inf:
            return Outcome(FAILED, "", n_params)  # never shown, since the model has a better trial
    try:
        solution = _or_normal(design, spec, _estimate(design, spec, starting, runners), borrowed)
    except SucncwError as error:
        return Outcome(COLLAPSED if "collapsed onto" in str(error) else FAILED, str(error), n_params)
    scores = runner.score(solution.vector)
    criteria = find_criteria(design, spec, solution.loglik, scores)
    weaknesses = Fragility(design, spec).weaknesses(solution.state, scores) if solution.fragile else []
    reasons = [_reason(design, weak) for weak in weaknesses[-1:]]
    if not solution.converged:
        reasons.append(f"It had not converged after {solution.n_iter:,} iterations.")
    return Outcome(
        FRAGILE if solution.fragile else OK,
        " ".join(reasons),
        n_params,
        (_merit(design, spec, solution), solution.loglik, *criteria, np.nan_to_num(mean_posteriors(scores)).min()),
        solution,
    )


def _reason(design: Design, weak: Weakness) -> str:
    if weak.kind == TIED:
        return f"A cluster sits on one value of '{(design.terms + design.responses)[weak.column]}'."
    return f"A cluster rests on only {weak.rows:.0f} rows{' and is extremely thin' * (weak.kind != SPARSE)}."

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
from sucncw.model.estimation.estimate import estimate
from sucncw.model.estimation.failure import NoFit
from sucncw.model.estimation.fallback import fallen_back, normal_stands
from sucncw.model.estimation.fragility import SPARSE, TIED, Fragility, Weakness
from sucncw.model.estimation.screening import DUPLICATE, SAME_MAXIMUM, Run, Schedule, Screening, Stage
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

# Borrowed starts all take 5 steps, and the best two 30 more. So does the best start with normal tails, so that robust
# errors do as well as normal ones. The numbers are this package's own; `benchmarks/searches.py` checks the maxima.
_TOL = 1e-2
_EARLY = Stage(steps=5, tol=_TOL)
_LATE = Stage(steps=30, tol=_TOL, one_in=None, fewest=2, keeps_normal=True, leads_in=True)
_SCHEDULE = Schedule("loglik", (_EARLY, _LATE))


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
    scores: tuple[float, ...] = ()  # objective, log-likelihood, the criteria, and the lowest mean posterior
    solution: Solution | None = None


def solve(design: Design, spec: Spec, starting: Starting, loglik: float = math.nan) -> Solution:
    """The solution of a trial, found again. Where an earlier release preferred another start, `loglik` tells which."""
    borrowed = starting.warm
    if not starting.starts:
        starting = starting._replace(warm=_promising(design, spec, make_runner(design, spec), borrowed, -math.inf))
    solutions = [_with_fallback(design, spec, _estimate(design, spec, starting), borrowed)]
    if abs(solutions[0].loglik - loglik) > SAME_MAXIMUM:
        solutions += [_estimate(design, spec, starting._replace(warm=[one])) for one in starting.warm]
    return min(solutions, key=lambda solution: abs(solution.loglik - loglik))


def _promising(design: Design, spec: Spec, runner: Runner, warm: Sequence[Solution], to_beat: float) -> list[Solution]:
    """The borrowed starts that come through the screening, or none if no log-likelihood gets above `to_beat`.

    A single start with fewer clusters is split in several ways. It also goes on with its likelihood unchanged, so
    that more clusters do as well as fewer.
    """
    if len(warm) == 1 and warm[0].k < spec.k:
        same, *splits = (dataclasses.replace(warm[0], state=one) for one in split_clusters(warm[0].state, spec.k))
        return [*_promising(design, spec, runner, splits, to_beat), same]
    origins = {Run(one.vector, foreign=True, began_normal=one.has_normal_tails): one for one in warm}
    screening = Screening(design, spec.varied(tol=_TOL, max_iter=_EARLY.steps + _LATE.steps), heartbeat, runner)
    runs = screening.screen(list(origins), _SCHEDULE)
    if all(run.loglik <= to_beat for run in runs):
        return []
    return [
        dataclasses.replace(origins[run], state=runner.view(run.vector))
        for place, run in enumerate(runs)
        if all(abs(run.loglik - other.loglik) > DUPLICATE for other in runs[:place])
    ]


def _estimate(design: Design, spec: Spec, starting: Starting, runners: Runners | None = None) -> Solution:
    """From the borrowed starts alone if there are no fresh ones. If those all fail, from 10 fresh starts."""
    warm, starts, seed, persists = starting
    if warm and not starts:
        with suppress(SucncwError):  # Borrowed starts may not suit a model at all. It fails only on its own.
            return estimate(design, spec.varied(starts=0), warm, progress=heartbeat, runners=runners)
    fresh = spec.varied(starts=None if persists else starts or _RESCUE_STARTS, seed=seed)
    return estimate(design, fresh, warm if starts else (), progress=heartbeat, runners=runners)


def _with_fallback(design: Design, spec: Spec, solution: Solution, borrowed: Sequence[Solution]) -> Solution:
    """The solution, or the normal fit that it started from if `normal_stands`.

    An estimation from borrowed starts makes no normal fit of its own, so it cannot apply that rule itself.
    """
    if solution.fragile and spec.family.robust and len(borrowed) == 1 and borrowed[0].has_normal_tails:
        with suppress(SucncwError):
            normal = estimate(design, spec.varied(errors="normal", starts=0), borrowed, progress=heartbeat)
            if normal_stands(normal, solution, lead=normal.loglik - _objective(design, spec, solution)):
                return fallen_back(normal)
    return solution


def _objective(design: Design, spec: Spec, solution: Solution) -> float:
    """The penalised log-likelihood, by which the trials of one model are ranked."""
    return solution.loglik - (0.0 if spec.bounded else float(Fragility(design, spec).penalty(solution.state)))


def try_models(space: Space, task: tuple[Starting, list[tuple[Model, float]], bool]) -> list[Outcome]:
    """Each model comes with the objective that it has reached already, or minus infinity.

    Parameters come back from trials with fresh starts, and from those that are repeated for their sake.
    """
    starting, models, repeat = task
    runners = Runners(space.design)
    outcomes = [
        _try_model(space.design, space.spec(model), starting, -math.inf if repeat else objective, runners)
        for model, objective in models
    ]
    return outcomes if repeat or starting.starts else [outcome._replace(solution=None) for outcome in outcomes]


def _try_model(design: Design, spec: Spec, starting: Starting, objective: float, runners: Runners) -> Outcome:
    heartbeat()
    runner, n_params, borrowed = runners.of(spec), design.n_params(spec), starting.warm
    if not starting.starts:
        to_beat = objective + SAME_MAXIMUM + design.loglik_offset(spec)
        starting = starting._replace(warm=_promising(design, spec, runner, starting.warm, to_beat))
        if not starting.warm and objective > -math.inf:
            return Outcome(FAILED, "", n_params)  # never shown, since the model has a better trial
    try:
        solution = _with_fallback(design, spec, _estimate(design, spec, starting, runners), borrowed)
    except SucncwError as error:
        collapsed = isinstance(error, NoFit) and error.cause.is_collapse
        return Outcome(COLLAPSED if collapsed else FAILED, str(error), n_params)
    scores = runner.score(solution.vector)
    criteria = find_criteria(design, spec, solution.loglik, scores)
    weaknesses = Fragility(design, spec).weaknesses(solution.state, scores) if solution.fragile else []
    reasons = [_reason(design, weak) for weak in weaknesses[-1:]]
    if not solution.converged:
        reasons.append(f"It had not converged after {solution.n_iter:,} iterations.")
    min_posterior = np.nan_to_num(mean_posteriors(scores)).min()
    figures = (_objective(design, spec, solution), solution.loglik, *criteria, min_posterior)
    return Outcome(FRAGILE if solution.fragile else OK, " ".join(reasons), n_params, figures, solution)


def _reason(design: Design, weak: Weakness) -> str:
    if weak.kind == TIED:
        return f"A cluster sits on one value of '{(design.terms + design.responses)[weak.column]}'."
    if weak.kind == SPARSE:
        return f"A cluster rests on only {weak.rows:.0f} rows."
    return f"A cluster rests on only {weak.rows:.0f} rows and is extremely thin."

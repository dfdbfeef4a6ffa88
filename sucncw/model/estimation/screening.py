"""Screening starts by short runs: all take a few EM steps, and only the most promising go on.

This is the short-EM strategy of Biernacki, Celeux and Govaert (2003), in several stages. It is used by a fit
(`maxima.py`), by a search's borrowed starts, by the bootstrap's replicates and by the hunt for their rival maxima.
Each of them describes its stages in a `Schedule`, and `Screening.screen` carries that out.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np

from sucncw.engine.layout import CONVERGED
from sucncw.engine.runner import LEAD_IN, Runner, Runs
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.fragility import Fragility
from sucncw.model.specification.spec import Spec

SAME_MAXIMUM = 0.02  # Log-likelihoods closer than this count as one maximum.
DUPLICATE = SAME_MAXIMUM / 4  # Of two runs whose log-likelihoods are this close, only one is kept.
SAME_PATH = 2.0  # in squared standard errors; see `Screening._without_followers`
COMPARED_MAXIMA = 12  # At most so many known maxima are compared with other runs.
_COMPARED_PER_PLACE = 3  # So many runs for each place in a stage are compared with one another.
_GAIN_FACTOR, _GAIN_STEPS, _MOST_GAIN = 2.0, 3, 10.0  # see `Screening._assess`
_STALL_STEPS, _STALL_ROWS = 150, 20_000  # see `Screening.finish`
_CALL_WORK = 4e8  # Multiplications in one call of the engine: a fraction of a second, so that Cancel is prompt.


class Stage(NamedTuple):
    """One short-EM stage: how long its runs are, and which runs take part. By default all do.

    Attributes:
        steps, tol: A run takes at most so many E-steps, and stops sooner at this tolerance or the model's.
        one_in, fewest: Of S starts, the best max(S // one_in, fewest) take part. With `one_in` None, `fewest` do.
        within: A run that is this far behind the best one, or further, is dropped.
        keeps_normal: The best run that began with normal tails takes part, whatever its rank.
        drops_followers: A run that is on the path of a better one, or of a known maximum, is dropped.
        rests_behind: A run that is further than this below the best objective is kept, but takes no steps.
        refills: If every run that takes part fails, the next best take their places.
        leads_in: The runs begin with plain EM steps, as new starts do, before they are accelerated.
    """

    steps: int
    tol: float
    one_in: int | None = 1
    fewest: int = 1
    within: float = math.inf
    keeps_normal: bool = False
    drops_followers: bool = False
    rests_behind: float = math.inf
    refills: bool = False
    leads_in: bool = False

    def places(self, n_starts: int) -> int:
        return self.fewest if self.one_in is None else max(n_starts // self.one_in, self.fewest)


class Schedule(NamedTuple):
    """The stages of a screening, and the attribute of `Run` that ranks the runs before each."""

    rank_by: Literal["loglik", "objective", "projected"]
    stages: tuple[Stage, ...]


@dataclass(eq=False, slots=True)
class Run:
    """One start and how far it has come. Log-likelihoods are in the engine's units."""

    vector: np.ndarray
    foreign: bool = False  # It comes from another model, and may break this one's constraints until its first step.
    began_normal: bool = False  # for `Stage.keeps_normal`
    loglik: float = -math.inf
    objective: float = -math.inf  # the penalised log-likelihood; see `Fragility.penalty`
    projected: float = -math.inf  # the objective that it seems to be heading for
    converged: bool = False
    steps: int = 0
    history: list[np.ndarray] = field(default_factory=list)
    densities: np.ndarray | None = None  # of the rows, for as long as it is compared with other runs
    ahead: "Run | None" = None  # the run that it was found to follow
    rounds: int = 0  # of restarts near it

    @property
    def end(self) -> "Run":
        """The run that stands for it: itself, or the first of those that it follows."""
        return self if self.ahead is None else self.ahead.end


def best_first(runs: list[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: -run.objective)


class Screening:
    """Advances the runs of one model. `failures` counts those that failed, by the engine's status."""

    def __init__(self, design: Design, spec: Spec, tick: Callable[[], None], runner: Runner | None = None) -> None:
        self.spec = spec
        self.runner = runner or make_runner(design, spec)
        self.failures: Counter[int] = Counter()
        self._design, self._tick = design, tick
        self._steps_a_call = max(30, int(_CALL_WORK / (design.n_rows * spec.k * (len(design.values) + 4) ** 2)))

    @cached_property
    def fragility(self) -> Fragility:
        return Fragility(self._design, self.spec)

    def screen(self, runs: list[Run], schedule: Schedule, known: Sequence[Run] = ()) -> list[Run]:
        """The runs that come through all stages, in the order in which they ranked before the last.

        `known` holds the maxima that were found earlier, the best first.
        """
        n_starts = len(runs)
        for stage in schedule.stages:
            runs = self._run_stage(stage, schedule.rank_by, runs, stage.places(n_starts), known)
        return runs

    def _run_stage(self, stage: Stage, rank_by: str, runs: list[Run], places: int, known: Sequence[Run]) -> list[Run]:
        value = attrgetter(rank_by)
        waiting = sorted(runs, key=value, reverse=True)
        if stage.within < math.inf:
            waiting = [run for run in waiting if value(run) > value(waiting[0]) - stage.within]
        if stage.drops_followers and all(run.steps for run in waiting):
            compared = _COMPARED_PER_PLACE * places
            waiting[:compared] = self._without_followers(waiting[:compared], known)
        while waiting:
            going, waiting, resting = waiting[:places], waiting[places:], []
            if stage.keeps_normal and not any(run.began_normal for run in going):
                going += [run for run in waiting if run.began_normal][:1]
            if stage.rests_behind < math.inf and going[0].steps:
                cut = max(run.objective for run in (going[0], *known[:1])) - stage.rests_behind
                resting = [run for run in going if value(run) < cut]
                going = [run for run in going if value(run) >= cut]
            tol = max(stage.tol, self.spec.tol)
            survivors = self.advance(going, stage.steps, tol, stage.leads_in, penalised=rank_by != "loglik") + resting
            if survivors or not stage.refills:
                return survivors
        return []

    def _without_followers(self, runs: list[Run], known: Sequence[Run]) -> list[Run]:
        """Drop each run that follows a known maximum or a run before it, and note in `ahead` which that is.

        With log densities f_i and g_i of the rows, the separation of two runs is sum_i (f_i - g_i)^2. Between close
        solutions that is their squared distance in standard errors, however the clusters are numbered. A run within 2
        of one that is no lower is taken to end where that one does. This saves the steps of the restarts that only
        lead back, which are about half of all. The tests run such followers to their end, and check that they do.
        """
        maxima = known[:COMPARED_MAXIMA]
        compared, kept = [*maxima, *runs], list(range(len(maxima)))
        if not runs or len(compared) == 1:
            return runs
        close = (self.separations(compared) < SAME_PATH).tolist()
        for i, run in enumerate(runs, len(maxima)):
            near = (compared[j] for j in kept if close[i][j])
            run.ahead = next((other for other in near if other.objective > run.objective - SAME_MAXIMUM), None)
            if run.ahead is None:
                kept.append(i)
        return [compared[i] for i in kept[len(maxima) :]]

    def separations(self, runs: list[Run]) -> np.ndarray:
        return self.runner.separations(np.array([run.densities for run in runs]))

    def finish(self, run: Run) -> bool:
        """Take a run to the model's own tolerance, and say whether it survived.

        The engine stops when Aitken's estimate of the limit is within `tol` of the log-likelihood l. On hardly
        contaminated data, share and inflation trade off along a ridge so level that this rule is never met. So a
        family with such a ridge has also converged at step t once l(t) - l(t - 150) < tol * min(n, 20,000).
        That second rule is this package's own.
        """
        spec = self.spec
        if run.steps < spec.max_iter or spec.tol == 0:
            run.converged = False
        least_gain = spec.tol * min(self.runner.n_rows, _STALL_ROWS) if spec.family.has_ridge else 0.0
        steps = min(self._steps_a_call, _STALL_STEPS) if least_gain else self._steps_a_call
        while not run.converged and run.steps < spec.max_iter:
            if not self.advance([run], steps, spec.tol):
                return False
            if least_gain and run.steps > _STALL_STEPS:
                run.converged |= bool(run.loglik - np.concatenate(run.history)[-_STALL_STEPS - 1] < least_gain)
        return True

    def advance(
        self, runs: list[Run], steps: int, tol: float, leads_in: bool = False, penalised: bool = True
    ) -> list[Run]:
        """Continue each run for at most `steps` E-steps, and return those that did not fail.

        Runs that are ranked by their log-likelihood alone need not be `penalised`, which takes time.
        """
        steps = min(steps, self.spec.max_iter - max((run.steps for run in runs), default=0))
        if steps == 0:
            return runs
        size = max(1, self._steps_a_call // steps)
        for first in range(0, len(runs), size):
            self._tick()
            self._advance_batch(runs[first : first + size], steps, tol, leads_in, penalised)
        return [run for run in runs if run.loglik > -math.inf]

    def _advance_batch(self, runs: list[Run], steps: int, tol: float, leads_in: bool, penalised: bool) -> None:
        foreign = np.array([run.foreign for run in runs])
        lead_in = LEAD_IN if leads_in else max(0, LEAD_IN - min(run.steps for run in runs))
        outcome = self.runner.iterate(np.array([run.vector for run in runs]), steps, tol, foreign, lead_in)
        logliks, statuses, lengths = outcome.logliks.tolist(), outcome.statuses.tolist(), outcome.lengths.tolist()
        objectives, projections = self._assess(outcome) if penalised else (logliks, logliks)
        at_full_tolerance = tol <= self.spec.tol
        for i, run in enumerate(runs):
            run.vector, run.densities, run.foreign = outcome.vectors[i], outcome.densities[i], False
            run.loglik, run.objective, run.projected = logliks[i], objectives[i], projections[i]
            run.converged = at_full_tolerance and statuses[i] == CONVERGED
            run.steps += lengths[i]
            run.history.append(outcome.histories[i, : lengths[i]])
            if run.loglik == -math.inf:
                self.failures[statuses[i]] += 1

    def _assess(self, outcome: Runs) -> tuple[list[float], list[float]]:
        """Each run's objective, and its projected objective. With log-likelihood l at step t:

            objective = l(t) - the penalty for fragile clusters
            projected = objective + 2 min(l(t) - l(t - 3), 10)

        The projection keeps a run that is still rising fast from losing its place to one that has settled on a lower
        maximum. It is this package's own rule of thumb. A bounded model has no penalty: its bound already rules out
        spurious clusters, and a grid relies on a looser bound never ending lower.
        """
        objectives, alive = outcome.logliks.copy(), outcome.logliks > -math.inf
        if not self.spec.bounded and alive.any():
            objectives[alive] -= self.fragility.penalty(self.runner.view(outcome.vectors[alive]))
        earlier = outcome.histories[np.arange(len(alive)), np.maximum(outcome.lengths - 1 - _GAIN_STEPS, 0)]
        gains = np.subtract(outcome.logliks, earlier, out=np.zeros(len(alive)), where=alive)
        return objectives.tolist(), (objectives + _GAIN_FACTOR * np.minimum(gains, _MOST_GAIN)).tolist()

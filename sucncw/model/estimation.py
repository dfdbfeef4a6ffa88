"""Finding the best maximum of one model's likelihood: which starts are raced, and in what order."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from sucncw.engine.layout import RUNNING, State
from sucncw.engine.runner import Runner
from sucncw.errors import SucncwError
from sucncw.model.design import Design
from sucncw.model.failure import explain_failure
from sucncw.model.partitions import Partitioner
from sucncw.model.race import SAME_MAXIMUM, Race, Run
from sucncw.model.solution import Solution, Starts
from sucncw.model.spec import Spec

Progress = Callable[[float, str], None]

_FIELD = 250  # The most starts raced at once.
_RIDGE = 1e-4
# Rounds of restarts near the leaders end after this many that bring nothing, or this many in all.
# A round mends about one cluster, so many clusters get more of both.
_PATIENCE, _ROUNDS = 2, 8
_SUBSAMPLE = 2000
_RESIZED_STARTS = 12  # For each warm solution with another number of clusters.
# First guesses at the typical share and the inflation.
_CONTAMINATIONS = ((0.9, 5.0), (0.7, 4.0), (0.97, 20.0))


def count_starts(spec: Spec) -> int:
    """The fresh starts of a fit. Trimming needs more, since each choice of trimmed rows has maxima of its own."""
    if spec.starts is not None:
        return spec.starts
    return 200 if spec.trim else 100


def estimate(
    design: Design,
    spec: Spec,
    warm: Sequence[Solution] = (),
    init: np.ndarray | None = None,
    progress: Progress | None = None,
) -> Solution:
    """The best sound maximum from `spec.starts` fresh starts and from the `warm` solutions.

    A warm solution comes from any model on the same design. With `init`, a label a row, there is no other start.
    """
    design.check_size(spec)
    estimation = _Estimation(design, spec, progress or (lambda fraction, text: None))
    if init is None:
        estimation.explore(warm)
    else:
        estimation.start_at(init)
    return estimation.conclude()


class _Estimation:
    def __init__(self, design: Design, spec: Spec, progress: Progress) -> None:
        self.design, self.spec = design, spec
        self._progress, self._stage = progress, (0.0, "Starting")
        self._race = Race(design, spec, lambda: progress(*self._stage))
        self._runner = self._race.runner
        self._rng = np.random.default_rng(spec.seed)
        self._partitioner = Partitioner(design, spec, self._rng)
        self._floor: Run | None = None  # The normal fit, which the contaminated one must not fall below.
        self._earlier = Starts()  # The tally on a subsample.
        self._refused = 0

    def start_at(self, labels: np.ndarray) -> None:
        runs = self._from_partitions(labels[None], ridge=0.0, sweeps=200)
        self._race.entered, self._race.leaders = runs, list(runs)

    def explore(self, warm: Sequence[Solution]) -> None:
        spec = self.spec
        starts = count_starts(spec)
        if starts == 0 and not warm:
            raise SucncwError("starts must be at least 1. Leave it out for the default.")
        runs = [run for solution in warm for run in self._from_state(solution.state)]
        if spec.k == 1 and (starts or not runs):
            runs += self._from_partitions(np.ones((1, self.design.n_rows)), _RIDGE)
            starts = starts // 5 if spec.contaminated or spec.trim else 0
        if spec.contaminated and spec.starts != 0:
            runs += self._from_normal_fit()
        size = max(_SUBSAMPLE, 20 * spec.k * self.design.rows_needed(spec))
        if starts and self.design.n_rows > 1.5 * size:
            runs, starts = runs + self._from_subsample(size), 0
        if runs:
            self._race.enter(runs)
        for first in range(0, starts, _FIELD):
            self._stage = 0.3 + 0.3 * first / starts, "Trying starts"
            self._race.enter(self._from_partitions(self._partitioner.fresh(min(_FIELD, starts - first)), _RIDGE))
        if starts > 1:
            self._restart_near_leaders(min(_FIELD, starts * 3 // 5))

    def _restart_near_leaders(self, count: int) -> None:
        """The best maxima are often found by few fresh starts, but lie next to ones found by many."""
        idle, rounds = 0, max(_ROUNDS, self.spec.k)
        for turn in range(rounds):
            if idle == _PATIENCE + self.spec.k // 10 or not self._race.leaders:
                return
            self._stage = 0.6 + 0.3 * turn / rounds, "Restarting near the best fits"
            runs: list[Run] = []
            for leader, share in zip(self._race.leaders, (0.5, 0.25, 0.25), strict=False):
                labels = self._partitioner.near(self._runner.score(leader.vector), math.ceil(count * share))
                runs += self._from_partitions(labels, _RIDGE)
            if self.spec.contaminated:
                runs += self._recontaminated(self._race.leaders[0].vector, math.ceil(count / 10))
            idle = 0 if self._race.enter(runs) else idle + 1

    def _from_partitions(self, labels: np.ndarray, ridge: float, sweeps: int = 2) -> list[Run]:
        vectors, statuses = self._runner.fit_partitions(labels, ridge, sweeps)
        usable = statuses == RUNNING
        self._refused += int((~usable).sum())
        self._race.failures.update(statuses[~usable].tolist())
        return [Run(vector) for vector in self._contaminate(vectors[usable])]

    def _contaminate(self, vectors: np.ndarray) -> np.ndarray:
        """Give the vectors the first guesses at contamination in turn."""
        if self.spec.contaminated:
            state = self._runner.view(vectors)
            for turn, (share, inflation) in enumerate(_CONTAMINATIONS):
                chosen = slice(turn, None, len(_CONTAMINATIONS))
                factors = slice(0 if self.design.p else 1, 2)
                state.shares[chosen, factors] = max(share, self.spec.min_typical_share)
                state.log_inflations[chosen, factors] = math.log(inflation)
        return vectors

    def _recontaminated(self, vector: np.ndarray, count: int) -> list[Run]:
        """Copies in which some factors start their contamination afresh. One without any cannot gain it by steps."""
        copies = np.tile(vector, (count, 1))
        guesses, state = self._runner.view(self._contaminate(copies.copy())), self._runner.view(copies)
        afresh = self._rng.random(state.shares.shape) < 0.5
        np.copyto(state.shares, guesses.shares, where=afresh)
        np.copyto(state.log_inflations, guesses.log_inflations, where=afresh)
        return [Run(copy) for copy in copies]

    def _from_state(self, state: State) -> list[Run]:
        """Starts from another model's parameters."""
        vector = np.concatenate([part.ravel() for part in state])
        k, is_normal = len(state.weights), not state.log_inflations.any()
        if k != self.spec.k:
            other = Runner(
                self.design.values,
                self._runner.problem.free,
                k,
                self.design.p,
                n_trimmed=self.design.n_trimmed(self.spec),
                contaminated=not is_normal,
            )
            return self._from_partitions(self._partitioner.near(other.score(vector), _RESIZED_STARTS), _RIDGE)
        own = self._runner.view(vector)
        if is_normal or not self.spec.contaminated:
            own.log_inflations[:] = 0.0
            own.shares[:] = 0.999
        guesses = len(_CONTAMINATIONS) if is_normal and self.spec.contaminated else 0
        return [Run(start, foreign=True) for start in (vector, *self._contaminate(np.tile(vector, (guesses, 1))))]

    def _explore_other(self, design: Design, spec: Spec, text: str) -> "_Estimation":
        begin = self._stage[0]
        other = _Estimation(design, spec, lambda fraction, _: self._progress(begin + 0.3 * fraction, text))
        other.explore(())
        self._stage = begin + 0.3, text
        return other

    def _from_normal_fit(self) -> list[Run]:
        normal = self._explore_other(self.design, self.spec.replace(errors="normal"), "Fitting normal errors first")
        best = normal._finish_best()
        if best is None:
            return []
        self._floor, *runs = self._from_state(self._runner.view(best.vector))
        if not self._race.advance([self._floor], 1, 0.0):
            self._floor = None
        for run in [run for run in normal._race.leaders if run is not best][:2]:
            runs += self._from_state(self._runner.view(run.vector))[1:2]
        return runs

    def _from_subsample(self, size: int) -> list[Run]:
        sample = self.design.take(np.sort(self._rng.choice(self.design.n_rows, size, replace=False)))
        # A sample may hold more than its share of the rows that need trimming.
        trim = min(0.5, self.spec.trim + 4 * math.sqrt(self.spec.trim / size))
        other = self._explore_other(sample, self.spec.replace(trim=trim), "Trying starts on a sample of the rows")
        other._finish_best()
        self._earlier = other._tally(other._race.leaders[0]) if other._race.leaders else Starts()
        self._race.failures.update({} if other._race.leaders else other._race.failures)
        return [Run(run.vector, foreign=True) for run in other._race.leaders[:3]]

    def _finish_best(self) -> Run | None:
        self._stage = 0.9, "Converging"
        floor, leaders = self._floor, self._race.leaders
        finished: set[Run] = set()
        while leaders:
            run = leaders[0]
            if run in finished:
                return run
            finished.add(run)
            if not self._race.finish(run) or (floor is not None and run.loglik < floor.loglik):
                leaders.remove(run)
            leaders.sort(key=lambda leader: -leader.merit)  # A run may have become fragile on the way.
        return floor if floor is not None and self._race.finish(floor) else None

    def _tally(self, best: Run) -> Starts:
        entered = self._race.entered
        at_best = sum(abs(run.loglik - best.loglik) < 2 * SAME_MAXIMUM for run in entered)
        return Starts(
            tried=len(entered) + self._refused + self._earlier.tried,
            discarded=self._race.failures.total() + self._earlier.discarded,
            at_best=max(1, at_best, self._earlier.at_best),
        )

    def conclude(self) -> Solution:
        design, best = self.design, self._finish_best()
        if best is None:
            raise SucncwError(explain_failure(design, self.spec, self._race.failures))
        found = self._runner.view(best.vector)
        order = np.argsort(-found.weights, kind="stable")
        by_factor = ("shares", "log_inflations", "covariances")
        state = State(**{name: part.take(order, int(name in by_factor)) for name, part in found._asdict().items()})
        history = np.concatenate(best.history) - (design.n_rows - design.n_trimmed(self.spec)) * design.log_scale
        return Solution(
            state=state,
            scaling=design.scaling,
            p=design.p,
            loglik=float(history[-1]),
            n_iter=best.steps,
            converged=best.converged,
            fragile=bool(self._race.fragility.fragile(state).any()),
            starts=self._tally(best),
            history=history,
        )

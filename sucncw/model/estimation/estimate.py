"""Finding the best maximum of one model's likelihood: which starts are raced, and until when."""

import dataclasses
from collections.abc import Callable, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from sucncw.engine.layout import State
from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import Runners
from sucncw.model.estimation.failure import NoFit
from sucncw.model.estimation.screening import SAME_MAXIMUM, Race, Run, distinct
from sucncw.model.estimation.solution import Remarks, Solution, Starts
from sucncw.model.estimation.starts import Starter, take_clusters
from sucncw.model.families import NORMAL
from sucncw.model.specification.spec import Spec

Progress = Callable[[float, str], None]

# Rounds of restarts near the leaders end after this many that bring nothing, or this many in all.
# A round mends about one cluster, so many clusters get more of both. Searches after the first wait one round longer.
_PATIENCE, _ROUNDS = 2, 8
_SMALL_SEARCH, _FEWEST_RESTARTS = 14, 10  # A smaller search has larger rounds, and ends after one that brings nothing.
_USUAL_SEARCH, _LARGEST_SEARCH = 30, 100  # fresh starts
SUBSAMPLE = 2000  # rows, on which a large table's starts are tried
MOST_SEARCHES = 12  # that a fit runs unasked
UNANIMOUS = 1 / 6  # of the fresh starts: half of those that get beyond the first heat
# Runs this close in log-likelihood, with this share of the rows in the same clusters, give the same answer.
_CLOSE, _SAME_ROWS = 2.0, 0.95
_SMALL_CLUSTER = 0.1  # of the rows
_MUCH_HIGHER = 5.0  # in log-likelihood: 10 in BIC


def count_starts(spec: Spec) -> int:
    """The fresh starts that a fit begins with."""
    return _search_size(spec) if spec.starts is None else spec.starts


def _search_size(spec: Spec) -> int:
    """Trimming needs more starts, since each choice of trimmed rows has maxima of its own."""
    return (_USUAL_SEARCH if spec.starts is None else _LARGEST_SEARCH) * (2 if spec.trim else 1)


def estimate(
    design: Design,
    spec: Spec,
    warm: Sequence[Solution] = (),
    init: np.ndarray | None = None,
    progress: Progress | None = None,
    runners: Runners | None = None,
) -> Solution:
    """The best sound maximum from `spec.starts` fresh starts and from the `warm` solutions.

    With `spec.starts` left open, independent searches are added while they disagree.
    A warm solution comes from any model on the same design. One with normal tails and this K saves a robust
    model its own normal fit. With `init`, a label a row, there is no other start. A caller that fits many
    models of the design lends its `runners`.
    """
    design.check_size(spec)
    estimation = _Estimation(design, spec, progress or (lambda fraction, text: None), runners)
    if init is None:
        estimation.explore(warm)
    else:
        estimation.start_at(init)
    return estimation.conclude()


def fallen_back(normal: Solution) -> Solution:
    """The fit with normal errors as a solution of the same model with robust ones, on whose border it lies."""
    tails = normal.state.tails.copy()
    tails[0], tails[1] = NORMAL.write({})
    remarks = normal.remarks._replace(fell_back=True)
    return dataclasses.replace(normal, state=normal.state._replace(tails=tails), remarks=remarks)


class _Search(NamedTuple):
    """Some fresh starts, and where they and the restarts near their leaders got to. It saw no other search."""

    fresh: list[Run]
    leader: Run | None


class _Estimation:
    def __init__(self, design: Design, spec: Spec, progress: Progress, runners: Runners | None = None) -> None:
        self.design, self.spec = design, spec
        self._progress, self._stage = progress, (0.0, "Starting")
        runners = runners or Runners(design)
        self._runner = runners.of(spec)
        self._race = self._new_race()
        self._rng = np.random.default_rng(spec.seed)
        self._starter = Starter(design, spec, self._runner, self._rng, runners)
        self._searches: list[_Search] = []
        self._floor: Run | None = None  # The normal fit, which a robust one must not fall below.
        self._normal: Solution | None = None
        self._sampled: Solution | None = None  # The best on a subsample.
        self._labels: dict[tuple[Run, int], np.ndarray] = {}

    def _new_race(self) -> Race:
        return Race(self.design, self.spec, lambda: self._progress(*self._stage), self._runner)

    def start_at(self, labels: np.ndarray) -> None:
        runs = self._starter.from_partitions(labels[None], ridge=0.0, sweeps=200)
        self._race.entered, self._race.leaders = runs, list(runs)

    def explore(self, warm: Sequence[Solution]) -> None:
        spec = self.spec
        starts = count_starts(spec)
        if starts == 0 and not warm:
            raise SucncwError("starts must be at least 1. Leave it out for the default.")
        runs = [run for solution in warm for run in self._starter.from_state(solution.state)]
        if spec.k == 1 and (starts or not runs):
            runs += self._starter.from_partitions(np.ones((1, self.design.n_rows)))
            starts = starts // 5 if spec.family.robust or spec.trim else 0
        has_normal = any(solution.k == spec.k and not solution.state.tails[1].any() for solution in warm)
        if spec.family.robust and spec.starts != 0 and not has_normal:
            runs += self._from_normal_fit()
        size = max(SUBSAMPLE, 20 * spec.k * self.design.rows_needed(spec))
        if starts and self.design.n_rows > 1.5 * size:
            runs, starts = runs + self._from_subsample(size), 0
        if runs:
            self._race.enter(runs)
        if spec.starts == 0:  # With no other start, those that were outrun stand by in case the winner turns fragile.
            self._race.leaders = distinct([run for run in runs if run.loglik > -np.inf])
        size = _search_size(spec)
        for first in range(0, starts, size):
            self._search(min(size, starts - first), "Trying starts", first / starts)
        while starts and spec.starts is None and spec.k > 1 and self._is_open():
            self._search(size, "The starts disagree: trying more", 0.5 + len(self._searches) / MOST_SEARCHES / 2)

    def _search(self, count: int, text: str, fraction: float) -> None:
        """Race fresh starts, then restart near the leaders. The first search also has the warm starts."""
        self._stage = max(self._stage[0], 0.3 + 0.6 * fraction), text
        race = self._new_race() if self._searches else self._race
        fresh = self._starter.fresh(count)
        race.enter(fresh, fresh=True)
        idle, patience = 0, (_PATIENCE if count >= _SMALL_SEARCH else 1) + self.spec.k // 10 + bool(self._searches)
        restarts = max(count * 3 // 5, min(count, _USUAL_SEARCH) if count >= _SMALL_SEARCH else _FEWEST_RESTARTS)
        for _ in range(max(_ROUNDS, self.spec.k) if count > 1 else 0):
            if not race.leaders or idle == patience or (idle and self._stands_alone(race, fresh)):
                break
            idle = 0 if race.enter(self._starter.near(race.leaders, restarts)) else idle + 1
        self._searches.append(_Search(fresh, race.leaders[0] if race.leaders else None))
        if race is not self._race:
            self._race.absorb(race)

    def _stands_alone(self, race: Race, fresh: list[Run]) -> bool:
        """Whether the fresh starts are unanimous for a maximum that has no rival."""
        if race.has_rival():
            return False
        return sum(self._agree(run, race.leaders[0]) for run in fresh) >= UNANIMOUS * len(fresh)

    def _is_open(self) -> bool:
        """Whether another search is called for. One will do if its starts are unanimous, and no cluster is so small
        that few of them could give it the right rows. Otherwise it takes three votes, and from three searches once
        any has ended elsewhere.
        """
        searches, leaders = self._searches, self._race.leaders
        if not leaders or len(searches) == MOST_SEARCHES:
            return False
        votes = self._votes(leaders[0])
        if len(searches) == 1:
            smallest = float(self._runner.view(leaders[0].vector).weights.min())
            return votes[0] < UNANIMOUS * _search_size(self.spec) or smallest < _SMALL_CLUSTER
        return sum(votes) < 3 or bool(np.count_nonzero(votes) < min(len(searches), 3))

    def _votes(self, best: Run) -> list[int]:
        """For each search, its fresh starts that reached the maximum; or 1 if only its restarts did."""
        return [
            sum(self._agree(run, best) for run in fresh) or int(leader is not None and self._agree(leader, best))
            for fresh, leader in self._searches
        ]

    def _agree(self, run: Run, best: Run) -> bool:
        run = run.end
        gap = abs(run.loglik - best.loglik)
        if not 2 * SAME_MAXIMUM <= gap < _CLOSE:
            return gap < _CLOSE
        k = self.spec.k
        table = np.bincount(k * self._partition(run) + self._partition(best), minlength=k * k).reshape(k, k)
        return bool(min(table.max(axis=0).sum(), table.max(axis=1).sum()) >= _SAME_ROWS * self.design.n_rows)

    def _partition(self, run: Run) -> np.ndarray:
        if (run, run.steps) not in self._labels:
            self._labels[run, run.steps] = self._starter.scores(run).posterior.argmax(axis=0)
        return self._labels[run, run.steps]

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
        self._normal = normal._solution(best)
        self._floor, *runs = self._starter.from_state(self._runner.view(best.vector))
        if not self._race.advance([self._floor], 1, 0.0):
            self._floor = None
        for run in [run for run in normal._race.leaders if run is not best][:2]:
            runs += self._starter.from_state(self._runner.view(run.vector))[1:2]
        return runs

    def _from_subsample(self, size: int) -> list[Run]:
        sample = self.design.sample(size, self._rng)
        # A sample may hold more than its share of the rows that need trimming.
        trim = min(0.5, self.spec.trim + 4 * sqrt(self.spec.trim / size))
        other = self._explore_other(sample, self.spec.replace(trim=trim), "Trying starts on a sample of the rows")
        other._finish_best()
        if other._race.leaders:
            self._sampled = other._solution(other._race.leaders[0])
        else:
            self._race.failures += other._race.failures + other._starter.refused
        return [Run(run.vector, foreign=True) for run in other._race.leaders[:3]]

    def _finish_best(self) -> Run | None:
        self._stage = 0.9, "Converging"
        floor, leaders = self._floor, self._race.leaders
        finished: set[Run] = set()
        while leaders:
            run = leaders[0]
            if run in finished:
                return None if self._normal_stands(run) else run
            finished.add(run)
            if not self._race.finish(run) or (floor is not None and run.loglik < floor.loglik):
                leaders.remove(run)
            leaders.sort(key=lambda leader: -leader.merit)  # A run may have become fragile on the way.
        return floor if floor is not None and self._race.finish(floor) else None

    def _normal_stands(self, best: Run) -> bool:
        """Robust errors may climb from a sound normal fit to a fragile one, which then ranks below it."""
        if self._floor is None or self._normal is None or self._normal.fragile:
            return False
        return best.merit < self._floor.merit - SAME_MAXIMUM and self._solution(best).fragile

    def _passed_over(self, best: Run) -> Solution | None:
        """The highest maximum that lost by its handicap, if it is much higher."""
        rivals = [run for run in self._race.entered if run.loglik > best.loglik + _MUCH_HIGHER]
        for run in sorted(rivals, key=lambda run: -run.loglik)[:3] if self._searches else ():
            if self._race.finish(run):
                return self._solution(run)
        return None

    def conclude(self) -> Solution:
        best = self._finish_best()
        if best is not None:
            return dataclasses.replace(self._solution(best), higher=self._passed_over(best))
        if self._normal is None:
            raise NoFit(self.design, self.spec, self._race.failures + self._starter.refused)
        return fallen_back(self._normal)

    def _solution(self, run: Run) -> Solution:
        design, race, votes = self.design, self._race, self._votes(run)
        found = self._runner.view(run.vector)
        history = np.concatenate(run.history) - design.loglik_offset(self.spec)
        earlier = self._sampled.starts if self._sampled else Starts()
        refused = self._starter.refused.total()
        unconfirmed = len(votes) if len(votes) > 1 and np.count_nonzero(votes) < 2 else 0
        return Solution(
            state=take_clusters(found, cluster_order(found, design.size)),
            scaling=design.scaling,
            p=design.p,
            loglik=float(history[-1]),
            n_iter=run.steps,
            converged=run.converged,
            fragile=bool(race.fragility.weaknesses(found, self._starter.scores(run))),
            starts=Starts(
                tried=len(race.entered) + refused + earlier.tried,
                discarded=race.failures.total() + refused + earlier.discarded,
                at_best=max(1, sum(votes), earlier.at_best),
            ),
            history=history,
            remarks=Remarks(
                unconfirmed=self._sampled.remarks.unconfirmed if self._sampled else unconfirmed,
                normal_loglik=self._normal.loglik if self._normal else None,
            ),
        )


def cluster_order(state: State, n_rows: int) -> np.ndarray:
    """By decreasing weight. Weights within half a row differ only by rounding or the seed, so those clusters go by
    their centres: the first column in which they differ clearly decides.
    """
    order = np.argsort(-state.weights, kind="stable")
    weights = state.weights[order]
    apart = (weights[:-1] - weights[1:]) * n_rows > 0.5
    if apart.all():
        return order
    ranks = np.cumsum([True, *apart])
    q = state.slopes.shape[-1]
    centres = state.locations[:, :q]
    fitted = state.locations[:, q:] + np.einsum("kmq,kq->km", state.slopes, centres)
    traits = np.hstack([centres, fitted, state.slopes.reshape(len(order), -1)])[order]
    for rank in np.flatnonzero(np.bincount(ranks) > 1):
        equal = np.flatnonzero(ranks == rank)
        gaps = np.diff(np.sort(traits[equal], axis=0), axis=0).min(axis=0)
        order[equal] = order[equal][np.argsort(traits[equal, np.argmax(gaps >= gaps.max() / 3)])]
    return order

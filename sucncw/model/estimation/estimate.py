"""Finding the best maximum of one model's likelihood: which starts are screened, and until when."""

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
from sucncw.model.estimation.fallback import fallen_back, normal_stands
from sucncw.model.estimation.maxima import Maxima, distinct
from sucncw.model.estimation.screening import SAME_MAXIMUM, Run, Screening
from sucncw.model.estimation.solution import Remarks, Solution, Starts
from sucncw.model.estimation.starts import Starter, take_clusters
from sucncw.model.specification.spec import Spec

Progress = Callable[[float, str], None]

_USUAL_SEARCH, _LARGEST_SEARCH = 30, 100  # fresh starts
_PATIENCE, _ROUNDS, _SMALL_SEARCH, _FEWEST_RESTARTS = 2, 8, 14, 10  # see `_Estimation._restart`
SUBSAMPLE = 2000  # rows, on which a large table's starts are tried
MOST_SEARCHES = 12  # that a fit runs unasked
UNANIMOUS = 1 / 6  # of the fresh starts: half of those that get beyond the first stage
_CLOSE, _SAME_ROWS = 2.0, 0.95  # see `_Estimation._agree`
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


class _Search(NamedTuple):
    """One independent search: its fresh starts, and the best run that they or their restarts led to."""

    fresh: list[Run]
    leader: Run | None


class _Estimation:
    def __init__(self, design: Design, spec: Spec, progress: Progress, runners: Runners | None = None) -> None:
        self.design, self.spec = design, spec
        self._progress, self._status = progress, (0.0, "Starting")
        runners = runners or Runners(design)
        self._runner = runners.of(spec)
        self._screening = Screening(design, spec, lambda: self._progress(*self._status), self._runner)
        self._maxima = Maxima(self._screening)
        self._rng = np.random.default_rng(spec.seed)
        self._starter = Starter(design, spec, self._runner, self._rng, runners)
        self._searches: list[_Search] = []
        self._floor: Run | None = None  # The normal fit, which a robust one must not fall below.
        self._normal: Solution | None = None
        self._sampled: Solution | None = None  # The best on a subsample.
        self._labels: dict[tuple[Run, int], np.ndarray] = {}

    def start_at(self, labels: np.ndarray) -> None:
        runs = self._starter.from_partitions(labels[None], ridge=0.0, sweeps=200)
        self._maxima.entered, self._maxima.leaders = runs, list(runs)

    def explore(self, warm: Sequence[Solution]) -> None:
        """Screen the warm starts, the normal fit and the fresh starts.

        One regression starts from all rows. It gets no fresh start, unless it has robust errors or trimming: then it
        gets a fifth of them. A table with over 1.5 times the rows of a subsample has its starts tried on that.
        """
        spec = self.spec
        starts = count_starts(spec)
        if starts == 0 and not warm:
            raise SucncwError("starts must be at least 1. Leave it out for the default.")
        runs = [run for solution in warm for run in self._starter.from_state(solution.state)]
        if spec.k == 1 and (starts or not runs):
            runs += self._starter.from_partitions(np.ones((1, self.design.n_rows)))
            starts = starts // 5 if spec.family.robust or spec.trim else 0
        has_normal = any(solution.k == spec.k and solution.has_normal_tails for solution in warm)
        if spec.family.robust and spec.starts != 0 and not has_normal:
            runs += self._from_normal_fit()
        size = max(SUBSAMPLE, 20 * spec.k * self.design.rows_needed(spec))
        if starts and self.design.n_rows > 1.5 * size:
            runs, starts = runs + self._from_subsample(size), 0
        if runs:
            self._maxima.enter(runs)
        if spec.starts == 0:
            # With no other start, those that were screened out stand by in case the best turns fragile.
            self._maxima.leaders = distinct([run for run in runs if run.loglik > -np.inf])
        size = _search_size(spec)
        for first in range(0, starts, size):
            self._search(min(size, starts - first), "Trying starts", first / starts)
        while starts and spec.starts is None and spec.k > 1 and self._needs_another_search():
            self._search(size, "The starts disagree: trying more", 0.5 + len(self._searches) / MOST_SEARCHES / 2)

    def _search(self, count: int, text: str, fraction: float) -> None:
        """Screen fresh starts, then restart near the leaders. The first search also has the warm starts."""
        self._status = max(self._status[0], 0.3 + 0.6 * fraction), text
        maxima = Maxima(self._screening) if self._searches else self._maxima
        fresh = self._starter.fresh(count)
        maxima.enter(fresh, fresh=True)
        if count > 1:
            self._restart(maxima, fresh, count)
        self._searches.append(_Search(fresh, maxima.leaders[0] if maxima.leaders else None))
        if maxima is not self._maxima:
            self._maxima.absorb(maxima)

    def _restart(self, maxima: Maxima, fresh: list[Run], count: int) -> None:
        """Run rounds of restarts near the leaders of a search of `count` fresh starts, until they stop gaining.

        There are at most max(8, K) rounds. They end after 2 + K // 10 in a row without a gain, since a round mends
        about one cluster. A search of under 14 starts waits one round less, and any search after the first one round
        more. One idle round is enough if the fresh starts are unanimous for a maximum without a rival. These numbers
        are this package's own; docs/calibration.md, under "Seeds", shows what they reach.
        """
        if count >= _SMALL_SEARCH:
            patience, fewest = _PATIENCE, min(count, _USUAL_SEARCH)
        else:
            patience, fewest = 1, _FEWEST_RESTARTS
        patience += self.spec.k // 10
        if self._searches:
            patience += 1
        idle, restarts = 0, max(count * 3 // 5, fewest)
        for _ in range(max(_ROUNDS, self.spec.k)):
            if not maxima.leaders or idle == patience or (idle and self._stands_alone(maxima, fresh)):
                break
            gained = maxima.enter(self._starter.near(maxima.leaders, restarts))
            idle = 0 if gained else idle + 1

    def _stands_alone(self, maxima: Maxima, fresh: list[Run]) -> bool:
        """Whether the fresh starts are unanimous for a maximum that has no rival."""
        if maxima.has_rival():
            return False
        return sum(self._agree(run, maxima.leaders[0]) for run in fresh) >= UNANIMOUS * len(fresh)

    def _needs_another_search(self) -> bool:
        """Whether the best maximum is still too poorly confirmed to stop, up to 12 searches.

        A maximum that few starts reach suggests that a higher one may have been missed. One search will do if at least
        a sixth of its fresh starts vote for the best maximum, and every cluster has at least a tenth of the rows: few
        starts give a smaller cluster the right rows. Otherwise it takes three votes in all, and a vote from every
        search, or from three of them. The rule is this package's own. docs/calibration.md, under "Seeds", shows how
        often seeds then agree.
        """
        searches, leaders = self._searches, self._maxima.leaders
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
        """Whether a run gives the same answer as the best one.

        It does if their log-likelihoods differ by under 0.04. It also does if they differ by under 2, and 95 % of the
        rows lie in matching clusters. Maxima that differ only in a few borderline rows then do not call for further
        searches.
        """
        run = run.end
        gap = abs(run.loglik - best.loglik)
        if gap < 2 * SAME_MAXIMUM:
            return True
        if gap >= _CLOSE:
            return False
        k = self.spec.k
        table = np.bincount(k * self._partition(run) + self._partition(best), minlength=k * k).reshape(k, k)
        return bool(min(table.max(axis=0).sum(), table.max(axis=1).sum()) >= _SAME_ROWS * self.design.n_rows)

    def _partition(self, run: Run) -> np.ndarray:
        if (run, run.steps) not in self._labels:
            self._labels[run, run.steps] = self._starter.scores(run).posterior.argmax(axis=0)
        return self._labels[run, run.steps]

    def _explore_other(self, design: Design, spec: Spec, text: str) -> "_Estimation":
        begin = self._status[0]
        other = _Estimation(design, spec, lambda fraction, _: self._progress(begin + 0.3 * fraction, text))
        other.explore(())
        self._status = begin + 0.3, text
        return other

    def _from_normal_fit(self) -> list[Run]:
        """Fit the model with normal errors, and return starts from its three best maxima.

        The best one itself becomes the floor, which the robust fit must not end below, since its family includes normal
        errors.
        """
        normal = self._explore_other(self.design, self.spec.replace(errors="normal"), "Fitting normal errors first")
        best = normal._finish_best()
        if best is None:
            return []
        self._normal = normal._solution(best)
        self._floor, *runs = self._starter.from_state(self._runner.view(best.vector))
        if not self._screening.advance([self._floor], 1, 0.0):
            self._floor = None
        for run in [run for run in normal._maxima.leaders if run is not best][:2]:
            runs += self._starter.from_state(self._runner.view(run.vector))[1:2]
        return runs

    def _from_subsample(self, size: int) -> list[Run]:
        """Search a random sample of the rows, and return its three best maxima as starts for all rows.

        A sample may hold more than its share of the rows that need trimming. That share has a standard deviation of
        about sqrt(trim / size), so the sample is trimmed by four of those more, up to a half.
        """
        sample = self.design.sample(size, self._rng)
        trim = min(0.5, self.spec.trim + 4 * sqrt(self.spec.trim / size))
        other = self._explore_other(sample, self.spec.replace(trim=trim), "Trying starts on a sample of the rows")
        other._finish_best()
        if other._maxima.leaders:
            self._sampled = other._solution(other._maxima.leaders[0])
        else:
            self._screening.failures += other._screening.failures + other._starter.refused
        return [Run(run.vector, foreign=True) for run in other._maxima.leaders[:3]]

    def _finish_best(self) -> Run | None:
        """Take the leaders to convergence, until the best one is a finished run. Failing that, the floor."""
        self._status = 0.9, "Converging"
        floor, leaders = self._floor, self._maxima.leaders
        finished: set[Run] = set()
        while leaders:
            run = leaders[0]
            if run in finished:
                return run
            finished.add(run)
            if not self._screening.finish(run) or (floor is not None and run.loglik < floor.loglik):
                leaders.remove(run)
            leaders.sort(key=lambda leader: -leader.objective)  # A run may have become fragile on the way.
        return floor if floor is not None and self._screening.finish(floor) else None

    def _passed_over(self, best: Run) -> Solution | None:
        """The highest maximum that lost by its penalty, if its log-likelihood is higher by more than 5."""
        if not self._searches:
            return None
        higher = [run for run in self._maxima.entered if run.loglik > best.loglik + _MUCH_HIGHER]
        for run in sorted(higher, key=lambda run: -run.loglik)[:3]:
            if self._screening.finish(run):
                return self._solution(run)
        return None

    def conclude(self) -> Solution:
        best, normal = self._finish_best(), self._normal
        if best is None:
            if normal is None:
                raise NoFit(self.design, self.spec, self._screening.failures + self._starter.refused)
            return fallen_back(normal)
        solution = self._solution(best)
        if normal is not None and self._floor is not None:
            lead = self._floor.objective - SAME_MAXIMUM - best.objective
            if normal_stands(normal, solution, lead):
                return fallen_back(normal)
        return dataclasses.replace(solution, higher=self._passed_over(best))

    def _solution(self, run: Run) -> Solution:
        design, votes = self.design, self._votes(run)
        state = self._runner.view(run.vector)
        history = np.concatenate(run.history) - design.loglik_offset(self.spec)
        earlier = self._sampled.starts if self._sampled else Starts()
        refused = self._starter.refused.total()
        unconfirmed = len(votes) if len(votes) > 1 and np.count_nonzero(votes) < 2 else 0
        return Solution(
            state=take_clusters(state, cluster_order(state, design.size)),
            scaling=design.scaling,
            p=design.p,
            loglik=float(history[-1]),
            n_iter=run.steps,
            converged=run.converged,
            fragile=bool(self._screening.fragility.weaknesses(state, self._starter.scores(run))),
            starts=Starts(
                tried=len(self._maxima.entered) + refused + earlier.tried,
                discarded=self._screening.failures.total() + refused + earlier.discarded,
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

"""Turning partitions and known solutions into starts for one model."""

import math
from collections import Counter

import numpy as np

from sucncw.engine.layout import RUNNING, State
from sucncw.engine.runner import Runner, Scores
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import Runners
from sucncw.model.estimation.partitions import Partitioner
from sucncw.model.estimation.screening import Run
from sucncw.model.estimation.solution import flatten
from sucncw.model.families import NORMAL
from sucncw.model.specification.spec import Spec

RIDGE = 1e-4
_RESIZED_STARTS = 12  # For each warm solution with another number of clusters.
_SHARING, _SHARED_RESTARTS = 3, 12  # So many maxima share a round of at least so many restarts.
_ROUND_PENALTY = 2.0  # in log-likelihood; see `Starter.near`
_REMEMBERED_ROWS = 5000  # Larger tables get no restarts on all rows, and their scores are large.
_CLUSTER_AXES = {"tails": 2, "covariances": 1}  # In the other parts of a state the clusters come first.


class Starter:
    """`refused` counts, by cause, the partitions that gave no start."""

    def __init__(
        self, design: Design, spec: Spec, runner: Runner, rng: np.random.Generator, others: Runners | None = None
    ) -> None:
        self._design, self._spec, self._runner, self._rng = design, spec, runner, rng
        self._others = others or Runners(design)
        self._partitioner = Partitioner(design, spec, rng)
        self._scores: dict[tuple[Run, int], Scores] = {}
        self.refused: Counter[int] = Counter()

    def fresh(self, count: int) -> list[Run]:
        return self.from_partitions(self._partitioner.fresh(count))

    def near(self, leaders: list[Run], count: int) -> list[Run]:
        """Restarts near the leaders.

        The best maximum is often reached by few fresh starts, but lies next to one that many reach.

        A round goes to the three leaders with the highest objective - 2 * (rounds that they have had), so that lower
        maxima get their turn. A round of under 12 restarts goes to one leader. Robust errors get further restarts,
        which redraw one regression or some tails. The scheme is this package's own.
        """
        sharing = _SHARING if count >= _SHARED_RESTARTS else 1
        chosen = sorted(leaders, key=lambda run: _ROUND_PENALTY * run.rounds - run.objective)[:sharing]
        for leader in chosen:
            leader.rounds += 1
        each, scores = math.ceil(count / len(chosen)), list(map(self.scores, chosen))
        runs = self.from_partitions(np.vstack([self._partitioner.near(one, each) for one in scores]))
        if self._spec.family.robust:
            each = math.ceil(0.4 * each)
            handfuls = np.vstack([self._partitioner.handfuls(one, each) for one in scores])
            runs += self._redrawn(np.repeat([leader.vector for leader in chosen], each, axis=0), handfuls)
            runs += self._with_new_tails(leaders[0].vector, math.ceil(count / 10))
        return runs

    def scores(self, run: Run) -> Scores:
        if self._design.n_rows > _REMEMBERED_ROWS:
            return self._runner.score(run.vector)
        if (run, run.steps) not in self._scores:
            self._scores[run, run.steps] = self._runner.score(run.vector)
        return self._scores[run, run.steps]

    def from_partitions(self, labels: np.ndarray, ridge: float = RIDGE, sweeps: int = 2) -> list[Run]:
        vectors, statuses = self._runner.fit_partitions(labels, ridge, sweeps)
        self.refused.update(statuses[statuses != RUNNING].tolist())
        return [Run(vector) for vector in self._guess(vectors[statuses == RUNNING])]

    def from_state(self, state: State) -> list[Run]:
        """Starts from another model's parameters."""
        vector = flatten(state)
        k, is_normal = len(state.weights), not state.tails[1].any()
        family = self._spec.family
        if k != self._spec.k:
            errors = "normal" if is_normal else family.name if family.robust else "contaminated"
            other = self._others.of(self._spec.varied(k=k, errors=errors))
            return self.from_partitions(self._partitioner.near(other.score(vector), _RESIZED_STARTS))
        own = self._runner.view(vector)
        if is_normal or not family.robust:
            own.tails[0], own.tails[1] = NORMAL.write({})
        guessed = self._guess(np.tile(vector, (len(family.guesses), 1))) if is_normal and family.robust else ()
        return [Run(start, foreign=True) for start in (vector, *guessed)]

    def _guess(self, vectors: np.ndarray) -> np.ndarray:
        return guess_tails(self._runner, self._spec, vectors)

    def _with_new_tails(self, vector: np.ndarray, count: int) -> list[Run]:
        """Copies in which some factors start their tails afresh, since EM steps cannot leave exactly normal tails."""
        copies = np.tile(vector, (count, 1))
        guesses, state = self._runner.view(self._guess(copies.copy())), self._runner.view(copies)
        np.copyto(state.tails, guesses.tails, where=self._rng.random((count, 1, 2, self._spec.k)) < 0.5)
        return [Run(copy) for copy in copies]

    def _redrawn(self, vectors: np.ndarray, handfuls: np.ndarray) -> list[Run]:
        """Copies in which one regression runs through a handful of rows: its own, or those of a cluster that it
        then shares. Each keeps its tight core and wide tails, which a start from a partition would lose.
        """
        lines, statuses = self._runner.fit_partitions(handfuls, RIDGE)
        lines, copies = lines[statuses == RUNNING], vectors[statuses == RUNNING]
        turns, q = np.arange(len(lines)), len(self._design.terms)
        moved, model = self._rng.integers(self._spec.k, size=(2, len(lines)))
        model[1::2] = moved[1::2]
        state, drawn = self._runner.view(copies), self._runner.view(lines)
        for name, part in state._asdict().items():
            by_cluster = part.swapaxes(1, 1 + _CLUSTER_AXES.get(name, 0))
            by_cluster[turns, moved] = by_cluster[turns, model]
        state.locations[turns, moved, q:] = drawn.locations[turns, model, q:]
        state.slopes[turns, moved] = drawn.slopes[turns, model]
        state.weights[:] /= state.weights.sum(axis=1, keepdims=True)
        return [Run(copy, foreign=True) for copy in copies]


def guess_tails(runner: Runner, spec: Spec, vectors: np.ndarray) -> np.ndarray:
    """Give the vectors the error family's first guesses in turn."""
    tails, guesses = runner.view(vectors).tails, spec.family.guesses
    factors = slice(0 if runner.problem.dims[0] else 1, 2)
    for turn, (first, second) in enumerate(guesses):
        tails[turn :: len(guesses), 0, factors] = max(first, spec.min_typical_share)
        tails[turn :: len(guesses), 1, factors] = second
    return vectors


def take_clusters(state: State, order: np.ndarray) -> State:
    """A copy with these clusters, which may repeat."""
    return State(**{name: part.take(order, _CLUSTER_AXES.get(name, 0)) for name, part in state._asdict().items()})


def split_clusters(state: State, k: int) -> list[State]:
    """States of k clusters, from one with fewer. The first has the very same likelihood: it only repeats the
    largest clusters. In the others, the copies of one cluster start a little apart.
    """
    order = list(range(len(state.weights)))
    while len(order) < k:
        order.append(int(np.argmax(state.weights / np.bincount(order))))
    q, states = state.slopes.shape[-1], []
    for parent in (None, *range(len(state.weights))):
        parents = np.array(order if parent is None else [*order[:-1], parent])
        split = take_clusters(state, parents)
        split.weights[:] /= np.bincount(parents)[parents]
        split.logits[:, :1] -= np.log(np.bincount(parents)[parents, None])
        if parent is not None:
            shift = 0.5 * np.sqrt(np.diagonal(split.covariances[1, parent])[: state.slopes.shape[-2]])
            split.locations[parent, q:] -= shift
            split.locations[-1, q:] += shift
            split.slopes[-1] *= 1.05  # for equations without an intercept
        states.append(split)
    return states

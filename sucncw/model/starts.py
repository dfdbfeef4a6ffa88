"""Turning partitions and known solutions into starts for one model."""

import math
from collections import Counter

import numpy as np

from sucncw.engine.layout import RUNNING, State
from sucncw.engine.runner import Runner
from sucncw.model.design import Design
from sucncw.model.partitions import Partitioner
from sucncw.model.race import Run
from sucncw.model.spec import Spec

RIDGE = 1e-4
_RESIZED_STARTS = 12  # For each warm solution with another number of clusters.
# First guesses at the typical share and the inflation.
_CONTAMINATIONS = ((0.9, 5.0), (0.7, 4.0), (0.97, 20.0))
_BY_FACTOR = ("shares", "log_inflations", "covariances")  # In these parts of a state the clusters are axis 1.


class Starter:
    """`refused` counts, by cause, the partitions that gave no start."""

    def __init__(self, design: Design, spec: Spec, runner: Runner, rng: np.random.Generator) -> None:
        self._design, self._spec, self._runner, self._rng = design, spec, runner, rng
        self._partitioner = Partitioner(design, spec, rng)
        self.refused: Counter[int] = Counter()

    def fresh(self, count: int) -> list[Run]:
        return self.from_partitions(self._partitioner.fresh(count))

    def near(self, leaders: list[Run], count: int) -> list[Run]:
        """Restarts. The best maxima are often found by few fresh starts, but lie next to ones found by many."""
        runs: list[Run] = []
        for leader, share in zip(leaders, (0.5, 0.25, 0.25), strict=False):
            scores = self._runner.score(leader.vector)
            runs += self.from_partitions(self._partitioner.near(scores, math.ceil(count * share)))
            if self._spec.contaminated:
                runs += self._redrawn(leader.vector, self._partitioner.handfuls(scores, math.ceil(count * share / 2)))
        if self._spec.contaminated:
            runs += self._recontaminated(leaders[0].vector, math.ceil(count / 10))
        return runs

    def from_partitions(self, labels: np.ndarray, ridge: float = RIDGE, sweeps: int = 2) -> list[Run]:
        vectors, statuses = self._runner.fit_partitions(labels, ridge, sweeps)
        self.refused.update(statuses[statuses != RUNNING].tolist())
        return [Run(vector) for vector in self._contaminate(vectors[statuses == RUNNING])]

    def from_state(self, state: State) -> list[Run]:
        """Starts from another model's parameters."""
        vector = flatten(state)
        k, is_normal = len(state.weights), not state.log_inflations.any()
        if k != self._spec.k:
            other = Runner(
                self._design.values,
                self._runner.problem.free,
                k,
                self._design.p,
                n_trimmed=self._design.n_trimmed(self._spec),
                contaminated=not is_normal,
            )
            return self.from_partitions(self._partitioner.near(other.score(vector), _RESIZED_STARTS))
        own = self._runner.view(vector)
        if is_normal or not self._spec.contaminated:
            own.log_inflations[:] = 0.0
            own.shares[:] = 0.999
        guesses = len(_CONTAMINATIONS) if is_normal and self._spec.contaminated else 0
        return [Run(start, foreign=True) for start in (vector, *self._contaminate(np.tile(vector, (guesses, 1))))]

    def _contaminate(self, vectors: np.ndarray) -> np.ndarray:
        """Give the vectors the first guesses at contamination in turn."""
        if self._spec.contaminated:
            state = self._runner.view(vectors)
            for turn, (share, inflation) in enumerate(_CONTAMINATIONS):
                chosen = slice(turn, None, len(_CONTAMINATIONS))
                factors = slice(0 if self._design.p else 1, 2)
                state.shares[chosen, factors] = max(share, self._spec.min_typical_share)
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

    def _redrawn(self, vector: np.ndarray, handfuls: np.ndarray) -> list[Run]:
        """Copies in which one regression runs through a handful of rows: its own, or those of a cluster that it
        then shares. Each keeps its tight core and wide tails, which a start from a partition would lose.
        """
        lines, statuses = self._runner.fit_partitions(handfuls, RIDGE)
        k, q, runs = self._spec.k, len(self._design.terms), []
        for turn, line in enumerate(lines[statuses == RUNNING]):
            moved, model = self._rng.integers(k, size=2)
            model = moved if turn % 2 else model
            state = take_clusters(self._runner.view(vector), np.where(np.arange(k) == moved, model, np.arange(k)))
            drawn = self._runner.view(line)
            state.locations[moved, q:], state.slopes[moved] = drawn.locations[model, q:], drawn.slopes[model]
            state.weights[:] /= state.weights.sum()
            runs.append(Run(flatten(state), foreign=True))
        return runs


def flatten(state: State) -> np.ndarray:
    return np.concatenate([part.ravel() for part in state])


def take_clusters(state: State, order: np.ndarray) -> State:
    """A copy with these clusters, which may repeat."""
    return State(**{name: part.take(order, int(name in _BY_FACTOR)) for name, part in state._asdict().items()})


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
        if parent is not None:
            shift = 0.5 * np.sqrt(np.diagonal(split.covariances[1, parent])[: state.slopes.shape[-2]])
            split.locations[parent, q:] -= shift
            split.locations[-1, q:] += shift
            split.slopes[-1] *= 1.05  # for equations without an intercept
        states.append(split)
    return states

"""The engine as Python sees it. Memory is allocated and argument types are pinned here, and nowhere else."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from sucncw.engine import ecm
from sucncw.engine.cache import mark_compiled
from sucncw.engine.families import FAMILIES, NORMAL
from sucncw.engine.layout import (
    CONVERGED,
    RUNNING,
    Axes,
    Block,
    Current,
    Inverses,
    Problem,
    Rows,
    Solver,
    State,
    Sums,
    Workspace,
    state_shapes,
)

_LARGEST_BLOCK = 384
_VECTOR_ROWS = 32  # Blocks are a multiple of this, so that no loop has a scalar remainder.
_SWEEPS = 2


class Runs(NamedTuple):
    """The outcome of running S parameter vectors."""

    vectors: np.ndarray  # (S, T)
    statuses: np.ndarray  # (S,)
    logliks: np.ndarray  # (S,) minus infinity for a failed run
    histories: np.ndarray  # (S, steps)
    lengths: np.ndarray  # (S,) E-steps taken


@dataclass(frozen=True)
class Scores:
    """One E-step in full. Without an X factor its distances and log densities are 0."""

    posterior: np.ndarray  # (K, n)
    distances: np.ndarray  # (2, K, n) squared Mahalanobis distances of X and Y
    typical: np.ndarray  # (2, K, n) posterior of the uninflated part
    log_x: np.ndarray  # (K, n)
    log_y: np.ndarray  # (K, n)
    log_density: np.ndarray  # (n,) of the mixture
    kept: np.ndarray  # (n,) False for a trimmed row


def _aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line. That also makes vectorised sums repeat to the last bit."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    skip = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[skip : skip + size].reshape(shape)


def view_state(vectors: np.ndarray, shapes: Sequence[tuple[int, ...]]) -> State:
    """Named views into one parameter vector (T,), or into many (S, T) with a leading axis on each."""
    views, start = [], 0
    for shape in shapes:
        end = start + math.prod(shape)
        views.append(vectors[..., start:end].reshape(vectors.shape[:-1] + shape))
        start = end
    return State(*views)


class Runner:
    """One model on one set of rows, with the memory to run it. Not for two threads at once."""

    def __init__(
        self,
        values: np.ndarray,
        free: np.ndarray,
        k: int,
        p: int,
        *,
        intercepts: np.ndarray | None = None,
        structures: tuple[str, str] = ("VVV", "VVV"),
        bounds: tuple[float, float] = (math.inf, math.inf),
        units: np.ndarray | None = None,
        n_trimmed: int = 0,
        errors: str = "normal",
        contaminated: bool = False,
        min_share: float = 0.5,
        min_rows: float = 0.5,
    ) -> None:
        """`values` is (D, n), `free` (M, Q), `intercepts` (M,) and `units` (2, d); see `Problem`."""
        (n_columns, n), (m, q) = values.shape, free.shape
        d = max(p, m)
        n_blocks = max(1, math.ceil(n / _LARGEST_BLOCK))
        width = math.ceil(max(n, 1) / n_blocks / _VECTOR_ROWS) * _VECTOR_ROWS
        self.k, self.n_rows, self._grid = k, n, (math.ceil(max(n, 1) / width), width)
        self.shapes = state_shapes(k, q, p, m)
        blocks = _aligned(self._grid[0], n_columns, width)
        blocks[:] = self._in_blocks(values).transpose(1, 0, 2)
        weights = _aligned(*self._grid)
        self._in_rows(weights)[:] = 1.0
        self.errors = "contaminated" if contaminated else errors
        self.problem = Problem(
            values=blocks,
            weights=weights,
            free=np.array(free, dtype=np.bool_, order="C"),
            intercepts=np.ones(m, np.bool_) if intercepts is None else np.array(intercepts, dtype=np.bool_),
            structures=np.array([["EVI".index(letter) for letter in code] for code in structures], np.int64),
            bounds=np.array(bounds, dtype=float),
            units=np.ones((2, d)) if units is None else np.array(units, dtype=float, order="C"),
            dims=(int(p), int(m)),
            n_trimmed=int(n_trimmed),
            family=list(FAMILIES).index(self.errors),
            one_pass=not n_trimmed,
            min_share=float(min_share),
            min_rows=float(min_rows),
        )
        self._work = self._allocate()

    def _in_blocks(self, rows: np.ndarray) -> np.ndarray:
        padded = np.zeros((len(rows), math.prod(self._grid)), rows.dtype)
        padded[:, : self.n_rows] = rows
        return padded.reshape(len(rows), *self._grid)

    def _in_rows(self, blocks: np.ndarray) -> np.ndarray:
        return blocks.reshape(*blocks.shape[:-2], -1)[..., : self.n_rows]

    def _allocate_rows(self, slots: int, peak_slots: int) -> Rows:
        k, width = self.k, self._grid[1]
        kept = _aligned(*self._grid)
        kept[:] = self.problem.weights
        distances, typical = _aligned(2, 2, k, slots, width)
        peaks, density = _aligned(2, k, peak_slots, width), _aligned(*self._grid)
        return Rows(_aligned(k, slots, width), distances, peaks, typical, density, kept, np.zeros(self.n_rows))

    def _allocate(self) -> Workspace:
        k, (m, q), d, width = self.k, self.problem.free.shape, max(self.problem.dims), self._grid[1]
        entries = np.array(np.argwhere(self.problem.free), dtype=np.int64, order="C")
        vector = np.zeros(sum(map(math.prod, self.shapes)))
        state = view_state(vector, self.shapes)
        return Workspace(
            vector=vector,
            state=Current(state.weights, vector[k : 5 * k].reshape(2, 2, k), *state[3:]),
            trail=np.zeros((3, vector.size)),
            inverses=Inverses(np.zeros((2, k, d, d)), np.zeros((2, k, d, d)), np.zeros((2, k))),
            block=Block(_aligned(k, q + m, width), _aligned(k, width), _aligned(3, width)),
            rows=self._allocate_rows(1 if self.problem.one_pass else self._grid[0], 1),
            sums=Sums(np.zeros((k, 2, 2, 1 + q + m, 1 + q + m)), np.zeros(k)),
            solver=Solver(
                gram=np.zeros((q + m, q + m)),
                means=np.zeros(q + m),
                steps=np.zeros((m, q)),
                ties=np.zeros((m, m)),
                gaps=np.zeros(m),
                system=np.zeros((len(entries), len(entries) + 2)),
                entries=entries,
                scatters=np.zeros((2, k, d, d)),
            ),
            axes=Axes(np.zeros((k, d, d)), np.zeros((k, d)), np.zeros((k, d)), np.zeros(k), np.zeros((k, d, d))),
        )

    def view(self, vectors: np.ndarray) -> State:
        return view_state(vectors, self.shapes)

    def blank(self, count: int) -> np.ndarray:
        """Parameter vectors for K standard normal clusters, uncontaminated."""
        vectors = np.zeros((count, self._work.vector.size))
        state = self.view(vectors)
        state.weights[:] = 1.0 / self.k
        state.shares[:] = self.problem.min_share
        state.covariances[:] = np.eye(max(self.problem.dims))
        return vectors

    def fit_partitions(self, labels: np.ndarray, ridge: float, sweeps: int = _SWEEPS) -> tuple[np.ndarray, np.ndarray]:
        """Uncontaminated parameter vectors (S, T) and statuses for partitions (S, n), where 0 leaves a row out."""
        vectors, statuses = self.blank(len(labels)), np.zeros(len(labels), np.int64)
        blocks = self._in_blocks(labels.astype(np.int8, copy=False))
        normal = self.problem._replace(family=NORMAL)
        # The first pass finds each cluster, and free covariances. The second is taken about them.
        free = normal._replace(structures=np.ones((2, 3), np.int64))
        for problem, extra in ((free, 1e-6), (normal, 0.0)):
            ecm.fit_partitions(problem, self._work, blocks, float(ridge + extra), int(sweeps), vectors, statuses)
        return vectors, statuses

    def iterate(self, vectors: np.ndarray, steps: int, tol: float, foreign: np.ndarray | bool = False) -> Runs:
        """Run copies of `vectors` for up to `steps` E-steps. A `foreign` one may come from another model."""
        vectors = np.array(vectors, dtype=float, order="C")
        count = len(vectors)
        histories, lengths, statuses = (
            np.zeros((count, steps)),
            np.zeros(count, np.int64),
            np.zeros(count, np.int64),
        )
        flags = np.full(count, foreign, dtype=np.bool_)
        ecm.iterate(self.problem, self._work, vectors, flags, float(tol), _SWEEPS, histories, lengths, statuses)
        last = histories[np.arange(count), lengths - 1]
        logliks = np.where((statuses <= CONVERGED) & np.isfinite(last), last, -np.inf)
        return Runs(vectors, statuses, logliks, histories, lengths)

    def score(self, vector: np.ndarray) -> Scores:
        """Raises ValueError if a covariance has collapsed, which no vector that a run returns has."""
        self._work.vector[:] = vector
        rows = self._allocate_rows(self._grid[0], self._grid[0])
        rows.typical[:] = 1.0
        if ecm.score(self.problem._replace(one_pass=False), self._work._replace(rows=rows)) != RUNNING:
            raise ValueError("a covariance matrix is singular")
        posterior, distances, logs, typical, density, kept = map(self._in_rows, rows[:-1])
        if FAMILIES[self.errors].parts > 1:
            logs -= np.log(np.maximum(typical, 1.0 - typical))
        return Scores(posterior, distances, typical, logs[0], logs[1], density, kept > 0)


@cache
def ensure_compiled() -> None:
    """Load every kernel that Python calls, by a small call of each. Those that the cache lacks are compiled."""
    runner = Runner(np.arange(8.0).reshape(2, 4) ** 2, np.ones((1, 1)), k=1, p=1)
    calls: list[Callable[[], object]] = [
        lambda: runner.score(runner.blank(1)[0]),
        lambda: runner.fit_partitions(np.ones((1, 4)), ridge=0.0),
        lambda: runner.iterate(runner.blank(1), steps=1, tol=0.0),
    ]
    for call in calls:
        # A full disk fails only the write to the cache: the kernel is in memory by then.
        with suppress(OSError):
            call()
    mark_compiled()

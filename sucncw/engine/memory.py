"""Laying rows out in blocks, and allocating what the kernels work in."""

import ctypes
import math
from collections.abc import Sequence

import numpy as np

from sucncw.engine.lanes import WIDE
from sucncw.engine.layout import Groups, Incomplete, Logit, Rows, Solver, State, Y

_LARGEST_BLOCK = 384


def aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line. That also makes vectorised sums repeat to the last bit."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % 64 // 8
    return memory[skip : skip + size].reshape(shape)


def view_state(vectors: np.ndarray, shapes: Sequence[tuple[int, ...]]) -> State:
    """Named views into one parameter vector (T,), or into many (S, T) with a leading axis on each."""
    views, start = [], 0
    for shape in shapes:
        end = start + math.prod(shape)
        views.append(vectors[..., start:end].reshape(vectors.shape[:-1] + shape))
        start = end
    return State(*views)


class Grid:
    """n rows in blocks of one width. `order` lists the rows as they are laid out, if not as they are given."""

    def __init__(self, n: int, order: np.ndarray | None = None, width: int = 0) -> None:
        n_blocks = max(1, math.ceil(n / _LARGEST_BLOCK))
        self.n, self.order = n, order
        self.width = width or math.ceil(max(n, 1) / n_blocks / WIDE) * WIDE  # Kernels take whole lanes.
        self.n_blocks = math.ceil(max(n, 1) / self.width)
        self._places = slice(n) if order is None else np.argsort(order)

    def in_blocks(self, rows: np.ndarray, dtype: type = float) -> np.ndarray:
        """(..., n) as (..., blocks, B), padded with zeros."""
        shape = (*rows.shape[:-1], self.n_blocks * self.width)
        padded = aligned(*shape) if dtype is float else np.zeros(shape, dtype)
        padded[..., self._places] = rows
        return padded.reshape(*rows.shape[:-1], self.n_blocks, self.width)

    def by_block(self, columns: np.ndarray) -> np.ndarray:
        """(columns, n) as (blocks, columns, B)."""
        blocks = aligned(self.n_blocks, len(columns), self.width)
        blocks[:] = self.in_blocks(columns).transpose(1, 0, 2)
        return blocks

    def in_rows(self, blocks: np.ndarray) -> np.ndarray:
        return blocks.reshape(*blocks.shape[:-2], -1)[..., self._places]


def order_by_pattern(missing: np.ndarray, m: int) -> np.ndarray:
    """The order of rows that `Incomplete` describes, for `missing` (D, n) whose last `m` columns are responses."""
    return np.lexsort([*np.packbits(missing, axis=0), missing[-m:].sum(axis=0)])


def allocate_rows(grid: Grid, k: int, weights: np.ndarray, posterior: bool, distances: bool, peaks: bool) -> Rows:
    """The arrays for the E-step's results.

    `posterior`, `distances` and `peaks` say which of them hold every block, and not only the block in hand.
    """
    slots = [grid.n_blocks if wanted else 1 for wanted in (posterior, distances, peaks)]
    kept, density = aligned(2, grid.n_blocks, grid.width)
    kept[:] = weights
    squares, typical = aligned(2, 2, k, slots[1], grid.width)
    shares, logs = aligned(k, slots[0], grid.width), aligned(2, k, slots[2], grid.width)
    return Rows(shares, squares, logs, typical, density, kept, np.empty(grid.n))


def allocate_solver(k: int, p: int, free: np.ndarray, common: np.ndarray) -> Solver:
    (m, q), n_common = free.shape, int(common.sum())
    entries = np.array(np.vstack([np.argwhere(free & ~common), np.argwhere(common)]), dtype=np.int64, order="C")
    return Solver(
        gram=np.zeros((q + m, q + m)),
        means=np.zeros(q + m),
        steps=np.zeros((m, q)),
        ties=np.zeros((m, m)),
        gaps=np.zeros(m),
        system=np.zeros((len(entries), len(entries) + 2)),
        entries=entries,
        pooled=np.zeros((n_common, n_common + 2)),
        targets=np.zeros((m, q)),
        scatters=np.zeros((2, k, max(p, m), max(p, m))),
    )


_NO_GROUPS = Groups(np.zeros((0, 0), np.int64), *[np.zeros((0,) * ndim) for ndim in (2, 2, 2, 3, 2)])
_NO_LOGIT = Logit(*[np.zeros((0,) * ndim) for ndim in (3, 3, 4, 2, 2)])
_NO_GAPS = Incomplete(
    np.zeros(0, np.int64),
    np.zeros((0, 0), np.int64),
    np.zeros((0, 0), np.bool_),
    *[np.zeros((0,) * ndim) for ndim in (4, 4, 3, 2, 3, 3)],
)


def allocate_groups(
    grid: Grid, units: Grid, k: int, groups: np.ndarray | None, counts: np.ndarray, weights: np.ndarray | None
) -> Groups:
    if groups is None or weights is None:
        return _NO_GROUPS
    return Groups(
        members=grid.in_blocks(groups, np.int64),
        counts=grid.in_blocks(counts),
        weights=units.in_blocks(weights),
        totals=aligned(k, units.n_blocks * units.width),
        posterior=aligned(k, units.n_blocks, units.width),
        log_density=aligned(units.n_blocks, units.width),
    )


def allocate_logit(units: Grid, k: int, predictors: np.ndarray | None) -> Logit:
    if predictors is None:
        return _NO_LOGIT
    width = 1 + len(predictors)
    return Logit(
        predictors=units.by_block(predictors),
        priors=aligned(k, 1, units.width),
        pairs=np.zeros((k, k, width, width)),
        system=np.zeros((k * width, k * width + 2)),
        trial=np.zeros((k, width)),
    )


def find_stretches(grid: Grid, m: int, missing: np.ndarray | None) -> np.ndarray:
    """`Problem.stretches`. Padding goes with the last row."""
    stretches = np.full((2, m + 2), grid.n_blocks * grid.width, np.int64)
    stretches[:, 0] = 0
    if missing is not None:
        starts = np.searchsorted(missing[-m:].sum(axis=0)[grid.order], np.arange(m + 2))
        stretches[Y] = np.where(starts < grid.n, starts, stretches[Y])
    return stretches


def allocate_incomplete(grid: Grid, k: int, missing: np.ndarray | None, first_block: int) -> Incomplete:
    if missing is None:
        return _NO_GAPS
    width = grid.width
    patterns = np.pad(missing[:, grid.order], ((0, 0), (0, grid.n_blocks * width - grid.n)), mode="edge")
    n_blocks, n_columns, patterns = grid.n_blocks - first_block, len(missing), patterns[:, first_block * width :]
    changes = np.append(True, (patterns[:, 1:] != patterns[:, :-1]).any(axis=0))
    changes[::width] = True
    starts = np.flatnonzero(changes)
    stops = np.append(starts[1:], changes.size)
    return Incomplete(
        firsts=np.searchsorted(starts, np.arange(n_blocks + 1) * width).astype(np.int64),
        segments=np.column_stack([starts % width, (stops - 1) % width + 1]).astype(np.int64),
        patterns=np.ascontiguousarray(patterns[:, starts].T),
        shares=aligned(k, 4, n_blocks, width),
        expected=_NO_GAPS.expected,
        completed=aligned(4, n_columns, width),
        levels=aligned(4, width),
        distances=aligned(4, 2, width),
        directions=np.zeros((2, n_columns, n_columns)),
    )

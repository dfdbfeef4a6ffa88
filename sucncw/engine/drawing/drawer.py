"""The drawing kernels as Python sees them, with their argument types pinned."""

import numpy as np

from sucncw.engine.drawing.canvas import Canvas, Known
from sucncw.engine.drawing.fresh import draw_fresh
from sucncw.engine.drawing.near import draw_near


def describe_solution(levels: np.ndarray, density: np.ndarray, kept: np.ndarray) -> Known:
    """A solution as `Known`, from its log posteriors (C, n), its rows' log densities and the rows that it keeps.

    No two log posteriors of a row should be equal.
    """
    levels = np.ascontiguousarray(levels - levels.max(axis=0), dtype=float)
    count, nearest = len(levels), levels.argmax(axis=0)
    second = np.where(nearest == np.arange(count)[:, None], -np.inf, levels).max(axis=0)
    return Known(
        levels=levels,
        nearest=(nearest + 1).astype(np.int8),
        kept=kept.astype(np.int8),
        density=np.array(density, dtype=float),
        worst_first=density.argsort().astype(np.int64),
        sizes=np.bincount(nearest, kept, count) + 1.0,
        losses=np.bincount(nearest[kept], -second[kept], count).astype(float),
        odds=np.zeros(count),
    )


class Drawer:
    """Draws partitions of one set of rows into `k` clusters. The arguments are those of `Canvas`.

    `hidden` (n,) is the squared distance of each row from its point.
    """

    def __init__(
        self,
        points: np.ndarray,
        spaces: np.ndarray,
        hidden: np.ndarray,
        groups: np.ndarray | None,
        k: int,
        handful: int,
        n_trimmed: int,
        rng: np.random.Generator,
    ) -> None:
        width, n = points.shape
        self._canvas = Canvas(
            points=np.array(points, dtype=float, order="C"),
            spaces=np.array(spaces, dtype=np.bool_, order="C"),
            offsets=np.array([1e-9 * (0.618034 * np.arange(n) % 1), hidden], dtype=float),
            groups=np.array(np.arange(n) if groups is None else groups, dtype=np.int64),
            k=int(k),
            handful=int(handful),
            n_trimmed=int(n_trimmed),
            dice=rng.integers(2**63, size=1, dtype=np.uint64),
            keys=np.zeros((2, n)),
            centres=np.zeros((k, width + 1)),
        )

    def draw(self, kinds: np.ndarray, known: Known | None = None) -> np.ndarray:
        """(S, n) partitions, of `kinds` (S,) from `fresh.py`, or with a `known` solution from `near.py`."""
        partitions = np.zeros((len(kinds), len(self._canvas.groups)), np.int8)
        if known is None:
            draw_fresh(self._canvas, np.array(kinds, dtype=np.int64), partitions)
        else:
            draw_near(self._canvas, known, np.array(kinds, dtype=np.int64), partitions)
        return partitions

"""Which partitions a model starts from. Each is a row of labels from 1, with 0 for a row that it leaves out."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from sucncw.engine.drawing.drawer import Drawer, describe_solution
from sucncw.engine.drawing.fresh import K_MEANS, NEIGHBOURHOODS, SUBSETS, TRIMMED_K_MEANS, WHOLE_GROUPS
from sucncw.engine.drawing.near import BLUR, LEAVE_OUT, MOVE_WORST, REPLACE, SHRINK
from sucncw.engine.runner import Scores
from sucncw.model.data.design import Design
from sucncw.model.specification.spec import Spec

_CLIP = 6.0  # Deviations. Clipping stops a wild row from drawing a centre to itself.

_Spaces = tuple[np.ndarray, np.ndarray, np.ndarray]
# A search or a grid asks for the same regressors on one design thousands of times.
_LATEST: WeakKeyDictionary[Design, tuple[np.ndarray, _Spaces]] = WeakKeyDictionary()


class Partitioner:
    """Draws varied partitions (S, n) for one model: fresh ones, and ones near a known solution."""

    def __init__(self, design: Design, spec: Spec, rng: np.random.Generator) -> None:
        self._design, self._spec, self._rng = design, spec, rng

    @cached_property
    def _handful(self) -> int:
        design, spec = self._design, self._spec
        shared = -(-int(design.common(spec).sum(axis=1).max()) // spec.k)
        return max(1, min(design.rows_needed(spec) + shared + 1, design.n_rows // spec.k))

    @cached_property
    def _drawer(self) -> Drawer:
        design, spec = self._design, self._spec
        free = design.free(spec)
        if design not in _LATEST or not np.array_equal(_LATEST[design][0], free):
            _LATEST[design] = free, _find_spaces(design, free)
        points, spaces, hidden = _LATEST[design][1]
        n_trimmed = design.n_trimmed(spec) * design.n_rows // design.size
        return Drawer(points, spaces, hidden, design.study.groups, spec.k, self._handful, n_trimmed, self._rng)

    def fresh(self, count: int) -> np.ndarray:
        k_means = TRIMMED_K_MEANS if self._spec.family.robust or self._spec.trim else K_MEANS
        kinds = [k_means, SUBSETS, NEIGHBOURHOODS, SUBSETS, NEIGHBOURHOODS]
        if self._design.study.groups is not None:
            kinds = [k_means, WHOLE_GROUPS, NEIGHBOURHOODS, WHOLE_GROUPS, SUBSETS]
        return self._drawer.draw(np.take(kinds, range(count), mode="wrap"))

    def near(self, scores: Scores, count: int) -> np.ndarray:
        """Partitions near a solution, which may have more or fewer clusters than the model."""
        levels = np.log(scores.posterior + 1e-200) + 1e-6 * (scores.log_x + scores.log_y)
        kinds = np.full(count, REPLACE)
        if len(levels) == self._spec.k:
            shakes = np.array([BLUR, SHRINK, MOVE_WORST, LEAVE_OUT if self._spec.trim else SHRINK])
            shaken = kinds if self._spec.k == 1 else kinds[::2]
            shaken[:] = shakes.take(self._rng.integers(len(shakes)) + np.arange(len(shaken)), mode="wrap")
        return self._drawer.draw(kinds, describe_solution(levels, scores.log_density, scores.kept))

    def handfuls(self, scores: Scores, count: int) -> np.ndarray:
        """Partitions that keep only a few rows of each cluster of a solution."""
        labels, turns = np.zeros((count, self._design.n_rows), np.int8), np.arange(count)[:, None]
        for cluster, totals in enumerate((scores.posterior * scores.kept).cumsum(axis=1), 1):
            labels[turns, totals.searchsorted(totals[-1] * self._rng.random((count, self._handful + 1)))] = cluster
        return labels


def _find_spaces(design: Design, free: np.ndarray) -> _Spaces:
    """The columns and then the least-squares residuals, as points; where among those clusters may show; and what
    clipping has hidden of each row's squared distance.

    Clusters may show among all columns, in the residuals, in X, or in the last two together.
    """
    values, q, n, p = np.clip(design.centred, -_CLIP, _CLIP), free.shape[1], design.n_rows, design.p
    residuals = values[q:].copy()
    for response, used in zip(residuals, free, strict=True):
        terms = np.vstack([np.ones(n), values[:q][used]]).T
        response -= terms @ np.linalg.lstsq(terms, response, rcond=None)[0]
        response /= response.std() or 1.0
    points = np.vstack([values, residuals])
    x, own = np.arange(len(points)) < p, np.arange(len(points)) >= len(values)
    return points, np.array([~own, own, *([x, x | own] if p else [])]), ((design.centred - values) ** 2).sum(axis=0)

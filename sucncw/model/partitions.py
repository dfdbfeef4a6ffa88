"""Partitions to start from. Each is a row of labels from 1, with 0 for a row that it leaves out.

All those of one kind are drawn together, as an array (S, n).
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.design import Design
from sucncw.model.spec import Spec

_CLIP = 6.0  # Deviations. Clipping stops a wild row from drawing a centre to itself.
_BATCH = 2**20  # Partitions drawn at once, times their rows and clusters.


class _Spaces(NamedTuple):
    """Where clusters may show: among all columns, in the residuals, in X, or in the last two together."""

    points: np.ndarray  # (F, n) the columns, then the residuals
    masks: np.ndarray  # (spaces, F) which of those each space has
    lengths: np.ndarray  # (spaces, n) squared, and a trifle apart so that no two rows tie


class _Known(NamedTuple):
    """A solution to stay near."""

    levels: np.ndarray  # (K, n) log posteriors
    kept: np.ndarray
    nearest: np.ndarray  # (n,) labels, whether the row is kept or not
    worst_first: np.ndarray


class Partitioner:
    """Draws varied partitions for one model: fresh ones, and ones near a known solution."""

    def __init__(self, design: Design, spec: Spec, rng: np.random.Generator) -> None:
        self._design, self._spec, self._rng, self._k, self._n = design, spec, rng, spec.k, design.n_rows
        self._n_trimmed = design.n_trimmed(spec) * self._n // design.size

    @cached_property
    def _smallest(self) -> int:
        design, spec = self._design, self._spec
        shared = -(-int(design.common(spec).sum(axis=1).max()) // spec.k)
        return max(1, min(design.rows_needed(spec) + shared + 1, self._n // spec.k))

    @cached_property
    def _spaces(self) -> _Spaces:
        return _find_spaces(self._design, self._design.free(self._spec))

    def _batches(self, count: int) -> Iterator[np.ndarray]:
        size = max(1, _BATCH // (self._n * self._k))
        return (np.arange(first, min(first + size, count)) for first in range(0, count, size))

    def _draw_spaces(self, count: int) -> np.ndarray:
        return self._rng.integers(len(self._spaces.masks), size=count)

    def fresh(self, count: int) -> np.ndarray:
        kinds: Sequence[Callable[[int], np.ndarray]] = (self._k_means, *(self._subsets, self._neighbourhoods) * 2)
        if self._design.study.groups is not None:
            kinds = (self._k_means, self._whole_groups, self._neighbourhoods, self._whole_groups, self._subsets)
        labels = np.zeros((count, self._n), np.int8)
        for batch in self._batches(count):
            for kind in dict.fromkeys(kinds):
                if (places := batch[np.array([one == kind for one in kinds])[batch % len(kinds)]]).size:
                    labels[places] = kind(places.size)
        return labels

    def _deal(self, count: int, units: int, each: int) -> np.ndarray:
        """Give each cluster so many of the units at random, or twice as many."""
        sizes = np.minimum(each * self._rng.integers(1, 3, (count, 1)), max(1, units // self._k))
        clusters = np.arange(units) // sizes + 1
        return self._rng.permuted(clusters * (clusters <= self._k), axis=1)

    def _subsets(self, count: int) -> np.ndarray:
        """A handful of random rows a cluster. Some such draws miss every outlier."""
        return self._deal(count, self._n, self._smallest)

    def _whole_groups(self, count: int) -> np.ndarray:
        """As few random groups a cluster as hold a handful of rows."""
        groups = self._design.n_groups
        return self._deal(count, groups, -(-self._smallest * groups // self._n))[:, self._design.study.groups]

    def _neighbourhoods(self, count: int) -> np.ndarray:
        """The rows nearest to K random rows."""
        labels, spaces = np.zeros((count, self._n), np.int8), self._draw_spaces(count)
        odds = self._rng.random(labels.shape, np.float32)
        for cluster in range(1, self._k + 1):
            taken = labels > 0
            distances = self._distances(spaces, (odds - taken).argmax(axis=1)) + 1e12 * taken
            labels += np.int8(cluster) * (_lowest(distances, self._draw_sizes(count)) & ~taken)
        return labels

    def _distances(self, spaces: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """(S, n) each in one space and from one row, squared and less a constant."""
        points, masks, lengths = self._spaces
        return lengths[spaces] - (2 * masks[spaces] * points.T[centres]) @ points

    def _draw_sizes(self, count: int) -> np.ndarray:
        """Of neighbourhoods, on a log scale."""
        return np.rint(self._smallest * max(self._n // self._k / self._smallest, 1.0) ** self._rng.random(count))

    def _k_means(self, count: int) -> np.ndarray:
        (points, masks, lengths), rng, k = self._spaces, self._rng, self._k
        spaces, rounds = self._draw_spaces(count), np.sort(rng.integers(1, 7, count))
        used, labels = masks[spaces, None], np.zeros((count, self._n), np.int8)
        centres = used * points.T[[rng.choice(self._n, k, replace=False) for _ in range(count)]]
        for turn in range(rounds[-1]):
            going = slice(np.searchsorted(rounds, turn, "right"), None)
            labels[going] = _highest(_closeness(centres[going], points))
            members = (labels[going, None] == np.arange(1, k + 1, dtype=np.int8)[:, None]).astype(float)
            centres[going] = used[going] * (members @ points.T) / np.maximum(members.sum(axis=2, keepdims=True), 1)
        if self._spec.family.robust or self._n_trimmed:
            beyond = ((self._design.centred - self._design.centred.clip(-_CLIP, _CLIP)) ** 2).sum(axis=0)
            distances = beyond + lengths[spaces] - 2 * _closeness(centres, points).max(axis=1)
            labels *= ~_lowest(-distances, max(self._n_trimmed, self._n // 10) * (rng.random(count) < 0.7))
        return labels

    def near(self, scores: Scores, count: int) -> np.ndarray:
        """Partitions near a solution, which may have more or fewer clusters than the model."""
        levels = np.log(scores.posterior + 1e-200) + 1e-6 * (scores.log_x + scores.log_y)
        known = _Known(levels, scores.kept, _highest(levels), scores.log_density.argsort())
        shakes = (self._blur, self._thin_out, self._move_worst, self._leave_out)
        labels = np.tile(known.nearest * known.kept, (count, 1))
        for batch in self._batches(count):
            shaken = ((batch % 2 == 0) | (self._k == 1)) & (len(levels) == self._k)
            kinds = np.where(shaken, self._rng.integers(len(shakes), size=batch.size), len(shakes))
            for kind, change in enumerate((*shakes, self._replace_clusters)):
                if (places := batch[kinds == kind]).size:
                    labels[places] = change(labels[places], known)
        return labels

    def handfuls(self, scores: Scores, count: int) -> np.ndarray:
        """Partitions that keep only a few rows of each cluster of a solution."""
        labels, turns = np.zeros((count, self._n), np.int8), np.arange(count)[:, None]
        for cluster, totals in enumerate((scores.posterior * scores.kept).cumsum(axis=1), 1):
            labels[turns, totals.searchsorted(totals[-1] * self._rng.random((count, self._smallest + 1)))] = cluster
        return labels

    def _blur(self, labels: np.ndarray, known: _Known) -> np.ndarray:
        """Blur the borders."""
        noise = -np.log(self._rng.standard_exponential((len(labels), *known.levels.shape), np.float32) + 1e-30)
        return _highest(known.levels + noise * 2 ** self._rng.uniform(0, 4, (len(labels), 1, 1))) * known.kept

    def _thin_out(self, labels: np.ndarray, known: _Known) -> np.ndarray:
        """Keep only a part of the rows."""
        least = 2 * self._smallest / np.bincount(labels[0])[labels[0]]
        shares = np.maximum(self._rng.uniform(0.1, 0.8, (len(labels), 1)), least)
        return labels * (self._rng.random(labels.shape) <= shares)

    def _move_worst(self, labels: np.ndarray, known: _Known) -> np.ndarray:
        """A gross outlier reshapes any small cluster that holds it, so steps alone never carry it across."""
        worst = known.worst_first[self._n_trimmed :][:3]
        odds = (1.0 / np.sqrt(1 + np.bincount(labels[0], minlength=self._k + 1)[1:])).cumsum()
        moved = odds.searchsorted(odds[-1] * self._rng.random((len(labels), worst.size))) + 1
        moving = np.arange(worst.size) < self._rng.integers(1, 4, (len(labels), 1))
        labels[:, worst] = np.where(moving, moved, labels[:, worst])
        return labels

    def _leave_out(self, labels: np.ndarray, known: _Known) -> np.ndarray:
        """Change which of the worst rows are left out."""
        worst, random = known.worst_first[: max(3 * self._n_trimmed, self._n // 10)], self._rng.random
        labels[:, worst] = known.nearest[worst] * (random((len(labels), worst.size)) >= random((len(labels), 1)))
        return labels

    def _replace_clusters(self, labels: np.ndarray, known: _Known) -> np.ndarray:
        """Dissolve those that are too many, or else one, and make new ones up to K."""
        levels, count, rng = known.levels, len(labels), self._rng
        present = len(levels)
        staying = min(self._k, present - 1) if present >= self._k else present
        if staying < present:
            # What each cluster's rows would lose by moving to their second best.
            others = np.where(known.nearest == np.arange(1, present + 1)[:, None], -np.inf, levels)
            losses = np.bincount(labels[0], levels.max(axis=0) - others.max(axis=0), present + 1)[1:]
            odds = np.log1p(losses) + rng.gumbel(size=(count, present)) * np.where(
                rng.random((count, 1)) < 0.5, 0.5, 20
            )
            labels = _highest(levels[(-odds).argsort()[:, :staying]]) * known.kept
        for cluster in range(staying + 1, self._k + 1):
            labels = np.where(self._sprout(labels, known.worst_first), np.int8(cluster), labels)
        return labels

    def _sprout(self, labels: np.ndarray, worst_first: np.ndarray) -> np.ndarray:
        """The rows of a new cluster: around a row, another cluster's worst fitted, or one side of another cluster."""
        (points, masks, _), rng, count, n = self._spaces, self._rng, len(labels), self._n
        kinds, spaces = rng.integers(5, size=count), self._draw_spaces(count)
        around = kinds < 2
        keys = (masks[spaces] * rng.standard_normal((count, len(points)))) @ points + 1e-9 * np.arange(n)
        keys[kinds == 2] = worst_first.argsort()
        centres = worst_first[(n * rng.random(count) ** (1 + 2 * kinds)).astype(int)]
        keys[around] = self._distances(spaces[around], centres[around])
        outside = (labels != labels[np.arange(count), rng.integers(n, size=count), None]) & ~around[:, None]
        sizes = np.maximum(self._smallest, (n - outside.sum(axis=1)) * rng.uniform(0.1, 0.6, count))
        return _lowest(keys + 1e12 * outside, np.where(around, self._draw_sizes(count), sizes)) & ~outside


def _find_spaces(design: Design, free: np.ndarray) -> _Spaces:
    values, q, n = np.clip(design.centred, -_CLIP, _CLIP), free.shape[1], design.n_rows
    residuals = values[q:].copy()
    for response, used in zip(residuals, free, strict=True):
        terms = np.vstack([np.ones(n), values[:q][used]]).T
        response -= terms @ np.linalg.lstsq(terms, response, rcond=None)[0]
        response /= response.std() or 1.0
    points = np.vstack([values, residuals])
    x, own = np.arange(len(points)) < design.p, np.arange(len(points)) >= len(values)
    masks = np.array([~own, own, *([x, x | own] if x.any() else [])], dtype=float)
    return _Spaces(points, masks, masks @ points**2 + 1e-9 * (0.618034 * np.arange(n) % 1))


def _closeness(centres: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(S, K, n): minus half the squared distance, up to a constant for each row."""
    return centres @ points - 0.5 * (centres**2).sum(axis=2, keepdims=True)


def _lowest(keys: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(S, n) marks so many of the lowest keys in each row."""
    cuts = np.sort(keys, axis=1)[np.arange(len(keys)), sizes.astype(int) - 1]
    return keys <= np.where(sizes > 0, cuts, -np.inf)[:, None]


def _highest(levels: np.ndarray) -> np.ndarray:
    """The label of the highest among (..., K, n). NumPy's argmax is many times slower along a short axis."""
    numbers = np.arange(1, levels.shape[-2] + 1, dtype=np.int8)[:, None]
    return ((levels == levels.max(axis=-2, keepdims=True)) * numbers).max(axis=-2)

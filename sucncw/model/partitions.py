"""Partitions to start from. Each is a row of labels from 1, with 0 for a row that it leaves out."""

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.design import Design
from sucncw.model.spec import Spec

_CLIP = 6.0  # Deviations. Clipping stops a wild row from drawing a centre to itself.


class Partitioner:
    """Draws varied partitions for one model: fresh ones, and ones near a known solution."""

    def __init__(self, design: Design, spec: Spec, rng: np.random.Generator) -> None:
        self._rng, self._k, self._n = rng, spec.k, design.n_rows
        self._n_trimmed = design.n_trimmed(spec) * self._n // design.size
        self._robust = spec.family.robust or self._n_trimmed > 0
        shared = -(-int(design.common(spec).sum(axis=1).max()) // spec.k)
        self._smallest = max(1, min(design.rows_needed(spec) + shared + 1, self._n // spec.k))
        self._design, self._free = design, design.free(spec)
        self._views: list[np.ndarray] = []

    def _view(self) -> np.ndarray:
        """The rows (d, n) in one of the spaces where clusters may show: all columns, residuals, X, or both."""
        if not self._views:
            values, q = np.clip(self._design.centred, -_CLIP, _CLIP), self._free.shape[1]
            residuals = values[q:].copy()
            for response, used in zip(residuals, self._free, strict=True):
                terms = np.vstack([np.ones(self._n), values[:q][used]]).T
                response -= terms @ np.linalg.lstsq(terms, response, rcond=None)[0]
                response /= response.std() or 1.0
            x = values[: self._design.p]
            self._views = [values, residuals, *([x, np.vstack([x, residuals])] if len(x) else [])]
        return self._views[self._rng.integers(len(self._views))]

    def fresh(self, count: int) -> np.ndarray:
        kinds = (self._k_means, self._subsets, self._neighbourhoods, self._subsets, self._neighbourhoods)
        if self._design.study.groups is not None:
            kinds = (self._k_means, self._whole_groups, self._neighbourhoods, self._whole_groups, self._subsets)
        labels = np.zeros((count, self._n), np.int8)
        for i, row in enumerate(labels):
            kinds[i % len(kinds)](row)
        return labels

    def _subsets(self, labels: np.ndarray) -> None:
        """A handful of random rows a cluster. Some such draws miss every outlier."""
        size = min(self._smallest * int(self._rng.integers(1, 3)), self._n // self._k)
        labels[self._rng.permutation(self._n)[: size * self._k]] = np.repeat(np.arange(1, self._k + 1), size)

    def _whole_groups(self, labels: np.ndarray) -> None:
        """As few random groups a cluster as hold a handful of rows, or twice as many."""
        count = self._design.n_groups
        each = -(-self._smallest * count // self._n) * int(self._rng.integers(1, 3))
        clusters = self._rng.permutation(count) // max(1, min(each, count // self._k)) + 1
        labels[:] = np.where(clusters <= self._k, clusters, 0)[self._design.study.groups]

    def _neighbourhoods(self, labels: np.ndarray) -> None:
        """The rows nearest to K random rows."""
        points, largest = self._view(), self._n // self._k
        for cluster in range(1, self._k + 1):
            open_rows = np.flatnonzero(labels == 0)
            centre = open_rows[self._rng.integers(open_rows.size)]
            labels[self._nearest(points, open_rows, centre, largest)] = cluster

    def _nearest(self, points: np.ndarray, rows: np.ndarray, centre: int, largest: int) -> np.ndarray:
        """Those of `rows` nearest to one row; how many is drawn on a log scale."""
        size = round(self._smallest * max(largest / self._smallest, 1.0) ** self._rng.random())
        offsets = points - points[:, centre, None]
        distances = np.einsum("ij,ij->j", offsets, offsets)[rows]
        return rows[distances.argpartition(min(size, rows.size) - 1)[:size]]

    def _k_means(self, labels: np.ndarray) -> None:
        points = self._view()
        centres = points[:, self._rng.permutation(self._n)[: self._k]].T
        for _ in range(self._rng.integers(1, 7)):
            nearest = ((centres**2).sum(axis=1)[:, None] - 2 * centres @ points).argmin(axis=0)
            members = nearest == np.arange(self._k)[:, None]
            centres = members @ points.T / np.maximum(members.sum(axis=1), 1)[:, None]
        labels[:] = nearest + 1
        if self._robust and self._rng.random() < 0.7:
            distances = ((self._design.centred - self._design.centred.clip(-_CLIP, _CLIP)) ** 2).sum(axis=0)
            distances += ((points - centres.T[:, nearest]) ** 2).sum(axis=0)
            labels[distances.argsort()[self._n - max(self._n_trimmed, self._n // 10) :]] = 0

    def near(self, scores: Scores, count: int) -> np.ndarray:
        """Partitions near a solution, which may have more or fewer clusters than the model."""
        levels = np.log(scores.posterior + 1e-200) + 1e-6 * (scores.log_x + scores.log_y)
        own = np.where(scores.kept, levels.argmax(axis=0) + 1, 0).astype(np.int8)
        worst_first = scores.log_density.argsort()
        # What each cluster's rows would lose by moving to their second best.
        margins = np.diff(np.sort(levels, axis=0)[-2:], axis=0).sum(axis=0)
        usefulness = np.log1p(np.bincount(own, margins, len(levels) + 1)[1:])
        labels = np.zeros((count, self._n), np.int8)
        for i, row in enumerate(labels):
            row[:] = own
            present = len(levels)
            if present == self._k and (i % 2 == 0 or self._k == 1):
                self._shake(row, levels, worst_first)
                continue
            staying = min(self._k, present - 1) if present >= self._k else present
            if staying < present:
                odds = usefulness + self._rng.gumbel(size=present) * self._rng.choice([0.5, 20.0])
                survivors = odds.argsort()[::-1][:staying]
                row[:] = np.where(scores.kept, levels[survivors].argmax(axis=0) + 1, 0)
            for cluster in range(staying + 1, self._k + 1):
                self._sprout(row, cluster, worst_first)
        return labels

    def handfuls(self, scores: Scores, count: int) -> np.ndarray:
        """Partitions that keep only a few rows of each cluster of a solution."""
        labels = np.zeros((count, self._n), np.int8)
        for cluster, weights in enumerate(scores.posterior * scores.kept, 1):
            rows = self._rng.choice(self._n, (count, self._smallest + 1), p=weights / weights.sum())
            np.put_along_axis(labels, rows, cluster, axis=1)
        return labels

    def _shake(self, labels: np.ndarray, levels: np.ndarray, worst_first: np.ndarray) -> None:
        """Blur the borders, fit to a part of the rows, move the very worst rows, or change which are left out."""
        kind, rng = self._rng.integers(4), self._rng
        if kind == 0:
            blurred = levels + rng.gumbel(size=levels.shape) * 2 ** rng.uniform(0, 4)
            labels[:] = np.where(labels > 0, blurred.argmax(axis=0) + 1, 0)
        elif kind == 1:
            sizes = np.bincount(labels, minlength=self._k + 1)
            share = np.maximum(rng.uniform(0.1, 0.8), 2 * self._smallest / np.maximum(sizes, 1))
            labels[rng.random(self._n) > share[labels]] = 0
        elif kind == 2:
            # A gross outlier reshapes any small cluster that holds it, so steps alone never carry it across.
            worst = worst_first[self._n_trimmed :][: rng.integers(1, 4)]
            labels[worst] = rng.choice(self._k, worst.size, p=self._favour_small(labels)) + 1
        else:
            worst = worst_first[: max(3 * self._n_trimmed, self._n // 10)]
            labels[worst] = np.where(rng.random(worst.size) < rng.random(), 0, levels[:, worst].argmax(axis=0) + 1)

    def _favour_small(self, labels: np.ndarray) -> np.ndarray:
        odds = 1.0 / np.sqrt(1 + np.bincount(labels, minlength=self._k + 1)[1:])
        return odds / odds.sum()

    def _sprout(self, labels: np.ndarray, cluster: int, worst_first: np.ndarray) -> None:
        """Make a new cluster: around a row, from the worst-fitted rows, or from one side of another cluster."""
        kind, rng, points = self._rng.integers(5), self._rng, self._view()
        if kind < 2:
            centre = worst_first[int(self._n * rng.random() ** (1 + 2 * kind))]
            labels[self._nearest(points, np.arange(self._n), centre, self._n // self._k)] = cluster
            return
        parent = np.flatnonzero(labels == labels[rng.integers(self._n)])
        if kind == 2:
            order = worst_first[labels[worst_first] == labels[parent[0]]]
        else:
            order = parent[(rng.standard_normal(len(points)) @ points[:, parent]).argsort()]
        labels[order[: max(self._smallest, int(order.size * rng.uniform(0.1, 0.6)))]] = cluster

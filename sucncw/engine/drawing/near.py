"""Partitions for restarts: those of a known solution, perturbed or with a cluster replaced."""

import math

import numpy as np

from sucncw.engine.drawing.canvas import (
    Canvas,
    Known,
    below,
    centre_on,
    label_lowest,
    measure,
    neighbourhood_size,
    uniform,
)
from sucncw.engine.jit import entry_point, kernel, merged
from sucncw.engine.vector import add_multiple, copy, exp_negative, fill

BLUR, SHRINK, MOVE_WORST, LEAVE_OUT, REPLACE = range(5)


@kernel
def _small_cluster(dice: np.ndarray, sizes: np.ndarray, power: float) -> int:
    """The label of a random cluster, with odds that fall with this power of its size."""
    label, total = 1, 0.0
    for k in range(sizes.size):
        odds = math.exp(-power * math.log(sizes[k]))
        total += odds
        label = k + 1 if uniform(dice) * total < odds else label
    return label


@merged
def _blur(canvas: Canvas, known: Known, labels: np.ndarray) -> None:
    """Draw each row's cluster from its posterior, flattened by a root of up to the 16th."""
    flatness, totals = math.exp(-math.log(16.0) * uniform(canvas.dice)), known.odds
    for i in range(labels.size):
        total = 0.0
        for k in range(canvas.k):
            total += exp_negative(flatness * known.levels[k, i])
            totals[k] = total
        mark, label = total * uniform(canvas.dice), 1
        for k in range(canvas.k - 1):
            label += totals[k] <= mark  # Adding the truth value avoids a branch that cannot be predicted.
        labels[i] = label * known.kept[i]


@merged
def _shrink(canvas: Canvas, known: Known, labels: np.ndarray) -> None:
    """Keep only a handful of one cluster's rows. A small cluster's line is often held in place by a few of them."""
    label = _small_cluster(canvas.dice, known.sizes, 1.0)
    share = canvas.handful * (1.0 + uniform(canvas.dice)) / known.sizes[label - 1]
    for i in range(labels.size):
        if labels[i] == label and uniform(canvas.dice) >= share:
            labels[i] = 0


@merged
def _move_worst(canvas: Canvas, known: Known, labels: np.ndarray) -> None:
    """Move the one to three worst fitted of the kept rows to random clusters, favouring the small ones.

    A gross outlier distorts any small cluster that holds it, so ECM steps alone never move it to another.
    """
    for rank in range(canvas.n_trimmed, min(canvas.n_trimmed + 1 + below(canvas.dice, 3), labels.size)):
        labels[known.worst_first[rank]] = _small_cluster(canvas.dice, known.sizes, 0.5)


@merged
def _leave_out(canvas: Canvas, known: Known, labels: np.ndarray) -> None:
    """Change which of the worst rows are left out."""
    share = uniform(canvas.dice)
    for rank in range(min(max(3 * canvas.n_trimmed, labels.size // 10), labels.size)):
        row = known.worst_first[rank]
        # The label, or 0 with probability `share`. Multiplying by the truth value avoids a branch.
        labels[row] = known.nearest[row] * (uniform(canvas.dice) >= share)


@merged
def _dissolve(canvas: Canvas, known: Known, staying: int, labels: np.ndarray) -> None:
    """Keep `staying` of the clusters, and give each kept row to the most probable of those.

    In half the draws, the clusters whose rows lose least by moving tend to be dissolved. In the others the choice is
    almost uniform.
    """
    odds, highest, noise = known.odds, canvas.keys[0], 0.5 if uniform(canvas.dice) < 0.5 else 20.0
    for k in range(odds.size):
        odds[k] = math.log(1.0 + known.losses[k]) - noise * math.log(1e-300 - math.log(1.0 - uniform(canvas.dice)))
    fill(highest, -math.inf)
    for label in range(1, staying + 1):
        best = 0
        for k in range(odds.size):
            best = k if odds[k] > odds[best] else best
        odds[best], levels = -math.inf, known.levels[best]
        for i in range(labels.size):
            labels[i] = label * known.kept[i] if levels[i] > highest[i] else labels[i]
            highest[i] = max(highest[i], levels[i])


@merged
def _sprout(canvas: Canvas, known: Known, label: int, labels: np.ndarray) -> None:
    """Seed a new cluster with the given label, in one of four ways.

    It is the neighbourhood of a random row (kind 0), the neighbourhood of a row that is likely to be badly fitted (1),
    the worst fitted rows of another cluster (2), or the rows at one side of another cluster, in a random direction (3
    and 4).
    """
    n, dice, keys = labels.size, canvas.dice, canvas.keys[0]
    kind, space = below(dice, 5), canvas.spaces[below(dice, canvas.spaces.shape[0])]
    if kind < 2:
        place = uniform(dice)
        rank = int(n * place * (place * place if kind else 1.0))
        centre_on(canvas.points, known.worst_first[rank], canvas.centres[0])
        measure(canvas.points, space, canvas.centres[0], canvas.offsets[0], keys)
        size = neighbourhood_size(dice, canvas.handful, n // canvas.k)
    else:
        copy(canvas.offsets[0], keys)
        if kind == 2:
            add_multiple(keys, 1.0, known.density)
        for f in range(space.size if kind > 2 else 0):
            add_multiple(keys, space[f] * (uniform(dice) - uniform(dice)), canvas.points[f])
        parent, members = labels[below(dice, n)], 0
        for i in range(n):
            members += labels[i] == parent  # Adding the truth value avoids a branch.
            keys[i] = keys[i] if labels[i] == parent else math.inf
        size = max(canvas.handful, int(members * (0.1 + 0.5 * uniform(dice))))
    label_lowest(canvas.keys, size, label, labels)


@entry_point
def draw_near(canvas: Canvas, known: Known, kinds: np.ndarray, partitions: np.ndarray) -> None:
    """Fill `partitions` (S, n) with one of each of `kinds` (S,).

    REPLACE dissolves the clusters that are too many, or else one, and makes new ones up to K. The other kinds need a
    solution with K clusters.
    """
    present = known.sizes.size
    staying = min(canvas.k, present - 1) if present >= canvas.k else present
    for s in range(kinds.size):
        kind, labels = kinds[s], partitions[s]
        for i in range(labels.size):
            labels[i] = known.nearest[i] * known.kept[i]
        if kind == BLUR:
            _blur(canvas, known, labels)
        elif kind == SHRINK:
            _shrink(canvas, known, labels)
        elif kind == MOVE_WORST:
            _move_worst(canvas, known, labels)
        elif kind == LEAVE_OUT:
            _leave_out(canvas, known, labels)
        else:
            if staying < present:
                _dissolve(canvas, known, staying, labels)
            for label in range(staying + 1, canvas.k + 1):
                _sprout(canvas, known, label, labels)

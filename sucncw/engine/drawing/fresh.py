"""Random starting partitions, drawn from the data alone."""

import math

import numpy as np

from sucncw.engine.drawing.canvas import Canvas, below, centre_on, label_lowest, measure, neighbourhood_size, uniform
from sucncw.engine.jit import entry_point, merged
from sucncw.engine.vector import fill

K_MEANS, TRIMMED_K_MEANS, SUBSETS, WHOLE_GROUPS, NEIGHBOURHOODS = range(5)


@merged
def _k_means(canvas: Canvas, space: np.ndarray, trims: bool, labels: np.ndarray) -> None:
    """One to six rounds of k-means, from K random rows as centres.

    With `trims`, seven draws in ten then leave out the rows farthest from their centres: a tenth of the rows, or as
    many as the model trims if that is more.
    """
    points, centres, n, width = canvas.points, canvas.centres, labels.size, space.size
    least, distances = canvas.keys[0], canvas.keys[1]
    for k in range(canvas.k):
        centre_on(points, below(canvas.dice, n), centres[k])
    for _ in range(1 + below(canvas.dice, 6)):
        fill(least, math.inf)
        for k in range(canvas.k):
            measure(points, space, centres[k], canvas.offsets[0], distances)
            for i in range(n):
                labels[i] = k + 1 if distances[i] < least[i] else labels[i]
                least[i] = min(least[i], distances[i])
        fill(centres.reshape(-1), 0.0)
        for i in range(n):
            for f in range(width):
                centres[labels[i] - 1, f] += points[f, i]
            centres[labels[i] - 1, width] += 1.0
        for k in range(canvas.k):
            for f in range(width):
                centres[k, f] /= max(centres[k, width], 1.0)
    size = max(canvas.n_trimmed, n // 10)
    if trims and size > 0 and uniform(canvas.dice) < 0.7:
        for i in range(n):
            least[i] = -least[i] - canvas.offsets[1, i]
        label_lowest(canvas.keys, size, np.int64(0), labels)  # A literal would be compiled as a type of its own.


@merged
def _deal(canvas: Canvas, by_group: bool, labels: np.ndarray) -> None:
    """Give each cluster `canvas.handful` random rows, or twice as many, and leave out all the others.

    With `by_group` each cluster gets whole groups instead, as few as hold that many rows on average. The subsets are
    small so that some draws contain no outlier.
    """
    n, dealt, units = labels.size, canvas.keys[0], 1
    for i in range(n):
        units = max(units, 1 + canvas.groups[i]) if by_group else n
    each = min(-(-canvas.handful * units // n) * (1 + below(canvas.dice, 2)), max(1, units // canvas.k))
    fill(dealt, 0.0)
    for turn in range(min(each * canvas.k, units)):
        unit = below(canvas.dice, units)
        while dealt[unit]:
            unit = below(canvas.dice, units)
        dealt[unit] = 1 + turn // each
    for i in range(n):
        labels[i] = dealt[canvas.groups[i] if by_group else i]


@merged
def _neighbourhoods(canvas: Canvas, space: np.ndarray, labels: np.ndarray) -> None:
    """The rows nearest to K random rows."""
    n, distances = labels.size, canvas.keys[0]
    for label in range(1, canvas.k + 1):
        row = below(canvas.dice, n)
        for _ in range(n):
            if not labels[row]:
                break
            row = below(canvas.dice, n)
        centre_on(canvas.points, row, canvas.centres[0])
        measure(canvas.points, space, canvas.centres[0], canvas.offsets[0], distances)
        for i in range(n):
            distances[i] = math.inf if labels[i] else distances[i]
        label_lowest(canvas.keys, neighbourhood_size(canvas.dice, canvas.handful, n // canvas.k), label, labels)


@entry_point
def draw_fresh(canvas: Canvas, kinds: np.ndarray, partitions: np.ndarray) -> None:
    """Fill `partitions` (S, n), which hold zeros, with one of each of `kinds` (S,)."""
    for s in range(kinds.size):
        kind, space = kinds[s], canvas.spaces[below(canvas.dice, canvas.spaces.shape[0])]
        if kind <= TRIMMED_K_MEANS:
            _k_means(canvas, space, kind == TRIMMED_K_MEANS, partitions[s])
        elif kind <= WHOLE_GROUPS:
            _deal(canvas, kind == WHOLE_GROUPS, partitions[s])
        else:
            _neighbourhoods(canvas, space, partitions[s])

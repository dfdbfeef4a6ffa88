"""The data from which starting partitions are drawn, and the operations that all kinds of partition share."""

import math
from typing import NamedTuple

import numpy as np

from sucncw.engine.jit import kernel
from sucncw.engine.trimming import select
from sucncw.engine.vector import copy

_STRIDE, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


class Canvas(NamedTuple):
    """The n rows as points in F dimensions. A space is a choice of those in which clusters may show."""

    points: np.ndarray  # (F, n)
    spaces: np.ndarray  # (spaces, F) which dimensions each has
    offsets: np.ndarray  # (2, n) added to squared distances: [0] breaks ties, and [1] restores what clipping removed
    groups: np.ndarray  # (n,) from 0; without groups each row is one
    k: int
    handful: int  # the fewest rows that give a cluster its parameters
    n_trimmed: int
    dice: np.ndarray  # (1,) the state of the random numbers
    keys: np.ndarray  # (2, n) scratch, as is the next
    centres: np.ndarray  # (K, F + 1)


class Known(NamedTuple):
    """A solution near which new partitions are drawn. It has C clusters, which may be more or fewer than K."""

    levels: np.ndarray  # (C, n) log posteriors, less each row's highest
    nearest: np.ndarray  # (n,) labels, whether the row is kept or not
    kept: np.ndarray  # (n,)
    density: np.ndarray  # (n,) logs
    worst_first: np.ndarray  # (n,) the rows in order of that
    sizes: np.ndarray  # (C,) the kept rows, and 1 more
    losses: np.ndarray  # (C,) what a cluster's rows would lose by moving to their second best
    odds: np.ndarray  # (C,) scratch


@kernel
def uniform(dice: np.ndarray) -> float:
    """In [0, 1), by SplitMix64. NumPy's generators need the memory manager, which kernels do without."""
    dice[0] += _STRIDE
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@kernel
def below(dice: np.ndarray, count: int) -> int:
    return int(uniform(dice) * count)


@kernel
def neighbourhood_size(dice: np.ndarray, handful: int, share: int) -> int:
    """A random size, log-uniform from `handful` to `share`, which is a cluster's even share of the rows."""
    return int(0.5 + handful * math.exp(uniform(dice) * math.log(max(share / handful, 1.0))))


@kernel
def measure(points: np.ndarray, space: np.ndarray, centre: np.ndarray, offsets: np.ndarray, out: np.ndarray) -> None:
    """The squared distances from `centre` in one space."""
    copy(offsets, out)
    for f in range(space.size):
        if space[f]:
            values, middle = points[f], centre[f]
            for i in range(out.size):
                out[i] += (values[i] - middle) * (values[i] - middle)


@kernel
def centre_on(points: np.ndarray, row: int, centre: np.ndarray) -> None:
    for f in range(points.shape[0]):
        centre[f] = points[f, row]


@kernel
def label_lowest(keys: np.ndarray, size: int, label: int | np.integer, labels: np.ndarray) -> None:
    """Give the label to the `size` rows with the lowest finite `keys[0]`. `keys[1]` is scratch."""
    copy(keys[0], keys[1])
    cut = min(select(keys[1], min(size, labels.size) - 1), 1e300)
    for i in range(labels.size):
        labels[i] = label if keys[0, i] <= cut else labels[i]

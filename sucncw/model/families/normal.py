"""Normal errors, and with them what the package asks of every error family."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri


class Parameter(NamedTuple):
    """A parameter that a family has for each cluster and factor, such as the degrees of freedom."""

    name: str  # in `init`; with _x or _y, in `fit.clusters`; and in the glossary
    label: str
    wanted: str
    allows: Callable[[np.ndarray], np.ndarray]


class Words(NamedTuple):
    """What pages and reports say of a family. All but the first four may be empty."""

    label: str
    law: str  # what a cluster's distances are compared with
    class_names: tuple[str, str, str, str]  # random covariates with own and shared regressors, then fixed ones
    title: str  # of the table of clusters
    note: str = ""  # under that table
    model: str = ""
    covariances: str = ""
    flags: str = ""
    boundary: str = ""  # why inference holds the family's parameters fixed


class Derivatives(NamedTuple):
    """Of n rows' log densities, as functions of the squared distance and of the family's F parameters."""

    curvature: np.ndarray  # (n,) four times the second derivative with respect to the squared distance
    gradients: np.ndarray  # (F, n)
    cross: np.ndarray  # (F, n) the derivatives of the rows' weights with respect to the family's parameters
    hessians: np.ndarray  # (F, F, n)


class Family:
    """The normal law. Another family overrides what differs.

    `tail` holds the engine's two numbers for a cluster and factor on its first axis, and `d` is the factor's
    dimension. `typical` is as in `Scores`.
    """

    name = "normal"
    words = Words("Normal", "a normal distribution", ("SuNCW", "NCW", "MSG", "MRM"), "Size of the clusters")
    parameters: tuple[Parameter, ...] = ()
    guesses: tuple[tuple[float, float], ...] = ()  # the tails that starts are given in turn
    has_ridge = False  # whether its parameters trade off on normal data, so that a run may stall
    cost = 1.0  # the time of a fit, against one with normal errors

    @property
    def robust(self) -> bool:
        """Whether far rows count less and are flagged."""
        return bool(self.parameters)

    def read(self, tail: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters by name."""
        return {}

    def write(self, given: Mapping[str, np.ndarray]) -> tuple[np.ndarray | float, np.ndarray | float]:
        """The inverse of `read`."""
        return 0.999, 0.0

    def inflated_part(self, tail: np.ndarray) -> tuple[float, float]:
        """The typical share and the inflation, for a family that tells two kinds of row apart."""
        return 1.0, 1.0

    def row_weights(self, tail: np.ndarray, d: int, distances: np.ndarray, typical: np.ndarray) -> np.ndarray:
        """How much each row counts in the least-squares step."""
        return np.ones_like(distances)

    def mean_weight(self, tail: np.ndarray) -> np.ndarray:
        """The expected weight of a row against one at the centre, which discounts a cluster's size."""
        return np.ones_like(tail[1])

    def chance_beyond(self, tail: np.ndarray, d: int, distances: np.ndarray) -> np.ndarray:
        """The probability that a row of the cluster exceeds each of these squared distances."""
        return chdtrc(d, distances)

    def quantiles(self, tail: np.ndarray, d: int, levels: np.ndarray) -> np.ndarray:
        """The quantiles of the squared distance at these levels."""
        return chdtri(d, 1 - levels)

    def derivatives(self, tail: np.ndarray, d: int, distances: np.ndarray, typical: np.ndarray) -> Derivatives:
        n = len(distances)
        return Derivatives(np.zeros(n), np.zeros((0, n)), np.zeros((0, n)), np.zeros((0, 0, n)))

    def on_boundary(self, tail: np.ndarray, rows: float, min_share: float) -> list[int]:
        """Which parameters of `derivatives` have no regular maximum, in a cluster of so many rows."""
        return []

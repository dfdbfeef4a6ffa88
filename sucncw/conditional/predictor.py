"""Linear predictors: how a vector of coefficients gives each parameter's value in each cluster and row."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

ALL = -1  # the cluster of a coefficient that is common to all clusters

Columns = Mapping[Any, np.ndarray]  # each term's values (n,)


class Coefficient(NamedTuple):
    """Names one entry of a model's parameter vector: the slope of `parameter` on `term`.

    `parameter` is one of a family's, or `ERROR_SLOPE`, `MEMBERSHIP` or `NOISE`. `term` is a key of the model's
    `Columns`; an intercept is the slope on a column of ones. A coefficient that a model does not list is 0.
    """

    parameter: str
    response: int
    term: Any
    cluster: int = ALL
    earlier: int = 0  # for an `ERROR_SLOPE`, the response whose error it multiplies

    @property
    def common(self) -> "Coefficient":
        """The same coefficient with one value for all clusters."""
        return self.of_cluster(ALL)

    def of_cluster(self, cluster: int) -> "Coefficient":
        return Coefficient(self.parameter, self.response, self.term, cluster, self.earlier)


class CoefficientArray:
    """Lays some entries of the parameter vector out as an array (M, K, C), with 0 wherever the model has none.

    Args:
        places: for each of these entries, by its position in the vector: its response, cluster and place along C.
        size: the length of the vector.
    """

    def __init__(self, places: Mapping[int, tuple[int, int, int]], shape: tuple[int, int, int], size: int) -> None:
        self._shape, self._size = shape, size
        _, n_clusters, width = shape
        pairs = [
            (position, (response * n_clusters + k) * width + place)
            for position, (response, cluster, place) in places.items()
            for k in (range(n_clusters) if cluster == ALL else [cluster])
        ]
        self._positions, self._cells = np.array(pairs, dtype=np.intp).reshape(-1, 2).T

    def of(self, theta: np.ndarray) -> np.ndarray:
        array = np.zeros(self._shape)
        array.put(self._cells, theta[self._positions])
        return array

    def gradient(self, by_entry: np.ndarray) -> np.ndarray:
        """From the derivatives (M, K, C) with respect to the array, those with respect to the vector."""
        return np.bincount(self._positions, by_entry.take(self._cells), self._size)


class Predictor:
    """One parameter's linear predictor for all responses and clusters: the sum of coefficients times terms.

    Args:
        coefficients: all of the model's, in the order of its parameter vector.
        by_cluster: whether to give a value for each cluster even if all the coefficients are common.
    """

    def __init__(
        self,
        parameter: str,
        coefficients: Sequence[Coefficient],
        columns: Columns,
        shape: tuple[int, int],
        by_cluster: bool = True,
    ) -> None:
        own = {position: one for position, one in enumerate(coefficients) if one.parameter == parameter}
        terms = {term: place for place, term in enumerate(dict.fromkeys(one.term for one in own.values()))}
        self.is_estimated = bool(own)
        # Most parameters have only an intercept, and then need no value for each row.
        is_constant = not terms or (len(terms) == 1 and (columns[next(iter(terms))] == 1).all())
        self._columns = None if is_constant else np.array([columns[term] for term in terms])
        self._is_common = not by_cluster and all(one.cluster == ALL for one in own.values())
        n_responses, n_clusters = shape
        self._array = CoefficientArray(
            {position: (one.response, one.cluster, terms[one.term]) for position, one in own.items()},
            (n_responses, 1 if self._is_common else n_clusters, max(1, len(terms))),
            len(coefficients),
        )

    def values(self, theta: np.ndarray) -> np.ndarray:
        """(M, K, n). An axis along which they cannot differ may have length 1."""
        coefficients = self._array.of(theta)
        return coefficients if self._columns is None else _stacked_product(coefficients, self._columns)

    def gradient(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The chain rule: from each row's derivatives (M, K, n) with respect to the values, the weighted total's with
        respect to the parameter vector.
        """
        sums = scores @ weights if self._columns is None else _stacked_product(scores * weights, self._columns.T)
        return self._array.gradient(sums.sum(axis=1) if self._is_common else sums)


def _stacked_product(stack: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`stack @ matrix` as one product of two matrices, which is faster than one for each response."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:2], -1)

"""What the layers above may ask of any estimator. `elliptical.py` answers for the engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from sucncw.model.data.design import Design
from sucncw.model.data.scaling import Scaling
from sucncw.model.estimation.fragility import Weakness
from sucncw.model.estimation.solution import Remarks, Starts
from sucncw.model.results.estimability import Estimability
from sucncw.model.specification.spec import Spec

# A label for each of the design's rows, from 1 or 0 to leave it out at first; or parameters by name.
GivenStart = np.ndarray | Mapping[str, Any] | None


class Maximum(Protocol):
    """A maximum of the likelihood and how it was reached, without rows. Only its own backend reads its parameters."""

    @property
    def scaling(self) -> Scaling: ...

    @property
    def loglik(self) -> float: ...

    @property
    def n_iter(self) -> int: ...

    @property
    def converged(self) -> bool: ...

    @property
    def starts(self) -> Starts: ...

    @property
    def history(self) -> np.ndarray: ...

    @property
    def remarks(self) -> Remarks: ...

    @property
    def higher(self) -> "Maximum | None": ...

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as plain JSON with the key "history". `Backend.read` is its inverse."""


@dataclass(frozen=True)
class RowScores:
    """One E-step on n rows, as far as it means the same in every model. The rows are always the last axis.

    A row's log density in a cluster is `log_x + log_y`. If the row lacks a covariate, all of it is in `log_y`.
    """

    posterior: np.ndarray  # (K, n)
    log_priors: np.ndarray  # (K, n)
    log_x: np.ndarray  # (K, n) of the covariates; 0 where they are fixed
    log_y: np.ndarray  # (K, n) of the responses given the covariates
    log_density: np.ndarray  # (n,) of the mixture; a group's is shared out evenly among its rows
    kept: np.ndarray  # (n,) False for a row that is trimmed whole
    weights: np.ndarray  # (n,) after trimming
    expected: np.ndarray  # (D, n) `Design.values`, with each missing one replaced by its conditional mean
    atypical: np.ndarray  # (2, K, n) whether the cluster would flag the row's covariates, and its responses


class Backend(ABC):
    """The class is an estimator, and an instance is one of its maxima on a design's rows. Clusters count from 0."""

    design: Design  # with any gaps filled in by their expected values
    scores: RowScores  # of those rows
    shares: np.ndarray  # (K,) the mixing proportions
    coef: np.ndarray  # (K, M, 1 + Q) in the data's units: the intercept first, and 0 for a term that is not used
    logits: np.ndarray  # (K, 1 + W) log odds of membership on the scaled predictors; (K, 0) without predictors
    n_params: int
    effective_params: float  # the count that the criteria use, which is lower where parameters are bounded

    @abstractmethod
    def __init__(self, design: Design, spec: Spec, solution: Maximum) -> None:
        """Raises ValueError if the parameters are not those of this model."""

    @staticmethod
    @abstractmethod
    def handles(spec: Spec) -> bool:
        """Whether this estimator fits such a model."""

    @staticmethod
    @abstractmethod
    def estimate(
        design: Design, spec: Spec, init: GivenStart, progress: Callable[[float, str], None] | None
    ) -> Maximum:
        """The best maximum, with its clusters in the order of `cluster_order`. Raises SucncwError if there is none."""

    @staticmethod
    @abstractmethod
    def read(stored: Mapping[str, Any]) -> Maximum:
        """Raises KeyError, TypeError or ValueError for anything that `Maximum.to_dict` cannot have written."""

    @abstractmethod
    def score(self, design: Design) -> RowScores:
        """The E-step on other rows with the same layout and scaling. None of them is trimmed."""

    @abstractmethod
    def fitted_values(self, design: Design) -> np.ndarray:
        """(K, M, n) each cluster's mean of the responses at the covariates of these rows, in the data's units."""

    @abstractmethod
    def loglik_offset(self, design: Design) -> float:
        """The log-likelihood of these rows in the data's units is `weights @ log_density` less this amount."""

    @abstractmethod
    def cluster_parameters(self) -> dict[str, np.ndarray]:
        """The family's own parameters, each (K,), under the names of their columns in `fit.clusters`."""

    @abstractmethod
    def starting_values(self) -> dict[str, Any]:
        """The parameters as plain lists, from which `estimate` reaches this maximum again."""

    @abstractmethod
    def cluster_order(self) -> np.ndarray:
        """(K,) the clusters in the order in which a new estimation would number them."""

    @abstractmethod
    def reordered(self, order: np.ndarray) -> Maximum:
        """The same maximum with its clusters in this order."""

    @abstractmethod
    def estimability(self) -> Estimability:
        """Which coefficients and fitted values each cluster's own rows determine."""

    @abstractmethod
    def weaknesses(self) -> list[Weakness]:
        """What makes the fit fragile, if anything does."""

    def membership(self) -> np.ndarray:
        """(K, 1 + W) each cluster's log odds against the first: the intercept, then the slopes of the predictors."""
        if predictors := self.design.predictors:
            return predictors.coefficients(self.logits)
        return np.log(self.shares / self.shares[0])[:, None]

"""The scikit-learn estimator. Only this file needs the `sklearn` extra."""

import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from sucncw.errors import SucncwError
from sucncw.model.fitting import fit_spec
from sucncw.model.results import prediction
from sucncw.model.results.criteria import find_bic
from sucncw.model.specification.spec import Spec

_SPEC_NAMES = {"n_components": "k", "n_init": "starts", "random_state": "seed"}


class ClusterwiseRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """A mixture of linear regressions, with every feature as a regressor of every output.

    Parameters:
        n_components: the number of clusters.
        n_init: the number of starts. By default 30, and more while they disagree.
        random_state: a seed, a `RandomState`, or None for fresh starts at each fit.
        covariates, errors, cov_x, cov_y, trim, c_x, c_y, standardize, min_typical_share, tol, max_iter: as for
            `sucncw.fit`.

    Attributes:
        coef_: (n_components, n_features), or (n_components, n_outputs, n_features) if y has two dimensions.
        intercept_: the same without the last axis.
        weights_: the clusters' shares.
        labels_: each training row's cluster, from 0, or -1 if it was trimmed.
        result_: the `sucncw.Fit`, with its warnings, plots and outliers. Its clusters count from 1.
        n_iter_, converged_, n_features_in_, feature_names_in_: as usual.
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        covariates: str = Spec.covariates,
        errors: str = Spec.errors,
        cov_x: str = Spec.cov_x,
        cov_y: str = Spec.cov_y,
        trim: float = Spec.trim,
        c_x: float | None = None,
        c_y: float | None = None,
        standardize: bool | None = None,
        min_typical_share: float = Spec.min_typical_share,
        n_init: int | None = None,
        tol: float = Spec.tol,
        max_iter: int = Spec.max_iter,
        random_state: int | np.random.RandomState | None = Spec.seed,
    ) -> None:
        self.n_components = n_components
        self.covariates = covariates
        self.errors = errors
        self.cov_x = cov_x
        self.cov_y = cov_y
        self.trim = trim
        self.c_x = c_x
        self.c_y = c_y
        self.standardize = standardize
        self.min_typical_share = min_typical_share
        self.n_init = n_init
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """A feature that is constant, or that earlier ones determine, is left out and gets the coefficient 0."""
        given = list(map(str, y.columns)) if hasattr(y, "columns") else [getattr(y, "name", None) or "y"]
        X, y = self._checked(X, y, reset=True)
        self._flat, outputs = y.ndim == 1, y.reshape(len(y), -1)
        names = list(getattr(self, "feature_names_in_", [f"x{j}" for j in range(X.shape[1])]))
        self._features = {j: names[j] for j in _independent(X)}
        self._outputs = _output_names(list(map(str, given)), outputs.shape[1], names)
        # As a random covariate, a feature with two values would draw a cluster onto each of them.
        distinct = {j: np.unique(X[:, j]) for j in self._features} if self.covariates == "random" else {}
        self._levels = {j: values for j, values in distinct.items() if len(values) == 2}

        settings = {_SPEC_NAMES.get(name, name): value for name, value in self.get_params().items()}
        if not isinstance(self.random_state, Integral):
            settings["seed"] = check_random_state(self.random_state).randint(2**31 - 1)
        spec = Spec({name: list(self._features.values()) for name in self._outputs}, **settings)
        self.result_ = fit = fit_spec(self._table(X, outputs), spec)
        self.intercept_, self.coef_ = self._coefficients()
        self.weights_ = fit.clusters["weight"].to_numpy()
        self.labels_ = fit.labels.to_numpy(int) - 1
        self.n_iter_, self.converged_ = fit.n_iter, fit.converged
        if not fit.converged or fit.fragile:
            warnings.warn(" ".join(fit.warnings), ConvergenceWarning, stacklevel=2)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """The clusters' lines, weighted by each cluster's probability given X."""
        new = self._new(X)
        predicted = self.result_.predict(new).to_numpy(copy=True)
        return predicted[:, 0] if self._flat else predicted

    def cluster_probabilities(self, X: Any, y: Any = None) -> np.ndarray:
        """(n_samples, n_components), given X alone or given X and y."""
        new = self._new(X, y)
        chances = (
            self.result_.probabilities(new) if y is None else self.result_.classify(new).filter(like="probability_")
        )
        return chances.to_numpy(float, copy=True)

    def predict_cluster(self, X: Any, y: Any = None) -> np.ndarray:
        """Each row's most probable cluster, from 0."""
        return self.cluster_probabilities(X, y).argmax(axis=1)

    def log_likelihood(self, X: Any, y: Any) -> float:
        """Of X and y together with random covariates, and of y given X with fixed ones. Trimming applies afresh."""
        new = self._new(X, y)
        return prediction.likelihood(self.result_.core, new)[1]

    def bic(self, X: Any = None, y: Any = None) -> float:
        """Of these rows, or of the training rows if none are given. Lower is better."""
        check_is_fitted(self)
        if X is None:
            return self.result_.bic
        design, loglik = prediction.likelihood(self.result_.core, self._new(X, y))
        return find_bic(design, self.result_.spec, loglik, self.result_.core.backend.effective_params)

    def _checked(self, X: Any, y: Any, reset: bool) -> tuple[np.ndarray, np.ndarray]:
        options = {
            "multi_output": True,
            "y_numeric": True,
            "dtype": np.float64,
            "ensure_min_samples": 2 if reset else 1,
        }
        X, y = validate_data(self, X, y, reset=reset, **options)
        return X, np.asarray(y, float)

    def _new(self, X: Any, y: Any = None) -> pd.DataFrame:
        check_is_fitted(self)
        if y is None:
            return self._table(validate_data(self, X, reset=False, dtype=np.float64))
        X, y = self._checked(X, y, reset=False)
        if y[0].size != len(self._outputs):
            raise SucncwError(f"y has {y[0].size} outputs, but the model has {len(self._outputs)}. Give each of them.")
        return self._table(X, y.reshape(len(y), -1))

    def _table(self, X: np.ndarray, outputs: np.ndarray | None = None) -> pd.DataFrame:
        columns = {name: X[:, j] for j, name in self._features.items()}
        for j, (low, high) in self._levels.items():
            is_low, is_high = (np.abs(X[:, j] - value) <= 1e-6 * (high - low) for value in (low, high))
            if not (is_low | is_high).all():
                raise SucncwError(
                    f"'{self._features[j]}' had only the values {low:g} and {high:g} in training, so it is a category,"
                    " but now it has another. Train on rows that cover its range, or use covariates='fixed'."
                )
            columns[self._features[j]] = is_high
        columns |= {} if outputs is None else dict(zip(self._outputs, outputs.T, strict=True))
        return pd.DataFrame(columns, pd.RangeIndex(len(X)))

    def _coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        fit = self.result_
        estimates = fit.coef["estimate"].to_numpy().reshape(fit.k, len(self._outputs), -1)
        intercepts, slopes = estimates[..., 0].copy(), np.zeros((*estimates.shape[:2], self.n_features_in_))
        slopes[..., list(self._features)] = estimates[..., 1:]
        for j, (low, high) in self._levels.items():
            slopes[..., j] /= high - low
            intercepts -= low * slopes[..., j] if low else 0
        return (intercepts[:, 0], slopes[:, 0]) if self._flat else (intercepts, slopes)


def _independent(X: np.ndarray) -> list[int]:
    """The columns that a constant and the columns before them do not determine."""
    basis, kept = np.full((len(X), 1), len(X) ** -0.5), []
    for j in np.flatnonzero(np.ptp(X, axis=0) > 4 * np.spacing(np.abs(X).max(axis=0))):
        left = X[:, j] - X[:, j].mean()
        left /= np.abs(left).max()
        size = np.linalg.norm(left)
        for _ in range(2):  # Once leaves too much rounding.
            left -= basis @ (basis.T @ left)
        if np.linalg.norm(left) > 1e-7 * size:
            basis = np.column_stack([basis, left / np.linalg.norm(left)])
            kept.append(int(j))
    return kept


def _output_names(given: list[str], count: int, features: list[str]) -> list[str]:
    """Those of y where it has them, and none that a feature has."""
    names = given if len(set(given)) == count else [f"y{m}" for m in range(count)]
    while set(names) & set(features):
        names = [f"{name}_" for name in names]
    return names

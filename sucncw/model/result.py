"""The fitted result."""

import os
from functools import cached_property

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model import prediction, storing
from sucncw.model.assignment import Assignment
from sucncw.model.cautions import find_warnings
from sucncw.model.contamination import find_contamination
from sucncw.model.criteria import find_criteria
from sucncw.model.design import Design, prepare
from sucncw.model.estimability import Estimability
from sucncw.model.running import make_runner
from sucncw.model.solution import Solution
from sucncw.model.spec import Spec
from sucncw.model.summary import summarise

INTERCEPT = "(Intercept)"


class Fit:
    """A fitted model. Everything is in the data's own units, and clusters run from 1 by decreasing weight.

    Series and tables with a row for each row of the data are on its index. They hold a missing value where a
    row was left out for a missing value of its own.
    """

    def __init__(self, table: pd.DataFrame, spec: Spec, solution: Solution, design: Design | None = None) -> None:
        self._design = design = design or prepare(table, spec, solution.scaling)
        runner = make_runner(design, spec)
        if [part.shape for part in solution.state] != runner.shapes or solution.p != design.p:
            raise ValueError("the parameters belong to another model")
        self._solution = solution
        self._parameters = solution.parameters()
        self._scores = scores = runner.score(solution.vector)
        self._contaminated = find_contamination(self._parameters, scores, design.dims)
        self._assignment = Assignment.of(table.index, design.rows, scores, self._contaminated, scores.kept)

        self.data = table.copy(deep=False)
        self.spec = spec
        self.k = spec.k
        self.loglik = solution.loglik
        self.n_params = design.n_params(spec)
        self.aic, self.bic, self.icl, self.icl_soft = find_criteria(design, spec, solution.loglik, scores)
        self.n_iter = solution.n_iter
        self.converged = solution.converged
        self.fragile = solution.fragile
        self.history = solution.history
        self.starts = solution.starts
        self.n_rows = design.n_rows
        self.n_trimmed = design.n_trimmed(spec)
        self.n_missing = len(table) - design.n_rows

    def __repr__(self) -> str:
        return f"<Fit {self.spec.class_name}, K = {self.k}, {self.n_rows} rows, BIC {self.bic:.1f}>"

    @property
    def equations(self) -> dict[str, list[str]]:
        """Each response's regressors."""
        return {response: list(names) for response, names in self.spec.equations.items()}

    @property
    def levels(self) -> dict[str, list[str]]:
        """The levels of each categorical regressor, the reference first."""
        return {name: list(levels) for name, levels in self._design.layout.levels.items()}

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the fit."""
        return find_warnings(self)

    @property
    def labels(self) -> pd.Series:
        """Each row's most probable cluster, or 0 if it is trimmed."""
        return self._assignment.labels()

    @property
    def nearest(self) -> pd.Series:
        """Each row's most probable cluster, also if it is trimmed."""
        return self._assignment.nearest_labels()

    @property
    def categories(self) -> pd.Series:
        """typical, outlier, good leverage, bad leverage or trimmed."""
        return self._assignment.categories()

    @property
    def posterior(self) -> pd.DataFrame:
        """The probability of each cluster. A trimmed row has the probabilities that it would have if kept."""
        return self._assignment.posterior()

    @property
    def distances(self) -> pd.DataFrame:
        """Squared Mahalanobis distances in the nearest cluster: `x` of the covariates, `y` of the residuals."""
        own = self._scores.distances[:, self._assignment.nearest, np.arange(self.n_rows)]
        both = self._assignment.frame(own.T, ["x", "y"])
        return both if self._design.p else both[["y"]]

    @cached_property
    def _own_fitted(self) -> np.ndarray:
        every = prediction.fitted_by_cluster(self._design, self._solution)
        return every[self._assignment.nearest, :, np.arange(self.n_rows)]

    @property
    def fitted(self) -> pd.DataFrame:
        """The responses as the nearest cluster's equations give them."""
        return self._assignment.frame(self._own_fitted, self._design.responses)

    @property
    def residuals(self) -> pd.DataFrame:
        observed = self._design.raw[:, self._design.spans[1]]
        return self._assignment.frame(observed - self._own_fitted, self._design.responses)

    @cached_property
    def _estimability(self) -> Estimability:
        return Estimability(self._design, self._design.free(self.spec), self._scores)

    @cached_property
    def _coef_positions(self) -> tuple[np.ndarray, ...]:
        """Where each row of `coef` lies in an array (K, M, 1 + Q)."""
        design = self._design
        positions = [
            (k, m, term)
            for k in range(self.k)
            for m, names in enumerate(self.spec.equations.values())
            for term in [0] + [1 + q for name in names for q, owner in enumerate(design.layout.owners) if owner == name]
        ]
        return tuple(np.array(positions).T)

    @property
    def coef(self) -> pd.DataFrame:
        """cluster, response, term and estimate. An estimate is missing where the cluster's rows cannot give one."""
        clusters, responses, terms = self._coef_positions
        estimates = np.where(self._estimability.coefficients(), self._parameters.coef, np.nan)
        return pd.DataFrame(
            {
                "cluster": clusters + 1,
                "response": np.array(self._design.responses, dtype=object)[responses],
                "term": np.array([INTERCEPT, *self._design.terms], dtype=object)[terms],
                "estimate": estimates[self._coef_positions],
            }
        )

    @property
    def _cluster_index(self) -> pd.Index:
        return pd.RangeIndex(1, self.k + 1, name="cluster")

    @property
    def clusters(self) -> pd.DataFrame:
        """A row a cluster: its rows and weight, and each contaminated factor's typical share and inflation."""
        assignment, parameters = self._assignment, self._parameters
        columns = {
            "rows": np.bincount(assignment.nearest[assignment.kept], minlength=self.k),
            "weight": parameters.weights,
        }
        for factor, name in enumerate("xy"):
            if self.spec.contaminated and self._design.dims[factor]:
                columns[f"typical_share_{name}"] = parameters.typical_share[:, factor]
                columns[f"inflation_{name}"] = parameters.inflation[:, factor]
        return pd.DataFrame(columns, index=self._cluster_index)

    @property
    def means(self) -> pd.DataFrame:
        """The clusters' means of X. With fixed covariates it has no columns."""
        p = self._design.p
        return pd.DataFrame(self._parameters.means[:, :p], self._cluster_index, self._design.terms[:p])

    @property
    def covariance_x(self) -> pd.DataFrame:
        """The covariances of X, one matrix under another; `.loc[k]` is cluster k's."""
        return self._stacked(self._parameters.cov_x, self._design.terms[: self._design.p])

    @property
    def covariance_y(self) -> pd.DataFrame:
        """The covariances of the errors, one matrix under another; `.loc[k]` is cluster k's."""
        return self._stacked(self._parameters.cov_y, self._design.responses)

    def _stacked(self, matrices: np.ndarray, names: list[str]) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([self._cluster_index, names], names=["cluster", "column"])
        return pd.DataFrame(matrices.reshape(len(index), len(names)), index, names)

    def annotated(self) -> pd.DataFrame:
        """The data with each row's cluster, category and probabilities added."""
        return with_columns(self.data, self._assignment.table(with_nearest=self.n_trimmed > 0))

    def summary(self) -> str:
        """The fit in words and tables."""
        return summarise(self)

    def predict(self, new: pd.DataFrame) -> pd.DataFrame:
        """The expected responses for new rows, from their covariates alone."""
        return prediction.predict(self, new)

    def classify(self, new: pd.DataFrame) -> pd.DataFrame:
        """Cluster, category and probabilities for new rows that have the responses too."""
        return prediction.classify(self, new)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit with its data to a `.sucncw` file, which `sucncw.load` and the dashboard open."""
        storing.save(self, path)


def require_fit(given: object, purpose: str) -> None:
    if not isinstance(given, Fit):
        raise SucncwError(
            f"{purpose} needs a fit, not {type(given).__name__}. Pass what sucncw.fit returns, or a search's .best."
        )


def with_columns(table: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """`table` with more columns, matched by position. A name that is taken gets `_fit` appended."""
    joined = table.copy(deep=False)
    for name, values in added.items():
        while name in joined.columns:
            name = f"{name}_fit"
        joined[name] = values.array
    return joined

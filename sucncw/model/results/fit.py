"""The fitted result."""

import os
from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from warnings import warn

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.tables import AnyTable, as_table
from sucncw.files.writing import save_as
from sucncw.model.backends.interface import Maximum
from sucncw.model.cautions import Caution, find_cautions
from sucncw.model.data.design import Design, prepare
from sucncw.model.results import prediction, tables
from sucncw.model.results.display import Plotted
from sucncw.model.results.fitted import Fitted
from sucncw.model.results.names import Names
from sucncw.model.results.summary import summarise
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.stored_form import fitted_file


class Fit(Plotted):
    """A fitted model. Everything is in the data's own units, and clusters run from 1 by decreasing weight,
    unless they have been `renumbered`.

    Series and tables with a row for each row of the data are on its index. They hold a missing value where a
    row was not chosen, or was left out for a missing value of its own. `core` is internal.
    """

    def __init__(self, table: pd.DataFrame, spec: Spec, solution: Maximum, design: Design | None = None) -> None:
        design = design or prepare(table, spec, solution.scaling)
        self.data = table.copy(deep=False)
        self.core = Fitted(self.data, spec, solution, design)
        self.spec = spec
        self.k = spec.k
        self.loglik = solution.loglik
        self.n_params = self.core.backend.n_params
        self.aic, self.bic, self.icl, self.icl_soft = self.core.criteria
        self.n_iter = solution.n_iter
        self.converged = solution.converged
        self.history = solution.history
        self.starts = solution.starts
        self.n_rows = design.n_rows
        self.n_trimmed = self.core.n_trimmed
        self.n_missing = self.core.n_missing

    def __repr__(self) -> str:
        return f"<Fit {self.spec.class_name}, K = {self.k}, {self.n_rows} rows, BIC {self.bic:.1f}>"

    @property
    def equations(self) -> dict[str, list[str]]:
        """Each response's regressors."""
        return {response: list(names) for response, names in self.spec.equations.items()}

    @property
    def levels(self) -> dict[str, list[str]]:
        """The levels of each categorical regressor, the reference first."""
        return {name: list(levels) for name, levels in self.core.design.layout.levels.items()}

    @property
    def cluster_names(self) -> dict[int, str]:
        """What each cluster is called: "Cluster 1" and so on, unless it is `named`."""
        return {cluster: self.core.names.of(cluster) for cluster in range(1, self.k + 1)}

    def named(self, names: Mapping[int, str | None] | Iterable[str | None] | None) -> "Fit":
        """The same fit with names for its clusters, which its plots, summary, report and saved file then show.

        Args:
            names: one for each cluster in order, or a mapping from some clusters' numbers. None removes them.
        """
        renamed = copy(self)
        renamed.core = copy(self.core)
        renamed.core.names = Names.checked(names, self.k)
        vars(renamed).pop("_cautions", None)
        return renamed

    def renumbered(self, order: Iterable[int]) -> "Fit":
        """The same fit with other numbers for its clusters. Their names go with them.

        Args:
            order: each cluster's present number, in the new order. `[2, 1]` swaps two clusters.
        """
        numbers = list(order) if isinstance(order, Iterable) else []
        if len(numbers) != self.k or any(cluster not in numbers for cluster in range(1, self.k + 1)):
            raise SucncwError(f"This is no order of the clusters. Give each of the numbers 1 to {self.k} once.")
        positions = np.array(numbers, dtype=int) - 1
        solution = self.core.backend.reordered(positions)
        names = [self.core.names.own(position + 1) for position in positions.tolist()]
        return Fit(self.data, self.spec, solution).named(names)

    @cached_property
    def _cautions(self) -> list[Caution]:
        return [one._replace(text=self.core.names.in_text(one.text)) for one in find_cautions(self.core)]

    @property
    def warnings(self) -> list[str]:
        """What a reader should know before trusting the fit, the gravest first."""
        return [caution.text for caution in self._cautions]

    @property
    def fragile(self) -> bool:
        """Whether a cluster rests on very few rows, is tight by no more than chance, or sits on one value."""
        return bool(self.core.weaknesses)

    @cached_property
    def higher(self) -> "Fit | None":
        """A much higher maximum that was passed over because a cluster of it may be an accident, if there was one."""
        found = self.core.solution.higher
        return None if found is None else Fit(self.data, self.spec, found, self.core.design)

    @property
    def labels(self) -> pd.Series:
        """Each row's most probable cluster, or 0 if it is trimmed."""
        return self.core.assignment.labels()

    @property
    def nearest(self) -> pd.Series:
        """Each row's most probable cluster, also if it is trimmed."""
        return self.core.assignment.nearest_labels()

    @property
    def categories(self) -> pd.Series:
        """typical, outlier, good leverage, bad leverage or trimmed."""
        return self.core.assignment.categories()

    @property
    def posterior(self) -> pd.DataFrame:
        """The probability of each cluster. A trimmed row has the probabilities that it would have if kept."""
        return self.core.assignment.posterior()

    @property
    def distances(self) -> pd.DataFrame:
        """Squared Mahalanobis distances in the nearest cluster: `x` of the covariates, `y` of the residuals."""
        if self.core.elliptical is None:
            return pd.DataFrame(index=self.data.index)
        both = self.core.assignment.frame(self.core.elliptical.own_distances.T, ["x", "y"])
        return both if self.core.design.p else both[["y"]]

    @property
    def fitted(self) -> pd.DataFrame:
        """The responses as the nearest cluster's equations give them."""
        return self.core.assignment.frame(self.core.own_fitted, self.core.design.responses)

    @property
    def residuals(self) -> pd.DataFrame:
        observed = self.core.design.observed[:, self.core.design.spans[1]]
        return self.core.assignment.frame(observed - self.core.own_fitted, self.core.design.responses)

    @property
    def coef(self) -> pd.DataFrame:
        """cluster, response, term and estimate. An estimate is missing where the cluster's rows cannot give one."""
        return tables.coef_table(self.core)

    @property
    def membership_coef(self) -> pd.DataFrame:
        """cluster, term, estimate and odds_ratio: the log odds of each cluster against cluster 1."""
        return tables.membership_table(self.core)

    @property
    def clusters(self) -> pd.DataFrame:
        """A row a cluster: its rows, its weight, and the error family's own parameters for X and for Y."""
        return tables.cluster_table(self.core)

    @property
    def means(self) -> pd.DataFrame:
        """The clusters' means of X. With fixed covariates it has no columns."""
        return tables.means_table(self.core)

    @property
    def covariance_x(self) -> pd.DataFrame:
        """The covariances of X, one matrix under another; `.loc[k]` is cluster k's."""
        return tables.covariance_x_table(self.core)

    @property
    def covariance_y(self) -> pd.DataFrame:
        """The covariances of the errors, one matrix under another; `.loc[k]` is cluster k's."""
        return tables.covariance_y_table(self.core)

    def annotated(self, expected: bool = False) -> pd.DataFrame:
        """The data with each row's cluster, category and probabilities added.

        With `expected`, each modelled column with gaps is added too, as `NAME_filled` beside `NAME_is_expected`.
        """
        said = self.core.assignment.table(with_nearest=self.n_trimmed > 0)
        table = with_columns(self.data, self.core.names.beside(said))
        return with_columns(table, tables.expected_table(self.core)) if expected else table

    def summary(self) -> str:
        """The fit in words and tables."""
        return summarise(self.core, self.warnings)

    def predict(self, new: AnyTable) -> pd.DataFrame:
        """The expected responses for new rows, from their covariates alone."""
        return prediction.predict(self.core, as_table(new))

    def classify(self, new: AnyTable) -> pd.DataFrame:
        """Cluster, category and probabilities for new rows that have the responses too.

        If the fit has groups and the new rows lack their ids, each row is classified alone, with a `UserWarning`.
        """
        new = as_table(new)
        classes = prediction.classify(self.core, new)
        for text in prediction.grouping_warnings(self.core, new):
            warn(text, stacklevel=2)
        return self.core.names.beside(classes)

    def probabilities(self, new: AnyTable) -> pd.DataFrame:
        """Each cluster's probability for new rows before their responses are seen."""
        return prediction.probabilities(self.core, as_table(new))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit with its data to a `.sucncw` file, which `sucncw.load` and the dashboard open."""
        save_as(path, fitted_file(self.core))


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

"""A maximum together with its rows: the arrays behind a `Fit`, which the package itself works with."""

from functools import cached_property

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.backends.choice import backend_for
from sucncw.model.backends.elliptical import Elliptical
from sucncw.model.backends.interface import Maximum
from sucncw.model.data.design import Design
from sucncw.model.estimation.fragility import Weakness
from sucncw.model.results.assignment import Assignment
from sucncw.model.results.criteria import find_criteria
from sucncw.model.results.estimability import Estimability
from sucncw.model.results.names import UNNAMED
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.subset import chosen_rows


class Fitted:
    """Internal: what every fit has. Arrays have one entry for each of the design's rows, and clusters count from 0.

    Attributes:
        backend: what may be asked of any estimator.
        elliptical: the covariances, distances and other things that only the engine's fits have; else None.
    """

    def __init__(self, table: pd.DataFrame, spec: Spec, solution: Maximum, design: Design) -> None:
        self.table, self.spec, self.solution = table, spec, solution
        self.backend = backend = backend_for(spec)(design, spec, solution)
        self.elliptical = backend if isinstance(backend, Elliptical) else None
        self.design, self.scores = backend.design, backend.scores
        self.criteria = find_criteria(self.design, spec, solution.loglik, self.scores, backend.effective_params)
        self.assignment = Assignment.of(table.index, design.rows, self.scores, self.scores.kept)
        self.n_trimmed = int((~self.scores.kept).sum())
        self.n_missing = int(chosen_rows(table, **spec.subset).sum()) - design.n_rows
        self.names = UNNAMED

    def require_elliptical(self, purpose: str) -> Elliptical:
        """`elliptical`, or a refusal that begins with `purpose`, such as "The outlier map"."""
        if self.elliptical is None:
            raise SucncwError(
                f"{purpose} is not available for this model. It needs linear regressions with normal, contaminated or"
                " t errors."
            )
        return self.elliptical

    @cached_property
    def sizes(self) -> np.ndarray:
        """(K,) the kept rows of each cluster, each as often as it counts."""
        counts = self.scores.kept if self.design.study.counts is None else self.scores.weights
        return np.bincount(self.assignment.nearest, counts, self.spec.k).round().astype(int)

    @cached_property
    def weaknesses(self) -> list[Weakness]:
        return self.backend.weaknesses()

    @cached_property
    def own_fitted(self) -> np.ndarray:
        """(n, M) the responses as the nearest cluster's equations give them."""
        every = self.backend.fitted_values(self.design)
        return every[self.assignment.nearest, :, np.arange(self.design.n_rows)]

    @cached_property
    def estimability(self) -> Estimability:
        return self.backend.estimability()

    @cached_property
    def coef_positions(self) -> tuple[np.ndarray, ...]:
        """Where each row of the coefficient table lies in an array (K, M, 1 + Q)."""
        return self.design.coef_positions(self.spec)

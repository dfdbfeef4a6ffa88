"""A solution together with its rows: the arrays behind a `Fit`, which the package itself works with."""

from functools import cached_property

import numpy as np
import pandas as pd

from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.fragility import Fragility, Weakness
from sucncw.model.estimation.solution import Solution
from sucncw.model.results.assignment import Assignment
from sucncw.model.results.criteria import find_criteria
from sucncw.model.results.estimability import Estimability
from sucncw.model.results.flags import find_flags
from sucncw.model.results.names import UNNAMED
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.subset import chosen_rows


class Fitted:
    """Internal. Arrays have one entry for each of the design's rows, and clusters count from 0."""

    def __init__(self, table: pd.DataFrame, spec: Spec, solution: Solution, design: Design) -> None:
        runner = make_runner(design, spec)
        if [part.shape for part in solution.state] != runner.shapes or solution.p != design.p:
            raise ValueError("the parameters belong to another model")
        self.table, self.spec, self.solution = table, spec, solution
        self.parameters = solution.parameters(spec.family)
        self.scores = runner.score(solution.vector)
        self.design = design = design.completed(self.scores.expected)
        self.criteria = find_criteria(design, spec, solution.loglik, self.scores)
        self.flags = find_flags(design, spec, solution, self.scores)
        self.assignment = Assignment.of(table.index, design.rows, self.scores, self.flags.limits, self.scores.kept)
        self.n_trimmed = int((~self.scores.kept).sum())
        self.n_missing = int(chosen_rows(table, **spec.subset).sum()) - design.n_rows
        self.names = UNNAMED

    @cached_property
    def sizes(self) -> np.ndarray:
        """(K,) the kept rows of each cluster, each as often as it counts."""
        counts = self.scores.kept if self.design.study.counts is None else self.scores.weights
        return np.bincount(self.assignment.nearest, counts, self.spec.k).round().astype(int)

    @cached_property
    def membership(self) -> np.ndarray:
        """(K, 1 + W) each cluster's log odds against the first: the intercept, then the slopes of the predictors."""
        state, predictors = self.solution.state, self.design.predictors
        return (
            predictors.coefficients(state.logits) if predictors else np.log(state.weights / state.weights[0])[:, None]
        )

    @cached_property
    def own_distances(self) -> np.ndarray:
        """(2, n) each row's squared distances in X and Y, in its nearest cluster."""
        return self.scores.distances[:, self.assignment.nearest, np.arange(self.design.n_rows)]

    @cached_property
    def far_out(self) -> np.ndarray:
        """(2, n) the kept rows that are really far out in X, and in Y."""
        return (self.own_distances > self.flags.far[self.assignment.nearest].T) & self.assignment.kept

    @cached_property
    def weaknesses(self) -> list[Weakness]:
        return Fragility(self.design, self.spec).weaknesses(self.solution.state, self.scores)

    @cached_property
    def own_fitted(self) -> np.ndarray:
        """(n, M) the responses as the nearest cluster's equations give them."""
        every = fitted_by_cluster(self.design, self.solution)
        return every[self.assignment.nearest, :, np.arange(self.design.n_rows)]

    @cached_property
    def estimability(self) -> Estimability:
        return Estimability(self.design, self.design.own(self.spec), self.scores)

    @cached_property
    def coef_positions(self) -> tuple[np.ndarray, ...]:
        """Where each row of the coefficient table lies in an array (K, M, 1 + Q)."""
        return self.design.coef_positions(self.spec)


def fitted_by_cluster(design: Design, solution: Solution) -> np.ndarray:
    """(K, M, n) in the data's units. Working from centred values keeps the digits of a column far from zero."""
    state, scaling, q = solution.state, design.scaling, len(design.terms)
    scaled = state.locations[:, q:, None] + state.slopes @ design.values[:q]
    return scaling.origin[q:, None] + scaling.scale[q:, None] * scaled

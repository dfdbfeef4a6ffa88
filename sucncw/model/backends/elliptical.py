"""The engine as a backend, and what only its fits have: covariances, distances and the error family's parameters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.backends.interface import Backend, GivenStart, Maximum, RowScores
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.estimate import Progress, cluster_order, estimate
from sucncw.model.estimation.fragility import Fragility, Weakness
from sucncw.model.estimation.given_start import estimate_from, starting_values
from sucncw.model.estimation.solution import Solution
from sucncw.model.estimation.starts import take_clusters
from sucncw.model.results.estimability import Estimability
from sucncw.model.results.flags import find_flags
from sucncw.model.specification.spec import Spec

# A row is a clear leverage point where its covariates are typical with no more than this probability.
_LEVERAGE = 0.001


class Elliptical(Backend):
    """Linear regressions with normal, contaminated normal or t errors.

    Attributes:
        solution, state: the maximum, and its parameters in the engine's units.
        parameters: the same in the data's units.
        distances: (2, K, n) the rows' squared Mahalanobis distances in X and in Y.
        typical: (2, K, n) the posterior probability of the uninflated part; 1 in a family of one part.
        flags: the distances beyond which each cluster flags a row.
    """

    def __init__(self, design: Design, spec: Spec, solution: Maximum) -> None:
        runner = make_runner(design, spec)
        if (
            not isinstance(solution, Solution)
            or [part.shape for part in solution.state] != runner.shapes
            or solution.p != design.p
        ):
            raise ValueError("the parameters belong to another model")
        self._spec, self.solution, self.state = spec, solution, solution.state
        self.parameters = solution.parameters(spec.family)
        self.shares, self.coef, self.logits = self.state.weights, self.parameters.coef, self.state.logits
        self.n_params, self.effective_params = design.n_params(spec), design.effective_params(spec)
        self._e_step = scores = runner.score(solution.vector)
        self.distances, self.typical = scores.distances, scores.typical
        self.design = design.completed(scores.expected)
        self.flags = find_flags(self.design, spec, solution, scores)
        self.scores = self._row_scores(scores)

    @staticmethod
    def handles(spec: Spec) -> bool:
        return True

    @staticmethod
    def estimate(design: Design, spec: Spec, init: GivenStart, progress: Progress | None) -> Solution:
        if isinstance(init, Mapping):
            return estimate_from(design, spec, init)
        return estimate(design, spec, init=init, progress=progress)

    @staticmethod
    def read(stored: Mapping[str, Any]) -> Solution:
        return Solution.from_dict(stored)

    def score(self, design: Design) -> RowScores:
        return self._row_scores(make_runner(design, self._spec.replace(trim=0.0)).score(self.solution.vector))

    def _row_scores(self, scores: Scores) -> RowScores:
        return RowScores(
            posterior=scores.posterior,
            log_priors=scores.log_priors,
            log_x=scores.log_x,
            log_y=scores.log_y,
            log_density=scores.log_density,
            kept=scores.kept,
            weights=scores.weights,
            expected=scores.expected,
            atypical=scores.distances > self.flags.limits.T[:, :, None],
        )

    def fitted_values(self, design: Design) -> np.ndarray:
        # Working from centred values keeps the digits of a column far from zero.
        scaling, q = design.scaling, len(design.terms)
        scaled = self.state.locations[:, q:, None] + self.state.slopes @ design.values[:q]
        return scaling.origin[q:, None] + scaling.scale[q:, None] * scaled

    def loglik_offset(self, design: Design) -> float:
        return design.loglik_offset(self._spec)

    def cluster_parameters(self) -> dict[str, np.ndarray]:
        return {
            f"{name}_{part}": values[:, factor]
            for factor, part in enumerate("xy")
            if self.design.dims[factor]
            for name, values in self.parameters.tails.items()
        }

    def starting_values(self) -> dict[str, Any]:
        return starting_values(self.design, self._spec, self.parameters, self.membership())

    def cluster_order(self) -> np.ndarray:
        return cluster_order(self.state, self.design.size)

    def reordered(self, order: np.ndarray) -> Solution:
        return replace(self.solution, state=take_clusters(self.state, order))

    def estimability(self) -> Estimability:
        return find_estimability(self.design, self._spec, self._e_step)

    def weaknesses(self) -> list[Weakness]:
        return Fragility(self.design, self._spec).weaknesses(self.state, self._e_step)

    @cached_property
    def own_distances(self) -> np.ndarray:
        """(2, n) each row's squared distances in X and Y, in its most probable cluster."""
        return self.distances[:, self.scores.posterior.argmax(axis=0), np.arange(self.design.n_rows)]

    @cached_property
    def far_out(self) -> np.ndarray:
        """(2, n) the kept rows that are really far out in X, and in Y."""
        return (self.own_distances > self.flags.far[self.scores.posterior.argmax(axis=0)].T) & self.scores.kept


def find_estimability(design: Design, spec: Spec, scores: Scores) -> Estimability:
    """Trimmed rows and clear leverage points do not count.

    A level that a cluster lacks has a free coefficient, with which the cluster can capture one far row of that level.
    Such a row must not make the coefficient look estimable.
    """
    return Estimability(design, design.own(spec), scores.posterior * scores.kept * (scores.typical[0] > _LEVERAGE))

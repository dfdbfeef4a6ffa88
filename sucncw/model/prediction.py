"""Applying a fit to new rows."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sucncw.engine.runner import Runner, Scores
from sucncw.errors import SucncwError
from sucncw.model.assignment import Assignment
from sucncw.model.design import Design, refuse_overflow, require_table
from sucncw.model.solution import Solution

if TYPE_CHECKING:
    from sucncw.model.result import Fit


def fitted_by_cluster(design: Design, solution: Solution) -> np.ndarray:
    """(K, M, n) in the data's units. Working from centred values keeps the digits of a column far from zero."""
    state, scaling, q = solution.state, design.scaling, len(design.terms)
    scaled = state.locations[:, q:, None] + state.slopes @ design.values[:q]
    return scaling.origin[q:, None] + scaling.scale[q:, None] * scaled


def _score(fit: "Fit", new: pd.DataFrame, with_responses: bool) -> tuple[Design, Scores]:
    require_table(new)
    known = fit._design
    try:
        raw = known.layout.encode(new, slice(None), with_responses)
        if not with_responses:
            raw[:, known.spans[1]] = known.scaling.origin[known.spans[1]]
        rows = np.flatnonzero(~np.isnan(raw).any(axis=1))
        design = Design(known.layout, rows, raw[rows], known.scaling, known.p)
        refuse_overflow(design)
    except SucncwError as error:
        raise SucncwError(f"The new rows do not fit the model. {error}") from None
    runner = Runner(design.values, known.free(fit.spec), fit.k, known.p, contaminated=fit.spec.contaminated)
    return design, runner.score(fit._solution.vector)


def predict(fit: "Fit", new: pd.DataFrame) -> pd.DataFrame:
    design, scores = _score(fit, new, with_responses=False)
    levels = (np.log(fit._parameters.weights)[:, None] + scores.log_x)[:, None, :]
    # A cluster that never saw a row's level has no fitted value for it, and takes no part.
    levels = np.where(fit._estimability.fitted_values(design.values), levels, -np.inf)
    with np.errstate(invalid="ignore"):
        weights = np.exp(levels - levels.max(axis=0))
        values = (weights * fitted_by_cluster(design, fit._solution)).sum(axis=0) / weights.sum(axis=0)
    predicted = np.full((len(new), len(design.responses)), np.nan)
    predicted[design.rows] = values.T
    return pd.DataFrame(predicted, index=new.index, columns=design.responses)


def classify(fit: "Fit", new: pd.DataFrame) -> pd.DataFrame:
    design, scores = _score(fit, new, with_responses=True)
    cut = fit._scores.log_density[fit._scores.kept].min() - 1e-9 if fit.n_trimmed else -np.inf
    assignment = Assignment.of(new.index, design.rows, scores, fit._parameters.inflation, scores.log_density >= cut)
    return assignment.table(with_nearest=fit.n_trimmed > 0)

"""Applying a fit to new rows."""

import dataclasses
from difflib import get_close_matches
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from sucncw.files.columns import column, source_name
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


def needed_covariates(fit: "Fit") -> list[str]:
    """The model's columns that bear on a new row: the regressors, and whatever else the X factor holds."""
    in_x = fit.core.design.terms[: fit.core.design.p]
    return [name for name in fit.spec.columns if name in in_x or name in fit.spec.regressors]


def absent_columns(new: pd.DataFrame, names: list[str]) -> list[str]:
    """Those of the model's `names` that `new` neither holds nor can work out."""
    held = set(map(str, new.columns))
    return [name for name in names if source_name(new, name) not in held]


def predict(fit: "Fit", new: pd.DataFrame) -> pd.DataFrame:
    design, scores = _score(fit, new, needed_covariates(fit))
    levels = (np.log(fit.core.parameters.weights)[:, None] + scores.log_x)[:, None, :]
    # A cluster that never saw a row's level has no fitted value for it, and takes no part.
    levels = np.where(fit.core.estimability.fitted_values(design.values), levels, -np.inf)
    with np.errstate(invalid="ignore"):
        weights = np.exp(levels - levels.max(axis=0))
        values = (weights * fitted_by_cluster(design, fit.core.solution)).sum(axis=0) / weights.sum(axis=0)
    predicted = np.full((len(new), len(design.responses)), np.nan)
    predicted[design.rows] = values.T
    return pd.DataFrame(predicted, index=new.index, columns=design.responses)


def classify(fit: "Fit", new: pd.DataFrame) -> pd.DataFrame:
    design, scores = _score(fit, new, needed_covariates(fit) + fit.spec.responses)
    scores, judged = _among_informed(fit, design, scores)
    cut = -np.inf
    if fit.n_trimmed:
        training = _among_informed(fit, fit.core.design, fit.core.scores)[0]
        cut = training.log_density[training.kept].min() - 1e-9
    kept = scores.log_density >= cut
    assignment = Assignment.of(new.index, design.rows[judged], scores, fit.core.contaminated, kept)
    return assignment.table(with_nearest=fit.n_trimmed > 0)


def _among_informed(fit: "Fit", design: Design, scores: Scores) -> tuple[Scores, np.ndarray]:
    """The E-step without the clusters that have no fitted value for a row, and the rows that are left with any."""
    informed = fit.core.estimability.fitted_values(design.values).all(axis=1)
    judged = np.asarray(informed.any(axis=0))
    levels = np.where(informed, np.log(fit.core.parameters.weights)[:, None] + scores.log_x + scores.log_y, -np.inf)
    levels = levels[:, judged]
    shares = np.exp(levels - levels.max(axis=0))
    left = Scores(**{name: part[..., judged] for name, part in vars(scores).items()})
    return dataclasses.replace(left, posterior=shares / shares.sum(axis=0), log_density=logsumexp(levels, 0)), judged


def _score(fit: "Fit", new: pd.DataFrame, names: list[str]) -> tuple[Design, Scores]:
    """One E-step on the rows that have a value in each of the columns `names`."""
    require_table(new)
    _require_columns(fit, new, names)
    known, layout = fit.core.design, fit.core.design.layout
    # The engine reads every column of the model, so those that play no part get a harmless constant.
    origins = dict(zip(known.terms + known.responses, known.scaling.origin, strict=True))
    stand_ins = {name: origins[name] for name in layout.covariates + layout.responses}
    stand_ins |= {name: levels[0] for name, levels in layout.levels.items()}
    try:
        given = {name: column(new, name).reset_index(drop=True) for name in names}
        raw = layout.encode(pd.DataFrame(stand_ins | given, index=pd.RangeIndex(len(new))), slice(None))
        rows = np.flatnonzero(~np.isnan(raw).any(axis=1))
        design = Design(layout, rows, raw[rows], known.scaling, known.p)
        with np.errstate(over="ignore"):
            refuse_overflow(design)
    except SucncwError as error:
        raise SucncwError(f"The new rows do not fit the model. {error}") from None
    runner = Runner(design.values, known.free(fit.spec), fit.k, known.p, contaminated=fit.spec.contaminated)
    return design, runner.score(fit.core.solution.vector)


def _require_columns(fit: "Fit", new: pd.DataFrame, names: list[str]) -> None:
    absent = absent_columns(new, names)
    if not absent:
        return
    sources = list(dict.fromkeys(source_name(fit.data, name) for name in absent))
    spare = {name.casefold(): name for name in set(map(str, new.columns)) - set(map(str, fit.data.columns))}
    hints = [
        f" If '{spare[close]}' is '{source}', rename it."
        for source in sources
        for close in get_close_matches(source.casefold(), spare, n=1, cutoff=0.8)
    ]
    if set(absent) <= set(fit.spec.responses):
        hints.append(" Classifying needs the responses; predicting does not.")
    several, listed = len(sources) > 1, ", ".join(f"'{source}'" for source in sources)
    raise SucncwError(
        f"The new rows have no column{'s' * several} {listed}, which the model needs."
        f" Add {'them' if several else 'it'}: columns are matched by name.{''.join(hints)}"
    )

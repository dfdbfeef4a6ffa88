"""Applying a fit to new rows."""

import dataclasses
from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from sucncw.engine.runner import Runner, Scores
from sucncw.errors import SucncwError
from sucncw.files.columns import column, source_name
from sucncw.model.assignment import Assignment
from sucncw.model.design import Design, refuse_overflow, require_table
from sucncw.model.fitted import Fitted, fitted_by_cluster
from sucncw.model.layout import response_columns


def needed_covariates(core: Fitted) -> list[str]:
    """The model's columns that bear on a new row: the regressors, and whatever else the X factor holds."""
    needed = core.design.terms[: core.design.p] + core.spec.sources(core.spec.regressors)
    return [name for name in core.spec.columns if name in needed]


def needed_responses(core: Fitted, new: pd.DataFrame) -> list[str]:
    """The columns that give the responses of new rows."""
    held = set(map(str, new.columns))
    tables = {name: new if name in held else core.table for name in core.spec.responses}
    return list(dict.fromkeys(source for name, table in tables.items() for source in response_columns(table, name)))


def absent_columns(new: pd.DataFrame, names: list[str]) -> list[str]:
    """Those of the model's `names` that `new` neither holds nor can work out."""
    held = set(map(str, new.columns))
    return [name for name in names if source_name(new, name) not in held]


def predict(core: Fitted, new: pd.DataFrame) -> pd.DataFrame:
    design, scores = _score(core, new, needed_covariates(core))
    levels = (np.log(core.parameters.weights)[:, None] + scores.log_x)[:, None, :]
    # A cluster that never saw a row's level has no fitted value for it, and takes no part.
    levels = np.where(core.estimability.fitted_values(design.values), levels, -np.inf)
    with np.errstate(invalid="ignore"):
        weights = np.exp(levels - levels.max(axis=0))
        values = (weights * fitted_by_cluster(design, core.solution)).sum(axis=0) / weights.sum(axis=0)
    predicted = np.full((len(new), len(design.responses)), np.nan)
    predicted[design.rows] = values.T
    return pd.DataFrame(predicted, index=new.index, columns=design.responses)


def classify(core: Fitted, new: pd.DataFrame) -> pd.DataFrame:
    design, scores = _score(core, new, needed_covariates(core) + needed_responses(core, new), with_responses=True)
    scores, judged = _among_informed(core, design, scores)
    cut = -np.inf
    if core.n_trimmed:
        training = _among_informed(core, core.design, core.scores)[0]
        cut = training.log_density[training.kept].min() - 1e-9
    kept = scores.log_density >= cut
    assignment = Assignment.of(new.index, design.rows[judged], scores, core.flags.limits, kept)
    return assignment.table(with_nearest=core.n_trimmed > 0)


def _among_informed(core: Fitted, design: Design, scores: Scores) -> tuple[Scores, np.ndarray]:
    """The E-step without the clusters that have no fitted value for a row, and the rows that are left with any."""
    informed = core.estimability.fitted_values(design.values).all(axis=1)
    judged = np.asarray(informed.any(axis=0))
    levels = np.where(informed, np.log(core.parameters.weights)[:, None] + scores.log_x + scores.log_y, -np.inf)
    levels = levels[:, judged]
    shares = np.exp(levels - levels.max(axis=0))
    left = Scores(**{name: part[..., judged] for name, part in vars(scores).items()})
    return dataclasses.replace(left, posterior=shares / shares.sum(axis=0), log_density=logsumexp(levels, 0)), judged


def _score(core: Fitted, new: pd.DataFrame, names: list[str], with_responses: bool = False) -> tuple[Design, Scores]:
    """One E-step on the rows that have a value in each of the columns `names`."""
    require_table(new)
    _require_columns(core, new, names)
    known, layout = core.design, core.design.layout
    # The engine reads every column of the model, so those that play no part get a harmless constant.
    stand_ins = dict(zip(layout.covariates, known.scaling.origin, strict=False))
    stand_ins |= {name: levels[0] for name, levels in layout.levels.items()}
    try:
        given = {name: column(new, name).reset_index(drop=True) for name in names}
        filled = pd.DataFrame(stand_ins | given, index=pd.RangeIndex(len(new)))
        raw = layout.encode(filled, slice(None), with_responses)
        if not with_responses:
            raw[:, known.spans[1]] = known.scaling.origin[known.spans[1]]
        rows = np.flatnonzero(~np.isnan(raw).any(axis=1))
        design = Design(layout, rows, raw[rows], known.scaling, known.p)
        with np.errstate(over="ignore"):
            refuse_overflow(design)
    except SucncwError as error:
        raise SucncwError(f"The new rows do not fit the model. {error}") from None
    runner = Runner(design.values, known.free(core.spec), core.spec.k, known.p, errors=core.spec.errors)
    return design, runner.score(core.solution.vector)


def _require_columns(core: Fitted, new: pd.DataFrame, names: list[str]) -> None:
    absent = absent_columns(new, names)
    if not absent:
        return
    sources = list(dict.fromkeys(source_name(core.table, name) for name in absent))
    spare = {name.casefold(): name for name in set(map(str, new.columns)) - set(map(str, core.table.columns))}
    hints = [
        f" If '{spare[close]}' is '{source}', rename it."
        for source in sources
        for close in get_close_matches(source.casefold(), spare, n=1, cutoff=0.8)
    ]
    if not set(absent) & set(needed_covariates(core)):
        hints.append(" Classifying needs the responses; predicting does not.")
    several, listed = len(sources) > 1, ", ".join(f"'{source}'" for source in sources)
    raise SucncwError(
        f"The new rows have no column{'s' * several} {listed}, which the model needs."
        f" Add {'them' if several else 'it'}: columns are matched by name.{''.join(hints)}"
    )

"""Applying a fit to new rows."""

import dataclasses
from difflib import get_close_matches

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from sucncw.engine.families import FAMILIES
from sucncw.errors import SucncwError
from sucncw.files.columns import column, source_name
from sucncw.model.backends.interface import RowScores
from sucncw.model.data.design import Design, refuse_overflow, require_table
from sucncw.model.data.layout import fillable_covariates, read_weights, response_columns
from sucncw.model.data.study import Study, group_codes
from sucncw.model.results.assignment import Assignment
from sucncw.model.results.fitted import Fitted
from sucncw.model.specification.levels import level_text
from sucncw.model.words import counted, plural


def needed_covariates(core: Fitted) -> list[str]:
    """The model's columns that bear on a new row: the regressors, the rest of X and the predictors of membership."""
    needed = core.design.terms[: core.design.p] + core.spec.sources(core.spec.regressors)
    return list(dict.fromkeys([name for name in core.spec.columns if name in needed] + core.spec.membership))


def needed_responses(core: Fitted, new: pd.DataFrame) -> list[str]:
    """The columns that give the responses of new rows."""
    held = set(map(str, new.columns))
    tables = {name: new if name in held else core.table for name in core.spec.responses}
    return list(dict.fromkeys(source for name, table in tables.items() for source in response_columns(table, name)))


def absent_columns(new: pd.DataFrame, names: list[str]) -> list[str]:
    """Those of the model's `names` that `new` neither holds nor can work out."""
    held = set(map(str, new.columns))
    return [name for name in names if source_name(new, name) not in held]


def grouping_warnings(core: Fitted, new: pd.DataFrame) -> list[str]:
    """What the new rows lack for being judged in groups, as the fit's rows were."""
    group, counts = core.spec.group, core.spec.counts
    if group is None or core.spec.k == 1:
        return []
    if absent_columns(new, [group]):
        return [
            f"The new rows have no column '{group}', so each is judged alone, although the fit gives all rows of one"
            f" '{group}' the same cluster. Add that column to judge them together."
        ]
    warnings = []
    if alone := int(column(new, group).isna().sum()):
        warnings.append(f"'{group}' is missing in {counted(alone, 'new row')}. Each such row is judged alone.")
    if counts is not None and absent_columns(new, [counts]):
        warnings.append(f"The new rows have no column '{counts}', so each counts once within its '{group}'.")
    return warnings


def predict(core: Fitted, new: pd.DataFrame) -> pd.DataFrame:
    """The mean of each response given the covariates: sum_k P(cluster k | x) E(y | x, cluster k)."""
    design, scores = _score(core, new, needed_covariates(core))
    # A cluster that never saw a row's level has no fitted value for it, and takes no part.
    informed = core.estimability.fitted_values(design.values)
    log_odds = np.where(informed, _log_odds_before_responses(core, new, design, scores)[:, None, :], -np.inf)
    with np.errstate(invalid="ignore"):
        weights = np.exp(log_odds - log_odds.max(axis=0))
        values = (weights * core.backend.fitted_values(design)).sum(axis=0) / weights.sum(axis=0)
    if design.study.missing is not None:  # Each cluster would fill a gap in X its own way, which the E-step allows for.
        incomplete, span = ~design.complete[0], design.spans[1]
        values[:, incomplete] = design.completed(scores.expected).raw[incomplete, span].T
    predicted = np.full((len(new), len(design.responses)), np.nan)
    predicted[design.rows] = values.T
    return pd.DataFrame(predicted, index=new.index, columns=design.responses)


def probabilities(core: Fitted, new: pd.DataFrame) -> pd.DataFrame:
    names = list(dict.fromkeys(core.design.terms[: core.design.p] + core.spec.membership))
    design, scores = _score(core, new, names)
    chances = np.full((len(new), core.spec.k), np.nan)
    chances[design.rows] = softmax(_log_odds_before_responses(core, new, design, scores), axis=0).T
    return pd.DataFrame(chances, new.index, pd.RangeIndex(1, core.spec.k + 1, name="cluster"))


def _log_odds_before_responses(core: Fitted, new: pd.DataFrame, design: Design, scores: RowScores) -> np.ndarray:
    """(K, n) log P(cluster | x), up to a constant for each row.

    A row of a group that the fit has seen gets that group's posterior probabilities.
    """
    # A row with a gap in X has its density under Y, and has no response to add to it.
    log_odds = scores.log_priors + _by_group(design, scores.log_x + scores.log_y * ~design.complete[0])
    if (name := core.spec.group) is not None and not absent_columns(new, [name]):
        leaders = core.design.study.leaders
        seen = pd.Index(column(core.table, name).iloc[core.design.rows[leaders]].map(level_text))
        places = seen.get_indexer(column(new, name).iloc[design.rows].map(level_text))
        log_odds[:, places >= 0] = np.log(core.scores.posterior[:, leaders][:, places[places >= 0]] + 1e-300)
    return log_odds


def _by_group(design: Design, logs: np.ndarray) -> np.ndarray:
    """(K, n) each row's log density, or that of its whole group."""
    groups = design.study.groups
    return logs if groups is None else design.study.by_unit(logs)[:, groups]


def classify(core: Fitted, new: pd.DataFrame) -> pd.DataFrame:
    """Each row's cluster, category and posterior probabilities.

    With trimming, a new row is trimmed if its mixture density is below that of every row that the fit kept.
    """
    require_table(new)
    responses = needed_responses(core, new)
    if core.spec.membership and absent_columns(new, responses) == responses:
        shares = probabilities(core, new)
        clusters = (shares.fillna(0).to_numpy().argmax(axis=1) + 1).astype(float)
        columns = {"cluster": pd.array(np.where(shares[1].isna(), np.nan, clusters), "Int64")}
        columns["category"] = pd.array([None] * len(new), "str")
        return pd.DataFrame(columns | {f"probability_{k}": shares[k].array for k in shares}, new.index)
    design, scores = _score(core, new, needed_covariates(core) + responses, with_responses=True)
    scores, judged = _among_informed(core, design, scores)
    cut = -np.inf
    if core.n_trimmed:
        training = _among_informed(core, core.design, core.scores)[0]
        cut = training.log_density[training.kept].min() - 1e-9
    kept = scores.log_density >= cut
    assignment = Assignment.of(new.index, design.rows[judged], scores, kept)
    return assignment.table(with_nearest=core.n_trimmed > 0)


def likelihood(core: Fitted, new: pd.DataFrame) -> tuple[Design, float]:
    """The log-likelihood of complete, ungrouped rows, without the fit's share of least likely ones."""
    names = needed_covariates(core) + needed_responses(core, new)
    design, scores = _score(core, new, names, with_responses=True)
    kept = np.sort(scores.log_density)[design.n_trimmed(core.spec) :]
    return design, float(kept.sum() - core.backend.loglik_offset(design))


def _among_informed(core: Fitted, design: Design, scores: RowScores) -> tuple[RowScores, np.ndarray]:
    """The E-step again, leaving out for each row the clusters that have no fitted value for it.

    A row that no cluster can judge is dropped. The second result is True for the rows that remain.
    """
    informed = core.estimability.fitted_values(design.values).all(axis=1)
    logs = scores.log_x + scores.log_y
    if design.study.groups is not None and design.study.counts is not None:
        logs = logs * design.study.counts
    log_odds = scores.log_priors + _by_group(design, np.where(informed, logs, -np.inf))
    judged = np.asarray((log_odds > -np.inf).any(axis=0))
    log_odds = log_odds[:, judged]
    left = RowScores(**{name: part[..., judged] for name, part in vars(scores).items()})
    return dataclasses.replace(left, posterior=softmax(log_odds, axis=0), log_density=logsumexp(log_odds, 0)), judged


def _score(core: Fitted, new: pd.DataFrame, names: list[str], with_responses: bool = False) -> tuple[Design, RowScores]:
    """One E-step on the rows that have a value in each of the columns `names`, or whose gaps the model allows."""
    require_table(new)
    _require_columns(core, new, names)
    try:
        design = _prepare_new(core, new, names, with_responses)
    except SucncwError as error:
        raise SucncwError(f"The new rows do not fit the model. {error}") from None
    # Groups are summed here, since a new group's rows need not agree in their predictors.
    single = dataclasses.replace(design, study=dataclasses.replace(design.study, groups=None, counts=None))
    return design, core.backend.score(single)


def _prepare_new(core: Fitted, new: pd.DataFrame, names: list[str], with_responses: bool) -> Design:
    known, layout, spec = core.design, core.design.layout, core.spec
    # The backend reads every column of the model, so those that play no part get a harmless constant.
    stand_ins = dict(zip(layout.covariates, known.raw[0], strict=False))
    stand_ins |= {name: levels[0] for name, levels in layout.levels.items()}
    given = {name: column(new, name).reset_index(drop=True) for name in names}
    filled = pd.DataFrame(stand_ins | given, index=pd.RangeIndex(len(new)))
    raw = layout.encode(filled, slice(None), with_responses)
    if not with_responses:
        raw[:, known.spans[1]] = known.scaling.origin[known.spans[1]]
    missing, allowed = np.isnan(raw), np.zeros(raw.shape[1], bool)
    if spec.missing == "model":
        fillable = fillable_covariates(core.table, spec) if FAMILIES[spec.errors].completes_covariates else []
        allowed = np.isin(known.terms + known.responses, fillable + known.responses)
        if not with_responses:
            missing[:, known.spans[1]] |= missing[:, : known.p].any(axis=1, keepdims=True)
    predictors = known.predictors.encode(filled, slice(None)) if known.predictors else np.zeros((len(new), 0))
    rows = np.flatnonzero(~(missing & ~allowed).any(axis=1) & ~np.isnan(predictors).any(axis=1))
    study = Study(predictors=predictors if known.predictors else None, missing=missing)
    if spec.group is not None and not absent_columns(new, [spec.group]):
        ids = column(new, spec.group)
        alone = len(new) + np.arange(len(new))  # A row without an id is a group of its own.
        has_counts = spec.counts is not None and not absent_columns(new, [spec.counts])
        counts = read_weights(new, spec, np.arange(len(new))).clip(1) if has_counts else None
        study = dataclasses.replace(study, groups=np.where(ids.isna(), alone, group_codes(ids)), counts=counts)
    raw = np.where(missing, known.scaling.origin, raw)
    design = Design(layout, rows, raw[rows], known.scaling, known.p, study.take(rows), known.predictors)
    with np.errstate(over="ignore"):
        refuse_overflow(design)
    return design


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
        f"The new rows have no {plural(len(sources), 'column')} {listed}, which the model needs."
        f" Add {'them' if several else 'it'}: columns are matched by name.{''.join(hints)}"
    )

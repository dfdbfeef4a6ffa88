"""Discriminant factors: how clear each row's assignment or trimming is, and what put a trimmed row out."""

import math

import numpy as np
import pandas as pd

from sucncw.model.results.fit import Fit, require_fit

DOUBTFUL = math.log(1 / 10)
REASONS = ("combination", "response", "covariates", "both")


def discriminant_factors(fit: Fit) -> pd.DataFrame:
    """Each row's discriminant factors, on the data's index. The more negative, the clearer the decision.

    For a kept row a factor is the log of its second best cluster's weighted density over the best's, and minus
    infinity with one cluster. For a trimmed row it is the log of its best density over that of the last row that
    would be kept.

    Columns:
        df, df_y, df_x: from the whole density, the regression alone and the covariates alone. Fixed covariates
            have no `df_x`.
        doubtful: whether `df` is at least log(1/10).
        reason: what put a trimmed row out: "response", "covariates", "both", or "combination" where each
            suits some cluster, but no cluster suits the two together.
    """
    require_fit(fit, "discriminant_factors")
    factors, assignment = find_factors(fit), fit.core.assignment
    table = assignment.frame(np.column_stack(list(factors.values())), list(factors))
    table["doubtful"] = pd.array(assignment.spread(factors["df"] >= DOUBTFUL), dtype="boolean")
    reasons = np.full(len(table), None, dtype=object)
    reasons[assignment.rows[~assignment.kept]] = _reasons(factors)[~assignment.kept]
    table["reason"] = pd.array(reasons, dtype="str")
    return table


def find_factors(fit: Fit) -> dict[str, np.ndarray]:
    """The factors of the rows in use."""
    scores, study = fit.core.scores, fit.core.design.study
    parts = {"df": scores.log_x + scores.log_y, "df_y": scores.log_y}
    if fit.core.design.p:
        parts["df_x"] = scores.log_x
    if study.groups is not None:  # The decision is the whole group's.
        counts = 1.0 if study.counts is None else study.counts
        parts = {name: study.by_unit(logs * counts)[:, study.groups] for name, logs in parts.items()}
    return {name: _factor(scores.log_priors + logs, scores.kept) for name, logs in parts.items()}


def _factor(log_densities: np.ndarray, kept: np.ndarray) -> np.ndarray:
    ordered, n_trimmed = np.sort(log_densities, axis=0), int((~kept).sum())
    largest, second = ordered[-1], ordered[-2] if len(ordered) > 1 else -np.inf
    cut = np.partition(largest, n_trimmed)[n_trimmed]
    return np.where(kept, second - largest, largest - cut)


def _reasons(factors: dict[str, np.ndarray]) -> np.ndarray:
    """What put each row out: the responses, the covariates, both, or only their combination.

    A part counts if its own factor is below log(1/10). Where neither part's is, a part counts if its factor is below
    0.
    """
    if "df_x" not in factors:
        return np.full(len(factors["df"]), "response", dtype=object)
    parts = np.array([factors["df_y"], factors["df_x"]])
    clearly = parts < DOUBTFUL
    by_y, by_x = np.where(clearly.any(axis=0), clearly, parts < 0)
    return np.array(REASONS, dtype=object)[by_y + 2 * by_x]

"""A comparison's outcome in sentences."""

import numpy as np

from sucncw.model.results.fitted import Fitted
from sucncw.model.words import counted, listed
from sucncw.verdict.causes import Cause
from sucncw.verdict.comparison import Comparison
from sucncw.verdict.differing import differing
from sucncw.verdict.distinct import Difference, Regressions
from sucncw.verdict.extensions import Extension
from sucncw.verdict.latent_classes import LatentClasses
from sucncw.verdict.mixture_search import MARGIN
from sucncw.verdict.result import COVARIATE_GROUPS, DIFFERENT_REGRESSIONS, ONE_REGRESSION, UNCLEAR
from sucncw.verdict.rows import MOST_ROWS, Rows

_MOST_NAMED = 3
_FEW_ROWS = 150
_FEW_HEAPED = 0.03  # Rounding alone heaps this share of the rows by chance, and they make no cluster.
_MANY_LEFT_OUT = 0.2  # From this share, the rows left out are named with the verdict, and not only among its limits.


def headline(comparison: Comparison, fit: Fitted, supported: bool) -> str:
    k, own = len(comparison.members), fit.spec.k
    if comparison.verdict == UNCLEAR:
        return "The rows cannot tell whether there is one regression or several."
    if comparison.verdict == ONE_REGRESSION:
        if own == 1:
            return "One regression describes the rows."
        return f"One regression describes the rows as well: these {own} clusters are not evidence of groups."
    if comparison.winner is None:
        finding = f"The covariates form {k} separate groups, though one regression describes the responses as well"
    else:
        who = "rows" if comparison.regressions else f"groups of '{comparison.rows.group}'"
        finding = f"The {who} follow {len(comparison.winner.members)} different regressions"
        if len(comparison.winner.members) < k:
            finding += f", in {k} separate groups of the covariates"
    if supported:
        return f"{finding}."
    if own == k:
        return f"This fit's clusters are not those that the checks find. {finding}."
    return f"This fit has too {'many' if own > k else 'few'} clusters. {finding}."


def reasons(comparison: Comparison, causes: list[Cause], faults: list[str], fit: Fitted, supported: bool) -> list[str]:
    """`faults` are clauses on covariates that are far from normal."""
    winner, rows = comparison.winner, comparison.rows
    named = list({cause.clause: cause for cause in causes}.values())[:_MOST_NAMED]
    clauses = [cause.clause for cause in named]
    if isinstance(winner, LatentClasses):
        said = _of_latent_classes(winner, rows, supported)
    elif winner is not None:
        said = [_differences(winner), f"They lead the best single regression by {comparison.lead:,.0f} in BIC."]
        if clauses:
            said.append(f"Within them, {listed(clauses)}.")
        has_funnel = any(cause.extension is Extension.SPREAD for cause in named)
        if has_funnel and not supported and fit.spec.k == len(comparison.members):
            said.append("A fit cannot follow a changing spread, so its clusters and outliers may only trace that.")
    elif comparison.verdict == UNCLEAR:
        said = _doubts(comparison)
        if clauses:
            said.append(f"If it is one regression, {listed(clauses)}.")
    else:
        may_mislead = fit.spec.k > 1 and comparison.verdict == ONE_REGRESSION
        said = _of_one_regression(comparison, clauses, faults if may_mislead else [])
    left_out = rows.n_far + rows.n_heaped
    if left_out > _MANY_LEFT_OUT * (rows.n + left_out):
        percent = 100 * left_out / (rows.n + left_out)
        said.append(f"The checks leave out {percent:.0f} % of the rows, so they may miss a group.")
    return said


def _of_latent_classes(classes: LatentClasses, rows: Rows, supported: bool) -> list[str]:
    said = [
        f"They differ {_in_what(classes.differing, rows) or 'in their lines'}.",
        "The groups come in kinds, which a smooth spread of levels and slopes does not explain.",
    ]
    if classes.is_under_intercepts and not supported:
        said.append(
            "A fit parts the groups by their widely varying levels instead. To fit the kinds, subtract each group's"
            " own mean from the response."
        )
    return said


def _of_one_regression(comparison: Comparison, clauses: list[str], faults: list[str]) -> list[str]:
    rows, lead, said = comparison.rows, comparison.lead, []
    if clauses := _disguises(comparison, clauses) + faults[:2]:
        opening = "What can pass for clusters here" if comparison.verdict == ONE_REGRESSION else "In that regression"
        said.append(f"{opening}: {listed(clauses)}.")
    if comparison.n_outlying_together >= 2 * rows.stands_for:
        said.append(
            f"About {comparison.n_outlying_together:,.0f} rows lie apart together, but show no slopes of their"
            " own, so they count as outliers. They may still share a cause."
        )
    if abs(lead) < 1:
        said.append("The best mixture and the best single regression are level in BIC, so it is a close call.")
    elif comparison.verdict == COVARIATE_GROUPS and lead > 0:
        said.append(f"Different regressions lead by {lead:,.0f} in BIC, but not clearly enough to say so.")
    elif lead > -np.inf:
        said.append(f"The best single regression leads the best mixture by {-lead:,.0f} in BIC.")
    else:
        said.append("No mixture was found whose clusters have different regressions.")
    if _has_dependent_rows(comparison):
        said.append(f"No distinct kinds of '{rows.group}' were found, so a mixed model may suit them.")
    return said


def _has_dependent_rows(comparison: Comparison) -> bool:
    return comparison.latent_classes is not None and comparison.latent_classes.dependence > 0


def _disguises(comparison: Comparison, clauses: list[str]) -> list[str]:
    """What makes one regression look like several: the causes' `clauses`, and what else the comparison saw."""
    rows, found = comparison.rows, []
    if comparison.piecewise is not None:
        found.append("the slopes change along the covariates")
    if _has_dependent_rows(comparison):
        found.append(f"the groups of '{rows.group}' differ from one another")
    found += clauses
    if len(comparison.rival.clusters[0]) > 1 and not any(clause.startswith("the errors") for clause in clauses):
        found.append("the errors are not normal")
    in_noise = rows.n - comparison.rival.model.posterior.sum()
    if in_noise > max(1.5, 0.008 * rows.n):
        found.append(f"about {in_noise * rows.stands_for:,.0f} rows lie far from the regression")
    if rows.n_heaped > _FEW_HEAPED * rows.n:
        found.append(f"{rows.n_heaped * rows.stands_for:,.0f} rows heap on single values of a response")
    return found[:_MOST_NAMED]


def _in_what(by_response: dict[str, list[str]], rows: Rows) -> str:
    """`by_response` is as `Assessment.differing`."""
    parts = []
    for response, names in by_response.items():
        products = [name for name in names if ":" in name and name not in rows.regressors]
        slopes = [name for name in names if name not in ("level", "spread", *products)]
        words = []
        if slopes:
            words.append(f"in the {'slopes' if len(slopes) > 1 else 'slope'} of {listed(slopes)}")
        if products:
            some = "interactions" if len(products) > 1 else "an interaction"
            words.append(f"in {some} that the equations lack ({', '.join(products)})")
        if "level" in names:
            words.append("in the intercept")
        if "spread" in names:
            words.append("in spread")
        parts.append(f"{listed(words)} for {response}" if len(rows.responses) > 1 else listed(words))
    return "; ".join(parts[:4])


def _differences(found: Regressions) -> str:
    if Difference.POINT_MASS in found.differences:
        return "One of them holds only rows at the lowest or highest value, more than the others can account for."
    by_response = differing(found)
    if Difference.SLOPE in found.differences:
        return f"They differ {_in_what(by_response, found.model.rows) or 'in their slopes'}."
    words = [
        difference.value
        for difference in (Difference.LEVEL, Difference.SPREAD)
        if difference in found.differences or any(difference.value in names for names in by_response.values())
    ]
    if any(found.model.rows.equations):
        return f"They differ only in {listed(words)}, and have the same slopes."
    return f"They differ only in {listed(words)}."


def _doubts(comparison: Comparison) -> list[str]:
    rows, mixture, lead, classes = comparison.rows, comparison.mixture, comparison.lead, comparison.latent_classes
    settle = "a column that may explain the clusters, entered as a regressor"
    if lead <= 0 and classes is not None and classes.is_doubtful:
        return [
            f"The groups of '{rows.group}' differ, but it may be by degrees, as in a mixed model, or in kinds.",
            "More groups, or more rows in each, would settle it.",
        ]
    if lead <= 0 and rows.sampling.sum() < rows.enough:
        return [f"With these equations it takes at least {rows.enough} rows to tell, and often hundreds."]
    if mixture is None or lead <= 0:
        return [
            "The errors may have two peaks, but the dip between them could be chance.",
            f"About three times as many rows would settle it, or {settle}.",
        ]
    if lead >= MARGIN:
        return [
            f"A mixture of {mixture.k} leads by {lead:,.0f} in BIC, but its lines overlap so much that one regression"
            " with the same mean and spread does as well.",
            f"Rows from where the lines lie far apart would settle it, or {settle}.",
        ]
    return [
        f"A mixture of {mixture.k} leads the best single regression by only {lead:.1f} in BIC.",
        f"About twice as many rows would settle it, or {settle}.",
    ]


def limits(comparison: Comparison) -> list[str]:
    rows = comparison.rows
    said = [
        "The verdict cannot prove that groups exist: a column left out of the model, or a kind of regression that was"
        " not tried, can look the same."
    ]
    if comparison.verdict != DIFFERENT_REGRESSIONS:
        ending = ", with so few rows." if rows.n < _FEW_ROWS else "."
        said.append(f"Nor can it rule out regressions that differ little{ending}")
    if rows.n_complete > MOST_ROWS:
        said.append(f"It rests on a random sample of {MOST_ROWS:,} of the {rows.n_complete:,} rows.")
    if left_out := _left_out(rows):
        said.append(f"It leaves out {listed(left_out)}.")
    if rows.trim:
        said.append("Trimmed rows take part, and both sides may treat them as outliers.")
    if rows.weights.sum() < 0.9 * rows.n:
        why = "the weights differ" if rows.group is None else "the rows of a group resemble one another"
        said.append(f"The checks count the {rows.n:,} rows as {rows.weights.sum():,.0f}, because {why}.")
    if binary := [response.name for response in rows.responses if response.n_values == 2]:
        said.append(f"A response with two values ({listed(binary)}) cannot show different regressions by itself.")
    return said


def _left_out(rows: Rows) -> list[str]:
    found = []
    if rows.n_far:
        found.append(f"{counted(rows.n_far, 'row')} far out in the covariates")
    if rows.n_heaped:
        found.append(f"{counted(rows.n_heaped, 'row')} heaped on single values of a response")
    if rows.n_incomplete:
        found.append(counted(rows.n_incomplete, "incomplete row"))
    return found

"""A contest's outcome in sentences."""

import numpy as np

from sucncw.evidence.assessment.candidate import Candidate, Key
from sucncw.evidence.assessment.causes import Cause
from sucncw.evidence.assessment.contest import MARGIN, Contest
from sucncw.evidence.assessment.distinct import Regressions, varying
from sucncw.evidence.assessment.features import ONE, term
from sucncw.evidence.assessment.kinds import Kinds
from sucncw.evidence.assessment.rows import MOST_ROWS, Rows
from sucncw.model.fitted import Fitted
from sucncw.model.words import counted, listed

_MOST_NAMED = 3
_FEW_ROWS = 150
_FEW_HEAPED = 0.03  # Rounding alone heaps this share of the rows by chance, and they make no cluster.
_MANY_LEFT_OUT = 0.2  # From this share, the rows left out are named with the verdict, and not only among its limits.


def differing(found: Regressions) -> dict[str, list[str]]:
    """For each response, the terms whose coefficients differ between the regressions, with "level" and "spread"."""
    model = found.model
    leaders = [max(own, key=model.sizes.__getitem__) for own in found.clusters]
    pairs = [(a, b) for a in leaders for b in leaders if a < b]
    named: dict[str, list[str]] = {}
    levels = [Key("mean", m) for m in range(len(model.scales))]
    for key in dict.fromkeys(levels + varying(model) + varying(model, "spread")):
        if any(model.wald([_coefficient(model, key, a) - _coefficient(model, key, b)]) > 0 for a, b in pairs):
            words = "spread" if key.part == "spread" else "level" if key.feature == ONE else ":".join(key.feature.of)
            own = named.setdefault(str(model.rows.responses[key.response].name), [])
            own += [words] * (words not in own)
    return named


def _coefficient(model: Candidate, key: Key, cluster: int) -> np.ndarray:
    """As `Candidate.contrast`, but with the level taken where the terms are 0, as in the table of coefficients."""
    weights = model.contrast(key, cluster)
    if key.part == "mean" and key.feature == ONE:
        for name in model.rows.equations[key.response]:
            variable = model.rows.features.variable(name)
            weights -= variable.centre / variable.spread * model.contrast(key._replace(feature=term(name)), cluster)
    return weights


def headline(contest: Contest, fit: Fitted, supported: bool) -> str:
    k, own = len(contest.members), fit.spec.k
    if contest.verdict == "different regressions":
        assert contest.winner is not None
        who = "rows" if contest.regressions else f"groups of '{contest.rows.group}'"
        rows = f"The {who} follow {len(contest.winner.members)} different regressions"
        if len(contest.winner.members) < k:
            rows += f", in {k} separate groups of the covariates"
    elif contest.verdict == "covariate groups":
        rows = f"The covariates form {k} separate groups, though one regression describes the responses as well"
    elif contest.verdict == "unclear":
        return "The rows cannot tell whether there is one regression or several."
    else:
        return "One regression describes the rows" + (
            f" as well: these {own} clusters are not evidence of groups." if own > 1 else "."
        )
    if supported:
        return f"{rows}."
    if own == k:
        return f"This fit's clusters are not those that the checks find. {rows}."
    return f"This fit has too {'many' if own > k else 'few'} clusters. {rows}."


def reasons(contest: Contest, causes: list[Cause], faults: list[str], fit: Fitted, supported: bool) -> list[str]:
    mixture, verdict, rows = contest.mixture, contest.verdict, contest.rows
    clauses = list(dict.fromkeys(cause.clause for cause in causes))[:_MOST_NAMED]
    said = []
    if isinstance(kinds := contest.winner, Kinds):
        said.append(f"They differ {_in_what(kinds.differing, rows) or 'in their lines'}.")
        said.append("The groups come in kinds, which a smooth spread of levels and slopes does not explain.")
        if kinds.under_levels and not supported:
            said.append(
                "A fit parts the groups by their widely varying levels instead. To fit the kinds, subtract each group's"
                " own mean from the response."
            )
    elif verdict == "different regressions":
        assert mixture is not None
        said += [_differences(mixture), f"They lead the best single regression by {contest.lead:,.0f} in BIC."]
        said += [f"Within them, {listed(clauses)}."] * bool(clauses)
        funnel = any(clause.startswith("the spread of") for clause in clauses)
        if funnel and not supported and fit.spec.k == len(contest.members):
            said.append("A fit cannot follow a changing spread, so its clusters and outliers may only trace that.")
    elif verdict == "unclear":
        said += _doubts(contest)
        said += [f"If it is one regression, {listed(clauses)}."] * bool(clauses)
    else:
        clauses = _single_causes(contest, clauses, faults if fit.spec.k > 1 and verdict == "one regression" else [])
        opening = "What can pass for clusters here" if verdict == "one regression" else "In that regression"
        said += [f"{opening}: {listed(clauses)}."] * bool(clauses)
        if (apart := _rows_apart(contest.rival)) >= 2:
            said.append(
                f"About {apart * rows.stands_for:,.0f} rows lie apart together, but show no slopes of their"
                " own, so they count as outliers. They may still share a cause."
            )
        if abs(contest.lead) < 1:
            said.append("The best mixture and the best single regression are level in BIC, so it is a close call.")
        elif verdict == "covariate groups" and contest.lead > 0:
            said.append(f"Different regressions lead by {contest.lead:,.0f} in BIC, but not clearly enough to say so.")
        elif contest.lead > -np.inf:
            said.append(f"The best single regression leads the best mixture by {-contest.lead:,.0f} in BIC.")
        else:
            said.append("No mixture was found whose clusters have different regressions.")
        if contest.kinds and contest.kinds.dependence:
            said.append(f"No distinct kinds of '{rows.group}' were found, so a mixed model may suit them.")
    if (aside := rows.n_far + rows.n_heaped) > _MANY_LEFT_OUT * (rows.n + aside):
        said.append(
            f"The checks leave out {100 * aside / (rows.n + aside):.0f} % of the rows, so they may miss a group."
        )
    return said


def _rows_apart(rival: Regressions) -> float:
    """The rows, whatever their weights, in those of its clusters that count as outliers."""
    return float(np.delete(rival.model.state.posterior, rival.clusters[0], axis=0).sum())


def _single_causes(contest: Contest, clauses: list[str], faults: list[str]) -> list[str]:
    model, rows = contest.rival.model, contest.rows
    if contest.kinds and contest.kinds.dependence:
        clauses = [f"the groups of '{rows.group}' differ from one another", *clauses]
    strays = rows.n - model.state.posterior.sum()
    found = ["the slopes change along the covariates"] * (contest.pieced is not None) + clauses
    if len(contest.rival.clusters[0]) > 1:
        found += ["the errors are not normal"] * (not any(clause.startswith("the errors") for clause in clauses))
    if strays > max(1.5, 0.008 * rows.n):
        found.append(f"about {strays * rows.stands_for:,.0f} rows lie far from the regression")
    if rows.n_heaped > _FEW_HEAPED * rows.n:
        found.append(f"{rows.n_heaped * rows.stands_for:,.0f} rows heap on single values of a response")
    return found[:_MOST_NAMED] + faults[:2]


def _in_what(by_response: dict[str, list[str]], rows: Rows) -> str:
    parts, n_responses = [], len(rows.responses)
    for response, names in by_response.items():
        products = [name for name in names if ":" in name and name not in rows.terms]
        slopes = [name for name in names if name not in ("level", "spread", *products)]
        words = [f"the slope{'s' * (len(slopes) > 1)} of {listed(slopes)}"] * bool(slopes)
        some = "interactions" if len(products) > 1 else "an interaction"
        words += [f"{some} that the equations lack ({', '.join(products)})"] * bool(products)
        words += [word for name, word in (("level", "the intercept"), ("spread", "spread")) if name in names]
        parts.append(listed([f"in {word}" for word in words]) + f" for {response}" * (n_responses > 1))
    return "; ".join(parts[:4])


def _differences(found: Regressions) -> str:
    if "pile" in found.differences:
        return "One of them holds only rows at the lowest or highest value, more than the others can account for."
    by_response = differing(found)
    if "slope" in found.differences:
        return f"They differ {_in_what(by_response, found.model.rows) or 'in their slopes'}."
    kinds = [
        name
        for name in ("level", "spread")
        if name in found.differences or any(name in v for v in by_response.values())
    ]
    return f"They differ only in {listed(kinds)}{', and have the same slopes' * any(found.model.rows.equations)}."


def _doubts(contest: Contest) -> list[str]:
    settle = "a column that may explain the clusters, entered as a regressor"
    if contest.lead <= 0 and contest.kinds and contest.kinds.doubtful:
        return [
            f"The groups of '{contest.rows.group}' differ, but it may be by degrees, as in a mixed model, or in kinds.",
            "More groups, or more rows in each, would settle it.",
        ]
    if contest.lead <= 0 and contest.rows.sampling.sum() < contest.rows.enough:
        return [f"With these equations it takes at least {contest.rows.enough} rows to tell, and often hundreds."]
    if contest.mixture is None or contest.lead <= 0:
        return [
            "The errors may have two peaks, but the dip between them could be chance.",
            f"About three times as many rows would settle it, or {settle}.",
        ]
    if contest.lead >= MARGIN:
        return [
            f"A mixture of {contest.mixture.k} leads by {contest.lead:,.0f} in BIC, but its lines overlap so much that"
            " one regression with the same mean and spread does as well.",
            f"Rows from where the lines lie far apart would settle it, or {settle}.",
        ]
    return [
        f"A mixture of {contest.mixture.k} leads the best single regression by only {contest.lead:.1f} in BIC.",
        f"About twice as many rows would settle it, or {settle}.",
    ]


def limits(contest: Contest) -> list[str]:
    rows = contest.rows
    said = [
        "The verdict cannot prove that groups exist: a column left out of the model, or a kind of regression that was"
        " not tried, can look the same."
    ]
    if contest.verdict != "different regressions":
        said.append(f"Nor can it rule out regressions that differ little{', with so few rows' * (rows.n < _FEW_ROWS)}.")
    if rows.n_complete > MOST_ROWS:
        said.append(f"It rests on a random sample of {MOST_ROWS:,} of the {rows.n_complete:,} rows.")
    aside = [f"{counted(rows.n_far, 'row')} far out in the covariates"] * bool(rows.n_far)
    aside += [f"{counted(rows.n_heaped, 'row')} heaped on single values of a response"] * bool(rows.n_heaped)
    aside += [counted(rows.n_incomplete, "incomplete row")] * bool(rows.n_incomplete)
    said += [f"It leaves out {listed(aside)}."] * bool(aside)
    said += ["Trimmed rows take part, and both sides may treat them as outliers."] * bool(rows.trim)
    if rows.weights.sum() < 0.9 * rows.n:
        why = "the weights differ" if rows.group is None else "the rows of a group resemble one another"
        said.append(f"The checks count the {rows.n:,} rows as {rows.weights.sum():,.0f}, because {why}.")
    if binary := [response.name for response in rows.responses if response.n_values == 2]:
        said.append(f"A response with two values ({listed(binary)}) cannot show different regressions by itself.")
    return said

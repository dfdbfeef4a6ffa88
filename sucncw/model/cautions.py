"""The warnings on a fit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sucncw.model.failure import describe_absurd_value
from sucncw.model.fitted import Fitted
from sucncw.model.fragility import Fragility
from sucncw.model.tables import coef_table


def find_warnings(core: Fitted) -> list[str]:
    checks = (
        _on_data,
        _on_convergence,
        _on_fragility,
        _on_identifiability,
        _on_coefficients,
        _on_contamination,
    )
    return [warning for check in checks for warning in check(core)]


def _on_data(core: Fitted) -> Iterator[str]:
    design = core.design
    if core.n_missing:
        rows = (
            "1 row with a missing value was"
            if core.n_missing == 1
            else f"{core.n_missing:,} rows with missing values were"
        )
        yield f"{rows} left out of the fit."
    if absurd := describe_absurd_value(design, core.scores.kept):
        yield absurd
    if core.spec.c_x is not None and not design.p:
        yield "The bound c_x has no effect, because this model has no distribution for its covariates."
    if core.spec.trim and not core.n_trimmed:
        yield f"No row was trimmed: {100 * core.spec.trim:g} % of {core.design.n_rows} rows is less than one."
    for name, values in zip(design.terms[: design.p], design.values, strict=False):
        if np.isin(values, [values.min(), values.max()]).all():
            yield f"'{name}' takes only two values, which are far from normal. Declare it categorical."


def _on_convergence(core: Fitted) -> Iterator[str]:
    solution, starts = core.solution, core.solution.starts
    if not solution.converged:
        yield f"The fit had not converged after {solution.n_iter:,} iterations. Allow more, or loosen the tolerance."
    if starts.tried > 10 and 2 * starts.discarded > starts.tried:
        yield (
            f"{starts.discarded} of {starts.tried} starts were discarded because a cluster collapsed or"
            " emptied. The data may hold fewer clusters, or tied rows or rows on an exact line, which a bound on the"
            " variances (c_x, c_y) lets the model fit."
        )


def _on_fragility(core: Fitted) -> Iterator[str]:
    judge, state = Fragility(core.design, core.spec), core.solution.state
    rows, sparse, thin, fragile = (
        judge.rows(state),
        judge.sparse(state),
        judge.thin(state),
        judge.fragile(state),
    )
    for k in range(core.spec.k):
        if sparse[k]:
            yield (
                f"Cluster {k + 1} is fragile: it rests on about {rows[k]:.0f} rows, very few for its coefficients."
                " Try fewer clusters or fewer regressors."
            )
        elif thin[k]:
            yield (
                f"Cluster {k + 1} is {'fragile and ' if fragile[k] else ''}extremely thin: its rows lie almost exactly"
                " on a line or on tied values. Unless you expect that, set a bound (c_x, c_y) or share a structure."
            )


def _on_identifiability(core: Fitted) -> Iterator[str]:
    scores, design = core.scores, core.design
    logs = (scores.log_x + scores.log_y)[:, scores.kept][:, :5000]
    for a, b in combinations(range(core.spec.k), 2):
        if np.quantile(np.abs(logs[a] - logs[b]), 0.9) < 0.1:
            yield f"Clusters {a + 1} and {b + 1} coincide, so the data do not tell them apart. Try fewer clusters."
    if design.p or core.spec.k == 1:
        return
    # Each value of a regressor is a hyperplane that holds its rows, and K or fewer such leave the lines ambiguous.
    for name, values in zip(design.covariates, design.values, strict=False):
        if name in core.spec.regressors and (count := len(np.unique(values))) <= core.spec.k:
            yield (
                f"'{name}' takes only {count} distinct values, too few to be sure that {core.spec.k} clusters with"
                " fixed covariates are identifiable: different lines may fit equally well. Try fewer clusters."
            )


def _on_coefficients(core: Fitted) -> Iterator[str]:
    coef = coef_table(core)
    for cluster, unknown in coef[coef["estimate"].isna()].groupby("cluster"):
        listed = ", ".join(f"'{term}'" for term in unknown["term"].unique())
        yield (
            f"Cluster {cluster} has no estimate for {listed}: its rows lack a level, or a regressor does not vary"
            " among them. If it lacks the reference level, choose another reference."
        )


def _on_contamination(core: Fitted) -> Iterator[str]:
    at_floor = (core.parameters.typical_share < core.spec.min_typical_share + 1e-6) & core.contaminated
    if at_floor.any():
        clusters = np.flatnonzero(at_floor.any(axis=1)) + 1
        yield (
            f"In cluster{'s' * (len(clusters) > 1)} {', '.join(map(str, clusters))} the share of typical rows is at its"
            " lower limit. The flagged rows there show heavy tails or a hidden cluster, rather than a few outliers."
        )

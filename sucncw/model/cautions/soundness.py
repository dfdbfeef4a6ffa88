"""Warnings on the clusters, and on how sure the maximum is."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sucncw import limits
from sucncw.model.cautions.caution import Caution, caution
from sucncw.model.estimation.failure import BOUND_Y, FIXED, SHARED, Remedy, fewer_clusters
from sucncw.model.estimation.fragility import SPARSE, TIED, Fragility
from sucncw.model.results.fitted import Fitted
from sucncw.model.results.tables import coef_table


def on_fragility(core: Fitted) -> Iterator[Caution]:
    spec, design = core.spec, core.design
    for weak in core.weaknesses:
        start = f"Cluster {weak.cluster + 1} is fragile:"
        if weak.kind == SPARSE:
            finding = f"{start} it rests on about {weak.rows:.0f} rows, very few for its coefficients."
            yield caution(spec, "sparse", finding, fewer_clusters(spec))
        elif weak.kind == TIED:
            name = (design.terms + design.responses)[weak.column]
            finding = (
                f"{start} {100 * weak.share:.0f} % of it has '{name}' = {weak.value:g}, so it marks a tied value"
                " rather than a regression of its own."
            )
            yield caution(spec, "tied", finding, FIXED if weak.column < design.p else fewer_clusters(spec))
        else:
            finding = f"{start} it is extremely thin, and {weak.rows:.0f} rows can lie so close to a line by chance."
            yield caution(spec, "thin", finding, fewer_clusters(spec), SHARED)
    if core.elliptical is None:
        return
    exact = Fragility(design, spec).flat(core.elliptical.state)
    for k in sorted(set(np.flatnonzero(exact)) - {weak.cluster for weak in core.weaknesses}):
        finding = f"Cluster {k + 1} is extremely thin: its rows lie almost exactly on a line, as if by a formula."
        yield caution(spec, "exact", finding, BOUND_Y)


def on_higher_maximum(core: Fitted) -> Iterator[Caution]:
    if core.elliptical is not None and (higher := core.elliptical.solution.higher):
        rows = Fragility(core.design, core.spec).rows(higher.state).min()
        yield Caution(
            "higher",
            f"A maximum with a log-likelihood {higher.loglik - core.solution.loglik:,.1f} higher was passed over,"
            f" because its cluster of about {rows:.0f} rows may be an accident. Open it to judge for yourself"
            " (in Python, it is fit.higher).",
        )


def on_coinciding_clusters(core: Fitted) -> Iterator[Caution]:
    """Two clusters coincide if their log densities differ by under 0.1 in 90 % of the first 5,000 kept rows."""
    scores, spec = core.scores, core.spec
    logs = (scores.log_x + scores.log_y)[:, scores.kept][:, :5000]
    for a, b in combinations(range(spec.k), 2):
        if np.quantile(np.abs(logs[a] - logs[b]), 0.9) < 0.1:
            finding = f"Clusters {a + 1} and {b + 1} coincide, so the data do not tell them apart."
            yield caution(spec, "coincide", finding, fewer_clusters(spec))


def on_estimation(core: Fitted) -> Iterator[Caution]:
    spec, solution, starts = core.spec, core.solution, core.solution.starts
    if solution.remarks.fell_back:
        yield Caution(
            "fell back",
            f"Every start with {spec.errors} errors collapsed onto tied values, an exact line or a few rows, or ended"
            " lower, so this is the fit with normal errors.",
        )
    if searches := solution.remarks.unconfirmed:
        more = min(500 * searches, limits.MAX_STARTS)
        finding = f"The starts disagree: only one of {searches} independent searches found this maximum, so a higher"
        remedies = fewer_clusters(spec), Remedy(f"{more:,} starts", {"starts": more})
        yield caution(spec, "unconfirmed", f"{finding} one may well exist.", *remedies)
    if not solution.converged:
        most = min(max(10 * spec.max_iter, 2000), limits.MAX_ITERATIONS)
        longer = Remedy(f"allowing {most:,}", {"max_iter": most})
        remedy = longer if spec.tol else Remedy("a tolerance above 0", {"tol": 1e-6})
        yield caution(spec, "unconverged", f"The fit had not converged after {solution.n_iter:,} iterations.", remedy)
    if starts.tried > 10 and 2 * starts.discarded > starts.tried:
        finding = (
            f"{starts.discarded} of {starts.tried} starts were discarded because a cluster collapsed or emptied,"
            " so the data may hold fewer clusters, tied rows or rows on an exact line."
        )
        bounds = {"cov_y": "VVV", "c_y": 100} | ({"cov_x": "VVV", "c_x": 100} if core.design.p else {})
        words = f"normal errors with the {'bounds c_x = 100 and' if core.design.p else 'bound'} c_y = 100"
        yield caution(spec, "discarded", finding, fewer_clusters(spec), Remedy(words, bounds | {"errors": "normal"}))


def on_coefficients(core: Fitted) -> Iterator[Caution]:
    coef = coef_table(core)
    for cluster, unknown in coef[coef["estimate"].isna()].groupby("cluster"):
        listed = ", ".join(f"'{term}'" for term in unknown["term"].unique())
        yield Caution(
            "no estimate",
            f"Cluster {cluster} has no estimate for {listed}: its rows lack a level, or a regressor does not vary"
            " among them. If it lacks the reference level, choose another reference.",
        )

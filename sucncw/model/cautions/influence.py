"""Warnings on a few rows that decide the fit."""

from collections.abc import Iterator

import numpy as np

from sucncw.engine.layout import CONVERGED, State, X, Y
from sucncw.model.cautions.caution import Caution
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.failure import advise, find_absurd_value, trimming
from sucncw.model.results.fitted import Fitted
from sucncw.model.results.flags import far_reach
from sucncw.model.words import counted, listed, plural

_MOST_ROWS = 20_000  # of the other rows, in the refit
_STEPS = 100
# A slope has moved if it changes by this many standard errors, and if that shifts the fitted value by this many error
# deviations over one deviation of the regressor. In a large table the first alone would be met by trifles.
_SIGNIFICANT, _MATERIAL = 4.0, 0.25


def on_absurd_rows(core: Fitted) -> Iterator[Caution]:
    """Warn of an absurd value, and of an outlier so extreme that it masks others.

    The inflation grows to suit the worst row. Lesser outliers then pass as typical, and widen the typical part. The
    sign of this is that two or more rows of a cluster are really far out, yet more probably typical than not.
    """
    if (elliptical := core.elliptical) is None:
        return
    design, nearest = core.design, core.assignment.nearest
    own_typical = elliptical.typical[:, nearest, np.arange(design.n_rows)]
    hidden = elliptical.far_out & (own_typical > 0.5)
    masked = [
        (factor, k) for factor in (Y, X) for k in range(core.spec.k) if (hidden[factor] & (nearest == k)).sum() > 1
    ]
    worst = [int(np.argmax(elliptical.own_distances[f] * (nearest == k) * core.assignment.kept)) for f, k in masked]
    worst = [row for row, (factor, _) in zip(worst, masked, strict=True) if own_typical[factor, row] < 0.5]
    absurd = find_absurd_value(design, core.scores.kept)
    if not absurd and not worst:
        return
    row, finding = absurd or (worst[0], f"Row {design.rows[worst[0]] + 1} is far beyond all other outliers.")
    remedy = trimming(core.spec, 1, design.n_rows)
    harm = "flags and variance" if core.spec.family.robust else "estimates"
    advice = advise(core.spec, [remedy]).lower()
    text = f"{finding} The {harm} of cluster {nearest[row] + 1} are unreliable until you correct it, or {advice}"
    yield Caution("absurd", text, [remedy], [int(design.rows[row])])


def on_deciding_rows(core: Fitted) -> Iterator[Caution]:
    """Refit without the rows whose regressors are far from their cluster's, and see whether a slope moves."""
    if (elliptical := core.elliptical) is None:
        return
    design, spec, state = core.design, core.spec, elliptical.state
    remote = _remote_rows(core)
    if not remote.any():
        return
    others = np.flatnonzero(core.assignment.kept & ~remote)
    rest = design.take(others[:: -(-len(others) // _MOST_ROWS)])
    runner = make_runner(rest, spec.replace(trim=0.0))
    refit = runner.iterate(elliptical.solution.vector[None], _STEPS, 1e-3, foreign=True)
    if refit.statuses[0] > CONVERGED or not np.isfinite(refit.logliks[0]):
        return
    without, posterior = runner.view(refit.vectors[0]), runner.score(refit.vectors[0]).posterior
    for k in np.unique(core.assignment.nearest[remote]):
        if moved := _moved_slope(rest, design.free(spec), state, without, k, posterior[k]):
            m, q = moved
            rows = design.rows[remote & (core.assignment.nearest == k)]
            units = design.scaling.scale[len(design.terms) + m] / design.scaling.scale[q]
            named = [str(row + 1) for row in rows[:3]]
            if len(rows) > 3:
                named.append(f"{len(rows) - 3:,} more")
            # Only random covariates make such rows unlikely, and so open to trimming.
            remedies = [trimming(spec, len(rows), design.n_rows)] if design.p else []
            one = len(rows) == 1
            yield Caution(
                "deciding rows",
                f"{counted(len(rows), 'row')} with extreme regressors {'decides' if one else 'decide'} the slope of"
                f" '{design.responses[m]}' on '{design.terms[q]}' in cluster {k + 1}: it is"
                f" {state.slopes[k, m, q] * units:.3g} with {'it' if one else 'them'}, and"
                f" {without.slopes[k, m, q] * units:.3g} without. Check {plural(len(rows), 'row')} {listed(named)}"
                + (f", or {advise(spec, remedies).lower()}" if remedies else "."),
                remedies,
                rows.tolist(),
            )


def _remote_rows(core: Fitted) -> np.ndarray:
    """(n,) the rows that lie apart from the bulk of their cluster's numeric regressors, with a gap between."""
    design, assignment = core.design, core.assignment
    used = np.flatnonzero(np.isin(design.covariates, core.spec.replace(x=None).columns))
    remote = np.zeros(design.n_rows, bool)
    for k in range(core.spec.k):
        rows = np.flatnonzero((assignment.nearest == k) & assignment.kept)
        x = design.values[used][:, rows]
        if len(rows) >= 5 * (len(x) + 1) and len(x):
            remote[rows] = _beyond_a_gap(x)
    return remote


def _beyond_a_gap(x: np.ndarray) -> np.ndarray:
    """(n,) the rows of x (d, n) that are really far out, and beyond a gap in the sorted distances.

    Mahalanobis distances are taken from the nearest 60 % of the rows, which are chosen again three times, so that a
    tight group of far rows cannot mask itself. A gap is a step of more than 1.5 times between consecutive distances.
    """
    offsets = x - np.median(x, axis=1, keepdims=True)
    spreads = np.median(np.abs(offsets), axis=1)
    offsets = offsets[spreads > 0] / spreads[spreads > 0, None]
    d, n = offsets.shape
    if not d:
        return np.zeros(n, bool)
    distances = (offsets**2).sum(axis=0)
    for _ in range(3):
        bulk = offsets[:, distances <= np.quantile(distances, 0.6)]
        centred = offsets - bulk.mean(axis=1, keepdims=True)
        distances = (centred * np.linalg.solve(np.cov(bulk) + 0.01 * np.eye(d), centred)).sum(axis=0)
    ordered, (reach, spread) = np.sort(distances), far_reach(distances, np.ones(n), d, 1, n)
    # A skewed covariate has far rows too, but they thin out gradually: no row is half as far again as the next.
    gaps = (ordered[1:] > reach * spread) & (ordered[1:] > 1.5**2 * ordered[:-1])
    gaps[: n // 2] = False
    return distances > ordered[gaps.argmax()] if gaps.any() else np.zeros(n, bool)


def _moved_slope(
    rest: Design, free: np.ndarray, state: State, without: State, k: int, posterior: np.ndarray
) -> tuple[int, int] | None:
    """The response and term of the slope that moved most when the remote rows were left out, if any moved.

    It must change by over 4 least-squares standard errors, and by over 0.25 error deviations for one deviation of
    its regressor.
    """
    moved, most = None, _MATERIAL
    for m, used in enumerate(map(np.flatnonzero, free)):
        scatter = (
            np.atleast_2d(np.cov(rest.values[used], aweights=posterior, ddof=0)) if used.size else np.empty((0, 0))
        )
        changes = np.abs(without.slopes[k, m, used] - state.slopes[k, m, used])
        changes /= np.sqrt(without.covariances[Y, k, m, m])
        errors = np.sqrt(np.diagonal(np.linalg.inv(scatter + 1e-9 * np.eye(used.size))) / posterior.sum())
        sizes = changes * np.sqrt(np.diagonal(scatter)) * (changes > _SIGNIFICANT * errors)
        if sizes.max(initial=0) > most:
            moved, most = (m, int(used[sizes.argmax()])), sizes.max()
    return moved

"""Telling clusters that merely gather scattered rows from clusters that are wide."""

import math

import numpy as np

from sucncw.engine.layout import X, Y
from sucncw.model.results.fit import Fit

_CHANCE_ROWS = 6  # For each coefficient, up to so many scattered rows can line up by chance.


def find_scattered(fit: Fit) -> np.ndarray:
    """The kept rows, as positions in the design, that some of the fit's clusters hold only for want of trimming.

    Noise can form wide clusters in which no row is far out. So the j clusters of lowest mean log density, with under
    half of the weight, are replaced by one uniform density over the range of the kept rows. With q parameters and n
    kept rows, that lowers the BIC if

        loglik with the uniform density + (j (q + 1) / K - 1) log(n) / 2 > loglik of the fit

    For the best such j, the rows that the uniform density takes over are scattered. The rule is this package's own;
    docs/calibration.md, under "Monitoring", has its rates.
    """
    design, scores, weights = fit.core.design, fit.core.scores, fit.core.backend.shares
    rows = np.flatnonzero(scores.kept)
    uniform = _uniform_density(fit)
    counts = scores.weights[rows] / design.study.design_effect
    own, posterior = (scores.log_x + scores.log_y)[:, rows], scores.posterior[:, rows]
    order = np.argsort((posterior * np.where(posterior > 0, own, 0)) @ counts / (posterior @ counts + 1e-300))
    joint, unit = own + scores.log_priors[:, rows], 0.5 * math.log(counts.sum())
    price = unit * (fit.n_params + 1) / fit.k
    best, scattered = float(scores.log_density[rows] @ counts), rows[:0]
    for count in range(1, fit.k):
        if weights[order[:count]].sum() >= 0.5:
            break
        noise = uniform + np.logaddexp.reduce(scores.log_priors[order[:count]][:, rows], axis=0)
        rest = np.logaddexp.reduce(joint[order[count:]], axis=0)
        # The uniform density has one parameter, its share.
        penalised = float(np.logaddexp(rest, noise) @ counts) + count * price - unit
        if penalised > best:
            best, scattered = penalised, rows[noise > rest]
    return scattered


def find_slivers(fit: Fit) -> list[np.ndarray]:
    """The rows of each cluster that trimming could have carved out of noise.

    Such a cluster has at most 6 rows a coefficient, or hardly beats the uniform density u. With its own density f, q
    parameters in the fit and n kept rows, that means

        the sum over its rows of (log f - log u - log 2) < (q + 1) log(n) / (2 K)

    The right side is the cluster's part of the BIC's penalty. The log 2 charges each row one bit for being kept.
    """
    assignment, scores, slivers = fit.core.assignment, fit.core.scores, []
    most = _CHANCE_ROWS * fit.core.design.n_coefficients(fit.spec)
    leads = scores.log_x + scores.log_y - _uniform_density(fit) - math.log(2)
    price = 0.5 * math.log(assignment.kept.sum()) * (fit.n_params + 1) / fit.k
    for k in range(fit.k):
        rows = np.flatnonzero(assignment.kept & (assignment.nearest == k))
        if fit.core.sizes[k] <= most or leads[k, rows].sum() < price:
            slivers.append(rows)
    return slivers


def _uniform_density(fit: Fit) -> float:
    """The log of the uniform density over the range of the kept rows."""
    design, kept = fit.core.design, fit.core.scores.kept.astype(bool)
    modelled = np.vstack([design.values[design.spans[factor]][:, kept] for factor in (X, Y)])
    return float(-np.log(np.maximum(np.ptp(modelled, axis=1), 1e-300)).sum())

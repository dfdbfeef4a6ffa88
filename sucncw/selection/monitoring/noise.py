"""Telling clusters that merely gather scattered rows from clusters that are wide."""

import math

import numpy as np

from sucncw.engine.layout import X, Y
from sucncw.model.results.fit import Fit

_CHANCE_ROWS = 6  # a coefficient: up to so many scattered rows can line up by chance


def find_scattered(fit: Fit) -> np.ndarray:
    """The kept rows, as positions in the design, that some of the fit's clusters hold only for want of trimming.

    The thinnest-spread clusters are replaced by one even spread over the range of the kept rows. If that lowers the
    BIC, they have no shape of their own, and the rows that the even spread takes over are scattered.
    """
    design, scores, weights = fit.core.design, fit.core.scores, fit.core.backend.shares
    rows = np.flatnonzero(scores.kept)
    even = _even_density(fit)
    counts = scores.weights[rows] / design.study.design_effect
    own, posterior = (scores.log_x + scores.log_y)[:, rows], scores.posterior[:, rows]
    order = np.argsort((posterior * np.where(posterior > 0, own, 0)) @ counts / (posterior @ counts + 1e-300))
    joint, unit = own + scores.log_priors[:, rows], 0.5 * math.log(counts.sum())
    price = unit * (fit.n_params + 1) / fit.k
    best, scattered = float(scores.log_density[rows] @ counts), rows[:0]
    for count in range(1, fit.k):
        if weights[order[:count]].sum() >= 0.5:
            break
        noise = even + np.logaddexp.reduce(scores.log_priors[order[:count]][:, rows], axis=0)
        rest = np.logaddexp.reduce(joint[order[count:]], axis=0)
        # The even spread still pays for its share.
        merit = float(np.logaddexp(rest, noise) @ counts) + count * price - unit
        if merit > best:
            best, scattered = merit, rows[noise > rest]
    return scattered


def find_slivers(fit: Fit) -> list[np.ndarray]:
    """The rows of each cluster that trimming could have carved out of noise.

    It is small, or its lead over an even spread does not pay for its parameters and a bit a row for being kept.
    """
    assignment, scores, slivers = fit.core.assignment, fit.core.scores, []
    most = _CHANCE_ROWS * fit.core.design.n_coefficients(fit.spec)
    leads = scores.log_x + scores.log_y - _even_density(fit) - math.log(2)
    price = 0.5 * math.log(assignment.kept.sum()) * (fit.n_params + 1) / fit.k
    for k in range(fit.k):
        rows = np.flatnonzero(assignment.kept & (assignment.nearest == k))
        if fit.core.sizes[k] <= most or leads[k, rows].sum() < price:
            slivers.append(rows)
    return slivers


def _even_density(fit: Fit) -> float:
    """The log-density of an even spread over the range of the kept rows."""
    design, kept = fit.core.design, fit.core.scores.kept.astype(bool)
    modelled = np.vstack([design.values[design.spans[factor]][:, kept] for factor in (X, Y)])
    return float(-np.log(np.maximum(np.ptp(modelled, axis=1), 1e-300)).sum())

"""Whether groups of rows fall into latent classes, or differ by degrees.

A mixture of grouped rows gains from any difference between the groups, also from the continuous spread of intercepts
and slopes that a mixed model describes. So each group is placed on the line between two clusters, and those positions
must show two classes. Intercepts that vary widely would take all the clusters, so a second look discounts them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from sucncw.conditional.heterogeneity import Heterogeneity
from sucncw.verdict.bimodality import bimodality
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.panel import Cluster, Panel
from sucncw.verdict.rows import FEW, Rows

_MOST_CLUSTERS = 8
_CLEAR, _FAINT = 3.0, 2.0  # the bimodality statistic; the line is chosen to show a gap
_FEWEST_GROUPS, _ENOUGH_GROUPS = 4, 20  # in a class; and in all, for finding no classes to mean anything
_NO_VARIANCE = 2.7  # the 5 % point of the likelihood ratio for a variance of zero (Self and Liang 1987)


class LatentClasses(NamedTuple):
    members: np.ndarray  # (K, n) each row's probability of each class; K is 1 if none were found
    differing: dict[str, list[str]]  # as in `Assessment`
    dependence: float  # the share of the errors' variance that belongs to the groups
    is_doubtful: bool  # whether classes would explain the groups about as well as degrees
    is_under_intercepts: bool  # whether the classes show only once the groups' own intercepts are discounted


def find_latent_classes(rows: Rows, single: Candidate, margin: float) -> LatentClasses:
    """`margin` is the lead in twice the log-likelihood that counts as clear."""
    panel = Panel.of(rows, single)
    dependence, is_under_intercepts = panel.dependence(), False
    classes, is_faint = _classes(panel, margin, by_bimodality_alone=False)
    if len(classes) == 1 and dependence > 0:
        discounted = panel.without_random_intercepts()
        if discounted is not None and discounted.dependence() > 0:
            # Discounted intercepts would pass for intercepts without variance.
            classes, is_faint_there = _classes(discounted, margin, by_bimodality_alone=True)
            panel, is_faint, is_under_intercepts = discounted, is_faint or is_faint_there, len(classes) > 1
    return LatentClasses(
        members=(np.array(classes) / panel.weights)[:, panel.units],
        differing=panel.differing(list(map(panel.cluster, classes))) if len(classes) > 1 else {},
        dependence=dependence,
        is_doubtful=dependence > 0 and (is_faint or len(panel.sizes) < _ENOUGH_GROUPS),
        is_under_intercepts=is_under_intercepts,
    )


def _classes(panel: Panel, margin: float, by_bimodality_alone: bool) -> tuple[list[np.ndarray], bool]:
    """Each class's weights (G,) of the groups, and whether two clusters show at least faint evidence.

    Mixtures of 2, 3, ... clusters are fitted while BIC falls, and clusters with no clear evidence between them are
    merged. The mixture that leaves most classes gives them.
    """
    classes, is_faint, best_bic = [panel.weights], False, math.inf
    if not panel.used or panel.sizes.max() == 1:
        return classes, is_faint
    least_weight = max(_FEWEST_GROUPS - 0.5, FEW / 2 * panel.weights.sum())
    for k in range(2, _MOST_CLUSTERS + 1):
        if k > len(classes) + 2 or (mixture := panel.mixture(k)) is None or mixture[1] > best_bic:
            break
        clusters, best_bic = [one for one in mixture[0] if one.weights.sum() >= least_weight], mixture[1]
        by_bimodality, by_likelihood = np.zeros((2, len(clusters), len(clusters)))
        pairs = np.triu_indices(len(clusters), 1)
        for a, b in zip(*pairs, strict=True):
            by_bimodality[a, b] = by_bimodality[b, a] = _evidence_of_bimodality(panel, clusters[a], clusters[b])
            by_likelihood[a, b] = by_likelihood[b, a] = _evidence_of_two_points(panel, clusters[a], clusters[b], margin)
        evidence = np.maximum(by_bimodality, by_likelihood)
        # Thin slices of a continuum can pass for points in pairs, so that counts only where all the clusters part.
        if by_bimodality_alone or (len(clusters) > 2 and evidence[pairs].min() < 1):
            evidence = by_bimodality
        if k == 2 and evidence.max(initial=0) > 0:
            is_faint = True
        count, labels = connected_components(evidence < 1, directed=False)
        if count > len(classes):
            weights = np.array([one.weights for one in clusters])
            classes = [weights[labels == label].sum(axis=0) for label in range(count)]
    return classes, is_faint


def _evidence_of_bimodality(panel: Panel, a: Cluster, b: Cluster) -> float:
    """Whether the groups thin out between two clusters, in position or in spread: faint from 0, and clear from 1."""
    candidates = panel.positions(a, b)[0], panel.log_spreads(a, b)
    statistic = max(bimodality(values, a.weights, b.weights) for values in candidates)
    return (statistic - _FAINT) / (_CLEAR - _FAINT)


def _evidence_of_two_points(panel: Panel, a: Cluster, b: Cluster, margin: float) -> float:
    """Whether the groups' true positions are just 0 and 1, and not normal: faint from 0, and clear from 1.

    It serves groups with too few rows for their estimated positions to be bimodal. The two points must leave no
    variance between the groups. They then lead by the fall in deviance, less one for each coefficient, and that lead
    is faint from -`margin` and clear from `margin`.
    """
    weights = a.weights + b.weights
    positions, share = Heterogeneity(*panel.positions(a, b), weights), b.weights.sum() / weights.sum()
    as_points = positions.about_two_values(share, tau_squared=0.0)
    if as_points - positions.about_two_values(share) >= _NO_VARIANCE:
        return -math.inf
    lead = positions.about_one_value() - as_points - sum(map(len, panel.columns))
    return (lead + margin) / (2 * margin)

"""Recognising a cluster from one trimming level to the next."""

import dataclasses

import numpy as np

from sucncw.evidence.agreement import best_assignment
from sucncw.model.data.study import Study
from sucncw.model.results.fit import Fit

_LEAST_OVERLAP = 0.2  # Clusters with less of their rows in common are not the same, whatever else is free.


class Identities:
    """Give it the levels' fits from the highest level down. It remembers each cluster as it was last seen."""

    def __init__(self) -> None:
        self._points: dict[int, np.ndarray] = {}
        self._members: dict[int, np.ndarray] = {}

    def assign(self, fit: Fit) -> np.ndarray:
        """The identity, from 0, of each cluster of the fit.

        A known cluster is represented by its mean covariates and the responses fitted there, and that point is
        classified under this fit, as in equation 12 of Cappozzo et al. (2023). To its posterior this package adds the
        share of rows that the two clusters have in common (Jaccard's index), and it takes the assignment with the
        highest sum. A cluster without a partner whose share is at least 0.2 gets a new identity.
        """
        members = (fit.core.assignment.nearest == np.arange(fit.k)[:, None]) & fit.core.assignment.kept
        identities = np.full(fit.k, -1)
        if self._points:
            known = list(self._members.values())
            overlap = np.array([[(own & old).sum() / max((own | old).sum(), 1) for old in known] for own in members])
            # Lines that cross at their means have one representative; the rows in common then tell them apart.
            gain = (_classify(fit, np.array(list(self._points.values()))) + overlap) * (overlap >= _LEAST_OVERLAP)
            partners = best_assignment(gain)
            identities = np.where(gain[np.arange(fit.k), partners] > 0, partners, -1)
        new = identities < 0
        identities[new] = len(self._points) + np.arange(new.sum())
        self._points.update(zip(identities.tolist(), _representatives(fit), strict=True))
        self._members.update(zip(identities.tolist(), members, strict=True))
        return identities


def _representatives(fit: Fit) -> np.ndarray:
    """(K, Q + M): each cluster's mean covariates and the responses fitted there."""
    means, coef = fit.core.require_elliptical("Monitoring").parameters.means, fit.core.backend.coef
    return np.hstack([means, coef[..., 0] + np.einsum("kmq,kq->km", coef[..., 1:], means)])


def _classify(fit: Fit, points: np.ndarray) -> np.ndarray:
    """(K, points): the probability of each cluster."""
    design = fit.core.design
    study = Study(predictors=np.zeros((len(points), design.n_predictors)) if design.predictors else None)
    design = dataclasses.replace(design, rows=np.arange(len(points)), raw=points, study=study)
    return fit.core.backend.score(design).posterior

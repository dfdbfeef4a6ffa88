"""Which clusters' intervals cannot be trusted, and why."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sucncw import limits
from sucncw.engine.layout import Y
from sucncw.evidence.inference.bootstrap import Resampler
from sucncw.evidence.inference.coordinates import Readout, elliptical_of, find_bases, row_weights
from sucncw.files.reading.report import listed
from sucncw.model.results.fit import Fit
from sucncw.model.words import plural

_FEWEST_ROWS = 3  # for each coefficient
_FEWEST_GROUPS = 4.5  # A sum of posteriors that rounds to 5 groups will do.
# The likelihood is as good as quadratic where each row's cluster and weight are known. Where not knowing them doubles a
# variance, a cluster needs this many rows a coefficient before its curvature can be believed, and so on in proportion.
_ROWS_A_DOUBLING = 40


class Doubt(NamedTuple):
    """A reason to mark the intervals of some clusters."""

    clusters: np.ndarray  # (K,) True for those
    reason: str

    @property
    def note(self) -> str:
        names = name_clusters(np.flatnonzero(self.clusters) + 1)
        return f"The intervals and tests of {names} are unreliable: {self.reason}"


def name_clusters(numbers: np.ndarray | list[int]) -> str:
    return f"{plural(len(numbers), 'cluster')} {listed([str(number) for number in numbers], limits.MAX_CLUSTERS)}"


def about_fit(fit: Fit) -> Iterator[Doubt]:
    """The doubts that hold for every method: no convergence, too few rows for the coefficients, or too few groups."""
    if not fit.converged:
        yield Doubt(np.ones(fit.k, bool), "the fit had not converged. Fit it again with a higher max_iter.")
    # A lone regression was not picked out of the rows for fitting well, so its t intervals hold at any size.
    if fit.k > 1 and (tiny := _rows_a_coefficient(fit) < _FEWEST_ROWS).any():
        yield Doubt(
            tiny, f"there are under {_FEWEST_ROWS} rows for each coefficient. Try fewer clusters or fewer regressors."
        )
    study = fit.core.design.study
    if study.groups is not None and (few := fit.core.scores.posterior[:, study.leaders].sum(1) < _FEWEST_GROUPS).any():
        yield Doubt(few, f"they rest on fewer than {_FEWEST_GROUPS + 0.5:.0f} groups of '{fit.spec.group}'.")


def about_curvature(fit: Fit, variances: np.ndarray) -> Iterator[Doubt]:
    """The doubts that hold for the information and the sandwich, but not for the bootstrap.

    Both take the log-likelihood as quadratic. A cluster is marked if another maximum that is nearly as likely moves
    one of its coefficients by over 2 standard errors. It is also marked if it has under 40 (g - 1) rows for each
    coefficient, where g is the largest ratio of a variance to what it would be if the rows' clusters and weights
    were known. So is a cluster that shares a row or more with a marked one. docs/calibration.md gives the coverage
    of the intervals that stay unmarked.

    `variances` (K, G) are the information's, in the units of `Readout.picks`.
    """
    moved = np.zeros(fit.k, bool)
    for shifts in Resampler.of(fit, 0).rival_shifts():
        moved |= (shifts[:, : variances.shape[1]] ** 2 > 4 * variances).any(axis=1)
    known = _variances_if_known(fit)
    growth = np.divide(variances, known, out=np.ones_like(known), where=known > 0).max(axis=1, initial=1.0)
    blurred = _rows_a_coefficient(fit) < _ROWS_A_DOUBLING * (growth - 1)
    if (moved | blurred).any():
        posterior = fit.core.scores.posterior
        sharing = (posterior @ posterior[moved | blurred].T >= 1).any(axis=1)  # a row or more with such a cluster
        cause = (
            "another fit, nearly as likely, has coefficients outside them"
            if moved.any()
            else "the clusters overlap too much for this number of rows"
        )
        yield Doubt(moved | blurred | sharing, f"{cause}. They are probably too narrow, so use the bootstrap.")


def _rows_a_coefficient(fit: Fit) -> np.ndarray:
    design = fit.core.design
    return row_weights(fit).sum(axis=1) / design.study.design_effect / design.n_coefficients(fit.spec)


def _variances_if_known(fit: Fit) -> np.ndarray:
    """(K, G) those of weighted least squares, which takes each row's cluster and weight as given."""
    readout, covariances = Readout.of(fit), elliptical_of(fit).state.covariances[Y]
    variances = np.zeros((fit.k, len(readout.terms)))
    for k, bases in enumerate(find_bases(fit)):
        for m, basis in enumerate(bases):
            own = readout.responses == m
            variances[k, own] = covariances[k, m, m] * ((readout.picks[own] @ basis) ** 2).sum(axis=1)
    return variances

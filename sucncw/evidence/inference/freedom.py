"""What few rows do to a standard error: its bias, and the degrees of freedom of its t distribution."""

from typing import NamedTuple

import numpy as np

from sucncw.evidence.inference.coordinates import Readout, find_bases, row_weights, with_ones
from sucncw.model.data.study import Study
from sucncw.model.results.fit import Fit


class Correction(NamedTuple):
    """Both (K, G). For one normal regression and the information, they give the exact t interval."""

    factors: np.ndarray  # on the variances
    freedom: np.ndarray


def find_correction(fit: Fit, method: str) -> Correction:
    """The small-sample factor on each variance, and the degrees of freedom of its t interval.

    Each cluster's equation is taken as a weighted least-squares regression with r coefficients on n rows, where n
    sums the rows' weights. Let s be each row's share of a coefficient's variance, and h its leverage.

        method       factor              degrees of freedom
        information  n / (n - r)         n - r
        sandwich     1 / (1 - sum s h)   (n - r) / (n sum s^2)
        bootstrap    1                   as for the sandwich

    Groups take the rows' place in s and h, and cost one more degree of freedom. A common coefficient has those of
    the whole table. docs/calibration.md gives the coverage of these intervals.
    """
    design, readout = fit.core.design, Readout.of(fit)
    terms, study = with_ones(design.values, len(design.terms)), design.study
    factors, freedom = np.ones((2, fit.k, len(readout.terms)))
    for k, (weights, bases) in enumerate(zip(row_weights(fit), find_bases(fit), strict=True)):
        rows = weights.sum()
        for m, basis in enumerate(bases):
            own, spare = readout.responses == m, max(rows - basis.shape[1], 1.0)
            if method == "information":
                factors[k, own], freedom[k, own] = max(rows / spare, 1.0), spare
                continue
            white = basis.T @ (terms * np.sqrt(weights))
            deciding, lost = _deciding_units(study, readout.picks[own] @ basis, white)
            cost_of_groups = 0 if study.groups is None else 1
            freedom[k, own] = np.clip(deciding * spare / max(rows, 1.0) - cost_of_groups, 1.0, spare)
            if method == "sandwich":
                factors[k, own] = 1.0 / np.maximum(1.0 - lost, 0.01)
    if (common := common_coefficients(fit)).any():
        units = design.n_groups if study.groups is not None and method != "information" else design.size
        spent = 1 if units < design.size else fit.k * design.n_coefficients(fit.spec) + common.sum()
        spare = max(units / study.design_effect - spent, 1.0)
        factors[:, common], freedom[:, common] = 1.0 if method == "bootstrap" else 1 + spent / spare, spare
    return Correction(factors, freedom)


def common_coefficients(fit: Fit) -> np.ndarray:
    """(G,) those that all clusters share."""
    readout = Readout.of(fit)
    return np.pad(fit.core.design.common(fit.spec), ((0, 0), (1, 0)))[readout.responses, readout.terms]


def _deciding_units(study: Study, picks: np.ndarray, white: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """1 / sum s^2 and sum s h of `find_correction`, for each of `picks` (g, r).

    `white` (r, n) holds the orthonormal rows. The first result is the effective number of units behind a variance.
    The second is the share of that variance which the residuals miss, because each unit draws the fit towards
    itself.
    """
    along = picks @ white
    sampling = 1.0 if study.sampling is None else study.sampling[study.leaders]
    parts = study.by_unit(along**2) * sampling
    if study.groups is None:
        missed = along**2 * (white**2).sum(axis=0)
    else:
        missed = np.array([(study.by_unit(row * white) ** 2).sum(axis=0) for row in along]).reshape(parts.shape)
    total = np.maximum(parts.sum(axis=1), 1e-300)
    deciding = 1.0 / np.maximum(((parts / total[:, None]) ** 2 / study.copies).sum(axis=1), 1e-300)
    return deciding, (missed * sampling / study.copies).sum(axis=1) / total

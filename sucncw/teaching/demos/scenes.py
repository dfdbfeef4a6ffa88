"""Small populations with one covariate and one response, and a fit's clusters in the form that a picture needs."""

from typing import NamedTuple

import numpy as np

from sucncw.evidence.agreement import match_labels
from sucncw.model.data.layout import Layout
from sucncw.model.estimation.solution import Parameters
from sucncw.model.population import Population
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.teaching.simulation import Process, Sample

EQUATION = {"y": ["x"]}


class Line(NamedTuple):
    """A cluster: its centre, its slope, the standard deviations of x and of the errors."""

    x: float
    y: float
    slope: float
    spread: float
    noise: float

    def at(self, x: np.ndarray) -> np.ndarray:
        return self.y + self.slope * (x - self.x)


class Picture(NamedTuple):
    """A fit's lines, and each row's position among them."""

    lines: list[Line]
    clusters: np.ndarray


def sample_lines(lines: list[Line], n: int, seed: int, atypical_share: float = 0.0, inflation: float = 1.0) -> Sample:
    """Rows from equally likely lines."""
    x, y, slope, spread, noise = np.array(lines, dtype=float).T
    k = len(lines)
    population = Population(
        weights=np.ones(k),
        means=x[:, None],
        cov_x=spread[:, None, None] ** 2,
        coef=np.column_stack([y - slope * x, slope])[:, None, :],
        cov_y=noise[:, None, None] ** 2,
        atypical_share=np.full((k, 2), atypical_share),
        inflation=np.full((k, 2), inflation),
    )
    return Process(population, Layout(["x"], {}, ["y"]), Spec(EQUATION, k), n).sample(seed)


def lines_of(parameters: Parameters) -> list[Line]:
    """The clusters of a model with random covariates."""
    x, (intercept, slope) = parameters.means[:, 0], parameters.coef[:, 0].T
    spread, noise = np.sqrt([parameters.cov_x[:, 0, 0], parameters.cov_y[:, 0, 0]])
    return [Line(*values) for values in zip(x, intercept + slope * x, slope, spread, noise, strict=True)]


def picture(fit: Fit, reference: np.ndarray) -> Picture:
    """A fit's clusters, each spanning its own rows, and ordered like `reference`: labels of the first rows, from 1."""
    nearest, x = fit.core.assignment.nearest, fit.core.design.raw[:, 0]
    places = match_labels(nearest[: len(reference)] + 1, reference, fit.k)[1:] - 1
    cov_y, lines = fit.core.require_elliptical("This demo").parameters.cov_y, []
    for k in places.argsort():
        weights = fit.core.scores.posterior[k] * fit.core.scores.kept * row_weights(fit)[0] + 1e-12
        centre = np.average(x, weights=weights)
        spread = np.sqrt(np.average((x - centre) ** 2, weights=weights))
        intercept, slope = fit.core.backend.coef[k, 0]
        lines.append(Line(centre, intercept + slope * centre, slope, spread, np.sqrt(cov_y[k, 0, 0])))
    return Picture(lines, places[nearest])


def down_weight(typical: np.ndarray, inflation: np.ndarray | float) -> np.ndarray:
    """How much a row counts, from the probability that it is typical."""
    return typical + (1 - typical) / inflation


def row_weights(fit: Fit) -> np.ndarray:
    """(2, n): how much each row counts in its cluster's means, and in its regression."""
    nearest, elliptical = fit.core.assignment.nearest, fit.core.require_elliptical("This demo")
    typical = elliptical.typical[:, nearest, np.arange(fit.n_rows)]
    return down_weight(typical, elliptical.parameters.inflation[nearest].T) * fit.core.scores.kept

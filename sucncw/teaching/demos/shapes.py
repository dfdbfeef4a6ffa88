"""The fourteen covariance structures, each fitted to the same three clusters."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sucncw.model.data.layout import Layout
from sucncw.model.fitting import fit_spec
from sucncw.model.population import Population
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.structures import STRUCTURES, count_parameters
from sucncw.teaching.simulation import Process, Sample

_CENTRES = np.array([[-6.0, -3.0], [0.0, 4.0], [6.0, -3.0]])
# By a structure's letter: the three clusters' volumes, ratios of their variances, and angles in degrees.
_VOLUMES = {"E": (1.0, 1.0, 1.0), "V": (1.8, 0.35, 1.0)}
_RATIOS = {"I": (1.0, 1.0, 1.0), "E": (5.0, 5.0, 5.0), "V": (2.5, 5.0, 14.0)}
_ANGLES = {"I": (0.0, 0.0, 0.0), "E": (35.0, 35.0, 35.0), "V": (-30.0, 5.0, 55.0)}
# With no regressors, the errors' covariances are the clusters' own.
_SPEC = Spec({"a": [], "b": []}, k=3, covariates="fixed", errors="normal")


class Ellipses(NamedTuple):
    """The clusters under one structure, from left to right."""

    centres: np.ndarray  # (3, 2)
    covariances: np.ndarray  # (3, 2, 2)
    bic: float | None = None


def n_parameters(code: str) -> int:
    return count_parameters(code, 2, _SPEC.k)


def ideal(code: str) -> Ellipses:
    """Clusters that differ in all that the structure allows."""
    matrices = []
    for volume, ratio, angle in zip(_VOLUMES[code[0]], _RATIOS[code[1]], np.radians(_ANGLES[code[2]]), strict=True):
        axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
        matrices.append(volume * axes @ np.diag([ratio**0.5, ratio**-0.5]) @ axes.T)
    return Ellipses(_CENTRES, np.array(matrices))


def sample(code: str, n: int) -> Sample:
    population = Population(
        weights=np.ones(3),
        means=np.empty((3, 0)),
        cov_x=np.empty((3, 0, 0)),
        coef=_CENTRES[:, :, None],
        cov_y=ideal(code).covariances,
        atypical_share=np.zeros((3, 2)),
        inflation=np.ones((3, 2)),
    )
    return Process(population, Layout([], {}, _SPEC.responses), _SPEC, n).sample(0)


@lru_cache(64)
def fitted(code: str, n: int) -> dict[str, Ellipses]:
    """Every structure, started at the true clusters of rows that were drawn with `code`."""
    drawn, by_structure = sample(code, n), {}
    for structure in STRUCTURES:
        fit = fit_spec(drawn.data, _SPEC.replace(cov_y=structure), drawn.labels)
        centres = fit.core.backend.coef[:, :, 0]
        order = centres[:, 0].argsort()
        by_structure[structure] = Ellipses(
            centres[order], fit.core.require_elliptical("This demo").parameters.cov_y[order], fit.bic
        )
    return by_structure


def best(by_structure: dict[str, Ellipses]) -> str | None:
    """The structure of least BIC, once there are fits."""
    scores = {code: ellipses.bic for code, ellipses in by_structure.items() if ellipses.bic is not None}
    return min(scores, key=scores.__getitem__, default=None)

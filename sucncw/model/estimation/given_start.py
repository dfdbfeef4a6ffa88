"""Starting a fit from given parameters, which is how a script reaches a maximum that a search or a grid found."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sucncw.engine.layout import State, X, Y
from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.estimation.estimate import estimate
from sucncw.model.estimation.solution import Parameters, Solution, Starts
from sucncw.model.specification.spec import Spec


def starting_values(design: Design, spec: Spec, parameters: Parameters, membership: np.ndarray) -> dict[str, Any]:
    """A fit's parameters as the plain lists that `init` takes."""
    values = vars(parameters) | parameters.tails | {"means": parameters.means[:, : design.p], "membership": membership}
    return {name: values[name].tolist() for name in _shapes(design, spec)}


def estimate_from(design: Design, spec: Spec, parameters: Mapping[str, Any]) -> Solution:
    """Maximise the likelihood from parameters in the data's units, with no other start."""
    state = _in_engine_units(design, spec, _checked(design, spec, parameters))
    start = Solution(state, design.scaling, design.p, -np.inf, 0, False, False, Starts(), np.empty(0))
    return estimate(design, spec.replace(starts=0), warm=[start])


def _shapes(design: Design, spec: Spec) -> dict[str, tuple[int, ...]]:
    k, (p, m) = spec.k, design.dims
    shapes: dict[str, tuple[int, ...]] = {"weights": (k,), "coef": (k, m, 1 + len(design.terms)), "cov_y": (k, m, m)}
    if p:
        shapes |= {"means": (k, p), "cov_x": (k, p, p)}
    if design.predictors:
        shapes["membership"] = (k, 1 + design.n_predictors)
    return shapes | {own.name: (k, 2) for own in spec.family.parameters}


def _checked(design: Design, spec: Spec, given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    shapes = _shapes(design, spec)
    if set(given) != set(shapes):
        raise SucncwError(f"init does not suit this model. Give labels, or a mapping of exactly: {', '.join(shapes)}.")
    checked, ranges = {}, _RANGES | {own.name: (own.wanted, own.allows) for own in spec.family.parameters}
    for name, shape in shapes.items():
        try:
            checked[name] = values = np.array(given[name], dtype=float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != shape or not np.isfinite(values).all():
            raise SucncwError(f"'{name}' does not suit this model and data. Give finite numbers of shape {shape}.")
        if name in ranges and not ranges[name][1](values).all():
            raise SucncwError(f"'{name}' is out of range. Give {ranges[name][0]}.")
    return checked


def _is_covariance(matrices: np.ndarray) -> np.ndarray:
    spreads = np.sqrt(np.abs(np.diagonal(matrices, axis1=1, axis2=2))).clip(1e-150)
    scaled = matrices / spreads[:, :, None] / spreads[:, None, :]
    return (np.linalg.eigvalsh(scaled) > 0) & np.allclose(scaled, scaled.mT)


_RANGES: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    "weights": ("positive weights", lambda values: values > 0),
    "cov_x": ("symmetric, positive definite matrices", _is_covariance),
    "cov_y": ("symmetric, positive definite matrices", _is_covariance),
}


def _in_engine_units(design: Design, spec: Spec, given: dict[str, np.ndarray]) -> State:
    """The inverse of `Solution.parameters`."""
    k, q, (p, m) = spec.k, len(design.terms), design.dims
    origin, scale = design.scaling.origin, design.scaling.scale
    slopes = given["coef"][..., 1:] * design.free(spec)
    locations = np.tile(origin, (k, 1))
    locations[:, q:] = given["coef"][..., 0] * design.intercepts + slopes @ origin[:q]
    covariances = np.tile(np.eye(max(p, m)), (2, k, 1, 1))
    covariances[Y, :, :m, :m] = given["cov_y"] / np.outer(scale[q:], scale[q:])
    if p:
        locations[:, :p] = given["means"]
        covariances[X, :, :p, :p] = given["cov_x"] / np.outer(scale[:p], scale[:p])
    return State(
        weights=given["weights"] / given["weights"].sum(),
        tails=np.array([np.broadcast_to(part, (k, 2)).T for part in spec.family.write(given)]),
        locations=(locations - origin) / scale,
        slopes=slopes * scale[:q] / scale[q:, None],
        covariances=covariances,
        logits=design.predictors.logits(given["membership"]) if design.predictors else np.zeros((k, 0)),
    )

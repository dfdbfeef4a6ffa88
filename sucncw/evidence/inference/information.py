"""The covariance of the coefficients from the curvature of the likelihood, by exact derivatives."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sucncw import limits
from sucncw.engine.layout import X, Y
from sucncw.errors import SucncwError
from sucncw.evidence.inference.coordinates import Readout, find_bases, with_ones
from sucncw.evidence.inference.factor import Factor
from sucncw.model.estimation import Progress
from sucncw.model.families.contaminated import NEGLIGIBLE
from sucncw.model.result import Fit

_CELLS = 1_000_000  # of the gradients held at once
_FLAT = 1e-11  # The least curvature left to a parameter once the others are free, as a share of its own.


class NotRegular(SucncwError):
    """The information says nothing reliable about this fit."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"The observed information and the sandwich do not apply: {cause}. Use the bootstrap.")
        self.cause = cause


def irregularity(fit: Fit) -> str:
    """Why the information does not apply to this model, or nothing if it does."""
    design, spec = fit.core.design, fit.spec
    if fit.n_trimmed:
        return "rows are trimmed"
    if any(d and bound < math.inf for d, bound in zip(design.dims, spec.bounds, strict=True)):
        return "the variances are bounded"
    for name, code, own in zip(("X", "the errors"), (spec.cov_x, spec.cov_y), design.structures(spec), strict=True):
        if own != "VVV":
            return f"the structure of {name} is {code}, not VVV"
    if fit.n_params > limits.MAX_INFORMATION_PARAMETERS:
        return f"the model has {fit.n_params:,} parameters, and their limit is {limits.MAX_INFORMATION_PARAMETERS:,}"
    return ""


def coefficient_covariance(fit: Fit, progress: Progress) -> tuple[dict[str, np.ndarray], list[int]]:
    """(G, K, K) covariances of each coefficient across clusters, in the units of `Readout.picks`, by method.

    With them come the clusters, from 1, in which one of the error family's parameters was held fixed.
    """
    if cause := irregularity(fit):
        raise NotRegular(cause)
    slots = _lay_out(fit)
    information, scatter = _accumulate(fit, slots, progress)
    held = _on_boundary(fit, slots)
    free = np.setdiff1d(np.arange(len(information)), [0, *held])  # The first log weight sets the others' origin.
    readers = _readers(fit, slots)[..., free]
    information, scatter = information[np.ix_(free, free)], scatter[np.ix_(free, free)]
    solved = _solve(information, readers.reshape(-1, len(free)).T).T.reshape(readers.shape)
    covariances = {
        "information": solved @ readers.swapaxes(1, 2),
        "sandwich": solved @ (solved @ scatter).swapaxes(1, 2),
    }
    clusters = {slot.cluster + 1 for slot in slots if slot.span.stop - 1 in held}
    return covariances, sorted(clusters)


@dataclass(frozen=True)
class _Slot:
    """A factor and the place of its parameters. Each cluster's run is its log weight, then X, then Y."""

    cluster: int
    side: int
    factor: Factor
    span: slice


def _lay_out(fit: Fit) -> list[_Slot]:
    design, state = fit.core.design, fit.core.solution.state
    slots, end = [], 0
    for k, bases in enumerate(find_bases(fit)):
        end += 1
        means = [np.eye(1 + len(design.terms), 1)] * design.p
        for side, own in ((X, means), (Y, bases)):
            if d := len(own):
                factor = Factor(
                    whitener=np.linalg.inv(np.linalg.cholesky(state.covariances[side, k, :d, :d])),
                    owners=np.repeat(np.arange(d), [basis.shape[1] for basis in own]),
                    moves=np.hstack(own).T,
                    family=fit.spec.family,
                    tail=state.tails[:, side, k],
                )
                slots.append(_Slot(k, side, factor, slice(end, end := end + factor.size)))
    return slots


def _accumulate(fit: Fit, slots: list[_Slot], progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Minus the Hessian of the log-likelihood, and the scatter of the rows' gradients."""
    design, state, scores = fit.core.design, fit.core.solution.state, fit.core.scores
    n, q, size = design.n_rows, len(design.terms), slots[-1].span.stop
    firsts = [0, *(slot.span.stop for slot in slots if slot.side == Y)]
    curvature, products, total = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
    step = max(500, _CELLS // size)
    for start in range(0, n, step):
        progress(start / n, "Measuring the curvature of the likelihood")
        posteriors = scores.posterior[:, start : start + step]
        mixed = np.zeros((size, posteriors.shape[1]))
        for k, posterior in enumerate(posteriors):
            near = np.flatnonzero(posterior > NEGLIGIBLE)
            rows, weights, run = start + near, posterior[near], slice(firsts[k], firsts[k + 1])
            residuals = design.values[:, rows] - state.locations[k, :, None]
            terms = with_ones(design.values[:, rows], q)
            residuals[q:] -= state.slopes[k] @ terms[1:]
            parts = [np.ones((1, len(rows)))]
            for slot in (slot for slot in slots if slot.cluster == k):
                typical = scores.typical[slot.side, k, rows]
                own, hessian = slot.factor.derivatives(residuals[design.spans[slot.side]], terms, typical, weights)
                curvature[slot.span, slot.span] += hessian
                parts.append(own)
            gradients = np.vstack(parts)
            mixed[run, near] = weighted = gradients * weights
            curvature[run, run] += weighted @ gradients.T
        products += mixed @ mixed.T
        total += mixed.sum(axis=1)
    # Dividing the weights by their sum is the same for every row.
    curvature[np.ix_(firsts[:-1], firsts[:-1])] -= n * (np.diag(state.weights) - np.outer(state.weights, state.weights))
    return products - curvature, products - np.outer(total, total) / n


def _on_boundary(fit: Fit, slots: list[_Slot]) -> list[int]:
    family, rows = fit.spec.family, fit.core.solution.state.weights * fit.n_rows
    return [
        slot.span.stop - len(family.parameters) + own
        for slot in slots
        for own in family.on_boundary(slot.factor.tail, rows[slot.cluster], fit.spec.min_typical_share)
    ]


def _readers(fit: Fit, slots: list[_Slot]) -> np.ndarray:
    """(G, K, T): the derivative of each listed coefficient by the parameters."""
    readout = Readout.of(fit)
    readers = np.zeros((len(readout.terms), fit.k, slots[-1].span.stop))
    for slot in slots:
        if slot.side == Y:
            factor, first = slot.factor, slot.span.start
            own = readout.responses[:, None] == factor.owners
            readers[:, slot.cluster, first : first + len(factor.owners)] = readout.picks @ factor.moves.T * own
    return readers


def _solve(information: np.ndarray, right: np.ndarray) -> np.ndarray:
    try:
        triangle, lower = cho_factor(information)
        if (np.diag(triangle) ** 2 > _FLAT * np.diag(information)).all():
            return cho_solve((triangle, lower), right)
    except ValueError:  # not positive definite, or not finite
        pass
    raise NotRegular("the likelihood has no clear peak at this fit, as when clusters coincide or it has not converged")

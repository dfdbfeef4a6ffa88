"""The covariance of the coefficients from the curvature of the likelihood, by exact derivatives."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from sucncw import limits
from sucncw.engine.layout import X, Y
from sucncw.errors import SucncwError
from sucncw.evidence.inference.coordinates import Readout, elliptical_of, find_bases, membership_picks, with_ones
from sucncw.evidence.inference.factor import Factor
from sucncw.model.cautions.study import separating
from sucncw.model.data.design import Design
from sucncw.model.estimation.estimate import Progress
from sucncw.model.families.contaminated import NEGLIGIBLE
from sucncw.model.results.fit import Fit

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
    if fit.core.elliptical is None:
        return "the errors are not normal, contaminated or t"
    if design.n_trimmed(spec):
        return "rows are trimmed"
    if design.study.missing is not None:
        return "incomplete rows are kept (missing='model')"
    if any(d and bound < math.inf for d, bound in zip(design.dims, spec.bounds, strict=True)):
        return "the variances are bounded"
    for name, code, own in zip(("X", "the errors"), (spec.cov_x, spec.cov_y), design.structures(spec), strict=True):
        if own != "VVV":
            return f"the structure of {name} is {code}, not VVV"
    if fit.n_params > limits.MAX_INFORMATION_PARAMETERS:
        return f"the model has {fit.n_params:,} parameters, and their limit is {limits.MAX_INFORMATION_PARAMETERS:,}"
    return ""


def curvature_methods(fit: Fit) -> tuple[str, ...]:
    """The analytic methods that the study design allows, the default first.

    The information would take sampling weights for counts. It also takes a group's rows as independent, which they
    seldom are.
    """
    if fit.spec.weights is not None:
        return ("sandwich",)
    return ("sandwich", "information") if fit.spec.group is not None else ("information", "sandwich")


def coefficient_covariance(fit: Fit, progress: Progress) -> tuple[dict[str, np.ndarray], list[int]]:
    """(G, K, K) covariances of each coefficient across clusters, in the units of `Readout.picks`, by method.

    With H minus the Hessian of the log-likelihood, and S the scatter of the independent units' gradients, the
    information gives H^-1 and the sandwich H^-1 S H^-1. With predictors of membership, the covariances of the 1 + W
    log odds follow. The second result lists the clusters, from 1, in which one of the error family's parameters was
    held fixed.
    """
    if cause := irregularity(fit):
        raise NotRegular(cause)
    slots = _lay_out(fit)
    information, scatter = _accumulate(fit, slots, progress)
    held = _on_boundary(fit, slots)
    free = _free_directions(fit, slots, held)
    readers = _readers(fit, slots) @ free
    information, scatter = free.T @ information @ free, free.T @ scatter @ free
    solved = _solve(information, readers.reshape(-1, len(information)).T).T.reshape(readers.shape)
    covariances = {
        "information": solved @ readers.swapaxes(1, 2),
        "sandwich": solved @ (solved @ scatter).swapaxes(1, 2),
    }
    clusters = {slot.cluster + 1 for slot in slots if slot.span.stop - 1 in held}
    return covariances, sorted(clusters)


@dataclass(frozen=True)
class _Slot:
    """A factor and the place of its parameters. Each cluster's run is its 1 + W log odds, then X, then Y.

    Y's first moves are the cluster's copies of the common coefficients.
    """

    cluster: int
    side: int
    factor: Factor
    span: slice


def _lay_out(fit: Fit) -> list[_Slot]:
    design, state = fit.core.design, elliptical_of(fit).state
    axes = np.eye(1 + len(design.terms))
    common = [(m, axes[:, [1 + q]]) for m, q in np.argwhere(design.common(fit.spec))]
    slots, end = [], 0
    for k, bases in enumerate(find_bases(fit)):
        end += 1 + design.n_predictors
        means = [(j, axes[:, :1]) for j in range(design.p)]
        for side, own in ((X, means), (Y, [*common, *enumerate(bases)])):
            if d := design.dims[side]:
                factor = Factor(
                    whitener=np.linalg.inv(np.linalg.cholesky(state.covariances[side, k, :d, :d])),
                    owners=np.concatenate([np.full(basis.shape[1], j) for j, basis in own]),
                    moves=np.hstack([basis for _, basis in own]).T,
                    family=fit.spec.family,
                    tail=state.tails[:, side, k],
                )
                slots.append(_Slot(k, side, factor, slice(end, end := end + factor.size)))
    return slots


def _odds_places(fit: Fit, slots: list[_Slot]) -> np.ndarray:
    """(K, 1 + W)"""
    firsts = [0, *(slot.span.stop for slot in slots if slot.side == Y)][:-1]
    return np.add.outer(firsts, np.arange(1 + fit.core.design.n_predictors))


def _free_directions(fit: Fit, slots: list[_Slot], held: list[int]) -> np.ndarray:
    """(T, F) ones and zeros. The first cluster's log odds set the others' origin, and copies move together."""
    directions, odds = np.eye(slots[-1].span.stop), _odds_places(fit, slots)
    count = fit.core.design.common(fit.spec).sum()
    first, *copies = (slot.span.start + np.arange(count) for slot in slots if slot.side == Y)
    for places in copies:
        directions[places, first] = 1.0
    bounded = odds[:, 1:][:, separating(fit.core)]
    return np.delete(directions, np.concatenate([odds[0], bounded.ravel(), np.array(held, int), *copies]), axis=1)


def _batches(design: Design, step: int) -> list[np.ndarray]:
    """The rows, about `step` at a time, with each group's together."""
    groups = design.study.groups
    if groups is None:
        return np.split(np.arange(design.n_rows), range(step, design.n_rows, step))
    order = np.argsort(groups, kind="stable")
    return np.split(order, np.setdiff1d(np.searchsorted(groups[order], groups[order[::step]]), 0))


def _accumulate(fit: Fit, slots: list[_Slot], progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Minus the Hessian of the log-likelihood, and the scatter of the independent units' gradients."""
    design, scores, size = fit.core.design, fit.core.scores, slots[-1].span.stop
    odds, batches = _odds_places(fit, slots), _batches(design, max(500, _CELLS // size))
    information, scatter, total, count = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size), 0.0
    for turn, rows in enumerate(batches):
        progress(turn / len(batches), "Measuring the curvature of the likelihood")
        study = design.study.take(rows)
        leaders = rows[study.leaders]
        copies = np.broadcast_to(study.copies, len(leaders))
        weights = copies if study.sampling is None else study.sampling[study.leaders]
        predictors = np.ones((1, len(leaders)))
        if study.predictors is not None:
            predictors = np.vstack([predictors, study.predictors[study.leaders].T])
        mixed = np.zeros((size, len(leaders)))
        for k, posterior in enumerate(scores.posterior[:, leaders]):
            own = [slot for slot in slots if slot.cluster == k]
            by_row = _cluster_gradients(fit, own, rows, information)
            by_row *= (1.0 if study.counts is None else study.counts) / study.copies
            gradients, run = np.vstack([predictors, study.by_unit(by_row)]), slice(odds[k, 0], own[-1].span.stop)
            mixed[run] = gradients * posterior
            information[run, run] -= (mixed[run] * weights) @ gradients.T
        information += (mixed * weights) @ mixed.T
        # The terms that come from the denominator of the multinomial logit.
        expected = np.exp(scores.log_priors[:, None, leaders]) * predictors
        for places, part in zip(odds, expected, strict=True):
            information[np.ix_(places, places)] += (part * weights) @ predictors.T
        expected = expected.reshape(odds.size, -1)
        information[np.ix_(odds.ravel(), odds.ravel())] -= (expected * weights) @ expected.T
        mixed[odds.ravel()] -= expected
        scatter += (mixed * (weights**2 / copies)) @ mixed.T
        total, count = total + mixed @ weights, count + copies.sum()
    return information, scatter - np.outer(total, total) / count


def _cluster_gradients(fit: Fit, slots: list[_Slot], rows: np.ndarray, information: np.ndarray) -> np.ndarray:
    """Each row's gradient under one cluster's factors. Their Hessians are taken off `information`."""
    design, state, scores, k = fit.core.design, elliptical_of(fit).state, fit.core.scores, slots[0].cluster
    q, near = len(design.terms), scores.posterior[k, rows] > NEGLIGIBLE
    rows, parts = rows[near], []
    residuals, terms = design.values[:, rows] - state.locations[k, :, None], with_ones(design.values[:, rows], q)
    residuals[q:] -= state.slopes[k] @ terms[1:]
    weights = scores.posterior[k, rows] * scores.weights[rows]
    for slot in slots:
        typical = elliptical_of(fit).typical[slot.side, k, rows]
        own, hessian = slot.factor.derivatives(residuals[design.spans[slot.side]], terms, typical, weights)
        information[slot.span, slot.span] -= hessian
        parts.append(own)
    gradients = np.zeros((sum(map(len, parts)), len(near)))
    gradients[:, near] = np.vstack(parts)
    return gradients


def _on_boundary(fit: Fit, slots: list[_Slot]) -> list[int]:
    family, rows = fit.spec.family, fit.core.backend.shares * fit.core.design.size
    return [
        slot.span.stop - len(family.parameters) + own
        for slot in slots
        for own in family.on_boundary(slot.factor.tail, rows[slot.cluster], fit.spec.min_typical_share)
    ]


def _readers(fit: Fit, slots: list[_Slot]) -> np.ndarray:
    """(G, K, T): the derivative of each listed coefficient by the parameters. Any log odds follow."""
    readout, odds = Readout.of(fit), membership_picks(fit.core.design)
    readers = np.zeros((len(readout.terms) + len(odds), fit.k, slots[-1].span.stop))
    listed, places = len(readout.terms), _odds_places(fit, slots)
    for slot in slots:
        if slot.side == Y:
            factor, first = slot.factor, slot.span.start
            own = readout.responses[:, None] == factor.owners
            readers[:listed, slot.cluster, first : first + len(factor.owners)] = readout.picks @ factor.moves.T * own
            readers[listed:, slot.cluster, places[slot.cluster]] = odds
    return readers


def _solve(information: np.ndarray, right: np.ndarray) -> np.ndarray:
    try:
        triangle, lower = cho_factor(information)
        if (np.diag(triangle) ** 2 > _FLAT * np.diag(information)).all():
            return cho_solve((triangle, lower), right)
    except ValueError:  # not positive definite, or not finite
        pass
    raise NotRegular("the likelihood has no clear peak at this fit, as when clusters coincide or it has not converged")

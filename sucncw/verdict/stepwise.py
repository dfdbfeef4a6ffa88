"""Stepwise selection by BIC. Score tests propose what to add, and Wald tests what to drop or make common.

The tests only propose. A change is kept if the refitted model has the lower BIC.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from sucncw.conditional.component import ERROR_SLOPE
from sucncw.conditional.estimate import NormalApproximation, ScoreTest
from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.families.sinh_arcsinh import LOG_TAIL, SHIFT, SKEW
from sucncw.conditional.mixture import MEMBERSHIP, Evaluation, predictor_score
from sucncw.conditional.predictor import ALL, Coefficient
from sucncw.verdict.candidate import Candidate, Values, intercept
from sucncw.verdict.extensions import Extension, extension_of, offers, smooth_variables
from sucncw.verdict.rows import Rows
from sucncw.verdict.terms import ONE, TermKind

_VALUES_A_PARAMETER = 5  # A model may have one coefficient for so many values of the responses.
_FAILURES_A_RESPONSE = 2  # proposals that did not lower the BIC, after which the selection ends
_UNUSUAL_DISCOUNT = 0.85  # of the gain of a term that a user would not write, against one that they would
_MANY_RESTRICTIONS = 30  # From so many on offer, the weakest fifth are taken in one sweep.


class _Proposal(NamedTuple):
    gain: float  # in BIC, as the score test expects it
    coefficients: list[Coefficient]


def extend(model: Candidate, wanted: Collection[Extension] = tuple(Extension), steps: int = 40) -> Candidate:
    """Add extensions for as long as they lower the BIC, then drop what they have made needless."""
    start, n_responses = model, len(model.scales)
    failed: set[Coefficient] = set()
    for _ in range(steps):
        if len(failed) >= _FAILURES_A_RESPONSE * n_responses:
            break
        room = model.rows.n * n_responses // _VALUES_A_PARAMETER - len(model.values)
        proposed = [new for _, new in _proposals(model, wanted) if len(new) <= room and new[0] not in failed]
        if not proposed:
            break
        added = proposed[:1] if failed else _best_of_each_response(proposed, n_responses)
        tried = model.refit(_with_shifts(model.values | {one: 0.0 for new in added for one in new}))
        if tried.bic < model.bic:
            model = tried
        else:
            failed.add(proposed[0][0])
    return model if model is start else simplify(model)


def _best_of_each_response(proposed: list[list[Coefficient]], n_responses: int) -> list[list[Coefficient]]:
    """These hardly interact, so one refit serves them all. With several responses, membership counts as one more."""
    best = {}
    for new in reversed(proposed):
        best[new[0].response, n_responses > 1 and new[0].parameter == MEMBERSHIP] = new
    return list(best.values())


def _with_shifts(values: dict[Coefficient, float]) -> dict[Coefficient, float]:
    """Skewed errors whose spread changes get a shift, so that the spread need not bend their mean."""
    changing = {one.response for one in values if one.parameter == LOG_SPREAD and one.term != ONE}
    shifts = [intercept(SHIFT, m) for m in changing if intercept(SKEW, m) in values]
    return values | {shift: values.get(shift, 0.0) for shift in shifts}


def _proposals(model: Candidate, wanted: Collection[Extension]) -> list[_Proposal]:
    """The best first. Each sequence of terms is cut where its score statistic, less df log n a term, is largest."""
    rows, test = model.rows, ScoreTest(model.estimate)
    at = model.estimate.evaluation
    families = zip(model.scales, at.component.family_scores, strict=True)
    if Extension.SHAPE in wanted and any(not scale.is_glm and SKEW not in own for scale, own in families):
        # Normal errors are sinh-arcsinh errors with a shape of 0, and as such they also have scores for the shape.
        skewable = model.estimate.mixture.with_outcomes([scale.outcome(skewed=True) for scale in model.scales])
        at = skewable.evaluate(model.estimate.theta)
    found = []
    for sequences, scores in (*_term_scores(model, wanted, at), *_shape_scores(model, wanted, at)):
        costs = rows.penalty * np.array([[sequence[0].term.df] for sequence in sequences])
        gains = (test.sequential(scores) - costs).cumsum(axis=1)
        for sequence, gain, last in zip(sequences, gains.max(axis=1).tolist(), gains.argmax(axis=1), strict=True):
            if gain > 0:
                found.append(_Proposal(gain, sequence[: last + 1]))

    def preference(proposal: _Proposal) -> float:
        return proposal.gain if _is_usual(proposal.coefficients[0], rows) else _UNUSUAL_DISCOUNT * proposal.gain

    return sorted(found, key=preference, reverse=True)


def _term_scores(
    model: Candidate, wanted: Collection[Extension], at: Evaluation
) -> Iterator[tuple[list[list[Coefficient]], np.ndarray]]:
    """Batches of B sequences of L new coefficients, with their scores (B, L, n)."""
    rows = model.rows
    for predictor, sequences in offers(model, wanted):
        parameter, response, _, cluster, _ = predictor
        score = np.sqrt(rows.weights) * predictor_score(at, predictor)
        if (parameter, cluster) == (LOCATION, ALL) and Extension.CURVE in wanted:
            sequences = sequences + [variable.best_step(score) for variable in smooth_variables(rows, response)]
        present = {one.term for one in model.values if (one.parameter, one.response) == (parameter, response)}
        by_length = defaultdict(list)
        for sequence in sequences:
            if new := [term for term in sequence if term not in present]:
                by_length[len(new)].append(new)
        for batch in by_length.values():
            coefficients = [[Coefficient(parameter, response, term, cluster) for term in new] for new in batch]
            yield coefficients, np.array([[rows.term_values[term] for term in new] for new in batch]) * score


def _shape_scores(
    model: Candidate, wanted: Collection[Extension], at: Evaluation
) -> Iterator[tuple[list[list[Coefficient]], np.ndarray]]:
    """As `_term_scores`, for a skew and then the tails, and for the tails alone."""
    if Extension.SHAPE not in wanted:
        return
    roots = np.sqrt(model.rows.weights)
    for m in (m for m, scale in enumerate(model.scales) if not scale.is_glm):
        for parameters in ((SKEW, LOG_TAIL), (LOG_TAIL,)):
            if new := [intercept(name, m) for name in parameters if intercept(name, m) not in model.values]:
                yield [new], np.array([[roots * predictor_score(at, one) for one in new]])


def _is_usual(coefficient: Coefficient, rows: Rows) -> bool:
    """Whether its term is easy to explain, and to write in a formula."""
    term = coefficient.term
    usual = (TermKind.INTERCEPT, TermKind.LINEAR, TermKind.POWER, TermKind.PRODUCT)
    return term.kind in usual and set(term.variables) <= set(rows.regressors)


def simplify(model: Candidate) -> Candidate:
    """Drop the extensions, and make common to all clusters the coefficients, that do not earn their parameters.

    This is backward elimination on the normal approximation, with one refit at the end.
    """
    restrictions = _restrictions(model)
    approximation, chosen = NormalApproximation(model.estimate.theta, model.estimate.covariance), []

    def loss(name: Coefficient) -> float:
        """In BIC, by this restriction on top of those chosen so far."""
        contrasts = restrictions[name]
        return approximation.wald(contrasts) - len(contrasts) * name.term.df * model.rows.penalty

    while restrictions:
        losses = {name: loss(name) for name in restrictions}
        weakest = sorted(losses, key=losses.__getitem__)
        if not losses[weakest[0]] < 0:
            break
        for name in weakest[: 1 if len(weakest) < _MANY_RESTRICTIONS else len(weakest) // 5]:
            if name in restrictions and loss(name) < 0:
                approximation = approximation.given_zero(restrictions[name])
                chosen.append(name)
                # A coefficient is either dropped in some clusters or made common, and never both.
                settled = {name, name.common}
                if name.cluster == ALL:
                    settled |= {name.of_cluster(k) for k in range(model.k)}
                restrictions = {other: contrasts for other, contrasts in restrictions.items() if other not in settled}
    if not chosen:
        return model
    left = {
        one: value for one, value in zip(model.values, approximation.theta.tolist(), strict=True) if one not in chosen
    }
    simpler = model.refit(made_common(left, model.sizes, chosen))
    return simpler if simpler.bic < model.bic else model


def _restrictions(model: Candidate) -> dict[Coefficient, np.ndarray]:
    """The contrasts that may be set to zero, each under the coefficient that would go or become common."""
    own_terms, unit = model.rows.own_terms, np.eye(len(model.values))
    found, by_cluster = {}, defaultdict(list)
    for position, one in enumerate(model.values):
        if one.parameter == ERROR_SLOPE:
            may_go = one.cluster == ALL
        elif one.parameter == LOCATION:
            may_go = one.term not in (ONE, *own_terms[one.response])
        else:
            may_go = extension_of(one) is not None
        if may_go:
            found[one] = unit[[position]]
        if one.cluster != ALL and one.parameter != MEMBERSHIP:
            by_cluster[one.common].append(position)
    for common, positions in by_cluster.items():
        if len(positions) == model.k:
            found[common] = unit[positions[1:]] - unit[positions[0]]
    return found


def made_common(values: Values, sizes: np.ndarray, names: Collection[Coefficient]) -> dict[Coefficient, float]:
    """With the clusters' weighted mean in place of their own values, for the common coefficients in `names`."""
    found: dict[Coefficient, float] = defaultdict(float)
    for one, value in values.items():
        if one.cluster != ALL and one.common in names:
            found[one.common] += value * sizes[one.cluster] / sizes.sum()
        else:
            found[one] += value
    return dict(found)

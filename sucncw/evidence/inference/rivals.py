"""The other maxima of the likelihood that a new sample might have preferred to the fit."""

import numpy as np

from sucncw.engine.layout import RUNNING
from sucncw.engine.runner import Scores
from sucncw.evidence.agreement import best_assignment
from sucncw.evidence.inference.coordinates import elliptical_of
from sucncw.model.data.design import Design
from sucncw.model.data.study import Study
from sucncw.model.estimation.partitions import Partitioner
from sucncw.model.estimation.screening import SAME_MAXIMUM, Run, Schedule, Screening, Stage, best_first
from sucncw.model.estimation.starts import guess_tails
from sucncw.model.results.fit import Fit
from sucncw.parallel.executor import heartbeat

_FRESH, _NEAR, _RIDGE = 24, 12, 1e-4
_MOST_ROWS = 2000  # on which starts are tried
_MOST_RIVALS = 4
_REACH = 2.5  # standard deviations, over resamples, of the difference between two log-likelihoods
_WIDEST_GAP = 20.0  # A wider one is within that reach only because a few far rows make all of it.

_TOL = 1e-3
_SHORT, _LONG = Stage(steps=15, tol=_TOL), Stage(steps=150, tol=_TOL)
_FOR_NEW_STARTS = Schedule("objective", (_SHORT, _LONG._replace(within=2 * _WIDEST_GAP)))
_FOR_KNOWN_MAXIMA = Schedule("objective", (_LONG,))


def find_rivals(fit: Fit) -> list[np.ndarray]:
    """The parameter vectors of the fit's rivals, the best first. They follow from the fit alone.

    They come from 24 fresh starts and 12 near the fit. On a large table these run on a sample, and the rivals found
    there are checked on all rows.
    """
    design, spec = fit.core.design, fit.spec
    if fit.k == 1 and not spec.family.robust and not fit.n_trimmed:
        return []
    rng, sample = np.random.default_rng(spec.seed), design
    size = max(_MOST_ROWS, 10 * fit.k * design.rows_needed(spec))
    if design.n_rows > size:
        sample = design.sample(size, rng)
    screening, partitioner = _screening(fit, sample), Partitioner(sample, spec, rng)
    runner = screening.runner
    near = partitioner.near(runner.score(elliptical_of(fit).solution.vector), _NEAR)
    vectors, statuses = runner.fit_partitions(np.vstack([partitioner.fresh(_FRESH), near]), _RIDGE, 2)
    starts = [Run(vector) for vector in guess_tails(runner, spec, vectors[statuses == RUNNING])]
    rivals = _within_reach(fit, sample.study, screening, screening.screen(starts, _FOR_NEW_STARTS))
    if rivals and sample is not design:
        screening, starts = _screening(fit, design), [Run(vector, foreign=True) for vector in rivals]
        rivals = _within_reach(fit, design.study, screening, screening.screen(starts, _FOR_KNOWN_MAXIMA))
    return rivals


def _screening(fit: Fit, design: Design) -> Screening:
    return Screening(design, fit.spec.replace(tol=_TOL, max_iter=_SHORT.steps + _LONG.steps), heartbeat)


def _within_reach(fit: Fit, study: Study, screening: Screening, runs: list[Run]) -> list[np.ndarray]:
    """The distinct maxima among the runs whose order with the fit chance could reverse, at most four.

    The objectives must differ by under min(2.5 s, 20), where s is the standard deviation over resamples of the
    difference between the two log-likelihoods. The thresholds are this package's own. docs/calibration.md, under
    "Coverage", has the coverage of the intervals that rest on them.
    """
    own = Run(elliptical_of(fit).solution.vector)
    if not screening.screen([own], _FOR_KNOWN_MAXIMA):
        return []
    own_scores = screening.runner.score(own.vector)
    known = [(own, own_scores)]
    for run in best_first(runs):
        scores = screening.runner.score(run.vector)
        gains = _contributions(scores) - _contributions(own_scores)
        reach = np.clip(_REACH * _spread_of_sum(study, gains), SAME_MAXIMUM, _WIDEST_GAP)
        if abs(run.objective - own.objective) < reach and not any(_same(run, scores, *other) for other in known):
            known.append((run, scores))
        if len(known) > _MOST_RIVALS:
            break
    return [run.vector for run, _ in known[1:]]


def _spread_of_sum(study: Study, gains: np.ndarray) -> float:
    """The standard deviation of the sum of the rows' gains, over resamples.

    It is sqrt(sum_u d_u^2), where d_u is the weighted and centred gain of a unit that is resampled: a row, or a group.
    """
    weights = np.ones(len(gains)) if study.weights is None else study.weights
    parts = study.by_unit(weights * (gains - np.average(gains, weights=weights)))
    return float(np.sqrt((parts**2 / study.copies).sum()))


def _same(run: Run, scores: Scores, other: Run, other_scores: Scores) -> bool:
    """Whether two runs have the same log-likelihood, and matched posteriors that differ by under 0.1 a row.

    The log-likelihood alone cannot tell: where the model is not identified, different maxima are equally high.
    """
    if abs(run.loglik - other.loglik) > SAME_MAXIMUM:
        return False
    order = best_assignment(scores.posterior @ other_scores.posterior.T)
    return bool(np.abs(scores.posterior - other_scores.posterior[order]).sum(axis=0).mean() < 0.1)


def _contributions(scores: Scores) -> np.ndarray:
    """Each row's part of the log-likelihood. A trimmed row stands at the cut."""
    return np.maximum(scores.log_density, scores.log_density[scores.kept].min())

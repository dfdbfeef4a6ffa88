"""The other maxima of the likelihood that a new sample might have preferred to the fit."""

import numpy as np

from sucncw.engine.layout import RUNNING
from sucncw.engine.runner import Scores
from sucncw.evidence.agreement import best_assignment
from sucncw.evidence.inference.coordinates import elliptical_of
from sucncw.model.data.design import Design
from sucncw.model.data.study import Study
from sucncw.model.estimation.partitions import Partitioner
from sucncw.model.estimation.screening import SAME_MAXIMUM, Race, Run
from sucncw.model.estimation.starts import guess_tails
from sucncw.model.results.fit import Fit
from sucncw.parallel.executor import heartbeat

_FRESH, _NEAR, _RIDGE = 24, 12, 1e-4
_SHORT, _STEPS, _TOL = 15, 150, 1e-3  # Only a run that is not far behind after the short climb goes on.
_MOST_ROWS = 2000  # on which starts are tried
_MOST_RIVALS = 4
_REACH = 2.5  # standard deviations, over resamples, of the difference between two log-likelihoods
_WIDEST_GAP = 20.0  # A wider one is within that reach only because a few far rows make all of it.


def find_rivals(fit: Fit) -> list[np.ndarray]:
    """Their parameter vectors, the highest first. They follow from the fit alone."""
    design, spec = fit.core.design, fit.spec
    if fit.k == 1 and not spec.family.robust and not fit.n_trimmed:
        return []
    rng, sample = np.random.default_rng(spec.seed), design
    size = max(_MOST_ROWS, 10 * fit.k * design.rows_needed(spec))
    if design.n_rows > size:
        sample = design.sample(size, rng)
    race, partitioner = _race(fit, sample), Partitioner(sample, spec, rng)
    near = partitioner.near(race.runner.score(elliptical_of(fit).solution.vector), _NEAR)
    vectors, statuses = race.runner.fit_partitions(np.vstack([partitioner.fresh(_FRESH), near]), _RIDGE, 2)
    vectors = guess_tails(race.runner, spec, vectors[statuses == RUNNING])
    runs = _climb(race, list(map(Run, vectors)), _SHORT)
    rivals = _within_reach(fit, sample, [run for run in runs if run.merit > runs[0].merit - 2 * _WIDEST_GAP])
    if rivals and sample is not design:
        rivals = _within_reach(fit, design, [Run(vector, foreign=True) for vector in rivals])
    return rivals


def _race(fit: Fit, design: Design) -> Race:
    return Race(design, fit.spec.replace(tol=_TOL, max_iter=_SHORT + _STEPS), heartbeat)


def _climb(race: Race, runs: list[Run], steps: int) -> list[Run]:
    return sorted(race.advance(runs, steps, _TOL), key=lambda run: -run.merit) if runs else []


def _within_reach(fit: Fit, design: Design, runs: list[Run]) -> list[np.ndarray]:
    """The distinct maxima to which the runs lead, if chance could reverse their order with the fit."""
    race = _race(fit, design)
    known = [
        (run, race.runner.score(run.vector)) for run in _climb(race, [Run(elliptical_of(fit).solution.vector)], _STEPS)
    ]
    for run in _climb(race, runs, _STEPS) if known else []:
        scores, (own, own_scores) = race.runner.score(run.vector), known[0]
        gains = _contributions(scores) - _contributions(own_scores)
        reach = np.clip(_REACH * _spread_of_sum(design.study, gains), SAME_MAXIMUM, _WIDEST_GAP)
        if abs(run.merit - own.merit) < reach and not any(_same(run, scores, *other) for other in known):
            known.append((run, scores))
        if len(known) > _MOST_RIVALS:
            break
    return [run.vector for run, _ in known[1:]]


def _spread_of_sum(study: Study, gains: np.ndarray) -> float:
    """Over resamples, of the rows' weighted gains."""
    weights = np.ones(len(gains)) if study.weights is None else study.weights
    parts = study.by_unit(weights * (gains - np.average(gains, weights=weights)))
    return float(np.sqrt((parts**2 / study.copies).sum()))


def _same(run: Run, scores: Scores, other: Run, other_scores: Scores) -> bool:
    """Height alone cannot tell: where the model is not identified, different maxima are equally high."""
    if abs(run.loglik - other.loglik) > SAME_MAXIMUM:
        return False
    order = best_assignment(scores.posterior @ other_scores.posterior.T)
    return bool(np.abs(scores.posterior - other_scores.posterior[order]).sum(axis=0).mean() < 0.1)


def _contributions(scores: Scores) -> np.ndarray:
    """Each row's part of the log-likelihood. A trimmed row stands at the cut."""
    return np.maximum(scores.log_density, scores.log_density[scores.kept].min())

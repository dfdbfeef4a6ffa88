"""The ECM one plain step at a time, from starts of different quality."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from sucncw.engine.layout import CONVERGED
from sucncw.engine.runner import Runner, Scores
from sucncw.evidence.agreement import ari
from sucncw.model.data.design import prepare
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.solution import Solution, Starts
from sucncw.model.fitting import fit_spec
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.teaching.demos.scenes import EQUATION, Line, lines_of, sample_lines
from sucncw.teaching.simulation import Sample

MAX_STEPS = 60
_SAME_CLUSTERS = 0.9  # The ARI with the best fit from which a run has found the same clusters.
_NEIGHBOURS = 12  # A random start puts each cluster on so many rows around a random one.
_SMALL_GAIN = 0.01
_LINES = [Line(3.0, 6.0, 1.5, 1.1, 0.7), Line(9.0, 13.0, -1.0, 1.3, 0.7), Line(13.0, 4.0, 0.6, 1.3, 0.7)]
_SPEC = Spec(EQUATION, k=3, min_typical_share=0.85)


class Step(NamedTuple):
    lines: list[Line]
    posterior: np.ndarray  # (K, n)
    loglik: float


class Path(NamedTuple):
    steps: list[Step]
    ending: str  # "best", "poor", "collapsed" or "unfinished"


@cache
def sample() -> Sample:
    return sample_lines(_LINES, 150, seed=0, atypical_share=0.05, inflation=12.0)


@cache
def best_fit() -> Fit:
    return fit_spec(sample().data, _SPEC)


def start_labels(start: str, seed: int = 0) -> np.ndarray:
    """The first guess, "good", "poor" or "random": a label a row, 0 for one that it leaves out."""
    x, y = sample().data.to_numpy().T
    if start == "good":  # three slanting bands, which cut across the clusters
        return 1 + np.digitize(y + x / 3, np.quantile(y + x / 3, [1 / 3, 2 / 3]))
    if start == "poor":  # two guesses share the left cluster
        return np.where(x < 6, np.where(y > 6, 2, 1), 3)
    labels = np.zeros(len(x), int)
    for cluster, row in enumerate(np.random.default_rng(seed).choice(len(x), _SPEC.k, replace=False), start=1):
        labels[np.where(labels, np.inf, np.hypot(x - x[row], y - y[row])).argsort()[:_NEIGHBOURS]] = cluster
    return labels


@lru_cache(64)
def follow(start: str, seed: int = 0) -> Path:
    design = prepare(sample().data, _SPEC)
    runner = make_runner(design, _SPEC)
    vectors, _ = runner.fit_partitions(start_labels(start, seed)[None], ridge=1e-3)
    tails = runner.view(vectors[0]).tails
    tails[0], tails[1] = 0.9, np.log(10.0)
    steps: list[Step] = []
    while len(steps) <= MAX_STEPS:
        scores = runner.score(vectors[0])
        loglik = float(scores.log_density.sum()) - design.n_rows * design.log_scale
        now = Solution(runner.view(vectors[0]), design.scaling, 1, loglik, 0, False, False, Starts(), np.empty(0))
        steps.append(Step(lines_of(now.parameters(_SPEC.family)), scores.posterior, loglik))
        if len(steps) > 1 and loglik - steps[-2].loglik < _SMALL_GAIN:
            return Path(steps, "best" if _has_best_clusters(scores) else _stall(runner, vectors))
        # Two E-steps enclose one update, and are too few for the engine to leap ahead.
        vectors, statuses, *_ = runner.iterate(vectors, steps=2, tol=0.0)
        if statuses[0] > CONVERGED:
            return Path(steps, "collapsed")
    return Path(steps, "unfinished")


def _has_best_clusters(scores: Scores) -> bool:
    return ari(scores.posterior.argmax(axis=0), best_fit().core.assignment.nearest) >= _SAME_CLUSTERS


def _stall(runner: Runner, vectors: np.ndarray) -> str:
    """How a run ends whose gains have become small: "poor" at a local maximum, or "unfinished" on a plateau.

    The run is continued to convergence to tell the two apart.
    """
    vectors, statuses, *_ = runner.iterate(vectors, _SPEC.max_iter, _SPEC.tol)
    return "poor" if statuses[0] == CONVERGED and not _has_best_clusters(runner.score(vectors[0])) else "unfinished"

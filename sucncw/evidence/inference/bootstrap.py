"""Refitting a model to resamples of its rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sucncw.engine.layout import State
from sucncw.engine.runner import Runner
from sucncw.evidence.agreement import best_assignment
from sucncw.evidence.inference.coordinates import Readout, elliptical_of, membership_picks
from sucncw.evidence.inference.rivals import find_rivals
from sucncw.evidence.replicates import replicate_all, resampled
from sucncw.model.backends.elliptical import find_estimability
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.estimate import Progress
from sucncw.model.estimation.screening import Run, Schedule, Screening, Stage, best_first
from sucncw.model.estimation.solution import Solution
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.parallel.executor import Executor, heartbeat

# A replicate's (K, G) coefficients less the fit's, in the units of `Readout.picks`; None for one that failed.
# With predictors of membership, the log odds follow as 1 + W more columns, in the units of `membership_picks`.
Draw = np.ndarray | None

_TOL, _MAX_ITER = 1e-4, 2000  # At this tolerance an estimate is within about 0.015 standard errors of its limit.
# A replicate's starts all take a short run. Then the best that does not fail is taken to convergence.
_SCHEDULE = Schedule("objective", (Stage(steps=40, tol=3e-3),))
_ROWS_A_TASK = 10_000
_LARGEST_BATCH = 25


@dataclass(frozen=True)
class Resampler:
    """All that a worker needs. A replicate follows from its number and the seed alone."""

    design: Design
    spec: Spec
    solution: Solution
    posterior: np.ndarray  # (K, n) zero for a trimmed row
    readout: Readout
    seed: int
    rivals: list[np.ndarray]  # other maxima to start from

    @classmethod
    def of(cls, fit: Fit, seed: int) -> "Resampler":
        spec, posterior = (
            fit.spec.replace(tol=_TOL, max_iter=_MAX_ITER),
            fit.core.scores.posterior * fit.core.scores.kept,
        )
        solution = elliptical_of(fit).solution.without_history()
        return cls(fit.core.design, spec, solution, posterior, Readout.of(fit), seed, find_rivals(fit))

    def draw(self, replicate: int) -> Draw:
        """Refit the model to one resample, starting from the fit and from its rivals.

        The rivals let a replicate end at another maximum, as a new sample might. Fresh starts would instead find
        clusters that are made of the resample's repeated rows. docs/calibration.md, under "Coverage", has the coverage
        of the intervals.
        """
        design, positions = resampled(self.design, self.seed, replicate)
        screening = Screening(design, self.spec, heartbeat)
        runs = [Run(start) for start in (self.solution.vector, *self.rivals)]
        if self.rivals:
            runs = best_first(screening.screen(runs, _SCHEDULE))
        for run in runs:
            if screening.finish(run):
                return self._shifts(design, screening.runner, run.vector, self.posterior[:, positions])
        return None

    def rival_shifts(self) -> list[np.ndarray]:
        """What each rival would be as a draw."""
        runner = make_runner(self.design, self.spec)
        return [self._shifts(self.design, runner, rival, self.posterior) for rival in self.rivals]

    def _shifts(self, design: Design, runner: Runner, vector: np.ndarray, posterior: np.ndarray) -> np.ndarray:
        """A solution as a `Draw`, once its clusters are matched to the fit's `posterior` on the same rows."""
        scores, state = runner.score(vector), runner.view(vector)
        order = best_assignment(posterior @ (scores.posterior * scores.weights).T)
        known = find_estimability(design, self.spec, scores).coefficients()[order]
        shifts = _coefficients(state)[order] - _coefficients(self.solution.state)
        readout = self.readout
        listed = (shifts[:, readout.responses] * readout.picks).sum(axis=2)
        listed = np.where(known[:, readout.responses, readout.terms], listed, np.nan)
        if not design.predictors:
            return listed
        odds = state.logits[order] - self.solution.state.logits
        return np.hstack([listed, (odds - odds[0]) @ membership_picks(design).T])


def _coefficients(state: State) -> np.ndarray:
    return np.concatenate([state.locations[:, state.slopes.shape[2] :, None], state.slopes], axis=2)


def resample(
    resampler: Resampler,
    replicates: int,
    draws: dict[int, Draw],
    executor: Executor,
    progress: Progress,
    checkpoint: Callable[[], None],
) -> None:
    """Add to `draws` those of the first `replicates` that it lacks."""
    batch = min(_LARGEST_BATCH, 1 + _ROWS_A_TASK // resampler.design.n_rows)
    replicate_all(resampler, replicates, draws, executor, progress, checkpoint, batch)


def covariance_of(draws: np.ndarray) -> np.ndarray:
    """(G, K, K) from draws (B, K, G), in which NaN marks a coefficient that a replicate could not estimate.

    Each variance is over the replicates that have the coefficient, and about the fit's estimate: replicates that
    agree on another maximum are no sign of precision. The matrices are positive semidefinite.
    """
    counts = np.maximum((~np.isnan(draws)).sum(axis=0), 1)
    shifts = np.nan_to_num(draws) / np.sqrt(counts)
    return np.einsum("bkg,blg->gkl", shifts, shifts)

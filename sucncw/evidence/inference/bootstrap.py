"""Refitting a model to resamples of its rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sucncw.engine.layout import State
from sucncw.evidence.agreement import best_assignment
from sucncw.evidence.inference.coordinates import Readout
from sucncw.model.design import Design
from sucncw.model.estimability import Estimability
from sucncw.model.estimation import Progress
from sucncw.model.race import Race, Run
from sucncw.model.result import Fit
from sucncw.model.solution import Solution
from sucncw.model.spec import Spec
from sucncw.parallel.executor import Executor, heartbeat

# A replicate's (K, G) coefficients less the fit's, in the units of `Readout.picks`; None for one that failed.
Draw = np.ndarray | None

_TOL, _MAX_ITER = 1e-4, 2000  # At this tolerance an estimate is within about 0.015 standard errors of its limit.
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

    @classmethod
    def of(cls, fit: Fit, seed: int) -> "Resampler":
        spec, posterior = (
            fit.spec.replace(tol=_TOL, max_iter=_MAX_ITER),
            fit.core.scores.posterior * fit.core.scores.kept,
        )
        return cls(fit.core.design, spec, fit.core.solution.without_history(), posterior, Readout.of(fit), seed)

    def positions(self, replicate: int) -> np.ndarray:
        n = self.design.n_rows
        return np.sort(np.random.default_rng([self.seed, replicate]).integers(n, size=n))

    def draw(self, replicate: int) -> Draw:
        positions = self.positions(replicate)
        design = self.design.take(positions)
        race, run = Race(design, self.spec, heartbeat), Run(self.solution.vector)
        if not race.finish(run):
            return None
        scores, state = race.runner.score(run.vector), race.runner.view(run.vector)
        order = best_assignment(self.posterior[:, positions] @ (scores.posterior * scores.kept).T)
        known = Estimability(design, design.free(self.spec), scores).coefficients()[order]
        shifts = _coefficients(state)[order] - _coefficients(self.solution.state)
        readout = self.readout
        listed = (shifts[:, readout.responses] * readout.picks).sum(axis=2)
        return np.where(known[:, readout.responses, readout.terms], listed, np.nan)


def _coefficients(state: State) -> np.ndarray:
    return np.concatenate([state.locations[:, state.slopes.shape[2] :, None], state.slopes], axis=2)


def _draw_batch(resampler: Resampler, replicates: list[int]) -> list[Draw]:
    return [resampler.draw(replicate) for replicate in replicates]


def resample(
    resampler: Resampler,
    replicates: int,
    draws: dict[int, Draw],
    executor: Executor,
    progress: Progress,
    checkpoint: Callable[[], None],
) -> None:
    """Add to `draws` those of the first `replicates` that it lacks."""
    wanted = [replicate for replicate in range(replicates) if replicate not in draws]
    size = min(_LARGEST_BATCH, 1 + _ROWS_A_TASK // resampler.design.n_rows)
    batches = [wanted[first : first + size] for first in range(0, len(wanted), size)]

    def tick() -> None:
        progress(len(draws) / replicates, f"{len(draws):,} of {replicates:,} replicates")

    for i, found in executor.map(_draw_batch, resampler, batches, tick):
        draws.update(zip(batches[i], found, strict=True))
        checkpoint()


def covariance_of(draws: np.ndarray) -> np.ndarray:
    """(G, K, K) from draws (B, K, G), in which NaN marks a coefficient that a replicate could not estimate.

    Each variance is over the replicates that have the coefficient. The matrices are positive semidefinite.
    """
    counts = np.maximum((~np.isnan(draws)).sum(axis=0), 2)
    centred = np.nan_to_num(draws - np.nansum(draws, axis=0) / counts) / np.sqrt(counts - 1)
    return np.einsum("bkg,blg->gkl", centred, centred)

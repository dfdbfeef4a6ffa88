"""Racing many starts: all take a few steps, and only the most promising go on."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sucncw.engine.layout import CONVERGED
from sucncw.engine.runner import LEAD_IN, Runner
from sucncw.model.design import Design
from sucncw.model.fragility import Fragility
from sucncw.model.running import make_runner
from sucncw.model.spec import Spec

# For each heat: one in how many of the field runs, the fewest that do, their E-steps, and their tolerance.
_HEATS = ((1, 1, 9, 1e-2), (3, 4, 25, 3e-3), (16, 2, 150, 1e-3))
# A run goes on by its merit and so many times what its last few steps gained, up to a limit.
_FORESIGHT, _LAST_STEPS, _MOST_GAIN = 2.0, 3, 10.0
SAME_MAXIMUM = 0.02  # Log-likelihoods closer than this count as one maximum.
# On hardly contaminated data, share and inflation trade off along a ridge so level that Aitken's rule never ends.
# Such a run has converged once this many steps gain less than the tolerance a row, up to this many rows.
_STALL_STEPS, _STALL_ROWS = 150, 20_000
_CALL_WORK = 4e8  # Multiplications in one call of the engine: a fraction of a second, so that Cancel is prompt.


@dataclass(eq=False, slots=True)
class Run:
    """One start and how far it has come. Log-likelihoods are in the engine's units."""

    vector: np.ndarray
    foreign: bool = False
    loglik: float = -math.inf
    merit: float = -math.inf  # the log-likelihood less the handicap of fragile clusters
    promise: float = -math.inf  # the merit that it seems to be heading for
    converged: bool = False
    steps: int = 0
    history: list[np.ndarray] = field(default_factory=list)


class Race:
    """The runs of one model, with a tally of those that failed."""

    def __init__(self, design: Design, spec: Spec, tick: Callable[[], None], runner: Runner | None = None) -> None:
        self.spec = spec
        self.runner = runner or make_runner(design, spec)
        self.fragility = Fragility(design, spec)
        self.leaders: list[Run] = []  # one for each maximum found, the best first
        self.entered: list[Run] = []
        self.failures: Counter[int] = Counter()
        self._tick = tick
        self._steps_a_call = max(30, int(_CALL_WORK / (design.n_rows * spec.k * (len(design.values) + 4) ** 2)))

    def enter(self, runs: list[Run]) -> bool:
        """Race these runs, and say whether one of them beat the best so far."""
        self.entered += runs
        size, best = len(runs), self.leaders[0].merit if self.leaders else -math.inf
        for heat in _HEATS:
            one_in, fewest, steps, tol = heat
            places = max(size // one_in, fewest)
            waiting, runs = distinct(runs) if heat == _HEATS[-1] else sorted(runs, key=lambda run: -run.promise), []
            while waiting and not runs:
                runs, waiting = (
                    self.advance(waiting[:places], steps, max(tol, self.spec.tol)),
                    waiting[places:],
                )
        runs.sort(key=lambda run: -run.merit)
        self.leaders = distinct(self.leaders + runs)
        return bool(runs) and runs[0].merit > best + SAME_MAXIMUM

    def absorb(self, other: "Race") -> None:
        """Take over the runs of an independent race of the same model."""
        self.leaders = distinct(self.leaders + other.leaders)
        self.entered += other.entered
        self.failures += other.failures

    def finish(self, run: Run) -> bool:
        """Take a run to the model's own tolerance, and say whether it survived."""
        if run.steps < self.spec.max_iter or self.spec.tol == 0:
            run.converged = False
        stall = self.spec.tol * min(self.runner.n_rows, _STALL_ROWS) * self.spec.family.has_ridge
        steps = min(self._steps_a_call, _STALL_STEPS) if stall else self._steps_a_call
        while not run.converged and run.steps < self.spec.max_iter:
            if not self.advance([run], steps, self.spec.tol):
                return False
            if stall and run.steps > _STALL_STEPS:
                run.converged |= bool(run.loglik - np.concatenate(run.history)[-_STALL_STEPS - 1] < stall)
        return True

    def advance(self, runs: list[Run], steps: int, tol: float) -> list[Run]:
        """Continue each run for at most `steps` E-steps, and return those that did not fail."""
        steps = min(steps, self.spec.max_iter - max(run.steps for run in runs))
        if steps == 0:
            return runs
        size = max(1, self._steps_a_call // steps)
        for first in range(0, len(runs), size):
            self._tick()
            self._advance_batch(runs[first : first + size], steps, tol)
        return [run for run in runs if run.loglik > -math.inf]

    def _advance_batch(self, runs: list[Run], steps: int, tol: float) -> None:
        foreign = np.array([run.foreign for run in runs])
        lead_in = max(0, LEAD_IN - min(run.steps for run in runs))
        outcome = self.runner.iterate(np.array([run.vector for run in runs]), steps, tol, foreign, lead_in)
        merits, alive = outcome.logliks.copy(), outcome.logliks > -math.inf
        # A bound already rules out spurious clusters, and grids rely on a looser one never ending lower.
        if not self.spec.bounded and alive.any():
            merits[alive] -= self.fragility.handicap(self.runner.view(outcome.vectors[alive]))
        if not alive.all():
            self.failures.update(outcome.statuses[~alive].tolist())
        earlier = outcome.histories[np.arange(len(runs)), np.maximum(outcome.lengths - 1 - _LAST_STEPS, 0)]
        gains = np.subtract(outcome.logliks, earlier, out=np.zeros(len(runs)), where=alive)
        promises = merits + _FORESIGHT * np.minimum(gains, _MOST_GAIN)
        ended = (outcome.statuses == CONVERGED) & (tol <= self.spec.tol)
        columns = (column.tolist() for column in (outcome.logliks, merits, promises, ended, outcome.lengths))
        for run, vector, history, *figures, length in zip(
            runs, outcome.vectors, outcome.histories, *columns, strict=True
        ):
            run.loglik, run.merit, run.promise, run.converged = figures
            run.vector, run.foreign, run.steps = vector, False, run.steps + length
            run.history.append(history[:length])


def distinct(runs: list[Run]) -> list[Run]:
    """The best first, without those that stand at the same height as a better one."""
    kept: list[Run] = []
    for run in sorted(runs, key=lambda run: -run.merit):
        if not kept or abs(kept[-1].loglik - run.loglik) > SAME_MAXIMUM / 4:
            kept.append(run)
    return kept

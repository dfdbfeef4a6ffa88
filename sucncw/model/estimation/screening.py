"""Racing many starts: all take a few steps, and only the most promising go on."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sucncw.engine.layout import CONVERGED
from sucncw.engine.runner import LEAD_IN, Runner
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.fragility import Fragility
from sucncw.model.specification.spec import Spec


class _Heat(NamedTuple):
    one_in: int  # of the field runs
    fewest: int
    steps: int
    tol: float


_FIRST, _LAST = _Heat(1, 1, 8, 1e-2), _Heat(12, 3, 150, 3e-3)
# More fresh starts than others reach the second heat, since it shows which maximum each votes for.
_FRESH_HEATS, _HEATS = (_FIRST, _Heat(3, 4, 20, 1e-2), _LAST), (_FIRST, _Heat(8, 4, 20, 1e-2), _LAST)
_CANDIDATES, _KNOWN = 3, 12  # runs for each place in a heat, and leaders, that are compared with one another
_SAME_PATH = 2.0  # Squared standard errors. A run so close below another is taken to end where that one does.
_RIVAL, _HOPELESS = 5.0, 10.0  # gaps in log-likelihood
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
    densities: np.ndarray | None = None  # of the rows, for as long as it is compared with other runs
    ahead: "Run | None" = None  # the run that it was found to follow
    rounds: int = 0  # of restarts near it

    @property
    def end(self) -> "Run":
        """The run that stands for it."""
        return self if self.ahead is None else self.ahead.end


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

    def enter(self, runs: list[Run], fresh: bool = False) -> bool:
        """Race these runs, and say whether one of them beat the best so far."""
        self.entered += runs
        entrants, best = runs, self.leaders[0].merit if self.leaders else -math.inf
        heats = _FRESH_HEATS if fresh else _HEATS
        for heat in heats if len(runs) > _LAST.fewest else heats[-1:]:
            runs = self._run_heat(heat, runs, max(len(entrants) // heat.one_in, heat.fewest), best)
        self.leaders = distinct(self.leaders + runs)
        for run in set(entrants).difference(runs):
            run.densities = None
        return any(run.merit > best + SAME_MAXIMUM for run in runs)

    def _run_heat(self, heat: _Heat, runs: list[Run], places: int, best: float) -> list[Run]:
        """The most promising runs, some steps on. If they all fail, the next take their places."""
        waiting, resting = sorted(runs, key=lambda run: -run.promise), []
        if heat is not _FIRST and all(run.steps for run in runs):
            waiting[: _CANDIDATES * places] = self._on_own_paths(waiting[: _CANDIDATES * places])
        while waiting:
            going, waiting = waiting[:places], waiting[places:]
            if heat is _LAST and going[0].steps:  # One that is far behind need not converge in order to seed restarts.
                cut = max(best, going[0].merit) - _HOPELESS
                resting = [run for run in going if run.promise < cut]
                going = [run for run in going if run.promise >= cut]
            if runs := self.advance(going, heat.steps, max(heat.tol, self.spec.tol)) + resting:
                return runs
        return []

    def _on_own_paths(self, runs: list[Run]) -> list[Run]:
        """Without those that follow a leader or an earlier run. About half of all restarts only lead back."""
        known = self.leaders[:_KNOWN]
        compared, kept = known + runs, list(range(len(known)))
        if not runs or len(compared) == 1:
            return runs
        close = (self._separations(compared) < _SAME_PATH).tolist()
        for i, run in enumerate(runs, len(known)):
            ahead = (compared[j] for j in kept if close[i][j] and compared[j].merit > run.merit - SAME_MAXIMUM)
            run.ahead = next(ahead, None)
            kept += [i] * (run.ahead is None)
        return [compared[i] for i in kept[len(known) :]]

    def _separations(self, runs: list[Run]) -> np.ndarray:
        return self.runner.separations(np.array([run.densities for run in runs]))

    def has_rival(self) -> bool:
        """Whether another maximum is nearly as high as the best. Where there are two, there are often more."""
        high = [run for run in self.leaders[:_KNOWN] if run.merit > self.leaders[0].merit - _RIVAL]
        return len(high) > 1 and bool(self._separations(high)[0].max() > _SAME_PATH)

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
        steps = min(steps, self.spec.max_iter - max((run.steps for run in runs), default=0))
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
        for run, history, *figures, length in zip(
            runs, outcome.histories, outcome.vectors, outcome.densities, *columns, strict=True
        ):
            run.vector, run.densities, run.loglik, run.merit, run.promise, run.converged = figures
            run.foreign, run.steps = False, run.steps + length
            run.history.append(history[:length])


def distinct(runs: list[Run]) -> list[Run]:
    """The best first, without those that stand at the same height as a better one."""
    kept: list[Run] = []
    for run in sorted(runs, key=lambda run: -run.merit):
        if not kept or abs(kept[-1].loglik - run.loglik) > SAME_MAXIMUM / 4:
            kept.append(run)
    return kept

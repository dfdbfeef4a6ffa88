"""The maxima that a fit's starts have reached, and the stages in which it screens those starts.

All starts take 8 steps. The most promising eighth take 20 more, and a twelfth up to 150. The numbers are this
package's own. docs/calibration.md, under "Seeds", shows how often a fit with them reaches the best known maximum.
"""

import math

from sucncw.model.estimation.screening import (
    COMPARED_MAXIMA,
    DUPLICATE,
    SAME_MAXIMUM,
    SAME_PATH,
    Run,
    Schedule,
    Screening,
    Stage,
    best_first,
)

_FIRST = Stage(steps=8, tol=1e-2)
_SECOND = Stage(steps=20, tol=1e-2, one_in=8, fewest=4, drops_followers=True, refills=True)
# A run that is far behind can seed restarts without having converged, so it rests.
_LAST = Stage(steps=150, tol=3e-3, one_in=12, fewest=3, drops_followers=True, rests_behind=10.0, refills=True)

_USUAL = Schedule("projected", (_FIRST, _SECOND, _LAST))
# A third of the fresh starts reach the second stage, since it shows which maximum each of them votes for.
_FOR_FRESH_STARTS = Schedule("projected", (_FIRST, _SECOND._replace(one_in=3), _LAST))
_FOR_FEW_STARTS = Schedule("projected", (_LAST,))

_RIVAL_GAP = 5.0  # in the objective


class Maxima:
    """`leaders` has one run for each maximum found so far, the best first. `entered` has every start."""

    def __init__(self, screening: Screening) -> None:
        self._screening = screening
        self.leaders: list[Run] = []
        self.entered: list[Run] = []

    def enter(self, starts: list[Run], fresh: bool = False) -> bool:
        """Screen these starts, and say whether one of them beat the best so far."""
        self.entered += starts
        best = self.leaders[0].objective if self.leaders else -math.inf
        if len(starts) <= _LAST.fewest:
            schedule = _FOR_FEW_STARTS
        elif fresh:
            schedule = _FOR_FRESH_STARTS
        else:
            schedule = _USUAL
        survivors = self._screening.screen(starts, schedule, self.leaders)
        self.leaders = distinct(self.leaders + survivors)
        for run in set(starts).difference(survivors):
            run.densities = None
        return any(run.objective > best + SAME_MAXIMUM for run in survivors)

    def has_rival(self) -> bool:
        """Whether a maximum that is not on the best one's path lies within 5 of it in the objective.

        Where there are two such maxima there are often more, so the restarts should go on.
        """
        least = self.leaders[0].objective - _RIVAL_GAP
        high = [run for run in self.leaders[:COMPARED_MAXIMA] if run.objective > least]
        return len(high) > 1 and bool(self._screening.separations(high)[0].max() > SAME_PATH)

    def absorb(self, other: "Maxima") -> None:
        """Take over the runs of an independent search of the same model."""
        self.leaders = distinct(self.leaders + other.leaders)
        self.entered += other.entered


def distinct(runs: list[Run]) -> list[Run]:
    """The best first, without those that have the same log-likelihood as the one before."""
    kept: list[Run] = []
    for run in best_first(runs):
        if not kept or abs(kept[-1].loglik - run.loglik) > DUPLICATE:
            kept.append(run)
    return kept

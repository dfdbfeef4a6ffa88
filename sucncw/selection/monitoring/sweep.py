"""Fitting a grid, in waves that pass good solutions from model to model.

The grid is coloured like a chessboard, and a wave visits one colour. All its warm starts then come from the other
colour, which stands still meanwhile. So the result depends neither on the workers nor on where the work was
interrupted. A model's first visit adds fresh starts; it is visited again whenever a neighbour has improved.

The scheme and its numbers are this package's own. `benchmarks/monitoring.py` checks its maxima against separate fits.
"""

import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import Runners
from sucncw.model.estimation.estimate import count_starts, estimate
from sucncw.model.estimation.screening import SAME_MAXIMUM
from sucncw.model.estimation.solution import Solution, Starts
from sucncw.parallel.executor import Executor, heartbeat
from sucncw.parallel.progress import Report
from sucncw.selection.monitoring.cells import Cell, Cells
from sucncw.selection.monitoring.grid import Grid, Place, tighter

SMALL_GRID = 300  # Up to this many models, each first gets the very fit that it would get alone.
# Fresh starts a model in a larger grid: before it has a fitted neighbour, and afterwards.
_FIRST_STARTS, _SHARED_STARTS = 12, 2
# In such a grid and up to this K, only one model in so many gets those starts, and borrows from neighbours with
# another K. The others are spared: they get fewer fresh starts, and borrow only within their K.
_FEW_CLUSTERS, _CROSSING = 3, 3
_SPARED_STARTS = 5, 0
_LEAST_GAIN = 1e-5
_LAST_WAVE = 60
_BATCH_ROWS = 2000  # Visits in one task, times the rows.
_FIRST_VISITS = 0.75  # Their share of the time, roughly.


class _Visit(NamedTuple):
    place: Place
    wave: int
    before: Cell | None
    warm: list[Solution]


def sweep(cells: Cells, executor: Executor, report: Report, changed: Callable[[], None] = lambda: None) -> None:
    """Carry `cells` on until no model has anything to offer its neighbours. `changed` hears of each step."""
    while not cells.complete:
        visits = list(_due(cells))
        size = max(1, min(_BATCH_ROWS // cells.design.n_rows, len(visits) // 32))
        batches = [visits[first : first + size] for first in range(0, len(visits), size)]
        for _, updated in executor.map(_visit_all, (cells.grid, cells.design), batches, lambda: report(*_stage(cells))):
            cells.visited.update(updated)
            changed()
        idle = all(cell.wave < cells.wave for cell in cells.visited.values())
        cells.complete = cells.wave == _LAST_WAVE or idle
        cells.wave += 1


def _is_large(grid: Grid) -> bool:
    return grid.base.starts is None and grid.size > SMALL_GRID


def _is_spared(grid: Grid, place: Place) -> bool:
    return _is_large(grid) and grid.k[place[1]] <= _FEW_CLUSTERS and sum(place) % _CROSSING != 0


def fresh_starts(grid: Grid) -> int:
    """For each model, on average."""
    if _is_large(grid):
        return (_FIRST_STARTS + _SHARED_STARTS + sum(_SPARED_STARTS)) // 4
    return count_starts(grid.base.replace(trim=max(grid.trim)))


def _stage(cells: Cells) -> tuple[float, str]:
    done, size = len(cells.visited), cells.grid.size
    if done < size:
        return _FIRST_VISITS * done / size, f"{done:,} of {size:,} models"
    left = (1 - _FIRST_VISITS) * 0.7 ** max(0, cells.wave - 2)
    return 1 - left, f"all {size:,} models fitted, now improving each from its neighbours"


def _due(cells: Cells) -> Iterator[_Visit]:
    """The visits of the current wave that have not been made.

    A model is due if it has had no visit, or if a neighbour gained more than `SAME_MAXIMUM` in the last wave. Any gain
    will do if it put a tighter bound above the model, since the looser bound admits that solution too.
    """
    wave, visited = cells.wave, cells.visited
    for place in cells.grid.places():
        own = visited.get(place)
        if sum(place) % 2 != wave % 2 or (own and own.wave == wave):
            continue
        warm, crossing = [], not _is_spared(cells.grid, place)
        for other in (other for other in cells.grid.neighbours(place) if crossing or other[1] == place[1]):
            if (cell := visited.get(other)) and cell.solution and cell.wave == wave - 1 and cell.gain > 0:
                overtaken = own is not None and other in tighter(place) and cell.loglik > own.loglik
                if cell.gain > SAME_MAXIMUM or overtaken:
                    warm.append(cell.solution)
        if warm or own is None:
            yield _Visit(place, wave, own, warm)


def _visit_all(payload: tuple[Grid, Design], visits: list[_Visit]) -> list[tuple[Place, Cell]]:
    runners = Runners(payload[1])
    return [(visit.place, _visit(*payload, visit, runners)) for visit in visits]


def _visit(grid: Grid, design: Design, visit: _Visit, runners: Runners) -> Cell:
    spec, before = grid.spec(visit.place), visit.before
    best, failure = (before.solution, before.failure) if before else (None, "")

    def attempt(starts: int | None, seed: int, warm: list[Solution]) -> None:
        nonlocal best, failure
        try:
            new = estimate(design, spec.varied(starts=starts, seed=seed), warm, progress=heartbeat, runners=runners)
            best = _better(best, new)
        except SucncwError as error:
            failure = failure if starts == 0 else str(error)

    own_seed = int(np.random.SeedSequence([spec.seed, visit.wave, *visit.place]).generate_state(1)[0])
    shared = before is None and _is_large(grid)
    if shared:
        first, later = _SPARED_STARTS if _is_spared(grid, visit.place) else (_FIRST_STARTS, _SHARED_STARTS)
        attempt(later if visit.warm else first, own_seed, visit.warm)
    if before is None and best is None:
        attempt(spec.starts, spec.seed, [])
    if visit.warm and not shared:
        attempt(0, own_seed, visit.warm)
    if best is None:
        return Cell(None, visit.wave, 0.0, failure)
    return Cell(best, visit.wave, best.loglik - (before.loglik if before else -np.inf))


def _better(old: Solution | None, new: Solution) -> Solution:
    """The higher of two solutions, with the tally of both searches."""
    if old is None:
        return new
    best = new if new.loglik > old.loglik + _LEAST_GAIN else old
    agreeing = [one.starts.at_best for one in (old, new) if abs(one.loglik - best.loglik) <= SAME_MAXIMUM]
    starts = Starts(old.starts.tried + new.starts.tried, old.starts.discarded + new.starts.discarded, sum(agreeing))
    return dataclasses.replace(best, starts=starts)

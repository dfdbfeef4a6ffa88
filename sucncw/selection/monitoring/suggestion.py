"""Which trimming level to propose, and why.

Cappozzo et al. (2023) choose the level by eye, where the monitored curves become calm. The rules here are this
package's own, and docs/calibration.md, under "Monitoring", has their rates. A level is sound if its best model is not
fragile, and keeps neither scattered noise nor a stray row.
"""

import math
from typing import NamedTuple

from sucncw.model.words import counted
from sucncw.selection.monitoring.grid import percent
from sucncw.selection.monitoring.levels import Level

_SETTLED_ARI = 0.8
_MOST_TRIM, _MOST_STEPS = 50, 12  # in percent; of a wider grid


class Suggestion(NamedTuple):
    """A trimming level, with the reason for it in a sentence."""

    trim: float
    reason: str


def suggest(levels: list[Level], n_rows: int) -> tuple[Suggestion, tuple[float, ...] | None]:
    """The suggestion and, if the grid is too short, the levels of a wider one.

    The grid is too short if its highest level still keeps noise, if no level is sound, or if the choice is the highest
    level.
    """
    top, sound = levels[-1], [level for level in levels if _is_sound(level)]
    if top.scattered.size or (not sound and len(levels) > 1):
        wider = _widen(levels, n_rows)
        if wider is None:
            remedy = "No more can be trimmed, so try fewer clusters, or look at the equations again."
            return Suggestion(top.trim, f"Even at {percent(top.trim)} {_flaw(top)}. {remedy}"), None
        return Suggestion(
            top.trim,
            f"The grid is too short: even at {percent(top.trim)} {_flaw(top)}. So this is merely the highest level:"
            f" try higher ones, up to {percent(wider[-1])}.",
        ), wider
    chosen = _choose(levels)
    if len(levels) > 1 and chosen.trim == top.trim and (wider := _widen(levels, n_rows)):
        remedy = f"The grid is too short to confirm it: try higher levels, up to {percent(wider[-1])}."
        return Suggestion(top.trim, f"{chosen.reason} {remedy}"), wider
    return chosen, None


def _widen(levels: list[Level], n_rows: int) -> tuple[float, ...] | None:
    """The levels of a wider grid, in at most 12 round steps from 0. None if 50 % is trimmed already.

    It ends at max(10, 2 t, 1.25 s + 5) percent, and at 50 at most. Here t is the highest level so far, and s the
    largest percentage of rows that any level trims or finds scattered.
    """
    top = 100 * levels[-1].trim
    if top >= _MOST_TRIM:
        return None
    needed = max(100 * level.trim + 100 * level.scattered.size / n_rows for level in levels)
    end = min(_MOST_TRIM, max(10, 2 * top, 1.25 * needed + 5))
    step = next(step for step in (1, 2, 2.5, 5) if end <= step * _MOST_STEPS)
    return tuple(i * step / 100 for i in range(math.ceil(round(end / step, 6)) + 1))


def _choose(levels: list[Level]) -> Suggestion:
    """The lowest sound level of the stretch, with one K and much the same clusters, that has most sound levels.

    Between equal stretches, the share of doubtful rows decides.
    """
    if len(levels) == 1:
        return Suggestion(levels[0].trim, "It is the only level fitted, so there is nothing to compare it with.")
    candidates = [[level for level in stretch if _is_sound(level)] for stretch in _stretches(levels)]
    sound = max(candidates, key=lambda stretch: (len(stretch), -sum(level.doubtful for level in stretch)))
    if len(sound) < 2:
        return _unsettled(levels)
    chosen, last = sound[0], sound[-1]
    clusters = "a single cluster stays best" if chosen.k == 1 else f"much the same {chosen.k} clusters stay best"
    steady = f"From {percent(chosen.trim)} to {percent(last.trim)} {clusters}"
    if chosen is levels[0]:
        return Suggestion(
            chosen.trim,
            f"{steady}, and no kept row is further out than the model allows, so no more trimming is needed.",
        )
    below = [level for level in levels if level.trim < chosen.trim][-1]
    return Suggestion(chosen.trim, f"{steady}, whereas at {percent(below.trim)} {_fault(below, chosen)}.")


def _is_sound(level: Level) -> bool:
    return not _flaw(level)


def _stretches(levels: list[Level]) -> list[list[Level]]:
    """Runs of levels with one K, in which neighbours have an ARI of at least 0.8 on the rows that both keep."""
    stretches = [[levels[0]]]
    for level in levels[1:]:
        below = stretches[-1][-1]
        if below.k != level.k or below.ari_kept < _SETTLED_ARI:
            stretches.append([])
        stretches[-1].append(level)
    return stretches


def _flaw(level: Level) -> str:
    """What keeps a level from being sound, if anything."""
    if level.scattered.size:
        return f"the fit takes scattered noise for a cluster ({counted(level.scattered.size, 'row')})"
    if level.fragile:
        return "a cluster is tiny or extremely thin"
    return f"the fit keeps {counted(level.strays, 'row')} far from every cluster" if level.strays else ""


def _fault(below: Level, chosen: Level) -> str:
    """What is wrong with the level below the chosen one, or how it differs."""
    if flaw := _flaw(below):
        return flaw
    if below.k != chosen.k:
        return f"the best model has {counted(below.k, 'cluster')}"
    return f"the rows are grouped differently (ARI {below.ari_kept:.2f})"


def _unsettled(levels: list[Level]) -> Suggestion:
    """Where no stretch has two sound levels: the sound level with the fewest doubtful rows."""
    sound = [level for level in levels if _is_sound(level)]
    chosen = min(sound, key=lambda level: level.doubtful)
    among = "the only level" if len(sound) == 1 else "the one with the fewest doubtful rows among the levels"
    return Suggestion(
        chosen.trim,
        f"No solution holds over two levels, and this is {among} with neither a stray row nor a fragile cluster.",
    )

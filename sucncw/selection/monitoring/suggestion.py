"""Which trimming level to propose, and why."""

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
    """The suggestion and, if the grid is too short, the levels of a wider one."""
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
    found = _choose(levels)
    if len(levels) > 1 and found.trim == top.trim and (wider := _widen(levels, n_rows)):
        remedy = f"The grid is too short to confirm it: try higher levels, up to {percent(wider[-1])}."
        return Suggestion(top.trim, f"{found.reason} {remedy}"), wider
    return found, None


def _widen(levels: list[Level], n_rows: int) -> tuple[float, ...] | None:
    """From 0 to twice the highest level, and well past the share of the rows that are known to be out of place."""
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
    if flaw := _flaw(below):
        return flaw
    if below.k != chosen.k:
        return f"the best model has {counted(below.k, 'cluster')}"
    return f"the rows are grouped differently (ARI {below.ari_kept:.2f})"


def _unsettled(levels: list[Level]) -> Suggestion:
    sound = [level for level in levels if _is_sound(level)]
    chosen = min(sound, key=lambda level: level.doubtful)
    among = "the only level" if len(sound) == 1 else "the one with the fewest doubtful rows among the levels"
    return Suggestion(
        chosen.trim,
        f"No solution holds over two levels, and this is {among} with neither a stray row nor a fragile cluster.",
    )

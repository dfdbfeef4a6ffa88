"""Which trimming level to propose, and why."""

from typing import NamedTuple

from sucncw.model.words import counted
from sucncw.selection.monitoring.grid import percent
from sucncw.selection.monitoring.levels import Level

_SETTLED_ARI = 0.8


class Suggestion(NamedTuple):
    """A trimming level, with the reason for it in a sentence."""

    trim: float
    reason: str


def suggest(levels: list[Level]) -> Suggestion:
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
            chosen.trim, f"{steady}, and no kept row is far from its cluster, so no more trimming is needed."
        )
    below = [level for level in levels if level.trim < chosen.trim][-1]
    return Suggestion(chosen.trim, f"{steady}, whereas at {percent(below.trim)} {_fault(below, chosen)}.")


def _is_sound(level: Level) -> bool:
    return not level.fragile and not level.strays


def _stretches(levels: list[Level]) -> list[list[Level]]:
    stretches = [[levels[0]]]
    for level in levels[1:]:
        below = stretches[-1][-1]
        if below.k != level.k or below.ari_kept < _SETTLED_ARI:
            stretches.append([])
        stretches[-1].append(level)
    return stretches


def _fault(below: Level, chosen: Level) -> str:
    if below.fragile:
        return "a cluster is tiny or extremely thin"
    if below.strays:
        return f"the fit keeps {counted(below.strays, 'row')} far from every cluster"
    if below.k != chosen.k:
        return f"the best model has {counted(below.k, 'cluster')}"
    return f"the rows are grouped differently (ARI {below.ari_kept:.2f})"


def _unsettled(levels: list[Level]) -> Suggestion:
    sound = [level for level in levels if _is_sound(level)]
    if not sound:
        return Suggestion(
            levels[-1].trim,
            "Every level keeps a row far from its cluster, or has a tiny or extremely thin cluster,"
            " so this is merely the highest: try higher ones.",
        )
    chosen = min(sound, key=lambda level: level.doubtful)
    among = "the only level" if len(sound) == 1 else "the one with the fewest doubtful rows among the levels"
    return Suggestion(
        chosen.trim,
        f"No solution holds over two levels, and this is {among} with neither a stray row nor a fragile cluster.",
    )

"""What a search costs, roughly, in seconds of one reference core. It sizes tasks, progress and the time shown."""

from sucncw.model.estimation import count_starts
from sucncw.model.families import FAMILIES
from sucncw.selection.search.space import Group, Space

_SWEEPS = 2.0  # how often a model is tried, on the whole
_THOROUGH_ROUNDS = 4
_SAMPLE_ROWS = 2_000  # Fresh starts are tried on this many.


def trial_seconds(space: Space, group: Group, starts: int) -> float:
    (k, errors), design = group, space.design
    step = 2.5e-10 * k * (len(design.values) + 4) ** 2 * (1.3 if space.plan.spec.trim else 1.0)  # for one row
    seconds = 3e-3 + (150 if k > 1 else 10) * step * design.n_rows / 2
    if k > 1:
        seconds += starts * (2e-4 * k + 15 * step * min(design.n_rows, _SAMPLE_ROWS))
    # Later kinds of errors start from the first one's solutions, and often drop out early.
    return seconds * (FAMILIES[errors].cost if errors == space.plan.errors[0] else 1.0)


def scouts(space: Space, group: Group) -> int:
    """How many models of a group, drawn at random, get the full multi-start in a round."""
    return min(4, 1 + space.group_visits(group[0]) // 50)


def search_seconds(space: Space) -> float:
    starts, total = count_starts(space.plan.spec), 0.0
    for group in space.groups:
        models = space.group_visits(group[0])
        total += _SWEEPS * models * trial_seconds(space, group, 0)
        total += _THOROUGH_ROUNDS * (1 + scouts(space, group)) * trial_seconds(space, group, starts)
    return total

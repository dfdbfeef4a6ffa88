"""What a search costs, roughly, in seconds of one reference core. It sizes tasks, progress and the time shown.

`python -m benchmarks.estimates` compares the times that follow from these figures with the times taken.
"""

from sucncw.model.estimation.estimate import count_starts
from sucncw.model.families import FAMILIES
from sucncw.selection.pace import fit_cost
from sucncw.selection.search.space import Group, Space

_SWEEPS = 2.0  # how often a model is tried from borrowed starts, on average
_THOROUGH_ROUNDS = 5


def trial_seconds(space: Space, group: Group, starts: int) -> float:
    k, errors = group
    work = fit_cost(space.design, k, 75, starts) if k > 1 else fit_cost(space.design, k, 5, 0)
    seconds = 3e-3 + work * (1.3 if space.plan.spec.trim else 1.0)
    # Later kinds of errors start from the first one's solutions, and often drop out early.
    return seconds * (FAMILIES[errors].cost if errors == space.plan.errors[0] else 1.0)


def sampled_models(space: Space, group: Group) -> int:
    """How many models of a group, drawn at random, get the full multi-start in a round."""
    return min(4, 1 + space.group_visits(group[0]) // 50)


def search_seconds(space: Space) -> float:
    starts, total = count_starts(space.plan.spec), 0.0
    for group in space.groups:
        models = space.group_visits(group[0])
        total += _SWEEPS * models * trial_seconds(space, group, 0)
        total += _THOROUGH_ROUNDS * (1 + sampled_models(space, group)) * trial_seconds(space, group, starts)
    return total

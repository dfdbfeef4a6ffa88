"""Stepwise selection: in each group, move to the best model one change away until none is better."""

import itertools
from collections.abc import Iterator

from sucncw.selection.search.explorer import Explorer
from sucncw.selection.search.space import Model, Space

_PASSES = 2


def run_stepwise(explorer: Explorer) -> None:
    """Search from the largest and the smallest model of each group, by adding, dropping and swapping regressors.

    A step also tries every other structure for X or for Y. The criterion of a model depends on the maximum that was
    found for it, so the leaders are polished twice along the way, and the steps then resume. Like any stepwise
    selection, it may end at a model that is only locally the best.
    """
    space = explorer.space
    explorer.visit(
        [space.largest(group)._replace(regressors=0) for group in space.groups], "Fitting the smallest models"
    )
    for _ in range(_PASSES):
        improve_leaders(explorer)
        explorer.settle(2)
    improve_leaders(explorer)


def improve_leaders(explorer: Explorer) -> None:
    """Go on until every neighbour of each group's leader is known to be worse."""
    while _step(explorer, "Trying one change at a time"):
        pass


def _step(explorer: Explorer, text: str) -> bool:
    """Try each leader's neighbours, or its swaps once those are known. Says whether any model was new."""
    space, leaders = explorer.space, [models[0] for models in explorer.ranked().values()]
    proposed: list[Model] = []
    for leader in leaders:
        new = [model for model in _neighbours(space, leader) if model not in explorer.standing]
        proposed += new or _swaps(space, leader)
    if not explorer.visit(proposed, text):
        return False
    explorer.visit([_all_gains(explorer, leader) for leader in leaders], text)
    return True


def _neighbours(space: Space, model: Model) -> Iterator[Model]:
    cov_x, cov_y = space.structures[model.k]
    yield from (space.flip(model, 1 << bit) for bit in range(space.bits))
    yield from (model._replace(cov_x=code) for code in cov_x)
    yield from (model._replace(cov_y=code) for code in cov_y)


def _swaps(space: Space, model: Model) -> list[Model]:
    """One regressor of a response for another, which single changes miss where the two are correlated."""
    optional = space.plan.optional
    return [
        space.flip(model, 1 << one | 1 << other)
        for one, other in itertools.combinations(range(space.bits), 2)
        if optional[one][0] == optional[other][0] and (model.regressors >> one ^ model.regressors >> other) & 1
    ]


def _all_gains(explorer: Explorer, model: Model) -> Model:
    """Every change of one regressor that helps, made at once: a short cut where there are many candidates."""
    space = explorer.space
    bits = (1 << bit for bit in range(space.bits))
    return space.flip(model, sum(bit for bit in bits if explorer.rank(space.flip(model, bit)) < explorer.rank(model)))

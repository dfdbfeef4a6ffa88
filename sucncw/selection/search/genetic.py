"""Genetic search: a population in each group. A chromosome holds the regressors and the two structures.

Breeding finds the right region but is slow over the last gene or two, so the winners take those steps directly.
"""

import math
import statistics

from sucncw.selection.search.explorer import Explorer
from sucncw.selection.search.ledger import Generation
from sucncw.selection.search.space import Model
from sucncw.selection.search.stepwise import improve_leaders
from sucncw.selection.search.trials import OK

_CROSSOVER = 0.8
_ELITE = 0.1
_REFINEMENTS = 3  # times along the way that the leaders are polished, so that their criteria come from good maxima


def run_genetic(explorer: Explorer) -> None:
    space, plan = explorer.space, explorer.space.plan
    populations = {
        group: known + [space.draw(group, explorer.rng) for _ in range(plan.population - len(known))]
        for group, known in explorer.ranked().items()
    }
    history: list[Generation] = []
    for generation in range(1, plan.generations + 1):
        if generation > 1:
            ranked = explorer.ranked()
            populations = {group: _breed(explorer, parents, ranked[group]) for group, parents in populations.items()}
        everyone = (model for population in populations.values() for model in population)
        explorer.visit(everyone, f"Generation {generation} of {plan.generations}")
        if generation == plan.generations:
            explorer.settle(2)
            improve_leaders(explorer)
        elif generation % math.ceil(plan.generations / (_REFINEMENTS + 1)) == 0:
            explorer.settle(1)
        for group, ranked_models in explorer.ranked().items():
            if values := [value for status, value in map(explorer.rank, populations[group]) if status == OK]:
                best = explorer.rank(ranked_models[0])[1]
                history.append(Generation(generation, *group, best, statistics.median(values)))
        explorer.ledger.generations = history


def _breed(explorer: Explorer, parents: list[Model], ranked: list[Model]) -> list[Model]:
    """The next generation: the best tenth so far unchanged, and children to fill the population.

    Each parent is the better of two that are drawn at random. With probability 0.8 a child takes each gene from either
    parent alike, and otherwise it copies one. It then mutates. These are the usual tournament selection, uniform
    crossover and elitism, with the criterion as fitness. `benchmarks/searches.py` checks the outcome.
    """
    rng, size = explorer.rng, explorer.space.plan.population
    children = ranked[: math.ceil(_ELITE * size)]
    while len(children) < size:
        child, other = (min(rng.sample(parents, 2), key=explorer.rank) for _ in range(2))
        if rng.random() < _CROSSOVER:
            inherited = rng.getrandbits(explorer.space.bits)
            child = child._replace(
                regressors=child.regressors & inherited | other.regressors & ~inherited,
                cov_x=rng.choice((child.cov_x, other.cov_x)),
                cov_y=rng.choice((child.cov_y, other.cov_y)),
            )
        child = _mutate(explorer, child)
        if child in explorer.standing or child in children:  # One more chance to be new keeps the variety up.
            child = _mutate(explorer, child)
        children.append(child)
    return children


def _mutate(explorer: Explorer, model: Model) -> Model:
    """Change each of the G genes with probability 1 / max(G, 2), which is one gene on average."""
    space, rng = explorer.space, explorer.rng
    rate = 1 / max(2, space.bits + sum(len(codes) > 1 for codes in space.structures[model.k]))
    fresh = space.draw(model.group, rng)
    return space.flip(model, sum(1 << bit for bit in range(space.bits) if rng.random() < rate))._replace(
        cov_x=fresh.cov_x if rng.random() < rate else model.cov_x,
        cov_y=fresh.cov_y if rng.random() < rate else model.cov_y,
    )

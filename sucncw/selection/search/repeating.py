"""Getting the fit of one row of a search in another process, from plain JSON that does not need the search itself.

Most trials keep only their scores and their starts, so their parameters take a short estimation. The dashboard
leaves that to a worker, and a running search may have moved on by then.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sucncw.model.estimation.solution import Solution
from sucncw.model.results.fit import Fit
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.plan import Plan
from sucncw.selection.search.result import Search
from sucncw.selection.search.space import Model
from sucncw.selection.search.trials import Starting


def places_of(whole: Search | ClassComparison, row: int) -> list[tuple[Search, int]]:
    """The search and the row of each fit behind a row. Only separate mixtures have several, one for each response."""
    return [(whole, row)] if isinstance(whole, Search) else whole._entries[row][1]


def pack_trial(whole: Search | ClassComparison, search: Search, row: int) -> dict[str, Any]:
    """The trial behind a row of `search`, which is `whole` itself or one of its parts."""
    starting, solution = search._starting(row), search._kept_solution(row)
    design = whole._space.design if isinstance(whole, Search) else whole._design
    return {
        "plan": whole._plan.pack(design.layout.levels),
        "part": None if isinstance(whole, Search) else whole._searches.index(search),
        "model": list(search._models[row]),
        "loglik": float(search.table["loglik"][row]),
        "solution": None if solution is None else solution.to_dict(),
        "warm": [one.to_dict() for one in starting.warm],
        "starts": starting.starts,
        "seed": starting.seed,
        "persists": starting.persists,
    }


def repeat_trial(table: pd.DataFrame, trial: Mapping[str, Any]) -> Fit:
    """The fit that `Search.fit` gives for the row."""
    plan, part = Plan.unpack(table, trial["plan"]), trial["part"]
    search = Search(table, plan) if part is None else ClassComparison(table, plan)._searches[part]
    spec = search._space.spec(Model(*trial["model"]))
    if trial["solution"] is not None:
        return search._fit_of(spec, Solution.from_dict(trial["solution"]))
    warm = [Solution.from_dict(one) for one in trial["warm"]]
    starting = Starting(warm, trial["starts"], trial["seed"], trial["persists"])
    return search._fit_of(spec, search._solve(spec, starting, trial["loglik"]))

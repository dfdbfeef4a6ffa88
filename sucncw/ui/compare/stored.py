"""The three searches that an analysis can hold, and starting one."""

from typing import Any, NoReturn

from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.plan import Plan
from sucncw.selection.search.result import Search
from sucncw.ui import jobs, outdated, state
from sucncw.ui.compare import choosing

# By the name of the stored result.
TITLES = {"search": "Clusters and structures", "regressors": "Regressors", "classes": "Model classes"}
SIDE_BY_SIDE = "Side by side"
TAB = "compare.tab"


def kind(name: str) -> type[Search | ClassComparison]:
    return ClassComparison if name == "classes" else Search


def load(name: str) -> tuple[Any, bool]:
    """The search of this name so far, or None; and whether it is an earlier one that stands in."""
    return outdated.shown(name, lambda stored: kind(name).from_dict(state.require_analysis().table, stored))


def start(name: str, plan: Plan) -> NoReturn:
    state.set_choice(TAB, TITLES[name])
    choosing.choose(name, None)
    jobs.submit("search", {"plan": plan.to_dict(), "classes": name == "classes"}, name=name, then="compare")

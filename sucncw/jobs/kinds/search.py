"""A search, a selection of regressors or a comparison of classes."""

from typing import Any

from sucncw.errors import SucncwError
from sucncw.jobs.task import Task


def run(task: Task) -> dict[str, Any]:
    """`params` has the plan, and says whether model classes are compared."""
    from sucncw.selection.relevance import has_fits
    from sucncw.selection.search import running
    from sucncw.selection.search.classes import ClassComparison
    from sucncw.selection.search.plan import Plan
    from sucncw.selection.search.result import Search

    kind: type[Search | ClassComparison] = ClassComparison if task.params.get("classes") else Search
    if task.previous is None:
        search = kind(task.table, Plan.from_dict(task.params["plan"]))
    else:
        search = kind.from_dict(task.table, task.previous)
    running.run(search, progress=task.progress, changed=lambda: task.checkpoint(search.to_dict))
    if not has_fits(search):  # As a failure, it leaves an earlier search in its place.
        raise SucncwError(f"None of the models could be fitted. {search.table['reason'].iloc[0]}")
    return search.to_dict()

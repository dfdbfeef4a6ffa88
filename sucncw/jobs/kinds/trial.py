"""The parameters of one row of a search, for a page that shows them without making it the fit in Results."""

from typing import Any

from sucncw.jobs.task import Task


def run(task: Task) -> dict[str, Any]:
    """`params` has the `trial`, from `pack_trial`, and a `key` by which the page knows its answer."""
    from sucncw.selection.search.repeating import repeat_trial

    fit = repeat_trial(task.table, task.params["trial"])
    return {"key": task.params["key"], "solution": fit.core.solution.to_dict()}

"""Fitting a monitoring grid. Its parameters are the grid's stored form."""

from typing import Any

from sucncw.errors import SucncwError
from sucncw.jobs.task import Task
from sucncw.parallel.executor import Executor
from sucncw.selection.monitoring.cells import Cells
from sucncw.selection.monitoring.grid import Grid
from sucncw.selection.monitoring.sweep import sweep


def run(task: Task) -> dict[str, Any]:
    if task.previous is None:
        cells = Cells(*Grid.from_dict(task.params).prepare(task.table))
    else:
        cells = Cells.from_dict(task.table, task.previous)
    with Executor() as executor:
        sweep(cells, executor, task.progress, lambda: task.checkpoint(cells.to_dict))
    if not cells.solutions():  # As a failure, it leaves an earlier grid in its place.
        raise SucncwError(f"None of the models could be fitted. {next(iter(cells.visited.values())).failure}")
    return cells.to_dict()

"""Monitoring a table."""

from collections.abc import Iterable
from typing import Any

from sucncw.files.tables import AnyTable, as_table
from sucncw.model.specification.equations import Equations, equations_on
from sucncw.model.specification.spec import Spec
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress, reporting
from sucncw.selection.monitoring.cells import Cells
from sucncw.selection.monitoring.grid import BOUNDS, KS, TRIMS, Grid
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.monitoring.sweep import sweep


def monitor(
    data: AnyTable,
    equations: Equations,
    *,
    trim: float | Iterable[float] = TRIMS,
    k: int | Iterable[int] = KS,
    c_x: float | Iterable[float | None] | None = BOUNDS,
    c_y: float | Iterable[float | None] | None = BOUNDS,
    errors: str = "normal",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Monitoring:
    """Fit a model for every trimming level, K and pair of bounds, to choose among them in two steps.

    A model that cannot be fitted is marked in the table and stops nothing.

    Args:
        trim, k, c_x, c_y: one value or several. A bound of None is no bound, and fixed covariates have no c_x.
        workers: the cores to use, by default all. The result does not depend on it.
        scheduler: the address of a dask scheduler to run on instead.
        progress: True or False for a bar, or a function of a fraction and a text. By default, a bar on a terminal.
        settings: any other keyword of `sucncw.fit` but `init`, such as `covariates` or `seed`, for every model.
    """
    data = as_table(data)
    spec = Spec.from_dict({"equations": equations_on(data, equations, settings), "errors": errors, **settings})
    cells = Cells(*Grid.of(spec, trim, k, c_x, c_y).prepare(data))
    with reporting(progress) as report, Executor(workers, scheduler) as executor:
        sweep(cells, executor, report)
    return Monitoring(data, cells)

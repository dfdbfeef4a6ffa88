"""A rough account of what a grid costs, for the time shown before it starts."""

from sucncw.model.design import Design
from sucncw.selection.monitoring.grid import Grid
from sucncw.selection.monitoring.sweep import fresh_starts

_SAMPLE_ROWS = 2_000  # Fresh starts are tried on this many.
_WARM_STEPS = 400  # that a model takes from its neighbours' solutions, over all its visits


def grid_seconds(grid: Grid, design: Design) -> float:
    """In seconds of one reference core."""
    total, starts = 0.0, fresh_starts(grid)
    for k in grid.k:
        step = 3e-10 * k * (len(design.values) + 4) ** 2  # for one row
        fresh = starts * (1e-4 * k + 30 * step * min(design.n_rows, _SAMPLE_ROWS))
        total += (5e-3 + fresh + _WARM_STEPS * step * design.n_rows) * (1.0 if k > 1 else 0.5)
    return total * grid.size / len(grid.k) * (2.5 if grid.base.family.robust else 1.0)

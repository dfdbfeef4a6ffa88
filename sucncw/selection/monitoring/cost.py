"""A rough account of what a grid costs, for the time shown before it starts."""

from sucncw.model.data.design import Design
from sucncw.selection.monitoring.grid import Grid
from sucncw.selection.monitoring.sweep import fresh_starts
from sucncw.selection.pace import fit_cost

_WARM_STEPS = 400  # that a model takes from its neighbours' solutions, over all its visits


def grid_seconds(grid: Grid, design: Design) -> float:
    """In seconds of one reference core."""
    starts = fresh_starts(grid)
    total = sum((3e-3 + fit_cost(design, k, _WARM_STEPS, starts)) * (1.0 if k > 1 else 0.5) for k in grid.k)
    return total * grid.size / len(grid.k) * (2.5 if grid.base.family.robust else 1.0)

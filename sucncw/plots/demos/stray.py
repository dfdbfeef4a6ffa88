"""The stray point under three fits."""

import numpy as np

from sucncw.plots.demos.board import Board, axis, clustered, curve, dots, padded, slot
from sucncw.plots.drawing import Drawing, drawn
from sucncw.plots.theme import CATEGORY_SYMBOLS, CLEAR, NEUTRAL, cluster_colour
from sucncw.teaching.demos import stray
from sucncw.teaching.demos.scenes import Line

_RING = "#E64664"


@drawn
def stray_point(x: float, y: float, outcomes: dict[str, stray.Outcome], clean_lines: list[Line]) -> Drawing:
    """A click anywhere selects the nearest whole-number position."""
    board, rows, ends = Board(350), stray.clean_sample().data, np.array(stray.X_RANGE)
    grid = np.mgrid[ends[0] : ends[1] + 1, stray.Y_RANGE[0] : stray.Y_RANGE[1] + 1].reshape(2, -1)
    targets = dots(grid[0], grid[1], CLEAR, size=4) | {"hoverinfo": "none"}
    for place, name in enumerate(stray.MODELS):
        outcome = outcomes.get(name)
        x_axis = axis("x", padded(stray.X_RANGE, 0.05), fixedrange=True)
        y_axis = axis("y" if place == 0 else "", padded(stray.Y_RANGE, 0.05), fixedrange=True)
        board.panel(f"<b>{name}</b>", x_axis, y_axis, slot(place, len(stray.MODELS), 0.04))
        for line in clean_lines:
            board.add(curve(ends, line.at(ends), NEUTRAL, 1.5, "dash"))
        board.add(*clustered(rows, outcome.picture if outcome else None))
        colour = cluster_colour(outcome.picture.clusters[-1] + 1) if outcome else NEUTRAL
        board.add(
            dots([x], [y], colour, 14, symbol=CATEGORY_SYMBOLS[outcome.category if outcome else "typical"]),
            dots([x], [y], _RING, 28, symbol="circle-open", line={"width": 3}),
            targets,
        )
    return board.drawing(hoverdistance=40)

"""The fourteen structures as ellipses."""

import numpy as np
import plotly.graph_objects as go

from sucncw.plots.demos.board import Board, axis, dots, ellipse, slot
from sucncw.plots.theme import NEUTRAL, PALETTE, cluster_colour
from sucncw.teaching.demos import shapes

_COLUMNS, _LINES = 5, 3
_HIDDEN = {"showticklabels": False, "showgrid": False, "fixedrange": True, "automargin": False}
_FRAME = {"showline": True, "mirror": True, "linecolor": PALETTE[5], "linewidth": 3}


def gallery(points: np.ndarray, by_structure: dict[str, shapes.Ellipses]) -> go.Figure:
    """A panel a structure over the same points (n, 2). Titles give how far each BIC lies above the best."""
    board, winner = Board(500), shapes.best(by_structure)
    least = by_structure[winner].bic if winner else None
    for place, (code, (centres, covariances, bic)) in enumerate(by_structure.items()):
        line, column = divmod(place, _COLUMNS)
        score = "" if bic is None or least is None else "best" if code == winner else f"+{bic - least:.0f}"
        style = _HIDDEN | (_FRAME if code == winner else {})
        # One unit is as long across as up, so that round clusters look round.
        y_axis = axis("", (-9, 8), scaleanchor=f"x{place + 1 if place else ''}", **style)
        across, up = slot(column, _COLUMNS, 0.012), slot(_LINES - 1 - line, _LINES, 0.08)
        board.panel(f"<b>{code}</b> {score}", axis("", (-11.5, 11), **style), y_axis, across, up)
        board.add(dots(points[:, 0], points[:, 1], NEUTRAL, 3, opacity=0.6))
        for k, root in enumerate(np.linalg.cholesky(covariances)):
            board.add(ellipse(centres[k], root, cluster_colour(k + 1)))
    return board.figure()

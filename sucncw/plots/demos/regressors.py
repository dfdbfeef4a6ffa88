"""One slope under own and under shared regressors."""

import pandas as pd
import plotly.graph_objects as go

from sucncw.plots.demos.board import Board, axis, curve, dots
from sucncw.plots.panels import jitter
from sucncw.plots.theme import NEUTRAL, PALETTE, cluster_colour
from sucncw.teaching.demos.regressors import MODELS, SAMPLES, SLOPE, Estimates


def slope_estimates(rows: pd.DataFrame, by_model: dict[str, Estimates]) -> go.Figure:
    """`rows` is one sample, with its true clusters."""
    board = Board()
    board.panel("<b>One sample</b>", axis("x1"), axis("y1"), (0, 0.34))
    board.add(dots(rows["x1"], rows["y1"], [cluster_colour(k) for k in rows["true_cluster"]], opacity=0.7))
    names = {"tickvals": list(range(len(MODELS))), "ticktext": [name.capitalize() for name in MODELS]}
    x_axis = axis("Slope of y1 on x1 in the upper cluster", (SLOPE - 1.3, SLOPE + 1.3))
    y_axis = axis("", (len(MODELS) - 0.4, -0.6), showgrid=False, **names)
    board.panel(f"<b>Estimates from {SAMPLES} samples</b> (dashed: the truth)", x_axis, y_axis, (0.45, 1))
    board.add(curve([SLOPE] * 2, [-1, len(MODELS)], NEUTRAL, 2, "dash"))
    for place, estimates in enumerate(by_model.values()):
        board.add(dots(estimates.values, place + jitter(SAMPLES, 0.5), PALETTE[2 + place], 11, opacity=0.75))
    return board.figure()

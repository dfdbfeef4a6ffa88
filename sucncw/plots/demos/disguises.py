"""The clusters that BIC chooses, beside the best single regression."""

import pandas as pd
import plotly.graph_objects as go

from sucncw.plots.demos.board import Board, axis, clustered, padded, slot
from sucncw.plots.rival import rival_traces
from sucncw.teaching.demos.disguises import Outcome


def two_accounts(table: pd.DataFrame, outcome: Outcome | None) -> go.Figure:
    board, across, up = Board(), axis("x", padded(table["x"])), padded(table["y"])
    board.panel("<b>The mixture that BIC chooses</b>", across, axis("y", up), slot(0, 2))
    board.add(*clustered(table, outcome.picture if outcome else None))
    board.panel("<b>The best single regression</b>", across, axis("", up), slot(1, 2))
    board.add(*clustered(table, None))
    if outcome:
        board.add(*(trace | {"showlegend": False} for trace in rival_traces(outcome.judged.curves[0])))
    return board.figure()

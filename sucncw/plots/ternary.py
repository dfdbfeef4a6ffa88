"""The three shares of the sum of squares, as points in a triangle."""

from collections.abc import Sequence
from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from sucncw.evidence.decomposition import PARTS
from sucncw.plots.theme import GRID, NEUTRAL, PANEL, new_figure, plain, solution_colour

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star", "pentagon", "hexagram")
_HOVER = "<b>%{hovertext}</b><br>Between %{a:.1%}<br>Explained %{b:.1%}<br>Residual %{c:.1%}<extra></extra>"


def ternary_plot(decompositions: Sequence[pd.DataFrame], ranked: bool = False) -> go.Figure:
    """Tables from `sum_of_squares`, a symbol a response. `ranked` ones are solutions 1, 2, ... in their colours."""
    figure = new_figure(height=420, margin={"l": 50, "r": 50, "t": 76, "b": 56}, legend_y=1.14)
    responses = decompositions[0].index
    # The first is drawn last, over the others.
    for rank, shares in reversed(list(enumerate(decompositions, start=1))):
        for response, symbol in zip(responses, cycle(_SYMBOLS), strict=False):
            name = plain(response, 40)
            figure.add_scatterternary(
                **{corner: [shares.loc[response, part]] for corner, part in zip("abc", PARTS, strict=True)},
                mode="markers+text",
                marker={"symbol": symbol, "size": 19 if ranked else 13, "color": solution_colour(rank)},
                text=[str(rank) if ranked else ""],
                textfont={"color": "white", "size": 11},
                name=name,
                legendgroup=name,
                showlegend=rank == 1 and len(responses) > 1,
                hovertext=[f"Solution {rank}, {name}" if ranked else name],
                hovertemplate=_HOVER,
                cliponaxis=False,
            )
    axis: dict = {"gridcolor": GRID, "linecolor": NEUTRAL, "tickformat": ".0%", "ticks": "", "color": NEUTRAL}
    axis |= {"tickvals": [0.2, 0.4, 0.6, 0.8]}
    axes = {f"{corner}axis": axis | {"title": part.capitalize()} for corner, part in zip("abc", PARTS, strict=True)}
    return figure.update_layout(ternary={"sum": 1, "bgcolor": PANEL, **axes})

"""Correlations as a triangle of coloured tiles."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sucncw.plots.theme import NEUTRAL, PALETTE, folded, new_figure, plain, translucent

# See-through, so that the page's own text colour stays legible on a light or a dark background.
_SCALE = [
    [0, translucent(PALETTE[5], 0.75)],
    [0.5, translucent(NEUTRAL, 0.08)],
    [1, translucent(PALETTE[0], 0.75)],
]


def correlation_tiles(pairs: pd.DataFrame) -> go.Figure:
    """Each pair from `correlations` once, with r and its p-value written on the tile."""
    across, down = list(dict.fromkeys(pairs["first"])), list(dict.fromkeys(pairs["second"]))
    side = len(across)
    r = np.full((side, side), np.nan)
    hover = np.full((side, side), "", dtype=object)
    spots, labels = [], []
    for pair in pairs.itertuples():
        row, col = down.index(pair.second), across.index(pair.first)
        r[row, col] = pair.r
        value, p_value = f"{pair.r:.2f}".replace("-", "−"), _p_text(pair.p_value)
        spots.append((col, row))
        labels.append("none" if np.isnan(pair.r) else f"<b>{value}</b><br>{p_value}")
        figures = "no correlation exists" if np.isnan(pair.r) else f"r = {value}, {p_value}"
        hover[row, col] = f"{plain(pair.first, 60)} and {plain(pair.second, 60)}<br>{figures}, {pair.rows:,} rows"

    def axis(names: list[str]) -> dict[str, object]:
        ticks = {"tickvals": list(range(side)), "ticktext": [folded(name, 22) for name in names]}
        return ticks | {
            "showgrid": False,
            "zeroline": False,
            "showline": False,
            "ticks": "",
            "fixedrange": True,
        }

    figure = new_figure(
        height=max(46 * side + 110, 240),
        showlegend=False,
        xaxis=axis(across) | {"range": [-0.5, max(side, 4) - 0.5]},
        yaxis=axis(down) | {"range": [side - 0.5, -0.5]},
    )
    figure.add_heatmap(
        z=r,
        zmin=-1,
        zmax=1,
        colorscale=_SCALE,
        showscale=False,
        xgap=3,
        ygap=3,
        text=hover,
        hoverongaps=False,
        hovertemplate="%{text}<extra></extra>",
    )
    x, y = zip(*spots, strict=True)
    font = {"size": 13 if side < 9 else 11}
    return figure.add_scatter(x=x, y=y, text=labels, mode="text", textfont=font, hoverinfo="skip")


def _p_text(p_value: float) -> str:
    if np.isnan(p_value):
        return "no p-value"
    return "p &lt; 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"

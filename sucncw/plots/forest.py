"""The forest plot: each coefficient's estimate and interval, cluster by cluster."""

import math

import pandas as pd
import plotly.graph_objects as go

from sucncw.model.results.names import UNNAMED, Names
from sucncw.plots.theme import NEUTRAL, add_note, cluster_colour, cluster_name, new_figure, plain

MAX_PANELS = 48

_COLUMNS = 3
_ROW_PIXELS, _TITLE_PIXELS, _AXIS_PIXELS = 24, 38, 38
_LETTERS = 34  # in a line of a panel's title
_NAME_LETTERS = 20
_GAP = 0.045


def forest_plot(table: pd.DataFrame, level: float, names: Names = UNNAMED) -> go.Figure:
    """`table` is what `infer` returns. Each coefficient has a panel and an axis of its own, as their units differ."""
    panels = [rows for _, rows in table.groupby(["response", "term"], sort=False)]
    left_out, panels = max(0, len(panels) - MAX_PANELS), panels[:MAX_PANELS]
    columns = min(_COLUMNS, int(table["term"].nunique()))
    places = _places([rows["response"].iloc[0] for rows in panels], columns)
    k, n_lines = int(table["cluster"].max()), places[-1][0] + 1
    inner = _ROW_PIXELS * (k + 1)
    pitch = _TITLE_PIXELS + inner + _AXIS_PIXELS
    height = pitch * n_lines - _AXIS_PIXELS

    traces, titles, lines, axes = [], [], [], {}
    for number, (rows, (line, column)) in enumerate(zip(panels, places, strict=True), start=1):
        suffix = str(number) if number > 1 else ""
        x, y = f"x{suffix}", f"y{suffix}"
        left, top = column * (1 + _GAP) / columns, 1 - (line * pitch + _TITLE_PIXELS) / height
        span = _span(rows)
        axes[f"xaxis{suffix}"] = {
            "domain": [left, min(1.0, left + (1 + _GAP) / columns - _GAP)],
            "anchor": y,
            "range": span,
            "nticks": 6,
            "tickangle": 0,
            "showline": True,
            "automargin": False,
        }
        axes[f"yaxis{suffix}"] = {
            "domain": [max(0.0, top - inner / height), top],
            "anchor": x,
            "range": [k + 0.8, 0.2],
            "tickvals": list(range(1, k + 1)),
            "ticktext": [plain(names.of(cluster), _NAME_LETTERS) for cluster in range(1, k + 1)],
            "showticklabels": column == 0,
            "showgrid": False,
            "fixedrange": True,
        }
        place = {"xref": f"{x} domain", "yref": f"{y} domain", "showarrow": False}
        term, response = rows["term"].iloc[0], rows["response"].iloc[0]
        gap = "<br>" if len(term + response) > _LETTERS - 5 else " "
        title = {"text": f"<b>{plain(term, _LETTERS)}</b>{gap}for {plain(response, _LETTERS - 2)}", "align": "left"}
        titles.append(title | {"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom", **place})
        for cluster in rows.loc[rows["estimate"].isna(), "cluster"]:
            blank = {"text": "not estimable", "x": 0.5, "y": cluster, "font": {"color": NEUTRAL, "size": 11}}
            titles.append(place | blank | {"yref": y})
        if span[0] < 0 < span[1]:
            style = {"color": NEUTRAL, "width": 1, "dash": "dot"}
            ends = {"x0": 0, "x1": 0, "y0": 0, "y1": 1}
            lines.append({"type": "line", "xref": x, "yref": f"{y} domain", "line": style, **ends})
        traces += [_interval(row, level, x, y, names) for _, row in rows.iterrows()]

    figure = new_figure(height=height + 90, showlegend=False, margin_t=10, annotations=titles, shapes=lines)
    figure.add_traces(traces).update_layout(axes)
    more = f" The table has {left_out:,} more coefficients." if left_out else ""
    if "unreliable" in table and table["unreliable"].any():
        more += " Faint ones with a cross are unreliable."
    return add_note(figure, f"Estimates with {100 * level:g} % intervals; a dotted line marks zero.{more}")


def _places(responses: list[str], columns: int) -> list[tuple[int, int]]:
    """The line and column of each panel. A response starts a new line."""
    places, line, column = [], -1, 0
    for i, response in enumerate(responses):
        if i == 0 or column == columns or response != responses[i - 1]:
            line, column = line + 1, 0
        places.append((line, column))
        column += 1
    return places


def _span(rows: pd.DataFrame) -> list[float]:
    """Room for every interval, and for zero unless that would squash them."""
    ends = rows[["ci_low", "estimate", "ci_high"]]
    low, high = float(ends.min(axis=None)), float(ends.max(axis=None))
    if math.isnan(low):
        return [1.0, 2.0]
    if min(abs(low), abs(high)) < high - low or low == high:
        low, high = min(low, 0.0), max(high, 0.0)
    margin = 0.08 * (high - low) or 1.0
    return [low - margin, high + margin]


def _interval(row: pd.Series, level: float, x: str, y: str, names: Names) -> go.Scatter:
    cluster, colour, has_interval = row["cluster"], cluster_colour(row["cluster"]), pd.notna(row["std_error"])
    interval = f"{100 * level:g} % interval {row['ci_low']:.5g} to {row['ci_high']:.5g}"
    unsure = bool(row.get("unreliable"))
    if unsure:
        interval += ", unreliable"
    return go.Scatter(
        x=[row["estimate"]],
        y=[cluster],
        xaxis=x,
        yaxis=y,
        name=cluster_name(cluster, names),
        mode="markers",
        marker={"color": colour, "size": 9, "symbol": "x" if unsure else "circle" if has_interval else "circle-open"},
        opacity=0.55 if unsure else 1.0,
        error_x={"array": [row["ci_high"] - row["estimate"]], "color": colour, "thickness": 2, "width": 4},
        hovertemplate=(
            f"{cluster_name(cluster, names)}: {row['estimate']:.5g}<br>{interval if has_interval else 'no interval'}"
            "<extra></extra>"
        ),
    )

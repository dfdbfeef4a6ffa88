"""Step 2 of monitoring: a tile for each model of one trimming level, in the colour of its solution."""

import math

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from sucncw.plots.drawing import Trace
from sucncw.plots.theme import NEUTRAL, new_figure, solution_colour, translucent
from sucncw.selection.monitoring.grid import AXES, bound_text
from sucncw.selection.monitoring.result import Monitoring

_SIDE = 0.92
_ACROSS = 4
_MARKS = {"failed": "×", "pending": "·"}


def tile_plot(grid: Monitoring, trim: float, threshold: float, limit: int) -> go.Figure:
    """One c_x by c_y panel for each K. A tile's `customdata` is its row of `grid.table`."""
    tiles = _tiles(grid, trim, threshold, limit)
    ks, c_x, c_y = (sorted(set(tiles[name])) for name in AXES[1:])
    tiles = tiles.assign(x=tiles["c_x"].map(c_x.index), y=tiles["c_y"].map(c_y.index))
    rows = math.ceil(len(ks) / _ACROSS)
    columns, height = math.ceil(len(ks) / rows), rows * (min(max(28 * len(c_y), 70), 330) + 100)
    figure = new_figure(height=height + 40, barmode="overlay", margin_t=70, dragmode=False)
    titles = [f"K = {k}" for k in ks]
    make_subplots(rows, columns, figure=figure, subplot_titles=titles, vertical_spacing=100 / height)
    figure.update_annotations(font_size=14)
    for place, (_, panel) in enumerate(tiles.groupby("k"), start=1):
        figure.add_trace(_squares(panel) | {"xaxis": f"x{place}", "yaxis": f"y{place}"})
    figure.add_traces([_key(solution) for solution in sorted(set(tiles["solution"]))])
    figure.update_xaxes(_axis(c_x, "c_x"), visible=c_x != [math.inf]).update_yaxes(_axis(c_y, ""))
    figure.update_yaxes(title_text="c_y", col=1)
    return figure.update_layout(
        legend={"y": 1 + 28 / (height - 70), "itemclick": False, "itemdoubleclick": False}, uniformtext_minsize=11
    )


def _tiles(grid: Monitoring, trim: float, threshold: float, limit: int) -> pd.DataFrame:
    """The level's models with their solution, 0 for none. A best set comes before a stable one, then rank decides."""
    sets = grid.sets(trim, threshold, limit).sort_values(["best", "solution"], ascending=[False, True])
    leaders = grid.solutions(trim, threshold, limit).reset_index()
    owners = pd.concat([leaders.assign(best=True, leads=True), sets.assign(leads=False)]).drop_duplicates(list(AXES))
    models = grid.table[grid.table["trim"] == leaders["trim"][0]].reset_index(names="row")
    tiles = models.merge(owners[[*AXES, "solution", "best", "leads"]], "left", list(AXES))
    return tiles.fillna({"solution": 0, "best": False, "leads": False}).astype({"solution": int})


def _colour(solution: int, best: bool) -> str:
    return translucent(solution_colour(solution), 1.0 if best else 0.33) if solution else translucent(NEUTRAL, 0.12)


def _squares(panel: pd.DataFrame) -> Trace:
    """Bars, unlike a heatmap's cells, report a click, and unlike markers they grow with their panel."""
    tiles = list(panel.itertuples())
    return {
        "type": "bar",
        "x": panel["x"],
        "base": panel["y"] - _SIDE / 2,
        "y": [_SIDE] * len(panel),
        "width": _SIDE,
        "marker": {"color": [_colour(tile.solution, tile.best) for tile in tiles], "line": {"width": 0}},
        "text": [f"<b>{tile.solution}</b>" if tile.leads else _MARKS.get(tile.status, "") for tile in tiles],
        "textfont": {"size": 14, "color": ["white" if tile.leads else NEUTRAL for tile in tiles]},
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "customdata": panel["row"].tolist(),
        "hovertext": [_describe(tile._asdict()) for tile in tiles],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "hoverlabel": {"bgcolor": "#31333F", "font": {"color": "white"}},
        "showlegend": False,
    }


def _describe(tile: dict) -> str:
    title = f"<b>K = {tile['k']}, c_x = {bound_text(tile['c_x'])}, c_y = {bound_text(tile['c_y'])}</b>"
    if tile["status"] in _MARKS:
        return f"{title}<br>{'No fit was found' if tile['status'] == 'failed' else 'Not fitted yet'}"
    role = "Solution" if tile["leads"] else "Best set of solution" if tile["best"] else "Stable set of solution"
    standing = f"{role} {tile['solution']}" if tile["solution"] else "Unlike the solutions shown"
    return f"{title}<br>TBIC {tile['bic']:,.1f}{'' if tile['status'] == 'ok' else ', ' + tile['status']}<br>{standing}"


def _key(solution: int) -> Trace:
    marker = {"symbol": "square", "size": 12, "color": _colour(solution, True)}
    name = f"Solution {solution}" if solution else "Other"
    key = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "hoverinfo": "skip"}
    return key | {"name": name, "marker": marker, "legendrank": solution or 1000}


def _axis(bounds: list[float], title: str) -> dict:
    return {
        "title": {"text": title, "standoff": 4},
        "tickvals": list(range(len(bounds))),
        "ticktext": [bound_text(bound) for bound in bounds],
        "range": [-0.5, len(bounds) - 0.5],
        "showgrid": False,
        "fixedrange": True,
    }

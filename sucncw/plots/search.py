"""What a search found. Where a point is a model, its `customdata` is the model's row in the search's table."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sucncw.model.families import FAMILIES
from sucncw.model.formulas.terms import without_marker
from sucncw.model.words import counted
from sucncw.plots.theme import CLEAR, NEUTRAL, PALETTE, add_note, folded, new_figure, plain, translucent
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search

_ERROR_COLOURS = dict(zip(FAMILIES, PALETTE, strict=False))
_HOVER = "%{hovertext}<extra></extra>"
_DISTANCES = (0, 2, 10, 50, 250)  # the marks of the structure map's scale, which is logarithmic
_SHADES = [[0.0, "#F5C542"], [0.2, "#5EC48A"], [0.45, "#21918C"], [0.7, "#3B6A96"], [1.0, "#4A4570"]]
_MARKS = {"fragile": "!", "collapsed": "×", "failed": "×"}
CHOSEN_COLOUR = "#E8384F"
_SIDE = 0.92
_POPULATIONS = 4


def _models(search: Search, rows: pd.DataFrame) -> dict[str, Any]:
    """The `customdata` and hover text of a trace whose points are these rows of the search's table."""
    texts = []
    for row, value, delta, status in zip(
        rows.index, rows[search.criterion], rows["delta"], rows["status"], strict=True
    ):
        score = f"{search._plan.criterion_name} {value:,.1f} ({delta:+,.1f})" if np.isfinite(value) else "no fit"
        if status != "ok":
            score += f", {status}"
        texts.append(f"<b>Model {row + 1}</b><br>{search._describe(row)}<br>{score}")
    return {"customdata": rows.index.tolist(), "hovertext": texts, "hovertemplate": _HOVER}


def mark_chosen(figure: go.Figure, row: int) -> go.Figure:
    """Outline the points or bars that are the model in this row."""
    for trace in figure.data:
        chosen = [place == row for place in trace.customdata]
        if any(chosen) and trace.name != "Best":  # The ring around the best model is no point of its own.
            colours = [CHOSEN_COLOUR if is_chosen else CLEAR for is_chosen in chosen]
            trace.marker.line = {"color": colours, "width": [3 if is_chosen else 0 for is_chosen in chosen]}
    return figure


def criterion_by_k(search: Search, chosen: int | None = None) -> go.Figure:
    """The best sound model at each K, a fragile one where that scores lower, and the row `chosen` in any case."""
    table, criterion = search.table, search.criterion
    figure = new_figure("Clusters (K)", f"{search._plan.criterion_name} (lower is better)", showlegend=True)
    leaders = table.dropna(subset=criterion).drop_duplicates(["k", "errors", "status"]).sort_values("k")
    lowest = leaders.sort_values(criterion).drop_duplicates(["k", "errors"])
    for errors in search._plan.errors:
        sound = leaders[(leaders["errors"] == errors) & (leaders["status"] == "ok")]
        style = {"mode": "lines+markers", "line_color": _ERROR_COLOURS[errors], "marker_size": 9}
        figure.add_scatter(
            x=sound["k"], y=sound[criterion], name=errors.capitalize(), **style, **_models(search, sound)
        )
    if len(fragile := lowest[lowest["status"] == "fragile"]):
        colours = [translucent(_ERROR_COLOURS[errors], 0.45) for errors in fragile["errors"]]
        marker = {"symbol": "diamond", "size": 10, "color": colours}
        style = {"mode": "markers", "marker": marker}
        figure.add_scatter(x=fragile["k"], y=fragile[criterion], name="Fragile", **style, **_models(search, fragile))
    drawn = {row for trace in figure.data for row in trace.customdata}
    if chosen is not None and chosen not in drawn and np.isfinite(table[criterion][chosen]):
        own = table.iloc[[chosen]]
        style = {"mode": "markers", "marker": {"size": 9, "color": _ERROR_COLOURS[table["errors"][chosen]]}}
        figure.add_scatter(x=own["k"], y=own[criterion], name="Chosen", **style, **_models(search, own))
    best = table.head(1)
    ring = {"size": 19, "color": CLEAR, "line": {"color": NEUTRAL, "width": 2}}
    figure.add_scatter(
        x=best["k"], y=best[criterion], name="Best", mode="markers", marker=ring, **_models(search, best)
    )
    figure.update_traces(unselected_marker_opacity=1)
    return figure.update_xaxes(tickvals=search._plan.k).update_layout(dragmode=False)


def structure_map(search: Search, k: int, errors: str) -> go.Figure:
    """A tile for each pair of structures, shaded by how far its best model is behind the map's best."""
    table, (along_x, along_y) = search.table, search._space.structures[k]
    tiles = table[(table["k"] == k) & (table["errors"] == errors)].drop_duplicates(["cov_x", "cov_y"])
    behind = (tiles[search.criterion] - tiles[search.criterion].to_numpy()[:1]).clip(lower=0)
    tiles = tiles.assign(shade=np.log1p(behind), mark=tiles["status"].map(_MARKS).fillna(""))
    tiles.loc[tiles.index[:1][tiles["status"].iloc[:1] == "ok"], "mark"] = "★"
    has_x = bool(search._space.design.p)
    height = 420 if len(along_x) > 7 else 190 + 32 * len(along_x)
    y_title = "Structure of the covariates" if has_x else ""
    figure = new_figure("Structure of the errors", y_title, height, barmode="overlay")
    scale = {"tickvals": np.log1p(_DISTANCES), "ticktext": [*map(str, _DISTANCES[:-1]), f"{_DISTANCES[-1]}+"]}
    bar = {"title": {"text": "Behind", "font": {"size": 12}}, "thickness": 10, "outlinewidth": 0, **scale}
    shading = {"colorscale": _SHADES, "cmin": 0, "cmax": np.log1p(_DISTANCES[-1]), "colorbar": bar}
    for is_sound, part in tiles.groupby(tiles["status"] == "ok"):
        figure.add_bar(  # Bars report a click, unlike a heatmap's cells, and grow with the figure, unlike markers.
            x=part["cov_y"].map(along_y.index),
            base=part["cov_x"].map(along_x.index) - _SIDE / 2,
            y=[_SIDE] * len(part),
            width=_SIDE,
            marker={"color": part["shade"], **shading} if is_sound else {"color": translucent(NEUTRAL, 0.18)},
            marker_line_width=0,
            text=part["mark"],
            textfont_color="#31333F" if is_sound else NEUTRAL,
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            unselected_marker_opacity=0.6,
            **_models(search, part),
        )
    figure.update_xaxes(_ticks(along_y), tickangle=-90 if len(along_y) > 8 else 0)
    figure.update_yaxes(_ticks(along_x), visible=has_x)
    return figure.update_layout(showlegend=False, dragmode=False, margin_t=10)


def _ticks(names: list[str]) -> dict[str, Any]:
    places = {"tickvals": list(range(len(names))), "ticktext": names, "range": [-0.5, len(names) - 0.5]}
    return places | {"showgrid": False, "fixedrange": True}


def shared_regressors(search: Search, leaders: int) -> go.Figure:
    """A column for each leading model, with a dot for each regressor that it has."""
    chosen, shares = search._leading_equations(leaders), search.inclusion(leaders)
    offered = [(y, name) for y, names in search._plan.spec.equations.items() for name in without_marker(names)]
    pairs = [pair for pair in offered if shares.loc[pair] > 0] or offered
    figure = new_figure("Model number", height=max(180 + 30 * len(pairs), 300), dragmode=False, showlegend=True)
    for index, response in enumerate(shares.index):
        dots = [(pairs.index((response, name)), row) for row, entry in enumerate(chosen) for name in entry[response]]
        figure.add_scatter(
            x=[row for _, row in dots],
            y=[place for place, _ in dots],
            name=plain(response, 30),
            mode="markers",
            marker={"size": 13, "color": PALETTE[index % len(PALETTE)]},
            unselected_marker_opacity=1,
            **_models(search, search.table.iloc[[row for _, row in dots]]),
        )
    names = [f"{folded(name, 20)} · {shares.loc[response, name]:.0%}" for response, name in pairs]
    figure.update_xaxes(_ticks([str(row + 1) for row in range(len(chosen))]), showgrid=True, tickangle=0)
    figure.update_yaxes(_ticks(names), showgrid=True, range=[len(names) - 0.5, -0.5])
    unused = len(offered) - len(pairs)
    note = f"In none of them: {counted(unused, 'other candidate')}." if unused else ""
    return add_note(figure.update_layout(margin_b=60), note)


def genetic_progress(search: Search) -> go.Figure:
    """The best and the median model of the leading populations, generation by generation."""
    history = search.history
    figure = new_figure("Generation", f"{search._plan.criterion_name} (lower is better)", showlegend=True)
    populations = sorted(history.groupby(["k", "errors"]), key=lambda item: item[1]["best"].iloc[-1])
    for colour, ((k, errors), course) in zip(PALETTE, populations[:_POPULATIONS], strict=False):
        name = f"K = {k}, {errors}"
        for measure, dash, width in (("best", "solid", 2.5), ("median", "dot", 1.2)):
            figure.add_scatter(
                x=course["generation"],
                y=course[measure],
                name=name,
                legendgroup=name,
                showlegend=measure == "best",
                mode="lines" if len(course) > 1 else "markers",
                line={"color": colour, "dash": dash, "width": width},
                hovertemplate=f"{name}<br>Generation %{{x}}: {measure} %{{y:,.1f}}<extra></extra>",
            )
    figure.update_xaxes(dtick=1 if history["generation"].max() < 8 else None)
    note = "Solid: best so far. Dotted: median."
    if len(populations) > _POPULATIONS:
        note += f" The best {_POPULATIONS} of {len(populations)} populations."
    return add_note(figure, note)


def class_distances(comparison: ClassComparison) -> go.Figure:
    """How far the best model of each class is behind the best of all."""
    table = comparison.table.dropna(subset="bic")
    figure = new_figure("BIC behind the best class", height=110 + 30 * len(table), dragmode=False, showlegend=True)
    for errors, part in table.groupby("errors"):
        fragile = np.where(part["status"] == "ok", "", " (fragile)")
        figure.add_bar(
            x=part["delta"],
            y=part.index,
            orientation="h",
            width=0.7,
            name=f"{str(errors).capitalize()} errors",
            marker={"color": _ERROR_COLOURS[str(errors)], "opacity": np.where(fragile == "", 1.0, 0.4)},
            text=[
                f"{delta:+,.1f}{note}" if delta else f"best, with {errors} errors"
                for delta, note in zip(part["delta"], fragile, strict=True)
            ],
            textposition="outside",
            cliponaxis=False,
            customdata=part.index.tolist(),
            hovertext=[f"{name}<br>K = {k}, BIC {bic:,.1f}" for name, k, bic in part[["name", "k", "bic"]].to_numpy()],
            hovertemplate=_HOVER,
        )
    names = [f"{row + 1}. {comparison._describe(row)}" for row in table.index]
    figure.update_yaxes(_ticks(names), range=[len(names) - 0.5, -0.5])
    return figure.update_layout(barmode="overlay", margin_r=90)

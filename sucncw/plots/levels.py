"""Step 1 of monitoring: the best model of each trimming level, in six panels."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from sucncw.model.results.tables import INTERCEPT
from sucncw.plots.drawing import Trace
from sucncw.plots.theme import NEUTRAL, PANEL, cluster_colour, cluster_name, new_figure, plain, translucent
from sucncw.selection.monitoring.result import Monitoring

_AT = "%{x} % trimmed"
_LETTERS = 30  # in a line of a panel's title


def coefficients(grid: Monitoring) -> list[tuple[str, str]]:
    """The (response, term) pairs that can be watched: the slopes first, then the intercepts."""
    pairs = dict.fromkeys(zip(grid.coef["response"], grid.coef["term"], strict=True))
    return sorted(pairs, key=lambda pair: pair[1] == INTERCEPT)


def level_panels(grid: Monitoring, chosen: float | None = None, watched: tuple[str, str] | None = None) -> go.Figure:
    """`chosen` is the level to shade, by default the suggested one, and `watched` is one of `coefficients`."""
    response, term = watched or coefficients(grid)[0]
    levels, clusters, coef, spreads = grid.levels, grid.clusters, grid.coef, grid.spreads
    coef = coef[(coef["response"] == response) & (coef["term"] == term)]
    slope = _title("Intercept", f"of {response}") if term == INTERCEPT else _title(f"Slope of {response}", f"on {term}")
    spreads = spreads[spreads["response"] == response]
    spread = "scale" if grid._grid.base.errors == "t" else "SD"
    panels = {
        "Cluster shares": _shares(clusters),
        slope: _cluster_lines(coef, "estimate", levels),
        _title(f"Residual {spread}", f"of {response}"): _cluster_lines(spreads, "residual_sd", levels),
        "Volume of the covariates": _cluster_lines(clusters, "volume", levels) if "volume" in clusters else [],
        "ARI with the next level": [_level_line(levels, "ari", ".3f")],
        "Share of doubtful rows": [_level_line(levels, "doubtful", ".1%")],
    }
    figure = new_figure(height=640, barmode="stack", bargap=0.15, plot_bgcolor=PANEL, margin_t=80)
    make_subplots(2, 3, figure=figure, subplot_titles=list(panels), horizontal_spacing=0.07, vertical_spacing=0.17)
    figure.update_annotations(font_size=14)
    for place, traces in enumerate(panels.values(), start=1):
        # A panel without a trace would not be drawn.
        blank: Trace = {"type": "scatter", "x": [None], "y": [None], "showlegend": False}
        figure.add_traces([trace | {"xaxis": f"x{place}", "yaxis": f"y{place}"} for trace in traces or [blank]])
    if "volume" not in clusters:
        note = "None: this model has no<br>distribution for its covariates."
        figure.add_annotation(text=note, x=0.5, y=0.5, xref="x4 domain", yref="y4 domain", showarrow=False)
        figure.update_layout(yaxis4={"showticklabels": False, "showgrid": False})
    figure.update_layout(yaxis6={"tickformat": ".0%", "range": [0, max(0.05, 1.08 * levels["doubtful"].max())]})
    shaded = [axis for axis, traces in zip(["", *"23456"], panels.values(), strict=True) if traces]
    return _finish(figure, 100 * levels["trim"], 100 * (grid.suggestion.trim if chosen is None else chosen), shaded)


def _title(start: str, end: str) -> str:
    """On two lines where one would run into the next panel's title."""
    return (" " if len(start + end) < _LETTERS else "<br>").join(plain(part, _LETTERS) for part in (start, end))


def _finish(figure: go.Figure, percents: pd.Series, chosen: float, shaded: list[str]) -> go.Figure:
    half = (percents.diff().min() if len(percents) > 1 else 1.0) / 2
    band = {"type": "rect", "x0": chosen - half, "x1": chosen + half, "y0": 0, "y1": 1, "layer": "below"}
    band |= {"fillcolor": translucent(NEUTRAL, 0.25), "line": {"width": 0}}
    figure.update_xaxes(
        title={"text": "Rows trimmed (%)", "standoff": 6},
        range=[percents.min() - half, percents.max() + half],
        showgrid=False,
    )
    return figure.update_layout(
        shapes=[band | {"xref": f"x{place}", "yref": f"y{place} domain"} for place in shaded],
        legend={"y": 1.08, "traceorder": "normal"},
        yaxis={"tickformat": ".0%", "range": [0, 1.06]},
        yaxis3_rangemode="tozero",
        yaxis4_rangemode="tozero",
        yaxis5={"autorangeoptions": {"include": [0.5, 1.02]}},
    )


def _named(cluster: Any, value: str) -> Trace:
    name = cluster_name(cluster)
    return {"name": name, "legendgroup": name, "hovertemplate": f"<b>{name}</b><br>{_AT}<br>{value}<extra></extra>"}


def _percents(trims: pd.Series) -> pd.Series:
    return (100 * trims).round(6)


def _shares(clusters: pd.DataFrame) -> list[Trace]:
    return [
        {"type": "bar", "x": _percents(own["trim"]), "y": own["weight"], "customdata": own["rows"]}
        | {"marker": {"color": cluster_colour(cluster), "line": {"width": 0}}}
        | _named(cluster, "%{y:.1%}, %{customdata:,} rows")
        for cluster, own in clusters.groupby("cluster")
    ]


def _cluster_lines(table: pd.DataFrame, column: str, levels: pd.DataFrame) -> list[Trace]:
    """A line a cluster, broken where it is absent. Markers shrink, so that lines which coincide all show."""
    wide = table.pivot(index="trim", columns="cluster", values=column).reindex(levels["trim"])
    return [
        _line(levels, values, cluster_colour(cluster), max(5, 12.5 - 2.5 * place)) | _named(cluster, "%{y:.4g}")
        for place, (cluster, values) in enumerate(wide.items(), start=1)
    ]


def _level_line(levels: pd.DataFrame, column: str, style: str) -> Trace:
    hover = f"{_AT}<br>%{{y:{style}}}<br>K = %{{customdata}}<extra></extra>"
    return _line(levels, levels[column], NEUTRAL) | {"customdata": levels["k"], "hovertemplate": hover}


def _line(levels: pd.DataFrame, values: pd.Series, colour: str, size: float = 6) -> Trace:
    marker = {"size": size, "line": {"width": 0}}
    style = {"mode": "lines+markers", "line": {"color": colour, "width": 2}, "marker": marker, "cliponaxis": False}
    return {"type": "scatter", "x": _percents(levels["trim"]), "y": values.to_numpy(), "showlegend": False, **style}

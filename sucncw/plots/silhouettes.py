"""The discriminant factors of a fit, as bars that should reach well to the left of log(1/10)."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from sucncw.evidence.factors import DOUBTFUL, find_factors
from sucncw.files.columns import column
from sucncw.model.results.fit import Fit
from sucncw.plots.cloud import row_names
from sucncw.plots.drawing import Trace
from sucncw.plots.theme import CATEGORY_SYMBOLS, PANEL, add_note, cluster_colour, cluster_name, new_figure

_TITLES = {"df": "Overall (DF)", "df_y": "Response alone (DF Y|X)", "df_x": "Covariates alone (DF X)"}
_FLOOR = -25.0  # Longer bars are cut here.
_MOST_BARS = 400  # of kept rows, and of trimmed ones
_MOST_NAMED = 25
_LINE = {"color": "#D55E00", "width": 1.5, "dash": "dash"}


def silhouettes(fit: Fit, label: str | None = None) -> go.Figure:
    """A panel a factor, kept rows above trimmed ones. A row has the same place in each; `label` names it."""
    factors, assignment = find_factors(fit), fit.core.assignment
    if "df_x" not in factors:  # The overall factor is then the response's.
        del factors["df_y"]
    labels = np.where(assignment.kept, assignment.nearest + 1, 0)
    order = np.lexsort((factors["df"], labels))
    kept_rows, trimmed_rows = order[labels[order] > 0], order[labels[order] == 0]
    # With one cluster a kept row has no second-best cluster, so only the trimmed rows are drawn, if there are any.
    parts = [trimmed_rows] if fit.k == 1 and fit.n_trimmed else [kept_rows, trimmed_rows]
    bands = [_evenly(part) for part in parts if part.size]
    heights = [330 if labels[band[0]] else int(np.clip(18 * band.size, 50, 18 * _MOST_NAMED // 1.5)) for band in bands]

    figure = new_figure(height=sum(heights) + 150, barmode="overlay", bargap=0, plot_bgcolor=PANEL, margin_t=66)
    layout = {"row_heights": heights, "vertical_spacing": 14 / sum(heights), "horizontal_spacing": 0.03}
    titles = [_TITLES[name] for name in factors]
    make_subplots(len(bands), len(factors), "all", "rows", figure=figure, subplot_titles=titles, **layout)
    figure.update_annotations(font_size=14).update_yaxes(showgrid=False, showticklabels=False)
    names = None if label is None else column(fit.data, label)
    for row, band in enumerate(bands, start=1):
        text, trimmed = np.array(row_names(assignment.rows[band], names)), labels[band[0]] == 0
        for place, values in enumerate(factors.values(), start=1):
            figure.add_traces(_bars(fit, values[band], labels[band], text, place == 1), row, place)
        figure.update_yaxes(range=[band.size - 0.5, -0.5], row=row)
        figure.update_yaxes(title_text="Trimmed" if trimmed else "Kept rows", row=row, col=1)
        if trimmed and band.size <= _MOST_NAMED:
            ticks = {"tickvals": list(range(band.size)), "ticktext": (assignment.rows[band] + 1).tolist()}
            figure.update_yaxes(ticks, showticklabels=True, row=row, col=1)
    figure.add_vline(DOUBTFUL, line=_LINE, opacity=1)

    drawn = np.clip([values[np.concatenate(bands)] for values in factors.values()], _FLOOR, -_FLOOR)
    figure.update_xaxes(range=[min(drawn.min(), 2 * DOUBTFUL) - 0.8, max(drawn.max(), 0) + 0.8])
    figure.update_layout(legend={"y": 1 + 26 / sum(heights), "traceorder": "normal"})
    note = f"The dashed line is log(1/10). Bars are cut at {_FLOOR:g}.".replace("-", "−")
    if any(part.size > _MOST_BARS for part in parts):
        note += " Rows are drawn at even steps of the overall factor."
    return add_note(figure, note)


def _evenly(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, rows.size - 1, min(rows.size, _MOST_BARS)).round().astype(int)]


def _bars(fit: Fit, values: np.ndarray, labels: np.ndarray, names: np.ndarray, in_legend: bool) -> list[Trace]:
    traces: list[Trace] = []
    for label in np.unique(labels):
        places, name, colour = (
            np.flatnonzero(labels == label),
            cluster_name(label, fit.core.names),
            cluster_colour(label),
        )
        shared = {
            "x": np.clip(values[places], _FLOOR, -_FLOOR),
            "y": places,
            "name": name,
            "legendgroup": name,
            "hovertext": [f"<b>{names[i]}</b><br>{name}<br>{values[i]:.3g}" for i in places],
            "hovertemplate": "%{hovertext}<extra></extra>",
        }
        bars = {"type": "bar", "orientation": "h", "marker": {"color": colour, "line": {"width": 0}}}
        traces.append(bars | shared | {"width": 1 if label else 0.2, "showlegend": bool(in_legend and label)})
        if not label:
            marker = {"color": colour, "symbol": CATEGORY_SYMBOLS["trimmed"], "size": 9 if places.size < 40 else 4}
            traces.append({"type": "scatter", "mode": "markers", "marker": marker, "showlegend": in_legend} | shared)
    return traces

"""The figures of a simulated sample and of a Monte Carlo study."""

from typing import Any

import plotly.graph_objects as go

from sucncw.model.results.assignment import CATEGORIES
from sucncw.plots.cloud import Cloud, Layer
from sucncw.plots.demos.board import TEXT, Board, axis, curve, dots, slot
from sucncw.plots.matrix import scatter_matrix
from sucncw.plots.theme import NEUTRAL, PALETTE, cluster_colour, cluster_name, plain, translucent
from sucncw.plots.thinning import thin
from sucncw.teaching.simulation import Sample
from sucncw.teaching.study import Study

_MOST_RESPONSES, _MOST_COLUMNS = 2, 4
_TRUE_K, _OTHER_K = "#00805D", ("#565B6B", "#737889")  # dark enough for white text


def sample_matrix(sample: Sample) -> go.Figure:
    """The first covariates and responses, with each row's true cluster as colour and its true category as symbol."""
    layout, clusters, codes = sample._process.layout, sample._rows.clusters, sample._rows.category_codes
    responses = layout.responses[:_MOST_RESPONSES]
    names = layout.covariates[: _MOST_COLUMNS - len(responses)] + responses
    rows, note = thin(len(codes), atypical=codes > 0, groups=clusters)
    layers = [
        Layer(cluster_name(k + 1), rows[(clusters[rows] == k) & (codes[rows] == code)], cluster_colour(k + 1), category)
        for code, category in enumerate(CATEGORIES)
        for k in range(sample.k)
    ]
    cloud = Cloud([layer for layer in layers if layer.rows.size], note=note)
    return scatter_matrix({name: sample.data[name].to_numpy() for name in names}, cloud)


def _colours(study: Study) -> dict[str, str]:
    return dict(zip(study.classes, PALETTE, strict=False))


def recovery(study: Study) -> go.Figure:
    """Each sample's ARI by class and, if several K were tried, how often each was chosen."""
    board, fits, choosing = Board(150 + 55 * len(study.classes)), study.at_true_k(), len(study.ks) > 1
    names: dict[str, Any]
    names = {"type": "category", "categoryarray": list(study.classes), "range": (len(study.classes) - 0.5, -0.5)}
    title = f"<b>Agreement with the truth, K = {study.true_k}</b>"
    board.panel(title, axis("ARI"), axis(**names), (0, 0.56 if choosing else 1))
    for name, colour in _colours(study).items():
        values = fits.loc[fits["model"] == name, "ari"]
        box = {"type": "box", "orientation": "h", "boxpoints": "all", "pointpos": 0, "jitter": 0.6, "hoveron": "points"}
        style = {"marker": {"color": colour, "size": 8}, "fillcolor": translucent(colour, 0.15), "showlegend": False}
        board.add(box | style | {"x": values, "y": [name] * len(values), "hovertemplate": "%{x:.3f}<extra></extra>"})
    if choosing:
        board.panel("<b>K chosen by BIC</b>", axis("Samples"), axis(showticklabels=False, **names), (0.6, 1))
        for k, counts in study.chosen_k().items():
            colour = _TRUE_K if k == study.true_k else _OTHER_K[k % 2]
            text = {
                "text": [f"K = {k}" if count else "" for count in counts],
                "textfont": {"size": TEXT, "color": "white"},
            }
            bar = {"type": "bar", "orientation": "h", "x": counts, "y": counts.index, "marker": {"color": colour}}
            inside = {"textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
            board.add(bar | text | inside | {"hovertemplate": "%{text}: %{x} samples<extra></extra>"})
    return board.figure(barmode="stack")


def coefficient_errors(study: Study, response: str) -> go.Figure:
    """The bias and RMSE of every coefficient of one response."""
    table = study.coefficients().query("response == @response")
    own = table[table["model"] == next(iter(study.classes))]
    ticks = [f"{plain(row.term, 24)}, cluster {row.cluster}" for row in own.itertuples()]
    board = Board(170 + 34 * len(ticks))
    for place, (column, title) in enumerate((("bias", "Bias"), ("rmse", "RMSE"))):
        names = {"tickvals": list(range(len(ticks))), "ticktext": ticks, "showticklabels": place == 0}
        board.panel(f"<b>{title}</b>", axis(), axis("", (len(ticks) - 0.5, -0.5), **names), slot(place, 2, 0.04))
        board.add(curve([0, 0], [-1, len(ticks)], NEUTRAL, 1, "dash"))
        for number, (name, colour) in enumerate(_colours(study).items()):
            heights = [line + 0.6 * ((number + 0.5) / len(study.classes) - 0.5) for line in range(len(ticks))]
            trace = dots(table.loc[table["model"] == name, column], heights, colour, 11, name if place == 0 else "")
            board.add(trace | {"legendgroup": name, "hoverinfo": "x", "xhoverformat": ".3g"})
    return board.figure()

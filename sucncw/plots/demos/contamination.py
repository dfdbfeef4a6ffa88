"""The four kinds of row, and the contaminated density above its down-weighting curve."""

import numpy as np
import plotly.graph_objects as go

from sucncw.plots.demos.board import Board, area, axis, curve, dots, slot
from sucncw.plots.theme import CATEGORY_COLOURS, CATEGORY_SYMBOLS, NEUTRAL, PALETTE
from sucncw.teaching.demos.contamination import LINE, Contaminated, normal_density

_FAR = 100.0
_DISTANCES = np.linspace(-7, 7, 281)


def row_kinds(contaminated: Contaminated) -> go.Figure:
    """The rows on a plane that is shaded by the category which a row would get there."""
    board, rows, cut = Board(400), contaminated.rows(), contaminated.cutoff
    board.panel("", axis("x", (-11, 11)), axis("y", (-13, 13)), (0, 1))
    near, far = [(-cut, cut)], [(-_FAR, -cut), (cut, _FAR)]
    for code, (category, colour) in enumerate(list(CATEGORY_COLOURS.items())[:4]):
        x_bands = far if category in ("good leverage", "bad leverage") else near
        error_bands = far if category in ("outlier", "bad leverage") else near
        for left, right in x_bands:
            for low, high in error_bands:
                x = np.array([left, right, right, left])
                board.add(area(x, LINE.at(x) + np.array([low, low, high, high]), colour, 0.16))
        own = rows[rows["category"] == category]
        size, symbol = 13 if code else 8, CATEGORY_SYMBOLS[category]
        # A trace without points would lose its legend entry.
        board.add(dots([*own["x"], None], [*own["y"], None], colour, size, category.capitalize(), symbol=symbol))
    ends = np.array([-_FAR, _FAR])
    board.add(curve(ends, LINE.at(ends), NEUTRAL, 2))
    return board.figure(margin={"t": 36}).update_layout(legend={"xref": "container", "entrywidth": 0})


def density_and_weight(contaminated: Contaminated) -> go.Figure:
    board, d, cut = Board(400), _DISTANCES, contaminated.cutoff
    span, colour, outlier_colour = (d[0], d[-1]), PALETTE[0], CATEGORY_COLOURS["outlier"]
    board.panel("Density", axis("", span), axis("", (0, 0.42)), (0, 1), slot(1, 2, 0.26))
    board.add(
        curve(d, contaminated.density(d), colour, name="Contaminated"),
        curve(d, normal_density(d), NEUTRAL, 2, "dash", "Normal"),
        area([d[0], *d, d[-1]], [0, *contaminated.inflated_part(d), 0], outlier_colour, 0.5, name="Inflated part"),
    )
    weights = axis("", (0, 1.08), tickformat=".0%", dtick=0.5)
    board.panel("How much a row counts", axis("Standard deviations", span), weights, (0, 1), slot(0, 2, 0.26))
    board.add(
        *(
            area([side * cut, side * _FAR, side * _FAR, side * cut], [0, 0, 2, 2], outlier_colour, 0.16)
            for side in (-1, 1)
        ),
        curve(span, [1, 1], NEUTRAL, 2, "dash"),
        curve(d, contaminated.weight(d), colour),
    )
    return board.figure()

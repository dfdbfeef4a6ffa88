"""A box or a lasso selects every row inside it, whether the plot draws that row or not."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.plots import clusters, distances, membership, regressions, rival
from sucncw.plots.drawing import Drawing
from sucncw.plots.matrix import without_webgl
from sucncw.plots.regions import selected_rows
from sucncw.plots.view import View
from sucncw.verdict.result import Curve


@cache
def large_fit():
    rng = np.random.default_rng(5)
    table = pd.DataFrame(rng.normal(size=(6000, 2)), columns=["a", "b"])
    second = np.arange(6000) % 2
    table["y"] = table["a"] * (1 - 2 * second) + 5 * second + rng.normal(0, 0.5, 6000)
    return sucncw.fit(table, "y ~ a + b", errors="normal", starts=2, trim=0.02, exclude=list(range(1, 51)))


def used():
    return large_fit().labels.notna().to_numpy()


def select(figure, axes, wanted, kind, x, y, places=None):
    """As a browser would report it, if of the drawn rows it selects the `wanted` ones."""
    drawing = Drawing.of(figure)
    drawn = {row for trace in drawing.data for row in trace.get("customdata", [])}
    assert len(drawn) < used().sum()
    selection = {"points": [{"customdata": row} for row in drawn if wanted[row]], "box": [], "lasso": []}
    selection[kind] = [{"xref": axes[0], "yref": axes[1], "x": x, "y": y}]
    rows, n_drawn = selected_rows(selection, drawing.data, places or drawing.places)
    assert n_drawn == len(selection["points"]) < len(rows)
    return rows.tolist()


def curve():
    ends = [-3.0, 3.0]
    return Curve(response="y", covariate="a", x=ends, middle=ends, low=ends, high=ends, lines=[ends, ends])


# Each plot, the axes of one of its panels, and what that panel has on its vertical axis.
PLOTS = {
    "matrix": (clusters.fit_matrix, ("x", "y"), lambda fit: fit.data["b"]),
    "matrix, last panel": (clusters.fit_matrix, ("x2", "y2"), lambda fit: fit.data["y"]),
    "lines": (regressions.regression_lines, ("x2", "y2"), lambda fit: fit.data["y"]),
    "outlier map": (distances.outlier_map, ("x", "y"), lambda fit: np.sqrt(fit.distances["y"])),
    "residuals": (distances.residuals, ("x2", "y2"), lambda fit: fit.residuals["y"]),
    "Q-Q": (distances.qq_plots, ("x", "y"), lambda fit: np.sqrt(fit.distances["x"])),
    "profile": (lambda fit: membership.profile_plot(fit, "b"), ("x", "y"), lambda fit: fit.data["b"]),
    "rival": (lambda fit: rival.rival_plot(fit, curve()), ("x2", "y2"), lambda fit: fit.data["y"]),
}


@pytest.mark.parametrize("name", PLOTS)
def test_a_box_holds_every_used_row_inside_it(name):
    build, axes, height = PLOTS[name]
    inside = height(large_fit()).between(0.4, 1.3).to_numpy() & used()
    rows = select(build(large_fit()), axes, inside, "box", [-1e9, 1e9], [1.3, 0.4])
    assert rows == np.flatnonzero(inside).tolist()


def test_a_lasso_holds_the_rows_inside_it_and_none_in_its_notch():
    a, y = (large_fit().data[name].to_numpy() for name in "ay")
    inside = (np.abs(a) < 2) & (y > -1) & (y < 2 + 2 * np.abs(a)) & used()
    figure = regressions.regression_lines(large_fit())
    rows = select(figure, ("x", "y"), inside, "lasso", [-2, 2, 2, 0, -2], [-1, -1, 6, 2, 6])
    assert rows == np.flatnonzero(inside).tolist()


@pytest.mark.parametrize(("colour_by", "hidden"), [("cluster", [2]), ("cluster", [0, 1]), ("category", [0])])
def test_rows_hidden_through_the_legend_are_not_selected(colour_by, hidden):
    fit = large_fit()
    inside = (fit.data["a"] > 0).to_numpy() & used() & ~fit.labels.isin(hidden).to_numpy()
    figure = regressions.regression_lines(fit, View(colour_by))
    assert select(figure, ("x", "y"), inside, "box", [0, 99], [-99, 99]) == np.flatnonzero(inside).tolist()


def test_rows_that_only_a_browser_without_webgl_leaves_out_are_selected(monkeypatch):
    monkeypatch.setattr("sucncw.plots.matrix._FALLBACK_MARKERS", 900)
    drawing = clusters.fit_matrix.drawing(large_fit())
    inside = (large_fit().data["a"] > 1).to_numpy() & used()
    rows = select(without_webgl(drawing.figure()), ("x", "y"), inside, "box", [1, 99], [-99, 99], drawing.places)
    assert rows == np.flatnonzero(inside).tolist()

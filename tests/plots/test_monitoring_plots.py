"""The figures of monitoring hold the result's own numbers."""

import math

import numpy as np
import pytest

import sucncw
from sucncw.plots.levels import level_panels
from sucncw.plots.silhouettes import silhouettes
from sucncw.plots.ternary import ternary_plot
from sucncw.plots.theme import cluster_colour, solution_colour, translucent
from sucncw.plots.tiles import tile_plot
from tests.grids import toy_grid


def test_a_cluster_has_one_colour_in_every_panel_and_a_gap_where_it_is_absent():
    grid = toy_grid()
    figure = level_panels(grid)
    assert len({trace.yaxis for trace in figure.data}) == 6
    for cluster, own in grid.clusters.groupby("cluster"):
        bar, *lines = figure.select_traces({"name": f"Cluster {cluster}"})
        assert {bar.marker.color, *(line.line.color for line in lines)} == {cluster_colour(cluster)}
        assert len(lines) == 3 and all(np.isfinite(line.y).sum() == len(own) for line in lines)
        np.testing.assert_allclose(bar.y, own["weight"])


def test_a_tile_stands_where_its_model_does_in_its_solutions_colour():
    grid = toy_grid()
    sets, ranks = grid.sets(0.04).query("solution == 1").set_index(["k", "c_x", "c_y"])["best"], []
    for k, bars in enumerate(tile_plot(grid, 0.04, 0.8, 4).select_traces({"type": "bar"}), start=1):
        for row, x, base, colour, text in zip(
            bars.customdata, bars.x, bars.base, bars.marker.color, bars.text, strict=True
        ):
            place = (k, [2, 32][x], [1, 2, 128][math.ceil(base)])
            assert grid.table.loc[row, ["trim", "k", "c_x", "c_y"]].tolist() == [0.04, *place]
            assert (colour == translucent(solution_colour(1), 1)) == sets.get(place, False)
            ranks += [(text, place)] * bool(text)
    leaders = grid.solutions(0.04)[["k", "c_x", "c_y"]].itertuples()
    assert sorted(ranks) == [(f"<b>{rank}</b>", tuple(place)) for rank, *place in leaders]


@pytest.mark.parametrize(
    ("settings", "panels"), [({}, 6), ({"trim": 0}, 3), ({"k": 1}, 3), ({"covariates": "fixed"}, 2)]
)
def test_silhouettes_draw_the_rows_that_have_a_factor(settings, panels):
    fit = sucncw.fit(sucncw.example("toy"), "y ~ x", **{"errors": "normal", "trim": 0.04} | settings)
    figure = silhouettes(fit, "kind")
    bars = list(figure.select_traces({"type": "bar"}))
    assert len({bar.xaxis for bar in bars}) == len(figure.layout.shapes) == panels
    assert {shape.x0 for shape in figure.layout.shapes} == {math.log(0.1)}
    factors = sucncw.discriminant_factors(fit)["df"]
    overall = np.concatenate([bar.x for bar in bars if figure.layout[f"xaxis{bar.xaxis[1:]}"].domain[0] == 0])
    np.testing.assert_allclose(np.sort(overall), np.sort(factors[np.isfinite(factors)].clip(-25)))


def test_names_stay_text():
    table = sucncw.example("toy").rename(columns={"y": "<b>y</b>"}).assign(kind="<i>odd</i>")
    grid = sucncw.monitor(table, {"<b>y</b>": ["x"]}, trim=0.04, k=2, c_y=2, covariates="fixed", workers=1)
    shares = sucncw.sum_of_squares(grid.fit())
    for figure in (level_panels(grid), silhouettes(grid.fit(), "kind"), ternary_plot([shares], ranked=True)):
        text = str(figure.to_dict())
        assert "&lt;" in text and "<b>y" not in text and "<i>" not in text
    point = ternary_plot([shares]).data[0]
    assert [*point.a, *point.b, *point.c] == shares.iloc[0, :3].tolist()

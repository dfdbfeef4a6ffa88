"""The figures of a search show its table."""

import numpy as np

import sucncw
from sucncw.plots import search as plots
from tests.search.samples import QUICK, class_comparison, genetic_search, grid_search, two_clusters


def test_the_curve_is_the_best_sound_model_at_each_k():
    table = grid_search().table
    for trace in plots.criterion_by_k(grid_search()).data[:2]:
        best = table[(table["errors"] == trace.name.lower()) & (table["status"] == "ok")].groupby("k")["bic"].min()
        assert (list(trace.x), list(trace.y)) == (list(best.index), list(best))
        assert list(table["bic"][list(trace.customdata)]) == list(best)


def test_each_tile_lies_at_its_models_structures():
    table, figure = grid_search().table, plots.structure_map(grid_search(), 2, "normal")
    [tiles] = figure.data
    assert len(tiles.x) == 12
    for x, base, row, mark in zip(tiles.x, tiles.base, tiles.customdata, tiles.text, strict=True):
        assert figure.layout.xaxis.ticktext[x] == table["cov_y"][row]
        assert figure.layout.yaxis.ticktext[round(base + 0.5)] == table["cov_x"][row]
        assert (mark == "★") == (row == 0)


def test_the_dots_are_the_leaders_regressors():
    found = genetic_search()
    figure = plots.shared_regressors(found, 5)
    for trace in figure.data:
        for row in range(5):
            shown = [figure.layout.yaxis.ticktext[y] for x, y in zip(trace.x, trace.y, strict=True) if x == row]
            assert [name.split(" · ")[0] for name in shown] == found.fit(row).equations[trace.name]
    assert len(figure.layout.yaxis.ticktext) == (found.inclusion(5).to_numpy() > 0).sum()


def test_the_genetic_curves_are_the_history():
    best, median = plots.genetic_progress(genetic_search()).data
    np.testing.assert_array_equal([best.y, median.y], genetic_search().history[["best", "median"]].T)


def test_the_bars_are_the_distances_from_the_best_class():
    bars = {
        row: x
        for trace in plots.class_distances(class_comparison()).data
        for row, x in zip(trace.y, trace.x, strict=True)
    }
    assert bars == class_comparison().table["delta"].to_dict()


def test_column_names_stay_text():
    table = two_clusters().rename(columns={"x1": "<b>x</b>", "y1": "<i>y</i>"})
    found = sucncw.select_regressors(table, "<i>y</i>", ["<b>x</b>"], 2, errors="normal", **QUICK)
    figure = plots.shared_regressors(found, 5)
    assert figure.data[0].name == "&lt;i&gt;y&lt;/i&gt;"
    assert figure.layout.yaxis.ticktext[0].startswith("&lt;b&gt;x")

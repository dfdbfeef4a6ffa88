import html
from functools import cache, partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw import limits
from sucncw.plots import clusters, distances, membership, regressions
from sucncw.plots.cloud import table_cloud
from sucncw.plots.matrix import scatter_matrix
from sucncw.plots.theme import CATEGORY_COLOURS, CATEGORY_SYMBOLS, PALETTE, cluster_colour, folded, plain, translucent
from sucncw.plots.thinning import MAX_POINTS
from sucncw.plots.view import View, default_zoom
from tests.result_fits import ABSURD_ROW, MISSING_ROW, athletes, two_lines, untidy

ROW_PLOTS = [
    clusters.fit_matrix,
    regressions.regression_lines,
    partial(regressions.regression_lines, adjusted=True),
    distances.outlier_map,
    distances.residuals,
    distances.qq_plots,
    membership.row_order,
    membership.uncertainty_plot,
    lambda fit, view: membership.profile_plot(fit, fit.spec.responses[0], view),
]


def row_traces(figure):
    return [trace for trace in figure.data if trace.customdata is not None]


def drawn_rows(figure):
    return {row for trace in row_traces(figure) for row in trace.customdata}


def note(figure):
    return " ".join(annotation.text for annotation in figure.layout.annotations)


@cache
def large():
    rng = np.random.default_rng(0)
    x = rng.normal(size=20_000) + 6 * (np.arange(20_000) >= 12_000)
    y = np.where(np.arange(20_000) < 12_000, x, -x) + rng.normal(size=20_000)
    y[::200] += 100
    return sucncw.fit(pd.DataFrame({"x": x, "y": y}), "y ~ x", k=2, errors="normal", trim=0.005, starts=10)


@pytest.mark.parametrize("build", ROW_PLOTS)
def test_every_used_row_is_drawn_with_its_colour_symbol_and_name(build):
    fit = untidy()
    figure = build(fit, View(label="label"))
    assert drawn_rows(figure) == set(range(202)) - {MISSING_ROW}
    for trace in row_traces(figure):
        rows = list(trace.customdata)
        (label,), (category,) = set(fit.labels.iloc[rows]), set(fit.categories.iloc[rows])
        assert trace.marker.symbol == ("x" if label == 0 else CATEGORY_SYMBOLS[category])
        assert trace.marker.color.startswith(translucent(cluster_colour(label), 0)[:-2])
        assert np.isfinite([trace.x, trace.y]).all()
        assert trace.text[0] == f"=1+1 &lt;i&gt;q&lt;/i&gt; (row {rows[0] + 1})"
    assert not any(raw in str(figure.layout) for raw in ("<b>x", "$a$", "%{y}"))


@pytest.mark.parametrize("build", ROW_PLOTS)
@pytest.mark.parametrize(
    "model",
    [{"equations": "Hg ~ 1", "k": 1}, {"equations": ["Hg ~ sex", "Ht ~ 1"], "k": 2, "errors": "normal", "starts": 5}],
)
def test_models_without_a_numeric_covariate_are_drawn(build, model):
    assert drawn_rows(build(sucncw.fit(sucncw.example("ais"), **model), View())) == set(range(202))


def test_the_outlier_map_shows_distances_and_the_normal_cut():
    fit = athletes()
    figure = distances.outlier_map(fit)
    for trace in row_traces(figure):
        assert np.column_stack([trace.x, trace.y]) ** 2 == pytest.approx(fit.distances.iloc[list(trace.customdata)])
    across, upright = (trace for trace in figure.data if trace.mode == "lines")
    assert (across.y[0] ** 2, upright.x[0] ** 2) == pytest.approx((5.024, 11.143), abs=1e-3)


def test_a_zoomed_outlier_map_holds_the_far_rows_at_its_edge():
    figure = distances.outlier_map(untidy())
    for trace in row_traces(figure):
        for values, (low, high) in ((trace.x, figure.layout.xaxis.range), (trace.y, figure.layout.yaxis.range)):
            assert low < min(values) and max(values) < high
        if ABSURD_ROW in trace.customdata:
            assert "Farther out than drawn" in trace.hovertemplate
    assert "Farther" not in str(distances.outlier_map(untidy(), View(zoom="all")).data)


def test_a_long_name_takes_two_lines_before_it_is_cut():
    assert folded("Annual <water> consumption (m3)", 18) == "Annual &lt;water&gt;<br>consumption (m3)"
    assert folded("abcdefghijklmnopqrstuvwxyz", 7) == "abcdefg<br>hij…xyz"


def test_colour_by_category_explains_categories_and_lines():
    figure = regressions.regression_lines(two_lines(), View("category"))
    assert [trace.name for trace in figure.data if trace.showlegend] == ["Typical", "Trimmed", "Cluster 1", "Cluster 2"]
    assert row_traces(figure)[0].marker.color.startswith(translucent(CATEGORY_COLOURS["typical"], 0)[:-2])


def test_an_absurd_trimmed_value_does_not_squash_the_plots():
    fit = untidy()
    assert (default_zoom(fit), default_zoom(athletes())) == ("kept", "all")
    zoomed, whole = clusters.fit_matrix(fit), clusters.fit_matrix(fit, View(zoom="all"))
    low, high = zoomed.layout.xaxis.range
    assert 20 < low < 34.36 and 106 < high < 120
    assert "Zoomed to the kept rows" in note(zoomed)
    assert ABSURD_ROW in drawn_rows(zoomed)
    assert (whole.layout.xaxis.range, note(whole)) == (None, "")


@pytest.mark.parametrize("build", [clusters.fit_matrix, regressions.regression_lines, distances.qq_plots])
def test_a_large_fit_is_thinned_but_keeps_its_trimmed_rows_and_says_so(build):
    figure = build(large())
    assert len(drawn_rows(figure)) == MAX_POINTS
    assert drawn_rows(figure) >= set(range(0, 20_000, 200))
    assert "Showing 4,000 of 20,000 rows: every atypical row" in note(figure)


def test_a_large_fit_shows_shares_along_its_rows():
    bars = {trace.name: trace.y for trace in membership.row_order(large()).data}
    assert sum(bars.values()) == pytest.approx(np.ones(100))
    assert bars["Trimmed"] == pytest.approx(np.full(100, 0.005))
    assert bars["Cluster 1"][:60].min() > 0.97 > 0.03 > bars["Cluster 1"][60:].max()


def test_profile_bars_are_the_clusters_shares_of_each_level():
    fit = athletes()
    figure = membership.profile_plot(fit, "sport")
    wanted = pd.crosstab(fit.labels, fit.data["sport"], normalize="columns")[list(figure.layout.xaxis.ticktext)]
    assert np.array([trace.y for trace in figure.data]) == pytest.approx(wanted.to_numpy())


def test_convergence_ends_at_the_log_likelihood():
    assert clusters.convergence(athletes()).data[0].y[-1] == pytest.approx(athletes().loglik)


@pytest.mark.parametrize(("count", "kind"), [(3, "scatter"), (12, "splom")])
def test_the_matrix_puts_each_column_on_the_axis_that_names_it(count, kind):
    columns = {f"c{place}": np.full(200, float(place)) for place in range(count)}
    figure = scatter_matrix(columns, table_cloud(200))
    assert {trace.type for trace in row_traces(figure)} == {kind}

    def title(axis):
        return figure.layout[f"{axis[0]}axis{axis[1:]}"].title.text

    if kind == "scatter":
        pairs = [(title(trace.xaxis), title(trace.yaxis), trace.x[0], trace.y[0]) for trace in figure.data]
        assert sorted(pairs) == [(f"c{a}", f"c{b}", a, b) for a, b in combinations(range(count), 2)]
    else:
        assert list(map(title, figure.data[0].xaxes[:-1])) == list(columns)[:-1]
        assert list(map(title, figure.data[0].yaxes[1:])) == list(columns)[1:]


def test_a_table_is_coloured_by_its_commonest_groups():
    groups = pd.Series([None, *"aaa", *map(str, range(40))])
    layers = table_cloud(len(groups), groups).layers
    assert (layers[0].name, layers[0].rows.tolist()) == ("a", [1, 2, 3])
    assert (layers[-1].name, layers[-1].rows.size) == ("Other or missing", 12)


@pytest.mark.parametrize("text", ["<b>x</b>", "$a$", "%{y}", "a_b & 5%", "&lt;", '"quoted"'])
def test_escaped_text_reads_the_same_and_holds_no_markup(text):
    assert html.unescape(plain(text)) == text
    assert not any(mark in plain(text) for mark in ("<", "$", "%{"))


def test_every_cluster_has_its_own_colour_that_shows_on_light_and_dark():
    assert len({cluster_colour(k) for k in range(limits.MAX_CLUSTERS + 1)}) == limits.MAX_CLUSTERS + 1
    for colour in [*PALETTE, *CATEGORY_COLOURS.values()]:
        linear = ((np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255 + 0.055) / 1.055) ** 2.4
        luminance = linear @ [0.2126, 0.7152, 0.0722]
        # WCAG contrast ratios, against white and against the dark theme's background.
        assert min(1.05 / (luminance + 0.05), (luminance + 0.05) / 0.058) > 2.1

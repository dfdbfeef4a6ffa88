"""`.plot()` and the HTML display of each type of result."""

import html
import re

import numpy as np
import plotly.graph_objects as go
import pytest

import sucncw
from sucncw.plots.kinds import FIT_PLOTS
from tests.library import results
from tests.library.results import RESPONSE


@pytest.mark.parametrize("kind", [kind for kind in FIT_PLOTS if kind not in ("verdict", "trajectories", "membership")])
def test_every_kind_of_a_fit(kind):
    figure = results.fit().plot(kind, **({"by": "site"} if kind == "profile" else {}))
    assert isinstance(figure, go.Figure) and figure.data
    assert not re.search("<i>y|<b>Rising", str(figure.to_dict()))


def test_the_default_is_the_matrix_with_every_row_and_takes_options():
    fit = results.fit()
    figure = fit.plot(label="site", ellipses=True)
    points = [trace for trace in figure.data if trace.customdata is not None]
    assert sorted(np.concatenate([trace.x for trace in points])) == sorted(fit.data["x"])
    assert points[0].text[0].startswith(("a (row", "b (row"))
    assert len(figure.data) == len(fit.plot("matrix").data) + fit.k


def test_intervals_are_drawn_at_the_level_asked_for():
    found = results.uncertainty()
    wanted = found.coef(0.8).sort_values(["term", "cluster"])
    figure = found.plot(level=0.8)
    assert [trace.x[0] + trace.error_x.array[0] for trace in figure.data] == pytest.approx(list(wanted["ci_high"]))


def test_a_verdict_plots_its_fit_and_its_checks_also_once_stored():
    judged = results.assessment()
    assert "Best single regression" in {trace.name for trace in judged.plot().data}
    assert sorted(np.concatenate([bar.x for bar in judged.plot("checks").data])) == sorted(judged.checks["delta"])
    stored = sucncw.Assessment.from_dict(judged.to_dict())
    assert stored == judged and stored.plot().data[0].type == "bar"


def test_searches_grids_and_recommendations():
    found, advice = results.search(), results.recommendation()
    (best,) = (trace for trace in found.plot().data if trace.name == "Best")
    assert (best.x[0], best.y[0]) == (2, found.best.bic)
    assert found.plot("structures", k=3).data
    assert results.selection().plot("regressors").data and results.selection().plot("generations").data
    assert results.classes().plot().data[0].x[0] == 0
    assert results.grid().plot(trim=0.05, term="(Intercept)").data and results.grid().plot("solutions").data
    assert advice.plot("lines", zoom="all") == advice.best.plot("lines", zoom="all")
    assert "Best single regression" in {trace.name for trace in advice.plot().data}


@pytest.mark.parametrize(
    ("result", "kind", "options", "remedy"),
    [
        (results.fit, "pie", {}, "Choose one of: matrix, lines"),
        (results.fit, "lines", {"color": 1}, "no option 'color'. Choose among: responses, adjusted, colour_by"),
        (results.fit, "convergence", {"zoom": "all"}, "It takes none"),
        (results.fit, "matrix", {"columns": ["z"]}, "columns cannot be 'z'"),
        (results.fit, "matrix", {"label": "sight"}, "no column 'sight'"),
        (results.fit, "qq", {"zoom": "in"}, "all, kept, typical"),
        (results.fit, "profile", {}, "needs a column"),
        (results.uncertainty, None, {"level": 95}, "such as 0.95"),
        (results.assessment, None, {"covariate": "z"}, "Choose among: x"),
        (results.search, "structures", {"k": 7}, "k=1, errors='normal'"),
        (results.search, "generations", {}, "method='genetic'"),
        (results.search, "regressors", {}, "select_regressors"),
        (results.grid, "solutions", {"trim": 0.3}, "0.05"),
    ],
)
def test_a_wrong_kind_or_option_is_refused_with_the_right_ones(result, kind, options, remedy):
    with pytest.raises(sucncw.SucncwError, match=re.escape(remedy)):
        result().plot(kind, **options)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (results.fit, html.escape(RESPONSE)),
        (results.uncertainty, "Lower 95 %"),
        (results.assessment, "Verdict: different regressions."),
        (results.recommendation, "Recommended: 2 clusters"),
        (results.search, "Best: K = 2"),
        (results.selection, "Equations"),
        (results.classes, "The best model of each class"),
        (results.grid, "Suggested trimming level"),
        (lambda: sucncw.RatioTest(1, 9.0, [1.0, 2.0], 2, 5), "K = 1 against K = 2"),
        (lambda: sucncw.Stability([[0.9, 0.8]], 1, 5), "Mean Jaccard"),
    ],
)
def test_the_display_is_escaped_html(result, words):
    shown = result()._repr_html_()
    assert words in shown and not re.search("<i>|<b>|<script", shown)


def test_the_display_of_a_fit_holds_its_coefficients_and_names():
    fit = results.fit()
    shown = fit._repr_html_()
    assert "&lt;b&gt;Rising" in shown
    cells = re.findall(r"<td[^>]*>([^<]*)</td>\s*</tr>", shown)[-4:]
    assert [float(cell.replace("−", "-")) for cell in cells] == pytest.approx(list(fit.coef["estimate"]), rel=1e-3)

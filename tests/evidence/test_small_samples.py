"""Intervals where rows are few or clusters overlap: corrections, marks, the default method and the advice."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sucncw
from sucncw.cli import main
from sucncw.export.findings import Findings
from sucncw.export.latex import to_latex
from sucncw.export.workbook import to_excel
from sucncw.jobs.kinds.inference import chosen_uncertainty, pack_uncertainty, result_name
from sucncw.plots.forest import forest_plot

QUICK = {"replicates": 40, "workers": 1}
APART, OVERLAPPING = ([[0, 1.5], [14, -0.5]], 6), ([[0, 0.6], [1.3, -0.4]], 0)


def two_lines(seed, n, coef, gap, **settings):
    """A fit, and the true values of its coefficients."""
    rng, group, coef = np.random.default_rng(seed), np.arange(n) % 2, np.array(coef)
    x = rng.normal(gap * group)
    table = pd.DataFrame({"x": x, "y": coef[group, 0] + coef[group, 1] * x + rng.normal(0, 0.8, n)})
    fit = sucncw.fit(table, "y ~ x", starts=10, **settings)
    return fit, (coef if np.mean(fit.labels.to_numpy(int) - 1 == group) >= 0.5 else coef[::-1]).ravel()


def covered(table, truth):
    return table["ci_low"].le(truth) & table["ci_high"].ge(truth)


@pytest.fixture(scope="module")
def blurred():
    return two_lines(0, 80, *OVERLAPPING, errors="normal")[0]


@pytest.mark.parametrize("k", [2, 3])
def test_distant_means_get_students_intervals_and_welchs_test(k):
    rng, sizes = np.random.default_rng(0), [14, 9, 6][:k]
    groups = [rng.normal(0.3 * i, 1 + i, size) for i, size in enumerate(sizes)]
    labels = np.repeat(np.arange(k), sizes) + 1
    table = pd.DataFrame({"y": np.concatenate(groups), "x": rng.normal(100 * labels)})
    found = sucncw.uncertainty(sucncw.fit(table, "y ~ 1", k, x=["x"], errors="normal", init=labels))
    assert (found.method, found.unreliable) == ("information", [])
    expected = [stats.ttest_1samp(group, 0).confidence_interval() for group in groups]
    np.testing.assert_allclose(found.coef()[["ci_low", "ci_high"]], expected, rtol=1e-6)
    assert found.equality()["p_value"][0] == pytest.approx(stats.f_oneway(*groups, equal_var=False).pvalue)


@pytest.mark.parametrize(("n", "design"), [(40, APART), (100, OVERLAPPING)], ids=["few rows", "overlap"])
def test_the_default_covers(n, design):
    samples = [two_lines(seed, n, *design) for seed in range(40)]
    assert np.mean([covered(sucncw.infer(fit, **QUICK), truth) for fit, truth in samples]) > 0.88


def test_large_distant_clusters_keep_the_information_unmarked():
    for seed in range(5):
        found = sucncw.uncertainty(two_lines(seed, 500, *APART)[0])
        assert (found.method, found.unreliable) == ("information", [])


def test_the_bootstrap_sees_another_maximum():
    """Four round groups at the corners of a square: two parallel lines fit as well as two that cross."""
    rng = np.random.default_rng(0)
    corners = np.tile([[-1, -1], [-1, 1], [1, -1], [1, 1]], (30, 1))
    table = pd.DataFrame(corners + rng.normal(0, [0.01, 0.2], (120, 2)), columns=["x", "y"])
    fit = sucncw.fit(table, "y ~ x", covariates="fixed", errors="normal", starts=20)
    local = sucncw.uncertainty(fit, "information")
    assert local.unreliable == [1, 2] and "another fit, nearly as likely" in local.notes[1]
    assert local.coef()["std_error"].max() < 0.05 and sucncw.infer(fit, **QUICK)["std_error"].min() > 0.3


@pytest.mark.parametrize("method", ["information", "sandwich"])
def test_the_bootstrap_lifts_the_mark_that_asks_for_it(blurred, method):
    marked = sucncw.uncertainty(blurred, method)
    assert marked.coef()["unreliable"].all() and marked.equality()["unreliable"].all()
    assert "use the bootstrap" in marked.notes[1]
    found = sucncw.uncertainty(blurred, **QUICK)
    assert (found.method, found.unreliable) == ("bootstrap", [])


def test_a_higher_max_iter_lifts_its_mark():
    def notes(steps):
        fit = two_lines(1, 400, [[0, 2], [1, -2]], 0, errors="normal", max_iter=steps)[0]
        return " ".join(sucncw.uncertainty(fit, "bootstrap", **QUICK).notes)

    assert "higher max_iter" in notes(3) and "unreliable" not in notes(1000)


def test_fewer_clusters_or_regressors_lift_the_mark_on_a_tiny_cluster():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(70, 4)), columns=list("abcy"))
    table[60:] += 40

    def found(equation, k):
        fit = sucncw.fit(table, equation, k, errors="normal", init=[1] * 60 + [k] * 10)
        return sucncw.uncertainty(fit, "information")

    assert found("y ~ a + b + c", 2).unreliable == [2]
    assert "fewer clusters or fewer regressors" in found("y ~ a + b + c", 2).notes[1]
    assert found("y ~ a", 2).unreliable == found("y ~ a + b + c", 1).unreliable == []


def test_marked_intervals_stand_in_until_the_bootstrap_has_run(blurred):
    stored = {}
    assert chosen_uncertainty(blurred, stored.get, {})[0].unreliable == [1, 2]
    stored[result_name("bootstrap")] = pack_uncertainty(blurred, sucncw.uncertainty(blurred, **QUICK))
    assert chosen_uncertainty(blurred, stored.get, {})[0].method == "bootstrap"
    assert chosen_uncertainty(blurred, stored.get, {"inference.method": "sandwich"})[0].method == "sandwich"


def test_the_mark_is_stored_and_reaches_every_export(blurred, tmp_path):
    stored = json.loads(json.dumps(sucncw.uncertainty(blurred, "information").to_dict(), allow_nan=False))
    found = sucncw.Uncertainty.from_dict(blurred, stored)
    pd.testing.assert_frame_equal(found.coef(), sucncw.infer(blurred, "information"))
    findings = Findings(blurred, found)
    assert to_latex(findings.tables).count(b"& unreliable") == 4 + 2
    assert b">unreliable<" in zipfile.ZipFile(io.BytesIO(to_excel(findings))).read("xl/sharedStrings.xml")
    sucncw.report(blurred, tmp_path / "r.html", uncertainty=found)
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count(">unreliable<") == 4 + 2
    assert {trace.marker.symbol for trace in forest_plot(found.coef(), 0.95).data} == {"x"}


def test_the_command_line_marks_and_can_follow_the_advice(blurred, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("SUCNCW_WORKERS", "1")
    blurred.data.to_csv(tmp_path / "d.csv", index=False)
    command = ["fit", str(tmp_path / "d.csv"), "-e", "y ~ x", "--errors", "normal", "--starts", "10"]
    main([*command, "--intervals", "information"])
    assert capsys.readouterr().out.count(" unreliable\n") >= 4
    main([*command, "--json", "--intervals"])
    found = json.loads(capsys.readouterr().out)["intervals"]
    assert found["method"] == "bootstrap" and not any(row["unreliable"] for row in found["coef"])


def test_an_equation_without_an_intercept_spends_no_row_on_one(blurred):
    x, y = blurred.data["x"], blurred.data["y"]
    settings = {"k": 1, "errors": "normal", "covariates": "fixed"}
    variance = ((y - x * (x @ y) / (x @ x)) ** 2).sum() / (len(x) - 1) / (x @ x)
    assert sucncw.infer(sucncw.fit(blurred.data, "y ~ 0 + x", **settings))["std_error"][0] ** 2 == pytest.approx(
        variance
    )
    assert sucncw.infer(sucncw.fit(blurred.data, "y ~ 0", **settings)).empty

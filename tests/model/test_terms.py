"""Fits with derived terms or without an intercept, through everything that follows a fit."""

import runpy

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

import sucncw
from sucncw.evidence.agreement import ari
from sucncw.evidence.effects import effect, held_values
from sucncw.evidence.fit_tables import row_table
from sucncw.evidence.new_rows import apply_fit
from sucncw.export.findings import Findings
from sucncw.export.script import from_values, to_script
from sucncw.jobs.saved import read_analysis
from sucncw.plots.regressions import regression_lines


def arches(n=240, seed=0):
    """An arch and a valley over the same covariates."""
    rng = np.random.default_rng(seed)
    x, w, group = rng.uniform(0.2, 6, n), rng.normal(3, 1, n), rng.random(n) < 0.4
    y = np.where(group, 30 - 2 * (x - 3) ** 2, 12 + (x - 2) ** 2) + w + rng.normal(0, 1, n)
    z = np.where(group, 5, 2) * w + rng.normal(0, 1, n)
    return pd.DataFrame({"x": x, "w": w, "site": rng.choice(["n", "s", "e"], n), "y": y, "z": z}), group


DATA, GROUP = arches()
EQUATIONS = ["sqrt(y) ~ poly(x, 2) + w * site", "z ~ 0 + w"]


@pytest.fixture(scope="module")
def fit():
    return sucncw.fit(DATA, EQUATIONS, errors="normal", init=GROUP + 1, tol=1e-10)


def test_the_default_finds_curves():
    found = sucncw.fit(DATA, "y ~ x + I(x^2) + w")
    assert list(found.means.columns) == ["x", "w"]
    assert ari(found.labels.to_numpy(int), GROUP) > 0.85


def test_one_equation_through_the_origin_is_generalised_least_squares():
    found = sucncw.fit(DATA, ["y ~ x", "z ~ 0 + w"], 1, covariates="fixed", errors="normal", tol=1e-12)
    n, zero = len(DATA), np.zeros(len(DATA))
    terms = np.vstack([np.column_stack([np.ones(n), DATA["x"], zero]), np.column_stack([zero, zero, DATA["w"]])])
    weights, stacked = np.kron(np.linalg.inv(found.covariance_y), np.eye(n)), DATA[["y", "z"]].to_numpy().T.ravel()
    expected = np.linalg.solve(terms.T @ weights @ terms, terms.T @ weights @ stacked)
    np.testing.assert_allclose(found.coef["estimate"], expected, rtol=1e-5)
    assert found.loglik == pytest.approx(multivariate_normal(cov=found.covariance_y).logpdf(found.residuals).sum())
    assert found.n_params == 6


def test_lines_through_the_origin_are_found_far_from_it():
    rng = np.random.default_rng(1)
    quantity, price = rng.normal(1000, 20, 300), rng.choice([2.0, 2.1, 2.2], 300)
    trade = pd.DataFrame({"quantity": quantity, "value": price * quantity + rng.normal(0, 10, 300)})
    found = sucncw.fit(trade, "value ~ quantity - 1", 3, errors="normal")
    np.testing.assert_allclose(sorted(found.coef["estimate"]), [2.0, 2.1, 2.2], atol=0.005)


def test_the_equations_fit_the_same_model_again(fit):
    for equations in (fit.equations, fit.spec.formulas):
        assert sucncw.fit(DATA, equations, errors="normal", init=GROUP + 1, tol=1e-10).loglik == fit.loglik


def test_new_rows_use_the_training_basis(fit):
    few = DATA[DATA["site"] == "s"][:3]
    pd.testing.assert_frame_equal(fit.predict(few.drop(columns=["y", "z"])), fit.predict(DATA).loc[few.index])
    table, notes = apply_fit(fit, few)
    assert table["cluster"].tolist() == fit.labels[few.index].tolist()
    assert notes == []
    assert "add column 'y'" in apply_fit(fit, few.drop(columns="y"))[1][0]
    assert fit.predict(few.assign(x=np.nan)).isna().all(axis=None)


def test_curves_are_drawn_against_the_source_column():
    found = sucncw.fit(DATA, "y ~ x + I(x^2) + w", errors="normal", init=GROUP + 1)
    held = held_values(found)
    drawn = effect(found, "y", "x", held)
    for k, (one, x, square, w) in enumerate(found.coef["estimate"].to_numpy().reshape(2, 4)):
        grid, rows = drawn.line_x[k], found.labels == k + 1
        np.testing.assert_allclose(drawn.line_y[k], one + x * grid + square * grid**2 + w * held[k, 1])
        np.testing.assert_allclose(drawn.adjusted[rows], (DATA["y"] - w * (DATA["w"] - held[k, 1]))[rows])
    assert drawn.line_x.shape[1] > 20
    assert [axis.title.text for axis in regression_lines(found).select_xaxes()] == ["x", "w"]


def test_a_saved_fit_and_its_script_give_the_same_fit(fit, tmp_path):
    fit.save(tmp_path / "fit.sucncw")
    pd.testing.assert_frame_equal(sucncw.load(tmp_path / "fit.sucncw").coef, fit.coef)
    assert read_analysis(tmp_path / "fit.sucncw").choices["model"]["equations"] == fit.spec.formulas
    (tmp_path / "again.py").write_bytes(to_script(Findings(fit), from_values(fit)))
    assert runpy.run_path(str(tmp_path / "again.py"))["fit"].loglik == pytest.approx(fit.loglik, abs=1e-4)


def test_reports_and_tables_name_the_terms(fit, tmp_path):
    sucncw.report(fit, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("z ~ 0 + w", "poly(x, 2)[2]", "w:site[s]"))
    assert {"x", "y"} <= set(row_table(fit, np.arange(3), rest=False))


def test_intervals_agree_between_the_methods(fit):
    by_curvature = sucncw.infer(fit, "information")
    resampled = sucncw.infer(fit, "bootstrap", replicates=60, workers=1)
    assert by_curvature.query("response == 'z'")["term"].tolist() == ["w", "w"]
    assert np.abs(np.log(by_curvature["std_error"] / resampled["std_error"])).max() < 0.45


def test_a_sample_from_a_fit_has_its_curves(fit):
    sample = sucncw.simulate(fit, 20_000)
    assert list(sample.data) == ["x", "w", "site", "sqrt(y)", "z"]
    again = sucncw.fit(sample.data, **sample.model | {"tol": 1e-3}, init=sample.labels)
    both = again.coef.merge(sample.coef, validate="1:1")
    assert len(both) == len(fit.coef)
    np.testing.assert_allclose(both["estimate"], both["value"], atol=0.05)
    np.testing.assert_allclose(again.predict(DATA), fit.predict(DATA), rtol=0.03, atol=0.05)


def test_a_sample_keeps_to_where_its_terms_have_values():
    rooted = sucncw.fit(DATA, "y ~ sqrt(x)", 1, errors="normal")
    assert sucncw.simulate(rooted, 3000).data["x"].min() >= 0
    with pytest.raises(sucncw.SucncwError, match="Write those terms out"):
        sucncw.simulate(sucncw.fit(DATA, "y ~ 0 + poly(x, 2)", 1, errors="normal"))


def test_a_grid_reads_the_formula_on_its_table():
    grid = sucncw.monitor(DATA[["x", "y"]], "y ~ 0 + . + I(x^2)", k=[1, 2], trim=[0.05], starts=5, workers=1)
    stored = type(grid).from_dict(DATA[["x", "y"]], grid.to_dict())
    assert "y ~ 0 + x + I(x^2)" in stored.summary()

"""The Monte Carlo study against the same fits made one by one."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sucncw
from benchmarks.reproduction import cells, page, simulated
from sucncw.errors import Cancelled
from sucncw.evidence.agreement import ari
from sucncw.plots.study import coefficient_errors, recovery
from sucncw.teaching.simulation import find_process
from sucncw.teaching.study import Study, run_study
from sucncw.teaching.trials import model_classes

PROCESS = find_process("pm2017-B", 120)
CLASSES = ["CNCW", "NCW", "MCG", "NCW trimmed"]


def run(samples=3, **options):
    return run_study(PROCESS, CLASSES, samples, ks=[1], seed=7, workers=1, **options)


@pytest.fixture(scope="module")
def study():
    return run()


def test_the_figures_are_those_of_single_fits(study):
    errors, agreement, flagged, atypical, kinds = [], [], [], [], []
    for seed in (7, 8, 9):
        sample = sucncw.simulate("pm2017-B", 120, seed=seed)
        fit = sucncw.fit(sample.data, sample.equations, 2)
        # The true cluster 1 is the smaller, so it is the fit's cluster 2.
        errors.append(fit.coef.sort_values("cluster", ascending=False, kind="stable")["estimate"].to_numpy())
        errors[-1] = errors[-1] - sample.coef["value"].to_numpy()
        agreement.append(ari(fit.labels, sample.labels))
        flagged += list(fit.categories != "typical")
        atypical += list(sample.categories != "typical")
        kinds += list(fit.categories == sample.categories)
    flagged, atypical, kinds = map(np.array, (flagged, atypical, kinds))
    coefficients, row = study.coefficients().query("model == 'CNCW'"), study.summary().loc["CNCW"]
    assert_allclose(coefficients["bias"], np.mean(errors, axis=0))
    assert_allclose(coefficients["rmse"], np.sqrt(np.mean(np.square(errors), axis=0)))
    assert_allclose(row["rmse"], coefficients.query("term != '(Intercept)'")["rmse"].mean())
    assert_allclose(row[["ari", "true_k_chosen", "best_bic"]], [np.mean(agreement), 1, 1])
    rates = flagged[atypical].mean(), kinds[atypical].mean(), flagged[~atypical].mean()
    assert_allclose(row[["detected", "right_kind", "false_alarms"]], rates)


def test_figures_that_do_not_apply_are_missing(study):
    summary = study.summary()
    assert list(summary["best_bic"].dropna().index) == ["CNCW", "NCW"]
    assert list(summary["detected"].dropna().index) == ["CNCW", "MCG", "NCW trimmed"]
    assert list(summary["right_kind"].dropna().index) == ["CNCW", "MCG"]


def test_a_cancelled_study_resumes_to_the_same_result(study):
    saved, begun = [], []

    def stop_after_one(partial):
        saved.append(json.dumps(partial.to_dict()))
        raise Cancelled

    with pytest.raises(Cancelled):
        run(checkpoint=stop_after_one)
    resumed = run(previous=Study.from_dict(json.loads(saved[0])), checkpoint=begun.append)
    assert len(begun) == 2
    assert resumed.to_dict() == study.to_dict()


def test_a_study_in_which_nothing_fits_says_why_and_still_draws():
    failed = run_study(find_process("ps2023-I", 8), ["MCG"], 2, ks=[4], workers=1)
    assert "Too few rows" in failed.commonest_failure()
    assert failed.summary().loc["MCG", "fitted"] == 0
    assert recovery(failed).data
    assert coefficient_errors(failed, "y1").data


def test_a_study_can_draw_from_a_fit_with_levels():
    fit = sucncw.fit(sucncw.example("ais"), "Hg ~ LBM + sex", 1, errors="normal")
    found = run_study(find_process(fit), ["NCW"], 20, workers=1).coefficients().set_index("term")
    assert found.loc["sex[male]", "value"] == fit.coef["estimate"].iloc[-1]
    assert abs(found.loc["sex[male]", "bias"]) < found.loc["sex[male]", "rmse"] < 0.2


def test_the_classes_follow_the_process():
    assert list(model_classes(find_process("ps2023-II")))[:4] == ["MCSG", "MCG", "MSG", "MRM"]
    assert list(model_classes(PROCESS)) == ["CNCW", "NCW", "MCG", "MRM", "NCW trimmed"]
    with pytest.raises(sucncw.SucncwError, match="Choose one of: CNCW"):
        run_study(PROCESS, ["SuCNCW"], 1)
    with pytest.raises(sucncw.SucncwError, match="no model class"):
        run_study(PROCESS, [], 1)


@pytest.mark.parametrize(("design", "target"), [("ps2024-II", 0.895), ("ps2024-III", 0.85)])
def test_the_default_fit_beats_the_published_recovery(design, target):
    found = run_study(find_process(design, 500, 0.35), ["SuCNCW"], 20, workers=1)
    assert found.summary().loc["SuCNCW", "ari"] >= target


def test_the_reproduction_resumes_and_fills_its_page(tmp_path, capsys):
    cell = cells.STATED_2023[0]
    for samples in (1, 1, 2):
        cells.run(tmp_path, [cell], samples, workers=1)
    assert capsys.readouterr().out.count("samples") == 2
    tables = simulated.tables({cell: cells.load(tmp_path, cell)})
    filled = page.fill("<!-- table-2 -->\nkept\n<!-- end -->\n<!-- table-9-stated -->\nold\n<!-- end -->\n", tables)
    mean = pd.Series([fit["fits"][0]["ari"] for fit in cells.load(tmp_path, cell).records("MSG")]).mean()
    assert f"| 500 | I | 9 | 2 | {mean:.3f} (0.999) |" in filled
    assert "kept" in filled
    assert "old" not in filled

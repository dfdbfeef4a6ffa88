"""The study design's options with one another and with the rest of the product, as docs/designs.md has them."""

import re
import runpy
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import sucncw
from sucncw.evidence.agreement import ari
from sucncw.export import script
from sucncw.export.findings import Findings
from sucncw.export.workbook import to_excel
from tests.model.studies import EQUATIONS, OPTIONS, panel

SETTINGS = OPTIONS | {"trim": {"trim": 0.05}}
TABLE, KIND = panel(people=50, apart=5, gaps=["y2"])
QUICK = {"starts": 5, "covariates": "fixed"}
QUIET = {"workers": 1, "progress": False}


def documented(first, second):
    text = (Path(__file__).parents[2] / "docs/designs.md").read_text(encoding="utf-8")
    lines = re.search(r"^\| \| `group`.*?\n\n", text, re.M | re.S)[0].strip().splitlines()
    head, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: row for row in rows}[first][head.index(second)]


def finds_the_kinds(fit):
    kept = fit.labels.fillna(0).to_numpy(int) > 0
    return ari(fit.labels[kept].to_numpy(int), KIND[kept]) > 0.9


@pytest.mark.parametrize(("first", "second"), list(combinations(SETTINGS, 2)))
def test_a_pair_works_or_is_refused_as_the_table_says(first, second, tmp_path):
    settings = QUICK | SETTINGS[first] | SETTINGS[second]
    if documented(first, second) == "refused":
        with pytest.raises(sucncw.SucncwError, match=f"(?=.*{first})(?=.*{second}).*cannot be combined"):
            sucncw.fit(TABLE, EQUATIONS, **settings)
        return
    assert documented(first, second) == "yes"
    fit = sucncw.fit(TABLE, EQUATIONS, **settings)
    assert finds_the_kinds(fit)
    assert (sucncw.infer(fit, replicates=20, **QUIET)["std_error"] > 0).all()
    assert fit.classify(TABLE)["cluster"].tolist() == fit.labels.tolist()
    fit.save(tmp_path / "fit.sucncw")
    again = sucncw.load(tmp_path / "fit.sucncw")
    assert (again.spec, again.bic) == (fit.spec, fit.bic)


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        (["membership", "group", "counts", "common", "missing"], "t"),
        (["membership", "weights", "common"], "contaminated"),
    ],
)
def test_the_options_reach_searches_the_verdict_and_the_exports(options, errors, tmp_path, capsys):
    settings = QUICK | {name: value for option in options for name, value in OPTIONS[option].items()}
    found = sucncw.search(TABLE, EQUATIONS, k=[1, 2], errors=errors, cov_y=["EEE", "VVV"], **settings, **QUIET)
    fit = found.best
    assert finds_the_kinds(fit)
    assert list(fit.spec.study_options) == options
    advice = sucncw.recommend(TABLE, EQUATIONS, errors=errors, cov_y="VVV", **settings, **QUIET)
    assert finds_the_kinds(advice.best)
    assert advice.assessment.verdict == "different regressions"
    assert (sucncw.stability(fit, replicates=19, starts=3, **QUIET).table["jaccard"] > 0.9).all()
    assert np.isfinite(sucncw.discriminant_factors(fit)["df"].dropna()).all()

    intervals = sucncw.uncertainty(fit, replicates=20, **QUIET)
    sucncw.report(fit, tmp_path / "report.html", uncertainty=intervals, assessment=advice.assessment)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Odds ratios of membership" in page
    assert ("Each group&#39;s path" in page) == ("group" in options)
    findings = Findings(fit, intervals, assessment=advice.assessment)
    assert to_excel(findings)[:2] == b"PK"
    (tmp_path / "again.py").write_bytes(script.to_script(Findings(fit), script.from_values(fit)))
    assert runpy.run_path(str(tmp_path / "again.py"))["fit"].loglik == pytest.approx(fit.loglik, abs=0.01)
    assert "site[west]" in capsys.readouterr().out


def test_the_ratio_test_draws_by_group_and_counts_as_repeated_rows():
    settings = QUICK | {"errors": "normal", "group": "id", "membership": ["age"], "missing": "model"}
    repeated = TABLE.loc[TABLE.index.repeat(TABLE["n"])]
    fits = sucncw.fit(TABLE, EQUATIONS, 1, counts="n", **settings), sucncw.fit(repeated, EQUATIONS, 1, **settings)
    counted, plain = (sucncw.ratio_test(fit, replicates=19, starts=3, **QUIET) for fit in fits)
    assert counted.statistic == pytest.approx(plain.statistic, abs=0.1)
    assert max(counted.simulated) < 60 < counted.statistic


def test_monitoring_takes_the_options_that_trimming_does():
    grid = {"trim": [0, 0.05], "k": [1, 2], "c_y": [8], "starts": 5, "covariates": "fixed", **QUIET}
    found = sucncw.monitor(TABLE, EQUATIONS, membership=["age"], weights="w", common=["x2"], **grid)
    assert found.fit().k == 2 and "2 clusters" in found.summary()
    for refused in ("group", "missing"):
        with pytest.raises(sucncw.SucncwError, match=f"cannot be combined with {refused}"):
            sucncw.monitor(TABLE, EQUATIONS, **OPTIONS[refused], **grid)


@pytest.mark.parametrize(
    ("option", "call"),
    [
        ("membership", sucncw.simulate),
        ("group", sucncw.simulate),
        ("weights", sucncw.ratio_test),
        ("weights", lambda fit: sucncw.infer(fit, "information")),
        ("missing", lambda fit: sucncw.infer(fit, "sandwich")),
        ("missing", lambda fit: sucncw.compare_classes(TABLE, EQUATIONS, missing="model")),
    ],
)
def test_the_other_refusals_name_the_option(option, call):
    with pytest.raises(sucncw.SucncwError, match=option):
        call(sucncw.fit(TABLE, EQUATIONS, **QUICK, **OPTIONS[option]))


def test_plots_show_the_probabilities_and_paths_and_no_filled_value():
    fit = sucncw.fit(TABLE, EQUATIONS, **QUICK, group="id", membership=["age", "site"], missing="model")
    first, second, *levels = fit.plot("membership").data
    assert np.allclose(first.y + second.y, 1)
    intercept, by_age, by_site = fit.membership_coef["estimate"]
    held = (TABLE["site"] == "west").mean()
    assert np.allclose(np.log(second.y / first.y), intercept + by_age * second.x + by_site * held)
    assert np.diff(np.log(levels[1].y / levels[0].y)) == pytest.approx(by_site)
    paths = fit.plot("trajectories", response="y2").data[:2]
    assert sorted(np.concatenate([path.y[~np.isnan(path.y)] for path in paths])) == sorted(TABLE["y2"].dropna())
    assert sum(np.isnan(path.y).sum() + 1 for path in paths) == 50
    points = [trace.y for trace in fit.plot("lines", responses="y2").data if trace.customdata is not None]
    assert np.isnan(np.concatenate(points)).sum() == TABLE["y2"].isna().sum()

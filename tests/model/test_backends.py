"""What is not the engine's own works on a fit of another backend, and nothing gets round the seam."""

import ast
import io
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import sucncw
from sucncw.export.findings import Findings
from sucncw.export.record import summary_record
from sucncw.export.workbook import to_excel
from sucncw.jobs.store import Store
from sucncw.model.backends import choice
from sucncw.model.backends.interface import Backend, Maximum
from sucncw.model.storage.saved_fit import pack_fit
from sucncw.ui.results import page as results_page
from sucncw.ui.results.sections import SECTIONS, load
from tests.model.poisson_backend import SEED, PoissonMixture
from tests.ui.inline import Visit

ROOT = Path(sucncw.__file__).parent
TRUE_COEF = np.array([[1.0, 0.5], [3.5, -0.4]])
WILD_ROW = 7


@pytest.fixture
def fit(monkeypatch):
    monkeypatch.setattr(choice, "BACKENDS", (PoissonMixture, *choice.BACKENDS))
    rng = np.random.default_rng(0)
    x, (intercepts, slopes) = rng.uniform(-1, 1, 300), TRUE_COEF[(np.arange(300) % 3 == 1).astype(int)].T
    table = pd.DataFrame({"x": x, "visits": rng.poisson(np.exp(intercepts + slopes * x))})
    table.loc[WILD_ROW] = 0.0, 75
    return sucncw.fit(table, "visits ~ x", covariates="fixed", errors="normal", seed=SEED)


def means_and_joint(fit):
    """(K, n) each, from the public tables alone."""
    intercepts, slopes = fit.coef["estimate"].to_numpy().reshape(2, 2).T
    means = np.exp(intercepts[:, None] + slopes[:, None] * fit.data["x"].to_numpy())
    return means, fit.clusters[["weight"]].to_numpy() * poisson.pmf(fit.data["visits"], means)


def test_the_specification_picks_the_backend(fit):
    assert isinstance(fit.core.backend, PoissonMixture) and fit.core.elliptical is None
    other = sucncw.fit(fit.data, **fit.spec.to_dict() | {"seed": 0})
    assert other.core.elliptical is other.core.backend


def test_the_tables_are_those_of_the_other_model(fit):
    means, joint = means_and_joint(fit)
    assert fit.coef["estimate"].to_numpy() == pytest.approx(TRUE_COEF.ravel(), abs=0.15)
    assert fit.n_params == 5
    assert fit.bic == pytest.approx(-2 * np.log(joint.sum(axis=0)).sum() + 5 * math.log(300))
    assert fit.posterior.to_numpy() == pytest.approx((joint / joint.sum(axis=0)).T)
    assert fit.fitted["visits"].to_numpy() == pytest.approx(means[joint.argmax(axis=0), np.arange(300)])
    assert np.flatnonzero(fit.categories == "outlier").tolist() == [WILD_ROW]
    assert all(table.empty for table in (fit.means, fit.covariance_x, fit.covariance_y, fit.distances))
    assert "1 row is an outlier." in fit.summary() and "Covariance" not in fit.summary()
    assert json.loads(json.dumps(summary_record(fit)))["covariance_y"] == []


def test_new_rows_get_its_means_and_classes(fit):
    expected = fit.clusters["weight"].to_numpy() @ means_and_joint(fit)[0]
    assert fit.predict(fit.data[["x"]])["visits"].to_numpy() == pytest.approx(expected)
    classes = fit.classify(fit.data)
    assert classes["cluster"].equals(fit.labels) and classes["category"].equals(fit.categories)


def test_it_is_renumbered_saved_and_opened_again(fit, tmp_path):
    fit.renumbered([2, 1]).named(["many", "few"]).save(tmp_path / "visits.sucncw")
    opened = sucncw.load(tmp_path / "visits.sucncw")
    assert opened.labels.equals(3 - fit.labels) and opened.cluster_names == {1: "many", 2: "few"}


def test_the_exports_leave_out_what_it_lacks(fit, tmp_path):
    findings = Findings(fit).judged()
    sucncw.report(fit, tmp_path / "report.html", assessment=findings.assessment)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    sheets = zipfile.ZipFile(io.BytesIO(to_excel(findings))).read("xl/workbook.xml").decode()
    for name in ("coefficients", "clusters", "criteria", "flagged_rows", "normality", "covariance_y"):
        is_generic = name not in ("normality", "covariance_y")
        assert (f'id="table-{name}"' in page) == (f'name="{name}"' in sheets) == is_generic
    assert "Residuals by cluster" in page and "Outlier map" not in page


@pytest.mark.parametrize(
    ("name", "ask"),
    [
        ("Inference", sucncw.infer),
        ("Stability", sucncw.stability),
        ("The likelihood-ratio test", sucncw.ratio_test),
        ("Simulation", sucncw.simulate),
        ("Mardia's test of normality", lambda fit: sucncw.diagnose(fit).mardia),
        ("The outlier map", lambda fit: fit.plot("outliers")),
        ("The Q-Q plot of distances", lambda fit: fit.plot("qq")),
    ],
)
def test_what_needs_the_engine_is_refused_by_name(fit, name, ask):
    with pytest.raises(sucncw.SucncwError, match=f"^{name} is not available for this model"):
        ask(fit)


def test_every_view_of_results_draws_or_is_left_out(fit, tmp_path, monkeypatch):
    store, drawn = Store(tmp_path), set()
    monkeypatch.setattr(results_page, "load", lambda part: drawn.add(part) or load(part))
    visit = Visit(store, monkeypatch)
    for section, views in SECTIONS.items():
        for view in views:
            choices = {"model": fit.spec.to_dict(), "results.section": section, f"results.view.{section}": view}
            analysis = store.create(fit.data, "visits", choices=choices, results={"fit": pack_fit(fit)})
            page = visit.open("results", analysis)
            assert any("1 row is an outlier." in text.value.replace("\\", "") for text in page.markdown)
    every = {part for views in SECTIONS.values() for parts in views.values() for part in parts}
    of_the_engine = {"support:tests", "support:stable", "inference:render", "atypical:outliers"}
    of_the_engine |= {"diagnostics:normality", "diagnostics:qq"}
    assert every - drawn == of_the_engine | {"study:trajectories", "study:membership"}


def members(interface):
    return {*vars(interface), *interface.__annotations__}


def test_code_above_the_model_reads_the_engines_parameters_only_through_elliptical():
    """mypy checks the same, but not where a fit has the type Any, nor where a cast or `isinstance` narrows it."""
    allowed = {"solution": members(Maximum), "backend": members(Backend)}
    above = [path for path in ROOT.rglob("*.py") if path.relative_to(ROOT).parts[0] not in ("model", "engine")]
    reads, faults = 0, []
    for path in above:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Attribute(value=ast.Attribute(value=owner, attr=part), attr=name) if part in allowed:
                    if part == "backend" or ast.unparse(owner).endswith(("core", "fit")):
                        reads += 1
                        if name not in allowed[part]:
                            faults.append(f"{path.name}:{node.lineno} reads {part}.{name}")
                case ast.Call(func=ast.Name(id="isinstance" | "cast"), args=arguments):
                    if {"Elliptical", "Solution"} & set(map(ast.unparse, arguments)):
                        faults.append(f"{path.name}:{node.lineno} narrows to the engine's type")
    assert reads > 10 and faults == []


def test_the_shared_parts_of_a_fit_hold_nothing_of_the_engine(fit):
    core = sucncw.fit(fit.data, "visits ~ x").core
    assert vars(core).keys() == vars(fit.core).keys()
    for name in ("state", "parameters", "flags", "distances", "typical", "own_distances", "far_out"):
        assert hasattr(core.elliptical, name)
        assert not any(hasattr(part, name) for part in (core, core.scores, core.assignment.scores))

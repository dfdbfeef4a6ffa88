"""The script is run, and must end at the fit on screen."""

import ast
import runpy
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import sucncw
from sucncw.export.findings import Findings
from sucncw.export.script import from_example, from_file, from_values, to_script
from sucncw.files.reading.options import ReadOptions
from tests.odd_tables import hostile_fit, hostile_table, odd_fit

ATHLETES = {"Hg": ["LBM", "SSF"]}
FROM_PARAMETERS = "Starting from the saved parameters"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a script, and give its variables and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(findings, reading):
        (tmp_path / "script.py").write_bytes(to_script(findings, reading))
        return runpy.run_path("script.py", run_name="__main__"), capsys.readouterr().out

    return run


def test_a_file_read_with_overrides_in_a_python_of_its_own(tmp_path):
    table = hostile_table()
    table.iloc[7, 0] = -999
    name, options = "it's a {file}.csv", {"header": 2, "last_row": 80, "missing": ["-999"], "decimal": ","}
    (tmp_path / name).write_text("A title\n" + table.to_csv(sep=";", decimal=",", index=False), encoding="cp1252")
    fit = sucncw.fit(sucncw.read_table(tmp_path / name, **options), hostile_fit().equations, k=2, starts=10, seed=3)
    assert (fit.n_rows, fit.n_missing) == (77, 1)
    (tmp_path / "script.py").write_bytes(to_script(Findings(fit), from_file(name, asdict(ReadOptions(**options)))))
    done = subprocess.run([sys.executable, "-X", "utf8", "script.py"], cwd=tmp_path, capture_output=True, check=True)
    assert done.stdout.decode().splitlines() == fit.summary().splitlines()


@pytest.mark.parametrize("make", [hostile_fit, odd_fit])
def test_a_table_without_a_file_travels_in_the_script(make, run):
    fit = make()
    names, printed = run(Findings(fit, sucncw.uncertainty(fit, "sandwich"), 0.9), from_values(fit))
    assert printed.startswith(fit.summary())
    assert_frame_equal(names["intervals"], sucncw.infer(fit, method="sandwich", level=0.9), check_exact=True)


@pytest.mark.parametrize("text", ['"""', "'''", "\\", '\\"', "a\nimport os", "{x}", "\u2028é\0", "'\""])
def test_any_name_stays_inside_its_string(text, run):
    table = hostile_table().iloc[:, :4].set_axis([text, "x", "z", f"{text}2"], axis=1).replace("=2+2", text)
    fit = sucncw.fit(table, {text: ["x", f"{text}2"]}, k=1, errors="normal", categorical={f"{text}2": text})
    assert_frame_equal(run(Findings(fit), from_values(fit))[0]["fit"].coef, fit.coef, check_exact=True)
    script = ast.parse(to_script(Findings(fit), from_file(text, {"sheet": text})))
    (reading,) = [line for line in script.body if ast.unparse(line).startswith("data = sucncw.read_table(")]
    assert [node.value for node in ast.walk(reading) if isinstance(node, ast.Constant)].count(text) == 2


def from_a_search(table):
    found = sucncw.search(table, ATHLETES, k=[2, 3, 4], cov_x=["VVV", "EVE"], cov_y="VVV", starts=2, workers=1)
    return [found.fit(row) for row in found.table.index[found.table["bic"].notna()]]


def from_a_grid(table):
    grid = sucncw.monitor(table, ATHLETES, trim=[0, 0.04], k=[3, 4], c_x=8, c_y=[1, 8], starts=2, workers=1)
    return [grid.fit(*cell) for cell in grid.table[["trim", "k", "c_x", "c_y"]].itertuples(index=False)]


@pytest.mark.parametrize("find", [from_a_search, from_a_grid])
def test_fits_that_fresh_starts_do_not_find(find, run):
    warm = 0
    for fit in find(sucncw.example("ais")):
        names, printed = run(Findings(fit), from_example("ais"))
        warm += FROM_PARAMETERS in printed
        assert "Check that the data" not in printed
        assert names["fit"].loglik == pytest.approx(fit.loglik, abs=1e-3)
        assert names["fit"].labels.equals(fit.labels)
        np.testing.assert_allclose(names["fit"].fitted, fit.fitted, atol=0.01)
    assert warm > 0


def test_the_bootstrap_repeats_with_its_seed(run, monkeypatch):
    monkeypatch.setenv("SUCNCW_WORKERS", "1")
    fit = odd_fit(trim=0.05)
    found = sucncw.uncertainty(fit, replicates=20, seed=5)
    assert_frame_equal(run(Findings(fit, found), from_values(fit))[0]["intervals"], found.coef(), check_exact=True)


def test_other_data_are_noticed(run):
    fit = sucncw.fit(sucncw.example("ais").iloc[10:], ATHLETES, k=2, errors="normal", starts=5)
    assert "Check that the data are the same" in run(Findings(fit), from_example("ais"))[1]

"""Fitting a monitoring grid: its guarantees, its failures, and stopping it partway."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.errors import Cancelled
from sucncw.jobs.files import encode
from sucncw.model.specification.spec import Spec
from sucncw.parallel.executor import Executor
from sucncw.selection.monitoring import sweep as sweeping
from sucncw.selection.monitoring.cells import Cell, Cells
from sucncw.selection.monitoring.grid import Grid
from tests.shared_data import shared_path, shared_table

AXES = ["trim", "k", "c_x", "c_y"]
HG = "Hg ~ LBM + BMI + SSF + Bfat"
OWN = ["Hg ~ LBM + BMI", "RCC ~ Bfat"]
KINDS = {
    "one response": (HG, {}),
    "own regressors": (OWN, {}),
    "fixed covariates": (OWN, {"covariates": "fixed"}),
    "contaminated": (OWN, {"errors": "contaminated"}),
    "a categorical regressor": ("Hg ~ LBM + sex", {}),
    "only categorical regressors": ("Hg ~ sex", {}),
    "no regressor": ({"Hg": []}, {}),
    "a structure beside a bound": (OWN, {"cov_x": "VEE", "c_x": None}),
}


@pytest.fixture(scope="module")
def ais():
    return sucncw.example("ais")


@pytest.fixture
def shared_starts(monkeypatch):
    """Treat every grid as a large one."""
    monkeypatch.setattr(sweeping, "SMALL_GRID", 0)


def assert_looser_is_never_lower(table):
    fitted = table.dropna(subset="loglik")
    pairs = fitted.merge(fitted, on=["trim", "k"], suffixes=("", "_looser"))
    pairs = pairs.query("c_x <= c_x_looser and c_y <= c_y_looser")
    assert len(pairs) > len(fitted)
    assert (pairs["loglik"] <= pairs["loglik_looser"]).all()


def spread(matrices, scales):
    d = matrices.shape[1]
    values = np.linalg.eigvalsh(matrices.to_numpy().reshape(-1, d, d) / np.outer(scales, scales))
    return values.max() / values.min()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_model_is_monotone_and_opens_as_tabled(ais, kind):
    equations, settings = KINDS[kind]
    axes = {"trim": [0, 0.05], "k": [1, 3], "c_x": [2, 32], "c_y": [1, 8, None]}
    grid = sucncw.monitor(ais, equations, starts=1, workers=1, **axes | settings)
    assert grid.complete and list(grid.table) == [*AXES, "loglik", "bic", "status", "reason"]
    assert_looser_is_never_lower(grid.table)
    for model in grid.table.dropna(subset="loglik").itertuples():
        fit = grid.fit(model.trim, model.k, model.c_x, model.c_y)
        assert (fit.loglik, fit.bic, fit.spec.bounds) == (model.loglik, model.bic, (model.c_x, model.c_y))
        assert fit.core.scores.log_density[fit.core.scores.kept].sum() - (
            202 - fit.n_trimmed
        ) * fit.core.design.log_scale == (pytest.approx(model.loglik, abs=1e-6))
        for matrices, bound in ((fit.covariance_x, model.c_x), (fit.covariance_y, model.c_y)):
            assert bound == math.inf or spread(matrices, ais[matrices.columns].std()) <= bound * (1 + 1e-8)
    assert (grid.table["c_x"] < math.inf).all() == (grid.fit().core.design.p > 0 and "cov_x" not in settings)
    assert grid.levels["trim"].tolist() == [0, 0.05]
    assert grid.solutions(0.05)["bic"].iloc[0] == grid.table.query("trim == 0.05")["bic"].min()
    assert "Suggested level" in grid.summary()


def test_a_looser_model_that_ended_lower_takes_the_tighter_solution_even_past_a_failure(ais):
    cells = sucncw.monitor(ais, HG, trim=0, k=2, c_x=[1, 8, 16, 32], c_y=1, starts=5, workers=1)._cells
    cells.visited[0, 0, 2, 0] = Cell(None, 0, 0.0, "It collapsed.")
    cells.visited[0, 0, 3, 0] = cells.visited[0, 0, 0, 0]
    table = sucncw.Monitoring(ais, cells).table
    assert table["status"].tolist() == ["ok", "ok", "failed", "not converged"]
    assert table["loglik"][3] == table["loglik"][1] > table["loglik"][0]


def test_in_a_small_grid_no_model_is_below_its_separate_fit(ais):
    grid = sucncw.monitor(ais, HG, trim=0.035, k=[3, 4], c_x=[8, 64], c_y=[1, 4], seed=5, workers=1)
    for model in grid.table[[*AXES, "loglik"]].to_dict("records"):
        assert model.pop("loglik") >= sucncw.fit(ais, HG, errors="normal", seed=5, **model).loglik


@pytest.mark.parametrize("seed", range(2))
def test_shared_starts_reach_the_authors_maxima(shared_starts, seed):
    references = json.loads(shared_path("reference/trimmed.json").read_text())[:3]
    axes = {"trim": [0.03, 0.035, 0.04], "k": [2, 3], "c_x": [32, 64, 128], "c_y": [1, 2, 4]}
    grid = sucncw.monitor(shared_table("ais"), HG, seed=seed, workers=1, **axes)
    assert_looser_is_never_lower(grid.table)
    for theirs in references:
        assert grid.fit(*(theirs[name] for name in AXES)).loglik >= theirs["loglik"] - 1e-4


def test_one_worker_and_two_give_the_same_table(ais, monkeypatch):
    monkeypatch.setattr("sucncw.parallel.executor._ALONE_SECONDS", 0.0)
    axes = {"trim": [0, 0.02, 0.04], "k": [2, 3], "c_x": [4, 64], "c_y": [1, 4], "starts": 10}
    one, two = (sucncw.monitor(ais, HG, workers=workers, **axes) for workers in (1, 2))
    pd.testing.assert_frame_equal(one.table, two.table, check_exact=True)


def test_work_stopped_again_and_again_is_readable_and_ends_as_if_never_stopped(ais, shared_starts):
    axes = {"trim": [0, 0.04], "k": [2, 4], "c_x": [4, 64], "c_y": [1, 4, 16]}
    cells, partial = Cells(*Grid.of(Spec(HG, errors="normal"), **axes).prepare(ais)), []
    while not cells.complete:
        steps = iter(range(6))

        def stop_soon(steps=steps):
            if next(steps, None) is None:
                raise Cancelled

        try:
            with Executor(1) as executor:
                sweeping.sweep(cells, executor, lambda *_: None, stop_soon)
        except Cancelled:
            partial.append(sucncw.Monitoring.from_dict(ais, json.loads(encode(cells.to_dict()))))
            cells = Cells.from_dict(ais, json.loads(encode(cells.to_dict())))
    first = partial[0]
    assert not first.complete and (first.table["status"] == "pending").sum() == 24 - 7
    assert len(first.solutions()) >= 1
    with pytest.raises(sucncw.SucncwError, match="not got that far"):
        first.fit(0.04, 4)
    assert len(partial) > 4
    assert cells.to_dict() == sucncw.monitor(ais, HG, workers=1, **axes).to_dict()


def test_a_failed_model_is_marked_and_stops_nothing(ais):
    grid = sucncw.monitor(ais[:30], HG, trim=0, k=[1, 2, 9], c_x=4, c_y=4, workers=1)
    assert grid.table["status"].eq("failed").tolist() == [False, False, True]
    assert "Too few rows" in grid.table["reason"][2] and np.isnan(grid.table["bic"][2])
    assert set(grid.solutions()["k"]) == {1, 2}
    with pytest.raises(sucncw.SucncwError, match="Too few rows"):
        grid.fit(k=9)
    with pytest.raises(sucncw.SucncwError, match="Too few rows"):
        sucncw.monitor(ais[:30], HG, trim=0, k=9, c_x=4, c_y=4, workers=1).solutions()


def test_progress_rises_and_counts_the_models(ais):
    heard = []
    sucncw.monitor(ais, HG, trim=0, k=[1, 2], c_x=[1, 8], c_y=1, workers=1, progress=lambda *said: heard.append(said))
    fractions = [fraction for fraction, _ in heard]
    assert fractions == sorted(fractions) and fractions[0] == 0 and 0.5 < fractions[-1] <= 1
    assert "3 of 4 models" in [text for _, text in heard]


def test_axes_are_sorted_without_repeats_from_any_kind_of_collection(ais):
    axes = {"trim": np.array([0.1, 0, 0.1]), "k": np.array(1), "c_x": {None, 4}, "c_y": iter([1])}
    table = sucncw.monitor(ais, HG, workers=1, **axes).table
    assert table[["trim", "c_x"]].to_numpy().tolist() == [[0, 4], [0, math.inf], [0.1, 4], [0.1, math.inf]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trim": [0, 5]}, "share from 0 to 0.5"),
        ({"trim": []}, "Give trim from 1 to"),
        ({"k": range(10**12)}, "Give k from 1 to"),
        ({"k": "123"}, "whole number"),
        ({"c_y": [0.5]}, "ratio of 1 or more"),
        ({"cov_x": "EEE"}, "only with the structure VVV"),
        ({"c_x": range(1, 400), "c_y": range(1, 400)}, "limit is 1,000,000"),
        ({"starts": 0}, "at least 1"),
        ({"init": [1, 2]}, "no setting 'init'"),
    ],
)
def test_a_bad_grid_is_refused(ais, settings, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        sucncw.monitor(ais, HG, **settings)


def test_a_damaged_or_foreign_stored_grid_is_refused(ais):
    stored = sucncw.monitor(ais, HG, trim=0, k=1, c_x=4, c_y=1, workers=1).to_dict()
    cell = stored["cells"][0]
    changes = [{"place": [0, 0, 0, 5]}, {"parameters": cell["history"]}, {"parameters": "?"}, {"history": ""}]
    for table, broken in [(ais[:100], stored), (ais, {})] + [(ais, stored | {"cells": [cell | c]}) for c in changes]:
        with pytest.raises(sucncw.SucncwError, match="damaged, or is of another table"):
            sucncw.Monitoring.from_dict(table, broken)

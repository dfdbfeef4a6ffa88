"""The search over K, structures and errors."""

import json
import math
from collections import Counter
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.engine.layout import COLLAPSED_X, COLLAPSED_Y, TOO_FEW_ROWS
from sucncw.errors import Cancelled
from sucncw.model.estimation.failure import NoFit
from sucncw.model.specification.spec import Spec
from sucncw.parallel import executor
from sucncw.selection.search import explorer, trials
from sucncw.selection.search.plan import Plan
from sucncw.selection.search.space import Space
from tests.search.samples import EQUATIONS, GRID, QUICK, grid_search, two_clusters
from tests.shared_data import shared_table

TUNA = {"Lmove_BBC": ["Lprice_BBC"], "Lmove_BBS": ["Lprice_BBS"]}


@pytest.mark.parametrize(
    ("equations", "settings", "count"),
    [
        (TUNA, {}, 9 + 8 * 196),
        (TUNA, {"covariates": "fixed"}, 3 + 8 * 14),
        (TUNA, {"c_x": 10}, 3 + 8 * 14),
        ("Lmove_BBC ~ Lprice_BBC", {}, 1 + 8 * 4),
        ("Lmove_BBC ~ Lprice_BBC + Lprice_BBS", {}, 3 + 8 * 28),
    ],
)
def test_each_distinct_model_is_there_once(equations, settings, count):
    space = Space(sucncw.example("tuna"), Plan(Spec(equations, **settings), k=range(1, 10), errors="normal"))
    distinct = {(model.k, space.design.structures(space.spec(model))) for model in space.models()}
    assert space.size == len(list(space.models())) == len(distinct) == count


def test_the_true_model_wins_and_heads_the_table():
    found = grid_search()
    table, best = found.table, found.best
    assert (best.k, best.spec.errors, best.spec.cov_x, best.spec.cov_y) == (2, "normal", "EII", "EII")
    assert best.equations == EQUATIONS
    assert len(table) == 2 * (3 * 2 + 12 + 12)  # with one cluster, EEE, VEV and VVV are one model
    assert table["bic"][0] == best.bic
    assert table[table["status"] == "ok"]["bic"].is_monotonic_increasing
    np.testing.assert_allclose(table["delta"], table["bic"] - best.bic)
    np.testing.assert_allclose(table["bic"], -2 * table["loglik"] + table["n_params"] * math.log(160))


def test_every_row_opens_as_that_very_fit_also_after_storing():
    found = sucncw.Search.from_dict(two_clusters(), json.loads(json.dumps(grid_search().to_dict(), allow_nan=False)))
    pd.testing.assert_frame_equal(found.table, grid_search().table, check_exact=True)
    for row in found.table.itertuples():
        fit = found.fit(row.Index)
        assert (fit.k, fit.spec.errors, fit.spec.cov_x, fit.spec.cov_y) == (row.k, row.errors, row.cov_x, row.cov_y)
        assert fit.fragile == (row.status == "fragile")
        for name in ("loglik", "n_params", "bic", "icl", "icl_soft", "aic"):
            assert getattr(fit, name) == getattr(row, name)


def test_borrowed_starts_reach_what_single_fits_do():
    table = grid_search().table
    for row in table[table["k"] <= 2].iloc[::4].itertuples():
        options = {"k": row.k, "errors": row.errors, "cov_x": row.cov_x, "cov_y": row.cov_y}
        assert row.loglik > sucncw.fit(two_clusters(), EQUATIONS, starts=10, **options).loglik - 1


@pytest.mark.parametrize("seed", range(4))
def test_contaminated_errors_never_fit_worse_than_normal_ones(seed):
    table = sucncw.search(two_clusters(), EQUATIONS, **GRID | {"seed": seed}).table
    sound = table[table["status"] == "ok"].pivot(index=["k", "cov_x", "cov_y"], columns="errors", values="loglik")
    assert (sound["contaminated"] - sound["normal"]).min() > -0.05


def test_one_worker_and_two_give_the_same_table(monkeypatch):
    monkeypatch.setattr(executor, "_ALONE_SECONDS", 0)
    monkeypatch.setattr(executor.ThreadPool, "capacity", lambda self: next(turns, 0))
    turns = iter([1] * 3)  # This process takes the first tasks and leaves the rest, however slowly the child starts.
    found = sucncw.search(two_clusters(), EQUATIONS, workers=2, **GRID)
    pd.testing.assert_frame_equal(found.table, grid_search().table, check_exact=True)


@pytest.mark.parametrize("criterion", ["icl", "icl_soft", "aic"])
def test_another_criterion_ranks_the_table(criterion):
    options = {"errors": "normal", "cov_x": "VVV", "cov_y": ["EEE", "VVV"], "criterion": criterion}
    found = sucncw.search(two_clusters(), EQUATIONS, [2, 3], **options, **QUICK)
    sound = found.table[found.table["status"] == "ok"]
    assert getattr(found.best, criterion) == sound[criterion].min()
    assert sound[criterion].is_monotonic_increasing


def test_a_trimming_level_holds_for_every_model():
    found = sucncw.search(sucncw.example("toy"), "y ~ x", [1, 2, 3], errors="normal", trim=0.04, **QUICK)
    assert found.best.k == 2
    assert list(np.flatnonzero(found.best.labels == 0)) == [96, 97, 98, 99]
    np.testing.assert_allclose(found.table["bic"], -2 * found.table["loglik"] + found.table["n_params"] * math.log(96))


def test_a_fragile_fit_is_flagged_and_passed_over():
    rng = np.random.default_rng(0)
    x = np.append(rng.normal(size=80), [30, 31, 32.5, 33])
    y = np.append(x[:80] + rng.normal(size=80), [-40, -41, -40.2, -42])
    found = sucncw.search(pd.DataFrame({"x": x, "y": y}), "y ~ x", [1, 2], errors="normal", **QUICK)
    lowest = found.table.loc[found.table["bic"].idxmin()]
    assert (lowest["k"], lowest["status"], lowest["reason"]) == (2, "fragile", "A cluster rests on only 4 rows.")
    assert not found.best.fragile
    assert "passed over" in " ".join(found.summary().split())


def test_a_status_follows_the_cause_of_a_failure_and_not_its_words():
    table = two_clusters(40).rename(columns={"x1": "collapsed onto"})
    table.loc[0, "collapsed onto"] = 1e4  # so absurd that the message names the column
    spec = Spec.from_dict({"equations": {"y1": ["collapsed onto"]}})
    space = Space(table, Plan(spec, k=2))
    for status, expected in ((TOO_FEW_ROWS, "failed"), (COLLAPSED_X, "collapsed"), (COLLAPSED_Y, "collapsed")):
        error = NoFit(space.design, spec, Counter({status: 5}))
        with mock.patch.object(trials, "estimate", side_effect=error):
            [outcome] = trials.try_models(
                space, (trials.Starting([], 5, 0), [(next(space.models()), -math.inf)], False)
            )
        assert "collapsed onto" in outcome.reason
        assert trials.STATUSES[outcome.status] == expected


def test_failed_and_collapsed_models_stay_with_their_reason():
    table = two_clusters(40).assign(y1=lambda rows: rows["x1"] + (rows.index < 2))  # exact once two rows are trimmed
    options = {"errors": "normal", "cov_x": "VVV", "cov_y": ["EII", "VVV"], "trim": 0.1}
    found = sucncw.search(table, EQUATIONS, [1, 20], **options, **QUICK)
    rows = found.table
    assert list(rows["status"]) == ["ok", "collapsed", "failed", "failed"]
    assert "collapsed onto rows that lie exactly on one line" in rows["reason"][1]
    assert "Too few rows" in rows["reason"][2]
    assert rows["bic"].iloc[1:].isna().all()
    with pytest.raises(sucncw.SucncwError, match=r"has no fit\. Too few rows"):
        found.fit(2)
    with pytest.raises(sucncw.SucncwError, match=r"None of the models could be fitted\. Too few rows"):
        _ = sucncw.search(table, "y2 ~ x1", 30, cov_x="VVV", cov_y="VVV", **QUICK).best


def test_an_interrupted_search_resumes_without_repeating_a_trial(tmp_path, monkeypatch):
    expected, path, tried = grid_search(), tmp_path / "search.json", []

    def counting(space, task):
        outcomes = try_models(space, task)
        tried.extend(outcomes)
        return outcomes

    def stop_halfway(fraction, text):
        if len(tried) > 40:
            raise Cancelled

    try_models = explorer.try_models
    monkeypatch.setattr(explorer, "try_models", counting)
    with pytest.raises(Cancelled):
        sucncw.search(two_clusters(), EQUATIONS, workers=1, checkpoint=path, progress=stop_halfway, **GRID)
    partial = sucncw.Search.from_dict(two_clusters(), json.loads(path.read_text()))
    assert not partial.complete
    assert 0 < len(partial.table) < len(expected.table)
    assert partial.best.bic == partial.table["bic"][0]

    found = sucncw.search(two_clusters(), EQUATIONS, workers=1, checkpoint=path, **GRID)
    assert found.complete
    assert len(tried) == len(expected._ledger.trials)
    pd.testing.assert_frame_equal(found.table, expected.table, check_exact=True)
    for data, seed in ((two_clusters(seed=1), 0), (two_clusters(), 1)):
        with pytest.raises(sucncw.SucncwError, match="not a checkpoint of this search"):
            sucncw.search(data, EQUATIONS, workers=1, checkpoint=path, seed=seed, **GRID)


def test_a_file_that_is_no_checkpoint_is_left_alone(tmp_path):
    (path := tmp_path / "data.csv").write_text("x,y")
    with pytest.raises(sucncw.SucncwError, match="not a checkpoint"):
        sucncw.search(two_clusters(), EQUATIONS, checkpoint=path)
    assert path.read_text() == "x,y"


def test_progress_rises_to_one_and_names_the_best_so_far():
    heard = []
    sucncw.search(two_clusters(), EQUATIONS, 2, cov_x="EII", progress=lambda *report: heard.append(report), **QUICK)
    fractions = [fraction for fraction, _ in heard]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert "Best so far: K = 2, normal errors, EII for X, EII for Y, BIC" in heard[-2][1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": []}, "k is empty"),
        ({"k": range(1, 10**12)}, "k must be a whole number from 1 to 30"),
        ({"k": "3"}, "k must be a whole number"),
        ({"cov_x": ["VVV", "XYZ"]}, "cov_x cannot be 'XYZ'"),
        ({"cov_y": None}, "cov_y cannot be None"),
        ({"errors": "laplace"}, "errors cannot be 'laplace'"),
        ({"criterion": "dic"}, "criterion cannot be 'dic'"),
        ({"trim": [0, 0.1]}, "trim must be a share"),
        ({"c_y": 4, "cov_y": ["EEE", "VVV"]}, "only with the structure VVV"),
        ({"starts": 0}, "starts must be at least 1"),
        ({"clusters": 3}, "no setting 'clusters'"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_a_wrong_argument_is_refused(options, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        sucncw.search(two_clusters(), EQUATIONS, **options)


@pytest.mark.parametrize(
    "damage",
    [
        {"trials": "AAAA"},
        {"models": []},
        {"models": ["2 normal"] * 60},
        {"models": ["2 normal XXX VVV 0"] * 60},
        {"models": ["7 normal VVV VVV 0"] * 60},
        {"solutions": None},
        {"solutions": {}},
        {"recipes": 3},
        {"generations": [["a", 1, "normal", "b", None]]},
    ],
)
def test_a_damaged_record_is_refused(damage):
    stored = grid_search().to_dict()
    with pytest.raises(sucncw.SucncwError, match="damaged"):
        sucncw.Search.from_dict(two_clusters(), stored | {"ledger": stored["ledger"] | damage})


def test_students_have_two_clusters_with_normal_errors():
    found = sucncw.search(shared_table("students"), "HEIGHT ~ HEIGHT.F", range(1, 4), workers=1)
    assert (found.best.k, found.best.spec.errors) == (2, "normal")
    general = found.table.query("cov_x == 'VVV' and cov_y == 'VVV' and errors == 'normal'").set_index("k")
    assert list(general["bic"][[1, 2]]) == pytest.approx([3710.469, 3601.953], abs=0.01)
    assert found.table["loglik"].max() < -1700  # a collapse onto one exact line is above -1190


def test_tuna_reaches_the_published_bic_at_each_k_with_a_sound_fit():
    """Diani et al. (2022), table 9, on the structures that it names. The benchmark searches all 196."""
    structures = {"cov_x": ["EEI", "VVI", "VVE"], "cov_y": ["EEI", "VVE", "VEV", "EVV"]}
    found = sucncw.search(
        sucncw.example("tuna"), TUNA, range(1, 10), errors="normal", workers=1, starts=30, **structures
    )
    best = found.table.query("status == 'ok'").groupby("k")["bic"].min()
    published = [-18.9, -812.2, -929.1, -1195.0, -1282.0, -1355.2, -1389.8, -1387.2, -1371.1]
    assert (best.round(1) <= published).all()

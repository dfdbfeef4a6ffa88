"""Choosing the regressors."""

import itertools

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.errors import Cancelled
from sucncw.model.specification.spec import Spec
from sucncw.selection.search.plan import selection_plan
from sucncw.selection.search.space import Space
from tests.search.samples import EQUATIONS, QUICK, genetic_search, select, two_clusters


def least_squares_bic(table, response, names):
    n = len(table)
    squares = np.linalg.lstsq(np.column_stack([np.ones(n), table[list(names)]]), table[response])[1][0]
    return n * (np.log(2 * np.pi * squares / n) + 1) + (len(names) + 2) * np.log(n)


def wide_table(columns=20):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(200, columns))).add_prefix("x")
    return table.assign(y=table["x3"] - table["x11"] + 0.3 * rng.normal(size=200), z=rng.normal(size=200))


def test_with_one_cluster_every_subset_scores_as_least_squares_does():
    table = two_clusters()
    options = {"k": 1, "errors": "normal", "covariates": "fixed"}
    found = sucncw.select_regressors(table, "y2", ["x1", "x2", "x3"], **options, **QUICK)
    expected = {}
    for size in range(4):
        for names in itertools.combinations(["x1", "x2", "x3"], size):
            expected[f"y2 ~ {' + '.join(names) or 1}"] = least_squares_bic(table, "y2", names)
    assert found.table.set_index("equations")["bic"].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(("method", "most"), [("exhaustive", 64), ("stepwise", 63)])
def test_each_response_gets_its_own_regressors(method, most):
    found = select(method=method)
    assert found.best.equations == EQUATIONS
    assert found.best.spec.x == ["x1", "x2", "x3"]
    assert found.table["equations"].is_unique
    assert len(found.table) <= most
    assert found.history.empty


def test_the_genetic_search_also_finds_the_structures():
    found = genetic_search()
    assert (found.best.equations, found.best.spec.cov_x, found.best.spec.cov_y) == (EQUATIONS, "EII", "EII")
    assert not found.table.duplicated(["equations", "cov_x", "cov_y"]).any()
    assert len(found.table) < 0.03 * 64 * 196
    history = found.history
    assert list(history["generation"]) == list(range(1, 11))
    assert history["best"].is_monotonic_decreasing
    assert history["median"].iloc[-1] < history["median"].iloc[0]


def test_the_genetic_search_resumes_to_the_same_end(tmp_path):
    def stop(fraction, text):
        if text.startswith("Generation 6"):
            raise Cancelled

    options = {"method": "genetic", "population": 16, "generations": 10, "checkpoint": tmp_path / "search.json"}
    with pytest.raises(Cancelled):
        select(progress=stop, **options)
    found = select(**options)
    pd.testing.assert_frame_equal(found.table, genetic_search().table, check_exact=True)
    pd.testing.assert_frame_equal(found.history, genetic_search().history, check_exact=True)


def test_forced_regressors_are_in_every_model_or_in_none():
    found = select(force_in={"y1": ["x3"]}, force_out="x2")
    assert len(found.table) == 8
    shares = found.inclusion(leaders=8)
    assert shares.loc["y1"].tolist() == [0.5, 0, 1]
    assert shares.loc["y2"].tolist() == [0.5, 0, 0.5]
    assert found.best.spec.x == ["x1", "x2", "x3"]


@pytest.mark.parametrize("covariates", ["random", "fixed"])
def test_all_models_share_the_rows_that_have_every_candidate(covariates):
    table = two_clusters().assign(kind=np.tile(["a", "b", "c", "a"], 40))
    table.loc[:9, "x3"] = np.nan
    found = sucncw.select_regressors(
        table, "y1", ["x1", "x3", "kind"], 2, errors="normal", covariates=covariates, **QUICK
    )
    assert found.best.equations == {"y1": ["x1"]}
    assert {found.fit(row).n_rows for row in found.table.index} == {150}


def test_stepwise_ends_where_no_single_change_helps():
    table = wide_table()
    found = sucncw.select_regressors(table, "y", table.columns[:20], 1, errors="normal", covariates="fixed", **QUICK)
    assert found.method == "stepwise"
    chosen = set(found.best.equations["y"])
    assert chosen >= {"x3", "x11"}
    assert all(least_squares_bic(table, "y", chosen ^ {name}) > found.best.bic for name in table.columns[:20])


@pytest.mark.parametrize(
    ("candidates", "structures", "method"), [(4, None, "exhaustive"), (8, None, "stepwise"), (4, "all", "genetic")]
)
def test_the_default_method_follows_the_size_of_the_space(candidates, structures, method):
    spec = Spec({response: [f"x{i}" for i in range(candidates)] for response in "yz"})
    assert Space(wide_table(), selection_plan(spec, cov_x=structures, cov_y=structures)).method == method


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"method": "exhaustive"}, r"over 10\^12"),
        ({"method": "genetic", "population": 10**4, "generations": 100}, "8,0"),
    ],
)
def test_too_many_models_are_refused_before_any_is_made(options, count, monkeypatch):
    monkeypatch.delattr(Space, "models")
    monkeypatch.delattr(Space, "draw")
    table = wide_table()
    with pytest.raises(sucncw.SucncwError, match=f"has {count}.* models, and the limit is 1,000,000"):
        sucncw.select_regressors(table, ["y", "z"], table.columns[:20], **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"force_in": ["x9"]}, "'x9', which is not a candidate"),
        ({"force_out": {"y9": ["x1"]}}, "'y9', which is not a response"),
        ({"force_in": "x1", "force_out": {"y2": "x1"}}, "forced both in and out for 'y2'"),
        ({"method": "lasso"}, "method cannot be 'lasso'"),
        ({"population": 1}, "population must be"),
        ({"generations": 0}, "generations must be"),
    ],
)
def test_a_wrong_argument_is_refused(options, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        select(**options)


def test_process_ii_gives_the_true_regressors_and_k_in_most_samples():
    right = 0
    for seed in range(3):
        sample = sucncw.simulate("ps2024-II", n=500, seed=seed)
        options = {"errors": "contaminated", "method": "stepwise"}
        best = sucncw.select_regressors(
            sample.data, ["y1", "y2"], ["x1", "x2", "x3"], [2, 3, 4], **options, **QUICK
        ).best
        right += (best.k, best.equations) == (3, sample.equations)
    assert right >= 2

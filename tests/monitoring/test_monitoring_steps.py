"""Reading a monitoring grid: the levels, the clusters' identities, the suggestion and the solutions."""

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.evidence.agreement import ari
from sucncw.selection.monitoring.identity import Identities
from sucncw.selection.monitoring.solutions import rank
from tests.grids import toy_grid

AXES = ["trim", "k", "c_x", "c_y"]


def lines(sizes, slopes, centres, seed=0):
    rng = np.random.default_rng(seed)
    group = np.repeat(np.arange(len(sizes)), sizes)
    offsets = rng.normal(size=group.size)
    y = np.take(slopes, group) * offsets + 0.15 * rng.normal(size=group.size)
    return pd.DataFrame({"x": offsets + np.take(centres, group), "y": y, "group": group})


def test_the_toy_case_is_read_as_in_the_paper():
    grid = toy_grid()
    levels = grid.levels.set_index("trim")
    assert (levels["k"][:0.03] > 2).all() and (levels["k"][0.04:] == 2).all()
    assert grid.suggestion.trim == 0.04
    assert grid.suggestion.reason.startswith("From 4 % to 6 % much the same 2 clusters stay best, whereas at 3 %")
    assert grid.solutions().loc[1, AXES].tolist() == [0.04, 2, 2, 2]
    assert np.flatnonzero(grid.fit().labels == 0).tolist() == [96, 97, 98, 99]
    slopes = grid.coef.query("term == 'x'").pivot(index="trim", columns="cluster", values="estimate")
    assert slopes[1].std() < 0.1 and slopes[2].std() < 0.1 and slopes[1].mean() * slopes[2].mean() < 0


def test_each_level_reports_its_own_fit():
    grid = toy_grid()
    fits = [grid.fit(trim) for trim in grid.levels["trim"]]
    labels = [fit.labels.to_numpy(int) for fit in fits]
    np.testing.assert_allclose(grid.levels["ari"], [*map(ari, labels, labels[1:]), np.nan])
    assert grid.levels["bic"].tolist() == grid.table.groupby("trim")["bic"].min().tolist()
    assert grid.levels["doubtful"].tolist() == [sucncw.discriminant_factors(fit)["doubtful"].mean() for fit in fits]

    fit, clusters = grid.fit(), grid.clusters.query("trim == 0.04")
    np.testing.assert_allclose(clusters["weight"], fit.clusters["weight"])
    np.testing.assert_allclose(clusters["volume"], fit.covariance_x["x"])
    np.testing.assert_allclose(grid.spreads.query("trim == 0.04")["residual_sd"] ** 2, fit.covariance_y["y"])


def test_volume_is_the_root_of_the_determinant():
    grid = sucncw.monitor(sucncw.example("ais"), "Hg ~ LBM + BMI + SSF", trim=0, k=1, c_x=None, c_y=1, workers=1)
    covariance = sucncw.example("ais")[["LBM", "BMI", "SSF"]].cov(ddof=0)
    assert grid.clusters["volume"][0] == pytest.approx(np.linalg.det(covariance) ** (1 / 3))


def test_lines_that_cross_at_their_means_keep_their_identity_when_their_sizes_swap():
    table = lines([104, 100], [2, -2], [0, 0])
    table.loc[:11, "y"] += 0.7 * np.resize([1, -1], 12)  # so that trimming eats the larger line first
    grid = sucncw.monitor(table, "y ~ x", trim=[0, 0.03, 0.06], k=2, c_x=4, c_y=1, workers=1)
    assert len({grid.fit(trim).coef["estimate"][1] > 0 for trim in (0, 0.06)}) == 2
    signs = np.sign(grid.coef.query("term == 'x'").set_index("cluster")["estimate"])
    assert signs.groupby("cluster").nunique().to_dict() == {1: 1, 2: 1}


def test_a_cluster_that_returns_has_its_old_identity_and_a_new_one_gets_a_new():
    table = lines([80, 60, 40, 30], [1, 1, 1, 1], [0, 10, 20, 30])
    identities = Identities()
    merges = [[1, 2, 3, 3], [1, 2, 2, 2], [1, 2, 3, 3], [1, 2, 3, 4]]
    fits = [sucncw.fit(table, "y ~ x", max(m), errors="normal", init=np.take(m, table["group"])) for m in merges]
    found = [identities.assign(fit)[fit.labels[[0, 80, 140, 180]].to_numpy(int) - 1].tolist() for fit in fits]
    assert found[0] == found[2] == [0, 2, 1, 1]
    assert found[1][0] == 0 and found[3][:2] == [0, 2] and sorted(found[3][2:]) == [1, 3]


@pytest.mark.parametrize(("wild", "level", "words"), [(0, 0, "no more trimming"), (6, 0.03, "whereas at 2 %")])
def test_the_suggestion_is_the_share_of_gross_errors(wild, level, words):
    table = lines([100, 100], [1, -1], [0, 6])
    table.loc[: wild - 1, "y"] += np.array([9, -14, 25, -7, 12, -30])[:wild]
    trims = np.arange(7) / 100
    suggestion = sucncw.monitor(table, "y ~ x", trim=trims, k=[2, 3], c_x=4, c_y=4, starts=20, workers=1).suggestion
    assert suggestion.trim == level and words in suggestion.reason


def test_too_little_trimming_and_a_single_level_are_said_to_be_so():
    def reason(trim):
        return sucncw.monitor(sucncw.example("toy"), "y ~ x", trim=trim, k=2, c_x=2, c_y=2, workers=1).suggestion.reason

    assert "try higher" in reason([0, 0.01])
    assert "only level with neither" in reason([0.02, 0.04])
    assert "only level fitted" in reason(0.04)


def test_ranking_follows_the_algorithm_on_a_worked_example():
    halves, alternate = np.repeat([1, 2], 20), np.resize([1, 2], 40)
    nearly, thirds = np.where(np.arange(40) == 0, 0, 3 - halves), np.arange(40) % 3 + 1
    partitions, bics = np.array([alternate, halves, nearly, halves, thirds, alternate]), np.array([3, 1, 2, 4, 6, 7.0])
    ranked = rank(bics, partitions, 0.8, 9)
    assert [solution.model for solution in ranked] == [1, 0, 4]
    assert [np.flatnonzero(solution.stable).tolist() for solution in ranked] == [[1, 2, 3], [0, 5], [4]]
    assert [np.flatnonzero(solution.best).tolist() for solution in ranked] == [[1, 2], [0], [4]]
    assert rank(bics, partitions, 0.8, 1)[0].best.tolist() == ranked[0].best.tolist()
    assert [solution.model for solution in rank(bics, partitions, 1.0, 9)] == [1, 2, 0, 4]


@pytest.mark.parametrize("threshold", [0.5, 0.8, 1])
def test_solutions_are_distinct_and_their_sets_cover_the_level(threshold):
    grid = toy_grid()
    solutions, sets = grid.solutions(0.05, threshold, 99), grid.sets(0.05, threshold, 99)
    assert list(solutions) == list(grid.table) and solutions["bic"].is_monotonic_increasing
    assert len(sets.drop_duplicates(AXES)) == (grid.table["trim"] == 0.05).sum()
    labels = [grid.fit(*model).labels.to_numpy(int) for model in solutions[AXES].itertuples(index=False)]
    assert all(ari(one, other) < threshold for i, one in enumerate(labels) for other in labels[:i])
    for model in sets.itertuples():
        own = grid.fit(model.trim, model.k, model.c_x, model.c_y).labels.to_numpy(int)
        assert ari(own, labels[model.solution - 1]) == model.ari >= threshold
        assert model.best == (model.bic <= solutions["bic"].get(model.solution + 1, np.inf))
    assert len(grid.solutions(0.05, threshold, 1)) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"trim": 0.045}, "Choose one of: 0, 0.02"), ({"threshold": 80}, "ARI from 0 to 1"), ({"limit": 0}, "from 1")],
)
def test_a_bad_question_is_refused(settings, message):
    with pytest.raises(sucncw.SucncwError, match=message):
        toy_grid().solutions(**settings)

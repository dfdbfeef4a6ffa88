from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from sucncw.evidence.agreement import ari, best_assignment, cross_table, match_labels, misplaced, table_ari


def ari_by_pairs(first, second):
    pairs = list(combinations(range(len(first)), 2))
    a = np.array([first[i] == first[j] for i, j in pairs])
    b = np.array([second[i] == second[j] for i, j in pairs])
    expected = a.sum() * b.sum() / len(pairs)
    return ((a & b).sum() - expected) / ((a.sum() + b.sum()) / 2 - expected)


@pytest.mark.parametrize("seed", range(5))
def test_ari_equals_the_count_over_all_pairs(seed):
    rng = np.random.default_rng(seed)
    first = rng.integers(0, 4, 60)
    second = np.where(rng.random(60) < 0.6, first, rng.integers(0, 6, 60))
    assert ari(first, second) == pytest.approx(ari_by_pairs(first, second))


@pytest.mark.parametrize("labels", [[], [1], [1, 1, 1], [0, 1, 2], [2, 2, 1, 0]])
def test_a_partition_agrees_with_itself(labels):
    assert ari(np.array(labels), np.array(labels)) == 1


def test_ari_overflows_neither_narrow_labels_nor_a_million_rows():
    labels = (np.arange(1_000_000) % 30).astype(np.int8)
    assert ari(labels, 29 - labels) == 1
    assert table_ari([[250_000, 250_000], [250_000, 250_000]]) == pytest.approx(0, abs=1e-5)


def test_cross_table_pairs_by_position_and_skips_missing_rows():
    clusters = pd.Series([1, 1, 2, None, 2], index=[7, 7, 7, 8, 8], dtype="Int64", name="cluster")
    sex = pd.Series(["m", "f", "f", "m", None], name="sex")
    table = cross_table(clusters, sex)
    assert table.to_dict("index") == {1: {"f": 1, "m": 1}, 2: {"f": 1, "m": 0}}
    assert misplaced(table) == 1


@pytest.mark.parametrize("seed", range(5))
def test_matching_is_the_best_of_all_orders(seed):
    rng = np.random.default_rng(seed)
    labels, reference = rng.integers(0, 5, (2, 80))
    best = max((np.array([0, *order])[labels] == reference).sum() for order in permutations(range(1, 5)))
    assert (match_labels(labels, reference)[labels] == reference).sum() == best


def test_matching_numbers_extra_and_empty_clusters():
    mapping = match_labels(np.array([1, 1, 2, 3, 3]), np.array([2, 2, 2, 1, 1]), k=4)
    assert mapping[[0, 1, 3]].tolist() == [0, 2, 1]
    assert sorted(mapping) == [0, 1, 2, 3, 4]
    assert best_assignment(np.array([[1.0], [5.0]])).tolist() == [-1, 0]

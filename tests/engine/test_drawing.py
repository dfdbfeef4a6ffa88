"""The compiled partitions that starts come from."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import softmax

from sucncw.engine.drawing import fresh, near
from sucncw.engine.drawing.drawer import Drawer, describe_solution

N, HANDFUL = 90, 4
TRUTH = np.arange(N) % 3
POINTS = np.random.default_rng(0).normal(size=(2, N)) + 30 * np.array([np.cos(2 * TRUTH), np.sin(2 * TRUTH)])
LEVELS = -cdist(POINTS.T[:3], POINTS.T) / 10
DENSITY = LEVELS.max(axis=0) - np.arange(N) * 1e-6


def draw(kind, count=200, k=3, groups=None, trimmed=0, seed=0, near_by=False, n=N):
    rng = np.random.default_rng(seed)
    drawer = Drawer(POINTS[:, :n], np.ones((1, 2)), np.zeros(n), groups, k, min(HANDFUL, n // k), trimmed, rng)
    kept = DENSITY[:n] >= np.sort(DENSITY[:n])[trimmed]
    return drawer.draw(np.full(count, kind), describe_solution(LEVELS[:, :n], DENSITY[:n], kept) if near_by else None)


def sizes(partitions, k=3):
    return (partitions[:, :, None] == np.arange(1, k + 1)).sum(axis=1)


def test_a_seed_fixes_the_draws():
    first, again, other = (draw(fresh.SUBSETS, seed=seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any(axis=1).all()


def test_subsets_are_one_or_two_handfuls_of_any_rows():
    partitions = draw(fresh.SUBSETS, 4000)
    assert {tuple(row) for row in sizes(partitions)} == {(HANDFUL,) * 3, (2 * HANDFUL,) * 3}
    assert (partitions > 0).mean(axis=0) == pytest.approx(4.5 * HANDFUL / N, abs=0.03)


def test_groups_are_dealt_whole():
    partitions = draw(fresh.WHOLE_GROUPS, groups=np.arange(N) // 3)
    assert np.ptp(partitions.reshape(len(partitions), -1, 3), axis=2).max() == 0
    assert set(sizes(partitions).ravel()) == {6, 12}


def test_a_neighbourhood_is_the_rows_nearest_to_one_of_them():
    order = cdist(POINTS.T, POINTS.T).argsort(axis=1)
    for labels in draw(fresh.NEIGHBOURHOODS, 50):
        members = np.flatnonzero(labels == 1)
        assert HANDFUL <= len(members) <= N // 3
        assert any(set(order[row, : len(members)]) == set(members) for row in members)


def test_k_means_mostly_finds_distant_clouds_and_may_drop_a_tenth():
    found = [len(set(zip(labels, TRUTH, strict=True))) == len(set(labels)) == 3 for labels in draw(fresh.K_MEANS)]
    assert np.mean(found) > 0.5
    assert set((draw(fresh.TRIMMED_K_MEANS) == 0).sum(axis=1)) == {0, N // 10}


def test_blurring_draws_from_the_flattened_posteriors():
    partitions = draw(near.BLUR, 4000, near_by=True)
    expected = np.mean([softmax(LEVELS / 16**power, axis=0) for power in np.linspace(0, 1, 200)], axis=0)
    assert np.array([(partitions == k).mean(axis=0) for k in (1, 2, 3)]) == pytest.approx(expected, abs=0.035)


def test_shrinking_touches_one_cluster():
    for labels in draw(near.SHRINK, near_by=True):
        assert len(set(TRUTH[labels != TRUTH + 1])) == 1
        assert not labels[labels != TRUTH + 1].any()


@pytest.mark.parametrize(("kind", "ranks"), [(near.MOVE_WORST, range(5, 8)), (near.LEAVE_OUT, range(15))])
def test_only_the_worst_rows_move_or_are_left_out(kind, ranks):
    worst_first, own = DENSITY.argsort(), TRUTH + 1
    own[worst_first[:5]] = 0
    changed = (draw(kind, trimmed=5, near_by=True) != own).any(axis=0)
    assert set(np.flatnonzero(changed)) == set(worst_first[ranks])


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_clusters_are_replaced_up_to_any_number(k):
    partitions = draw(near.REPLACE, k=k, near_by=True)
    assert partitions.max() == k
    assert sizes(partitions, k).all(axis=1).mean() > 0.9


@pytest.mark.parametrize("n", [3, 4, 7])
def test_tiny_tables_get_valid_labels(n):
    drawn = [draw(kind, n=n, near_by=near_by) for kind in range(5) for near_by in (False, True)]
    assert set(np.unique(drawn)) == {0, 1, 2, 3}

import numpy as np

from sucncw.plots.thinning import thin


def test_a_small_table_is_drawn_whole():
    rows, note = thin(100, limit=100)
    assert rows.tolist() == list(range(100))
    assert note == ""


def test_typical_rows_go_first_and_the_note_says_so():
    atypical = np.arange(50_000) % 100 == 0
    rows, note = thin(50_000, 2000, atypical)
    assert len(set(rows)) == 2000
    assert atypical[rows].sum() == 500
    assert note == "Showing 2,000 of 50,000 rows: every atypical row, and a sample of the typical ones."
    assert np.array_equal(rows, thin(50_000, 2000, atypical)[0])


def test_many_atypical_rows_do_not_crowd_out_the_clusters():
    atypical = np.arange(50_000) % 5 == 0
    rows, note = thin(50_000, 2000, atypical)
    assert atypical[rows].sum() == 1000
    assert "1,000 of the 10,000 atypical rows" in note


def test_a_tiny_group_survives():
    groups = np.zeros(100_000, int)
    groups[500:520] = 1
    rows, _ = thin(100_000, 1000, groups=groups)
    assert groups[rows].sum() == 20


def test_no_sample_hides_a_wild_value():
    values = np.random.default_rng(0).normal(size=100_000)
    values[[123, 77_777, 5]] = [1e6, -1e6, np.nan]
    rows, note = thin(100_000, 1000, values=[values])
    assert {123, 77_777} <= set(rows)
    assert note == "Showing 1,000 of 100,000 rows: the most extreme, and a sample of the rest."

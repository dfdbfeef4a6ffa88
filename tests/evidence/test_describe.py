"""Column summaries and correlations, against SciPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sucncw
from sucncw.evidence.describe import FIGURES, bulk_rows, correlations, describe_columns
from sucncw.plots.correlations import correlation_tiles


@pytest.mark.parametrize(("ranks", "reference"), [(False, stats.pearsonr), (True, stats.spearmanr)])
def test_correlations_use_each_pairs_complete_rows(ranks, reference):
    table = sucncw.example("ais")[["WCC", "Hg", "Fe", "BMI"]].astype(float)
    table.loc[::7, "Hg"], table.loc[::5, "Fe"] = np.nan, np.inf
    found = correlations({name: table[name].to_numpy() for name in table}, ranks)
    assert len(found) == 6
    for pair in found.itertuples():
        both = table[[pair.first, pair.second]].replace(np.inf, np.nan).dropna()
        assert (pair.r, pair.p_value) == pytest.approx(tuple(reference(*both.to_numpy().T)), rel=1e-9, abs=0)
        assert pair.rows == len(both)


def test_correlations_of_awkward_columns():
    x = np.array([1.0, 2, 4, 8])
    columns = {"x": x, "huge": -x * 1e300, "tiny": x * 1e-300, "flat": x * 0 + 0.1, "<b>": x * np.nan}
    found = correlations(columns)
    np.testing.assert_allclose(found["r"][:4], [-1, 1, np.nan, np.nan])
    figure = correlation_tiles(found)
    assert figure.data[0].z.shape == (4, 4)
    assert figure.data[1].text[0] == "<b>−1.00</b><br>p &lt; 0.001"
    assert "<b>" not in figure.layout.yaxis.ticktext


def test_figures_match_pandas():
    table = sucncw.example("ais")
    expected = table.describe().T[["mean", "std", "min", "50%", "max"]]
    np.testing.assert_allclose(describe_columns(table).loc[expected.index, FIGURES], expected)


def test_remarks():
    summary = describe_columns(
        pd.DataFrame(
            {
                "flat": [1] * 6,
                "empty": [np.nan] * 6,
                "infinite": [1, 2, 3, 4, 5, np.inf],
                "typo": [1, 2, 3, 4, 5, 1e300],
                "dummy": [0, 1] * 3,
                "id": list("abcdef"),
                "group": ["a", "a", "a", "b", "b", None],
            }
        )
    )
    starts = [
        "Constant",
        "No values",
        "1 infinite",
        "Has extreme",
        "Two values",
        "Every value",
        "a (3), b (2)",
    ]
    assert all(map(str.startswith, summary["remark"], starts)), summary["remark"]
    assert list(summary.index[summary["positive"]]) == ["flat", "infinite", "typo"]
    assert summary.loc["typo", "sd"] == pytest.approx(1e300 / np.sqrt(6))


def test_only_values_that_squash_a_plot_are_zoomed_past():
    rng = np.random.default_rng(0)
    plain, apart = rng.standard_t(5, 200), np.r_[rng.normal(size=170), rng.normal(40, 1, 30)]
    rare, empty = np.arange(200) // 195.0, np.full(200, np.nan)
    assert bulk_rows([plain, apart, rare, empty]) is None
    typed = plain.copy()
    typed[[3, 50, 60, 70]] = 1e308, -999, np.nan, np.inf
    assert np.flatnonzero(~bulk_rows([apart, typed])).tolist() == [3, 50]

"""From an uploaded file to the table of predictions and classes."""

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.evidence.new_rows import apply_fit, read_new_rows
from sucncw.files.reading.options import ReadOptions
from tests.odd_tables import two_lines


@pytest.fixture(scope="module")
def fit():
    x, y, level, second = two_lines()
    data = pd.DataFrame({"x": x, "dose": np.array(["1.0", "2.50", "more"])[level], "y": np.exp(y)})
    return sucncw.fit(data, ["log(y) ~ x + dose"], init=second + 1)


def apply(fit, text):
    return apply_fit(fit, read_new_rows(fit, text.encode(), ReadOptions())[0])


def test_levels_that_look_like_numbers_stay_text(fit):
    table, notes = apply(fit, "dose,x\n1.0,5\n2.50,6\n")
    assert list(table.columns) == ["dose", "x", "predicted_log(y)"]
    expected = fit.predict(pd.DataFrame({"dose": ["1.0", "2.50"], "x": [5, 6]}))
    np.testing.assert_array_equal(table["predicted_log(y)"], expected["log(y)"])
    assert notes == ["These rows get no cluster or category, as that needs the responses too: add column 'y'."]


def test_each_blank_is_explained_and_no_column_is_overwritten(fit):
    table, notes = apply(fit, "x,dose,y,cluster\n5,more,1000,a\n,more,9,b\n5,,9,c\n5,more,,d\n")
    assert table["cluster"].tolist() == list("abcd")
    assert table["cluster_fit"].isna().tolist() == [False, True, True, True]
    assert notes == [
        "No prediction for 2 rows (the first is row 2): a covariate is missing.",
        "No cluster for 1 row (row 4): a response is missing.",
    ]

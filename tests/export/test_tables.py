import csv
import io

import pandas as pd
import pytest

from sucncw.export.tables import to_csv


def cells(table):
    return list(csv.reader(io.StringIO(to_csv(table).decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("dtype", ["str", object, "category"])
@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1"])
def test_formulas_stay_text_in_cells_and_header(text, dtype):
    table = pd.DataFrame({text: pd.Series([text, None], dtype=dtype), "n": [-1.5, 2.0]})
    assert cells(table) == [["'" + text, "n"], ["'" + text, "-1.5"], ["", "2.0"]]


def test_other_cells_are_written_as_they_are():
    texts = ["-3.5", "+1e-3", "007", 'say "a,b"', "Zürich", "a=b", "two\rlines"]
    table = pd.DataFrame({0: texts, "ok": True}, index=[1] * len(texts))
    assert cells(table) == [["0", "ok"], *([text, "True"] for text in texts)]
    assert list(table.columns) == [0, "ok"]

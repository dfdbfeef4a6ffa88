import csv
import io

import pandas as pd
import pytest

from sucncw.export import tables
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


def test_every_kind_of_column_is_written_as_pandas_would(monkeypatch):
    monkeypatch.setattr(tables, "_CELLS_AT_ONCE", 20)
    table = pd.DataFrame(
        {
            "float": [0.1, 2.0, None, -3.0, 1 / 3, float("inf")],
            "short": pd.Series([0.1, 2, 3, 4, 5, None], dtype="float32"),
            "whole": pd.Series([1, None, 2**40, -4, 5, 6], dtype="Int64"),
            "text": ["a,b", None, 'say "x"', "", "two\nlines", "α"],
            "level": pd.Categorical(["u", "v", None, "u", "v", "u"]),
            "mixed": pd.Series([1, "two", 2.5, None, True, "1"], dtype=object),
            "when": pd.to_datetime(["2020-01-01"] * 5 + ["2020-01-02 10:30"], format="mixed"),
            "flag": [True, False] * 3,
        }
    )
    assert to_csv(table) == table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")
    extreme = pd.DataFrame({"x": [1e-300, 1e22, 123456789012345.0, None]})
    assert [float(text or 0) for (text,) in cells(extreme)[1:]] == extreme["x"].fillna(0).tolist()

"""Workbooks, Parquet, Stata and SPSS give the table that a CSV gives."""

import datetime
import io
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt

from sucncw import SucncwError
from tests.files.reading_helpers import CLEAN, columns, doubts, read_text

TABLE = pd.DataFrame(
    {
        "id": ["007", "012", "130"],
        "place": ["Zürich", None, "Oslo"],
        "x": [1.234, np.nan, -2.5e-9],
        "n": [1, 2, 3000],
        "day": pd.to_datetime(["2024-01-05", "2024-02-29", "2024-12-31"]),
    }
)


def write_xls(table, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    date = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for row, cells in enumerate([list(table), *table.itertuples(index=False)]):
        for column, cell in enumerate(cells):
            if not pd.isna(cell):
                sheet.write(row, column, cell, *[date] * isinstance(cell, pd.Timestamp))
    book.save(path)


WRITERS = {
    "xlsx": lambda table, path: table.to_excel(path, index=False),
    "ods": lambda table, path: table.to_excel(path, index=False),
    "xls": write_xls,
    "parquet": lambda table, path: table.to_parquet(path),
    "dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "sav": lambda table, path: pyreadstat.write_sav(table, path),
}


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("suffix", WRITERS)
def test_every_format_gives_the_same_table_and_survives_damage(suffix, tmp_path):
    path = tmp_path / f"table.{suffix}"
    WRITERS[suffix](TABLE, path)
    data = path.read_bytes()
    table, report = read_text(data)
    pd.testing.assert_frame_equal(table, TABLE.astype({"day": str}))
    assert not report.doubts
    with pytest.raises(SucncwError, match="damaged"):
        read_text(data[: len(data) // 3])


def test_the_sheet_with_a_table_is_found_and_another_can_be_chosen():
    rows = [["Survey"], [], [None, *CLEAN], *([None, *row] for row in CLEAN.to_numpy()), [], ["Source: us"]]
    data = workbook(About=[["Read me"], ["first"]], Data=rows, More=[["z", "w"], [1, 2]], Blank=[])
    table, report = read_text(data)
    pd.testing.assert_frame_equal(table, CLEAN)
    assert (report.sheets, report.sheet, report.header) == (["About", "Data", "More", "Blank"], "Data", 3)
    assert "'About', 'More' and 'Blank'" in report.notes[0]
    for sheet in ["More", 3]:
        assert columns(read_text(data, sheet=sheet)[0]) == {"z": [1], "w": [2]}
    for sheet, message in [("Nope", "no sheet 'Nope'.*'Data'"), ("Blank", "'Blank' is empty")]:
        with pytest.raises(SucncwError, match=message):
            read_text(data, sheet=sheet)


def test_a_sheet_that_starts_away_from_the_corner_keeps_its_row_numbers():
    rows = [[], [], [None, None, "x", "y"], *([None, None, x, y] for x, y in [(1, 2), ("oops", 4), (5, 6)])]
    assert "'oops' in row 5" in doubts(read_text(workbook(Data=rows))[1])


def test_stored_numbers_are_not_reread_under_a_decimal_comma():
    rows = [
        ["g", "x", "at"],
        ["a", 1.234, datetime.datetime(2024, 1, 5, 9, 30)],
        [None, "2,5"],
        ["b", "#N/A"],
    ]
    table, _ = read_text(workbook(Data=rows, merge="A2:A3"), decimal=",")
    assert columns(table) == {
        "g": ["a", "a", "b"],
        "x": [1.234, 2.5, None],
        "at": ["2024-01-05 09:30:00", None, None],
    }


def test_parquet_types():
    table = pd.DataFrame(
        {
            "single": np.array([3.96, 0.1], dtype="float32"),
            "money": [Decimal("1.10"), None],
            "count": pd.array([1, None], dtype="Int8"),
            "level": pd.Categorical(["lo", "hi"]),
            "flag": [True, False],
            "lists": [[1], [2]],
        },
        index=["a", "b"],
    )
    read, report = read_text(table.to_parquet())
    assert columns(read) == {
        "single": [3.96, 0.1],
        "money": [1.1, None],
        "count": [1, None],
        "level": ["lo", "hi"],
        "flag": [True, False],
        "row": ["a", "b"],
    }
    assert "'lists'" in report.notes[0]


def test_value_labels_and_declared_missing_values(tmp_path):
    table = pd.DataFrame({"sex": [1.0, 2, 1], "age": [30.0, 98, 40], "pay": [5.5, 9999, 7.5]})
    labels = {"sex": {1: "male", 2: "female"}, "age": {98: "refused"}}
    pyreadstat.write_sav(table, tmp_path / "a.sav", variable_value_labels=labels, missing_ranges={"pay": [9999]})
    data = (tmp_path / "a.sav").read_bytes()
    read, report = read_text(data)
    assert columns(read) == {"sex": ["male", "female", "male"], "age": [30, 98, 40], "pay": [5.5, None, 7.5]}
    assert "98 has the label 'refused'" in doubts(report)
    read, _ = read_text(data, number_columns="sex", missing=[98])
    assert (columns(read)["sex"], columns(read)["age"]) == ([1, 2, 1], [30, None, 40])


def test_an_option_that_does_not_apply_is_reported():
    assert "sheet was ignored" in doubts(read_text("a,b\n1,2\n", sheet="Data")[1])

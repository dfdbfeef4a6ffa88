"""A file past a limit is refused in words, before it can take the machine's memory."""

import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import sucncw
from sucncw import SucncwError, limits


def refused(source, message):
    with pytest.raises(SucncwError, match=message):
        sucncw.read_table(source)


def test_size_is_checked_before_reading(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)
    refused(tmp_path / "huge.csv", "limit of 200 MB")


def test_the_row_limit_is_exact():
    assert len(sucncw.read_table(b"a,b\n" + b"1,2\n" * limits.MAX_ROWS)) == limits.MAX_ROWS
    refused(b"a,b\n" + b"1,2\n" * (limits.MAX_ROWS + 1), "more than 1,000,000 rows")
    refused(b"a,b\n" + b"1,2\n" * (3 * limits.MAX_ROWS), "more than 1,000,000 rows")
    refused(pd.DataFrame({"a": [0] * (limits.MAX_ROWS + 1)}).to_parquet(), "more than 1,000,000 rows")


def test_wide_files():
    refused((b"1," * 6000 + b"1\n") * 3, "more than 5,000 columns")
    refused(b"1," * 2**20, "line of more than")
    refused(b"a,b\n" + b"1," * 4000 + b"\n" + b"1,2\n" * 200_000, "more than 100,000,000 cells")


def test_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**21)
    refused(gzip.compress(b"1,2\n" * 2**20), "Unpacked, the file is larger")
    with zipfile.ZipFile(book := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**22)
    refused(book.getvalue(), "unpacks to more than")
    repeated = pd.DataFrame({"a": ["x" * 1000] * 10_000})
    refused(repeated.to_parquet(), "unpacks to more than")


@pytest.mark.parametrize("corner", ["XFD1048576", "CV300000"])
def test_a_stray_cell_in_the_far_corner_of_a_sheet(corner, monkeypatch):
    monkeypatch.setattr(limits, "MAX_READ_MEMORY", 200 * 2**20)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[corner] = 1
    book.save(stream := io.BytesIO())
    refused(stream.getvalue(), "stray cells far from the table")

"""A loaded fit equals the saved one, and a failed save spoils nothing."""

import datetime
import enum
import errno
import io
import os
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import sucncw
from sucncw import SucncwError
from sucncw.files.saved.archive import Contents, pack, unpack
from tests.odd_tables import odd_fit, odd_table

N = 6
DAYS = pd.date_range("2024-03-29", periods=N)
VALUES = {
    "float32": np.array([0.1, -0.0, np.inf, -np.inf, np.nan, 1e-40], "float32"),
    "float64": np.array([0.1, 5e-324, np.inf, 1e308, np.nan, 1 / 3]),
    "uint64": np.array([0, 1, 2, 3, 4, 2**64 - 1], "uint64"),
    "int8": np.arange(N, dtype="int8"),
    "complex": np.arange(N) * 1j,
    "bool": np.arange(N) % 2 == 0,
    "Int64": pd.array([2**62 + 1, None, 1, 2, 3, 4], "Int64"),
    "UInt8": pd.array([1, None, 1, 2, 3, 4], "UInt8"),
    "Float32": pd.array([1.5, None, 1, 2, 3, 4], "Float32"),
    "boolean": pd.array([True, None, False, True, True, True], "boolean"),
    "str": pd.array(["", None, "nan", "a\0b", "😀", '"'], "str"),
    "string": pd.array(["", None, "NA", "007", " ", "\n"], "string"),
    "python string": pd.array(["\ud800", None, "a", "b", "c", "d"], "string[python]"),
    "text objects": pd.Series(list("abcdef"), dtype=object),
    "mixed": pd.Series([1, "1", 1.0, True, None, 10**30], dtype=object),
    "missing marks": pd.Series([None, np.nan, pd.NA, pd.NaT, np.inf, "NA"], dtype=object),
    "rare objects": pd.Series([Decimal("1.10"), b"\xff", (1, ("a", None)), [1, [2]], DAYS[0], DAYS[1] - DAYS[0]]),
    "calendar objects": pd.Series([datetime.date(2020, 2, 29), datetime.time(1, 2), datetime.datetime(1, 1, 1)] * 2),
    "ordered levels": pd.Categorical(["lo", "hi", None, "lo", "lo", "hi"], ["lo", "unused", "hi"], ordered=True),
    "number levels": pd.Categorical([3, 1, 3, 1, None, 2], [3, 2, 1]),
    "mixed levels": pd.Categorical([1, "a", 1, "a", 2.5, 1], [1, "a", 2.5]),
    "bins": pd.cut(np.arange(N), 3),
    "dates": DAYS.insert(0, pd.NaT)[:N].as_unit("ns"),
    "zoned": DAYS.tz_localize("Europe/Rome"),
    "offset": DAYS.tz_localize("+05:30"),
    "durations": DAYS - DAYS[2],
    "months": pd.period_range("2020-01", periods=N, freq="M"),
    "arrow numbers": pd.array([1, None, 3, 4, 5, 2**62 + 1], "int64[pyarrow]"),
    "arrow text": pd.array(["a", None, "c", "d", "e", "f"], pd.ArrowDtype(pa.string())),
}


def through_a_file(table):
    return unpack(pack(Contents(table, {}))).table


def assert_identical(found, expected):
    assert_frame_equal(found, expected, check_exact=True, check_index_type=True, check_column_type=True)
    assert repr(found.astype(object).to_numpy().tolist()) == repr(expected.astype(object).to_numpy().tolist())


@pytest.mark.parametrize("kind", VALUES)
def test_each_type_survives_as_a_column_an_index_and_labels(kind):
    values = pd.Series(VALUES[kind])
    assert_identical(through_a_file(values.to_frame("a")), values.to_frame("a"))
    if kind != "rare objects":  # a list cannot be a label
        labels = pd.Index(values, dtype=values.dtype, name=(kind, 1))
        table = pd.DataFrame(np.eye(N), labels, labels)
        assert_identical(through_a_file(table), table)


@pytest.mark.parametrize(
    "index",
    [pd.RangeIndex(12, 0, -2, name="r"), DAYS, pd.MultiIndex.from_product([["a", "b"], [2, 2, 1]], names=["g", 0])],
)
def test_special_indexes(index):
    table = pd.DataFrame(np.eye(N), index, index)
    assert_identical(through_a_file(table), table)


def test_objects_of_other_classes_become_their_text():
    colour = enum.Enum("Colour", "RED")
    assert through_a_file(pd.DataFrame({"a": [colour.RED, {1: 2}]}))["a"].tolist() == ["Colour.RED", "{1: 2}"]


@pytest.mark.parametrize("settings", [{}, {"covariates": "fixed", "errors": "normal"}, {"trim": 0.05, "c_y": 4}])
def test_a_loaded_fit_equals_the_saved_one(settings, tmp_path):
    fit = odd_fit(**settings)
    fit.save(tmp_path / "fit.sucncw")
    loaded = sucncw.load(tmp_path / "fit.sucncw")
    assert_identical(loaded.data, odd_table())
    for name in ("spec", "loglik", "bic", "icl", "n_iter", "converged", "starts", "warnings", "levels"):
        assert getattr(loaded, name) == getattr(fit, name)
    for name in ("coef", "posterior", "distances", "clusters", "covariance_y"):
        assert_frame_equal(getattr(loaded, name), getattr(fit, name), check_exact=True)
    assert_series_equal(loaded.labels, fit.labels)
    assert_frame_equal(loaded.classify(fit.data), fit.classify(fit.data), check_exact=True)
    assert loaded.summary() == fit.summary()

    loaded.save(str(tmp_path / "again"))
    assert (tmp_path / "again").read_bytes() == (tmp_path / "fit.sucncw").read_bytes()
    loaded.data.iloc[0, 0] = 5.0  # not a read-only view of the file


def test_the_file_is_a_plain_zip_that_loads_from_bytes_or_a_stream(tmp_path):
    odd_fit().save(path := tmp_path / "fit.sucncw")
    members = ["sucncw.json", "table.json", "table.bin", "choices.json", "results/fit.json"]
    assert zipfile.ZipFile(path).namelist() == members
    with path.open("rb") as stream:
        sources = (stream, path.read_bytes(), io.BytesIO(path.read_bytes()))
        assert {sucncw.load(source).loglik for source in sources} == {odd_fit().loglik}


@pytest.mark.parametrize(
    ("step", "code", "message"),
    [("fsync", errno.ENOSPC, "disk is full"), ("replace", errno.EROFS, "read-only"), ("fsync", errno.EIO, "answered")],
)
def test_a_failed_save_keeps_the_earlier_file(step, code, message, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    (path := tmp_path / "fit.sucncw").write_bytes(b"earlier")
    fit = odd_fit()
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(SucncwError, match=message):
        fit.save(path)
    assert path.read_bytes() == b"earlier"
    assert list(tmp_path.iterdir()) == [path]


def test_a_disk_that_really_fills_up(tmp_path):
    resource = pytest.importorskip("resource")
    (path := tmp_path / "fit.sucncw").write_bytes(b"earlier")
    fit, before = odd_fit(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(SucncwError, match="disk is full"):
            fit.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_paths_that_cannot_be_written(tmp_path):
    for path, message in [(tmp_path, "is a folder"), (tmp_path / "no" / "f", "no folder"), (None, "not a path")]:
        with pytest.raises(SucncwError, match=message):
            odd_fit().save(path)


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_saving_over_a_file_keeps_its_link_and_its_privacy(tmp_path):
    (real := tmp_path / "real").touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    odd_fit().save(link)
    assert link.is_symlink() and real.stat().st_mode & 0o777 == 0o600
    assert sucncw.load(real).k == 2

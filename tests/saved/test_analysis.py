"""A file's way into the dashboard's store, and out again."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import sucncw
from sucncw import SucncwError
from sucncw.files.saved.archive import Contents, pack
from sucncw.jobs.saved import analysis_file, read_analysis
from sucncw.jobs.store import Store
from sucncw.model.storage.saved_fit import fit_file, pack_fit, unpack_fit
from tests.odd_tables import BREAKOUT, hostile_fit, odd_fit, odd_table


def reopened(packed, folder):
    saved = read_analysis(packed)
    return Store(folder).create(saved.table, saved.name, choices=saved.choices, results=saved.results)


def test_an_analysis_comes_back_whole_but_for_the_uploaded_file(tmp_path):
    fit = hostile_fit()
    choices = {"model": fit.spec.replace(k=3).to_dict(), "label": BREAKOUT, "data.options": {"missing": ["-9"]}}
    upload = {"data.report": {"opening": ["# a private remark"]}}
    results = {"fit": pack_fit(fit), "later": {"values": [1.5, None, float("inf")]}}
    analysis = Store(tmp_path).create(fit.data, "<b>é</b>.csv", choices=choices | upload, results=results, source=b"x")

    again = reopened(analysis_file(analysis), tmp_path)
    assert (again.name, again.choices(), again.results()) == (analysis.name, choices | {"logs": []}, analysis.results())
    assert_frame_equal(again.table, fit.data, check_exact=True)
    assert sucncw.load(analysis_file(analysis)).summary() == fit.summary()


def test_a_fit_from_the_library_opens_as_the_same_fit_on_a_plain_table(tmp_path):
    fit = odd_fit()
    analysis = reopened(fit_file(fit), tmp_path)
    assert list(analysis.table.columns) == ["index", "0", "1", "count", "size", "note", "note_2"]
    assert analysis.table["index"].tolist() == fit.data.index.tolist()
    assert analysis.choices() == {"model": fit.spec.to_dict(), "logs": ["1"]}
    assert unpack_fit(analysis.table, analysis.result("fit")).summary() == fit.summary()


@pytest.mark.parametrize(
    "recode",
    [
        lambda codes: pd.cut(codes * 5, [-1, 2, 7, 12]),
        lambda codes: pd.Series(codes).map({0: 10, 1: "9", 2: 2.5}).to_numpy(),
        lambda codes: pd.array(codes * 5, "UInt8"),
        lambda codes: pd.array(codes == 1, "boolean"),
        lambda codes: pd.array(pd.to_datetime(codes, unit="D")),
    ],
)
def test_levels_of_any_type_keep_their_coefficients(recode, tmp_path):
    table = odd_table().rename_axis("size")
    table["size"] = recode(table["size"].cat.codes.to_numpy())
    fit = sucncw.fit(table, {0: ["log(1)", "size"]}, k=2, errors="normal", categorical=["size"], starts=5)
    analysis = reopened(fit_file(fit), tmp_path)
    assert unpack_fit(analysis.table, analysis.result("fit")).summary() == fit.summary()


@pytest.mark.parametrize("choices", [{"label": "absent"}, {"logs": 3}, {"model": "y ~ x"}, {"group": ["a"]}])
def test_choices_that_would_break_the_pages(choices):
    with pytest.raises(SucncwError, match="damaged"):
        read_analysis(pack(Contents(pd.DataFrame({"a": [1.0]}), {}, choices)))

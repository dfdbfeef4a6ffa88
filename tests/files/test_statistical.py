"""Stata, SPSS, SAS and R files keep their labels, dates and text, and a zip offers its members."""

import datetime
import gzip
import io
import zipfile
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlsxwriter

import sucncw
from sucncw import SucncwError
from tests.files.reading_helpers import columns, doubts, read_text
from tests.files.test_formats import workbook

MADE_IN_R = Path(__file__).with_name("r")


@pytest.fixture
def written(tmp_path):
    def write(kind, table, **options):
        getattr(pyreadstat, f"write_{kind}")(pd.DataFrame(table), tmp_path / "file", **options)
        return (tmp_path / "file").read_bytes()

    return write


@pytest.mark.parametrize("kind", ["por", "xport"])
def test_transport_formats_get_the_same_checks(kind, written):
    values = {"X": [1.5, 999, 2.5, 999, 3.5, 2.0], "S": list("abcdef")}
    table, report = read_text(written(kind, values, column_labels=["Dose", None]))
    assert (columns(table), report.labels) == (values, {"X": "Dose"})
    assert report.doubts[0].fix == {"missing": ["999"]}


def test_sas():
    table = sucncw.read_table(MADE_IN_R / "table.sas7bdat")
    assert columns(table) == {"x": [1.5, None], "day": ["2024-02-28", "2024-02-29"]}


def test_r():
    table, report = read_text((MADE_IN_R / "table.rds").read_bytes())
    assert columns(table) == {
        "row": ["a", "b", "c"],
        "size": ["small", "large", None],
        "x": [1.5, None, 3],
        "n": [1, None, 3],
        "town": ["Łódź", None, "Oslo"],
        "day": ["2024-02-28", "2024-02-29", "2024-03-01"],
        "at": ["2024-01-05 09:30:00"] * 3,
        "took": [25, 1, 2],
    }
    assert (list(table["size"].cat.categories), report.labels) == (["small", "large"], {"x": "Weight in kg"})
    table, report = read_text((MADE_IN_R / "workspace.RData").read_bytes(), sheet="m")
    assert (columns(table), report.sheets) == ({"p": [1, 2], "q": [3, 4.5]}, ["m", "d"])


def test_missing_values_that_haven_declares():
    table = sucncw.read_table(MADE_IN_R / "declared.rds")
    assert columns(table) == {"code": [1, None, 3, 4], "range": [None, 5, None, 7], "word": ["a", "b", None, None]}


def test_an_r_object_that_cannot_be_read_is_not_called_damage():
    for name in ("raw.RData", "function.RData"):
        with pytest.raises(SucncwError, match=r"cannot be read outside R.*saveRDS"):
            sucncw.read_table(MADE_IN_R / name)
    with pytest.raises(SucncwError, match="may be damaged"):
        sucncw.read_table(gzip.decompress((MADE_IN_R / "table.rds").read_bytes())[:301])


def test_labelled_codes_are_told_from_the_ends_of_a_scale(written):
    scale = [*range(1, 11)]
    values = {"life": [*scale, -1, -4], "trust": [*scale, 98, 99], "age": [*range(30, 40), -2, -2]}
    ends, codes = {1: "Low", 10: "High"}, {-4: "Not asked", -2: "No answer", -1: "Unsure", 98: "Unsure", 99: "Refused"}
    data = written("dta", values, variable_value_labels={"life": ends | codes, "trust": ends | codes, "age": codes})
    offers = [doubt.fix["missing"] for doubt in read_text(data)[1].doubts]
    assert offers == [["life=-4", "life=-1"], ["trust=98", "trust=99"], ["age=-2"]]
    table, report = read_text(data, missing=[word for offer in offers for word in offer])
    assert (list(table.mean()), report.doubts) == ([5.5, 5.5, 34.5], [])


def test_sas_dates_in_national_formats(written):
    formats = {"A": "NLDATE20", "B": "EURDFDD10", "C": "DEUDFWDX", "D": "NLDATM30", "E": "EURDFDT20"}
    values = {name: [23436.0 * (86_400 if name in "DE" else 1)] for name in formats}
    table, _ = read_text(written("xport", values, variable_format=formats))
    assert table.iloc[0].tolist() == ["2024-03-01"] * 5


@pytest.mark.parametrize("date_1904", [False, True])
def test_clock_times_past_24_hours_are_durations(date_1904):
    hours = [7.5, 24, 30.25, 1500]
    with xlsxwriter.Workbook(data := io.BytesIO(), {"date_1904": date_1904}) as book:
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "h:mm"})
        sheet.write_row(0, 0, ["took", "start", "n"])
        sheet.write_column(1, 0, [each / 24 for each in hours], clock)
        sheet.write_column(1, 1, [0.25] * 4, clock)
        sheet.write_column(1, 2, [3, 1, 4, 1])
    table, report = read_text(data.getvalue())
    assert (list(table["took"]), list(table["start"])) == (hours, ["06:00:00"] * 4)
    assert "hours" in report.notes[0]


def test_value_labels_lose_no_value(written):
    labels = {"pain": {0: "None", 1: "Mild", 2: "NA", 8: "Other", 9: "Other"}, "kids": {0: "None", 1: "1", 2: "2"}}
    data = written("sav", {"pain": [9.0, 2, 0, 8, 1], "kids": [0.0, 1, 2, 0, 1]}, variable_value_labels=labels)
    table, _ = read_text(data)
    assert list(table["pain"].cat.categories) == ["None", "Mild", "NA", "Other (8)", "Other (9)"]
    assert (list(table["pain"].cat.codes), list(table["kids"])) == ([4, 2, 0, 3, 1], [0, 1, 2, 0, 1])


def test_stata_dates(written):
    # Stata's tm(2024m3), tq(2024q3), tw(2024w2) and td(1mar2024).
    values = {"m": [770.0, -1], "q": [258.0, 0], "w": [3329.0, 51], "d": [23436.0, 1e12]}
    table, report = read_text(written("dta", values, variable_format={name: f"%t{name}" for name in values}))
    assert columns(table) == {
        "m": ["2024-03-01", "1959-12-01"],
        "q": ["2024-07-01", "1960-01-01"],
        "w": ["2024-01-08", "1960-12-23"],
        "d": ["2024-03-01", None],
    }
    assert "not in row 2" in doubts(report)


def test_durations_are_hours(written):
    spans = [datetime.timedelta(hours=25), datetime.timedelta(minutes=30)]
    for data in [
        written("sav", {"t": [90_000.0, 1800]}, variable_format={"t": "TIME8"}),
        workbook(Data=[["t"], *([span] for span in spans)]),
        pd.DataFrame({"t": spans}).to_parquet(),
    ]:
        table, report = read_text(data)
        assert list(table["t"]) == [25, 0.5]
        assert "hours" in report.notes[0]


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_a_bad_byte_spoils_no_other_text(kind, written):
    table, report = read_text(written(kind, {"s": ["Malaga", "Łódź"]}).replace(b"Malaga", b"M\xe1laga"))
    assert list(table["s"]) == ["Málaga", "Łódź"]
    assert "another encoding" in doubts(report)
    data = written(kind, {"s": ["Moskva"]}).replace(b"Moskva", "Москва".encode("cp1251"))
    table, report = read_text(data, encoding="cp1251")
    assert (list(table["s"]), report.doubts) == (["Москва"], [])


def test_a_percentage_typed_among_fractions():
    table, report = read_text(workbook(Data=[["share"], [0.4], ["15%"], [0.25]]))
    assert list(table["share"]) == [0.4, 0.15, 0.25]
    assert "row 3" in doubts(report)


def test_members_of_a_zip():
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("about.pdf", "%PDF-" * 9000)
        archive.writestr("book.xlsx", workbook(One=[["a"], [1]], Two=[["b"], [2]]))
        archive.writestr("data/main.csv", "x,y\n" + "1,2\n" * 3000)
    table, report = read_text(packed.getvalue())
    assert (list(table), report.sheet, len(report.sheets)) == (["x", "y"], "data/main.csv", 3)
    table, report = read_text(packed.getvalue(), sheet="book.xlsx/Two")
    assert (list(table), report.sheet) == (["b"], "book.xlsx/Two")
    assert report.sheets == ["about.pdf", "book.xlsx/One", "book.xlsx/Two", "data/main.csv"]
    with pytest.raises(SucncwError, match=r"no member 'z'.*'book.xlsx'"):
        read_text(packed.getvalue(), sheet="z")


def test_a_locked_file_may_be_open_in_excel(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("a\n1\n")

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(SucncwError, match="open in Excel"):
        sucncw.read_table(path)

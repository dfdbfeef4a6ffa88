"""Text files give the same table however they are laid out and encoded."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

import sucncw
from sucncw import SucncwError
from tests.files.reading_helpers import CLEAN, columns, doubts, read_text

ROWS = "Ann,1.5,10\nBob,-2.25,20\nCy,1300.75,3000\nDi,0.5,40\n"
CSV = "name,x,y\n" + ROWS
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
SPACED = CSV.replace(",", " ")

SAME_TABLE = {
    "clean": CSV,
    "no last line end": CSV.rstrip(),
    "windows": CSV.replace("\n", "\r\n"),
    "old mac": CSV.replace("\n", "\r"),
    "doubled return": CSV.replace("\n", "\r\r\n"),
    "dos end mark": CSV + "\x1a",
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "spaces": SPACED,
    "spaces and decimal commas": SEMICOLONS.replace(";", "  "),
    "aligned": CLEAN.to_string(index=False),
    "aligning tabs": "name\tx\t\ty\nAnn\t1.5\t\t10\nBob\t-2.25\t\t20\nCy\t1300.75\t3000\nDi\t0.5\t\t40\n",
    "markdown": "| name | x | y |\n|---|---:|---|\n" + "".join(f"|{row}|\n" for row in ROWS.split()).replace(",", "|"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "odd sep line": "sep=~\n" + CSV.replace(",", "~"),
    "padded": CSV.replace(",", " , "),
    "all quoted": CLEAN.to_csv(index=False, quoting=1),
    "quoted and spaced": CLEAN.to_csv(index=False, quoting=1).replace(",", ", "),
    "title": "Survey results\n" + CSV,
    "title with commas": "Results, spring, 2024\n\n" + CSV,
    "padded title": "Survey results,,\n,,\n" + CSV,
    "title over spaces": "Table 1 results\n" + SPACED,
    "long title over spaces": "The results of our survey in 2024\n\n" + SPACED,
    "export details": "Exported,2024-01-05\nRows,4\n" + CSV,
    "group headings": ",Measures,\n" + CSV,
    "comments": '# made by "hand\n# a, b, c\n' + CSV,
    "long comments": "# about the station, its instruments and so on\n" * 400 + CSV,
    "commented header": "# a note\n# " + SPACED,
    "comment between rows": CSV.replace("Cy", "# second batch\nCy"),
    "note below": CSV + "Source: our survey\n",
    "padded notes below": CSV + ",,\nAll prices in euro,,\nchecked,,\n",
    "note below spaces": SPACED + "Source: survey 2024\n",
    "count below": CSV + "(4 rows)\n",
    "empty rows": "\n\n" + CSV.replace("Cy", "\n,,\nCy") + ",,\n\n",
    "every other line empty": CSV.replace("\n", "\n\n"),
    "empty columns": "".join(f",{row.replace(',', ',,', 1)}\n" for row in CSV.split()),
    "trailing separators": CSV.replace("\n", ",\n"),
    "trailing separators on rows": "name,x,y\n" + ROWS.replace("\n", ",\n"),
    "trailing separator on header": "name,x,y,\n" + ROWS,
    "joined files": CSV.replace("Cy", "name,x,y\nCy"),
}


@pytest.mark.parametrize("case", SAME_TABLE)
def test_layout_gives_the_clean_table_without_doubt(case):
    table, report = read_text(SAME_TABLE[case])
    pd.testing.assert_frame_equal(table, CLEAN)
    assert not report.doubts or case == "title over spaces"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding):
    table, report = read_text("Größe,Ort\n1.5,Zürich\n2.5,São Paulo €\n".encode(encoding))
    assert columns(table) == {"Größe": [1.5, 2.5], "Ort": ["Zürich", "São Paulo €"]}
    assert ("encoding" in doubts(report)) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург"]),
        ("cp1250", ["Łódź", "Białystok", "Wrocław", "Częstochowa"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Ηράκλειο"]),
        ("cp932", ["東京都", "さいたま市", "大阪府"]),
    ],
)
def test_other_code_pages_are_guessed_and_shown(encoding, places):
    data = ("place,x\n" + "".join(f"{place},1.5\n" for place in places)).encode(encoding)
    table, report = read_text(data)
    assert list(table["place"]) == places
    assert encoding in doubts(report)
    assert not read_text(data, encoding=encoding)[1].doubts


def test_a_row_pasted_from_a_code_page_spoils_no_other():
    table, report = read_text("a,x\nZürich,1\nKöln,2\n".encode() + "Málaga,3\n".encode("cp1252"))
    assert list(table["a"]) == ["Zürich", "Köln", "Málaga"]
    assert "not UTF-8" in doubts(report)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"x" "y"\n"a" 1.5 2\n"b c" 2.5 3\n', {"row": ["a", "b c"], "x": [1.5, 2.5], "y": [2, 3]}),
        ("x,y\n1,1.5,2\n2,2.5,3\n", {"row": [1, 2], "x": [1.5, 2.5], "y": [2, 3]}),
        ("g\tx\n1\ta\t2.5\n2\tb\t3.5\n", {"row": [1, 2], "g": ["a", "b"], "x": [2.5, 3.5]}),
        ('"","x"\n"1",1.5\n"2",2.5\n', {"V1": [1, 2], "x": [1.5, 2.5]}),
        ("x, x ,,x_2\n1,2,3,4\n", {"x": [1], "x_3": [2], "V3": [3], "x_2": [4]}),
        ('"two\nlines",y\n1,2\n', {"two lines": [1], "y": [2]}),
        ("#,% fat,# of cans\n1,2.5,3\n2,3.5,4\n", {"#": [1, 2], "% fat": [2.5, 3.5], "# of cans": [3, 4]}),
        ("# of cans,y\n1,2\n3,4\n", {"# of cans": [1, 3], "y": [2, 4]}),
        ("id,y\n#1,2\n#2,4\n", {"id": ["#1", "#2"], "y": [2, 4]}),
        ("x,y\n#N/A,2\n3,4\n5,6\n", {"x": [None, 3, 5], "y": [2, 4, 6]}),
        ("x,y\n,2\n3,4\n5,\n", {"x": [None, 3, 5], "y": [2, 4, None]}),
        ("name,x\nAl,1\nBo,2\nCy,\n", {"name": ["Al", "Bo", "Cy"], "x": [1, 2, None]}),
        ("name,x\nAl,1\nBo,2\nJan van Dam,\n", {"name": ["Al", "Bo", "Jan van Dam"], "x": [1, 2, None]}),
        ("x\n1,5\n2,25\n3\n", {"x": [1.5, 2.25, 3]}),
        (
            "body weight  height cm\n70.5         180\n80.1         175\n",
            {"body weight": [70.5, 80.1], "height cm": [180, 175]},
        ),
        ("n,x,y\nAl,-,-\nBo,1,3\nCy,2,4\n", {"n": ["Al", "Bo", "Cy"], "x": [None, 1, 2], "y": [None, 3, 4]}),
        (
            "state    Murder HS Grad\nAlabama    15.1    41.3\nNew York   10.9    52.7\n",
            {"state": ["Alabama", "New York"], "Murder": [15.1, 10.9], "HS Grad": [41.3, 52.7]},
        ),
        ("body weight\n70.5\n80\n", {"body weight": [70.5, 80]}),
        ("weight, kg\n70.5\n80\n90\n", {"weight, kg": [70.5, 80, 90]}),
        ("a,b\nx,y\nz,w\n", {"a": ["x", "z"], "b": ["y", "w"]}),
        ("site\tx\nSite 1\t2.5\nSite 2\t3.5\n", {"site": ["Site 1", "Site 2"], "x": [2.5, 3.5]}),
        ("site,x\nSite 1,2\nSite 2,3\n", {"site": ["Site 1", "Site 2"], "x": [2, 3]}),
        ("x,tags\n1,a;b\n2,c;d\n", {"x": [1, 2], "tags": ["a;b", "c;d"]}),
        ("Year,2024\n\nname,x\nAl,1\nBo,2\n", {"name": ["Al", "Bo"], "x": [1, 2]}),
        ('a,x\n5" nail,1\n6" nail,2\n', {"a": ['5" nail', '6" nail'], "x": [1, 2]}),
        (
            "city        x    y\nNew York  1.5   10\nOslo            20\nRome      3.5   30\n",
            {"city": ["New York", "Oslo", "Rome"], "x": [1.5, None, 3.5], "y": [10, 20, 30]},
        ),
    ],
)
def test_layouts_that_resemble_others(text, expected):
    table, report = read_text(text)
    assert columns(table) == expected
    assert not report.doubts


@pytest.mark.parametrize(
    ("text", "guess", "other"),
    [
        ("1.5,2\n3.5,4\n", {"V1": [1.5, 3.5], "V2": [2, 4]}, {"1.5": [3.5], "2": [4]}),
        (
            "land,2019,2020\nNo,1.5,7\nSe,2.5,3\n",
            {"land": ["No", "Se"], "2019": [1.5, 2.5], "2020": [7, 3]},
            {"V1": ["land", "No", "Se"], "V2": [2019, 1.5, 2.5], "V3": [2020, 7, 3]},
        ),
        (
            "a,x\nb,1\nc,2\nTotal,3\n",
            {"a": ["b", "c"], "x": [1, 2]},
            {"a": ["b", "c", "Total"], "x": [1, 2, 3]},
        ),
        (
            "h,w\ncm,kg\n1,2\n3,4\n",
            {"h": [1, 3], "w": [2, 4]},
            {"h": ["cm", "1", "3"], "w": ["kg", "2", "4"]},
        ),
        ("h,w\n-,-\n1,2\n3,4\n", {"h": [1, 3], "w": [2, 4]}, {"h": [None, 1, 3], "w": [None, 2, 4]}),
    ],
)
def test_a_guess_is_stated_with_the_option_that_reverses_it(text, guess, other):
    table, report = read_text(text)
    assert columns(table) == guess
    assert columns(read_text(text, **report.doubts[0].fix)[0]) == other


def test_what_is_left_out_is_named_by_line():
    _, report = read_text("sep=,\nSurvey\n\n" + CSV + "\nSource: us\n")
    assert report.notes == [
        "Left out line 2 above the header ('Survey').",
        "Left out line 10 below the table ('Source: us').",
    ]
    assert report.describe() == "Read as UTF-8 text, separated by commas, decimal point, names in line 4."


def test_short_rows_are_padded_and_named():
    table, report = read_text("a,b,c\n1,2,3\n4,5\n7,8,9\n10,11")
    assert columns(table)["c"] == [3, None, 9, None]
    assert "lines 3 and 5" in doubts(report)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (",,\n\n", "empty"),
        ("a,b\n", "no rows of data"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 .* has 3 cells, but the table has 2"),
        ("x,y\n1,5,2\n1,7,3\n", "Line 2 .* has 3 cells"),
        ("id,x\n1,2.5,\n2,3.5,checked\n3,4.5,\n", "Line 3 .* has 3 cells"),
        ("a b c\n1 2 3\n40 5\n6 7 8\n", "Line 3 .* Write NA"),
        ('a,b\n1,2\n"x,3\ny,4\n', "Line 3 opens a quote"),
        ('a,b\n1,2\n3,4\n5,"6\n', "Line 4 opens a quote"),
        ('a,b,c\n0,k,0\n1,",2\n3,",4\n5,m,6\n', "Line 3 opens a quote"),
        (b"%PDF-1.7\n", "PDF"),
        (b"<html><table>", "web page"),
        (b'[{"a": 1}]', "JSON"),
        (bytes(range(256)), "neither text"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(SucncwError, match=message):
        read_text(content)


def test_overrides():
    text = "a:b\nx:y\n1:2\n3:4\n5:6\n7:8\n"
    table, _ = read_text(text, separator=":", header=2, first_row=4, last_row=5)
    assert columns(table) == {"x": [3, 5], "y": [4, 6]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "no encoding"),
        ({"encoding": "hex"}, "no encoding"),
        ({"encoding": "utf-32"}, "not valid utf-32"),
        ({"separator": "ab"}, "cannot separate"),
        ({"decimal": ";"}, "decimal mark"),
        ({"header": -1}, "line number"),
        ({"header": 99}, "no names in line 99"),
        ({"header": 3, "first_row": 2}, "order"),
        ({"first_row": 99}, "no rows of data"),
        ({"text_columns": ["nam"]}, "Did you mean 'name'"),
        ({"text_columns": "x", "number_columns": "x"}, "both"),
    ],
)
def test_bad_overrides(options, message):
    with pytest.raises(SucncwError, match=message):
        read_text(CSV, **options)


def test_sources(tmp_path):
    path = tmp_path / "misnamed.xlsx"
    path.write_text(CSV)
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("table.csv", CSV)
    data = CSV.encode()
    for source in [path, str(path), CSV, data, io.StringIO(CSV), gzip.compress(data), zipped.getvalue()]:
        pd.testing.assert_frame_equal(sucncw.read_table(source), CLEAN)
    for source, message in [(tmp_path, "folder"), (tmp_path / "gone.csv", "no file"), (3, "not a file")]:
        with pytest.raises(SucncwError, match=message):
            sucncw.read_table(source)


def test_the_report_knows_the_line_of_each_row_and_does_not_store_it():
    text = "Trial 3\n\nid,x\na,10.5\n# moved\nb,20.25\n\nc,31.5\nd,17.75\nTotal,80\n"
    table, report = read_text(text)
    assert table["id"].tolist() == ["a", "b", "c", "d"]
    assert report.row_lines.tolist() == [4, 6, 8, 9]
    assert "row_lines" not in report.to_dict()


def test_a_star_among_numbers_is_missing():
    table, report = read_text("  4.1     *  1\n    *  3.25  2\n  2.8  2.19  3\n    *     *  4\n")
    assert columns(table) == {"V1": [4.1, None, 2.8, None], "V2": [None, 3.25, 2.19, None], "V3": [1, 2, 3, 4]}
    assert [doubt.fix for doubt in report.doubts] == [{"header": 1}]


def test_row_names_may_be_the_only_numbers():
    table, report = read_text('"","wind","sky"\n"1","head","clear"\n"2","tail","dull"\n')
    assert (list(table), len(table), report.doubts) == (["V1", "wind", "sky"], 2, [])


@pytest.mark.parametrize("index", [["site"], ["site", "plot"]], ids=" ".join)
@pytest.mark.parametrize(
    "wanted",
    [{"a": ["mean", "max"], "b": ["mean", "max"]}, {"a": ["mean", "max"]}, {"a": ["mean"], "b": ["max"]}],
    ids=["spans", "one heading", "no spans"],
)
def test_two_rows_of_names_over_an_index_as_pandas_writes_them(index, wanted):
    rows = pd.DataFrame({"site": list("NESW"), "plot": list("pqrs"), "a": [1.5, 7, 2.25, 4], "b": [9.5, 3, 8, 6.5]})
    grouped = rows.groupby(index).agg(wanted)
    grouped.to_excel(book := io.BytesIO())
    for data in (grouped.to_csv(), book.getvalue()):
        table, report = read_text(data)
        assert list(table) == index + [" ".join(pair) for pair in grouped]
        (doubt,) = report.doubts
        assert len(read_text(data, **doubt.fix)[0]) == 5
        assert table.to_numpy().tolist() == grouped.reset_index().to_numpy().tolist()

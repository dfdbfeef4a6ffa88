"""Cells are read as people mean them, and a cell with two meanings is never read silently."""

import math

import pytest

import sucncw
from tests.files.reading_helpers import columns, doubts, read_text


def read_cells(cells, separator="\t", **options):
    text = "".join(f'r{number}{separator}"{cell}"\n' for number, cell in enumerate(cells))
    table, report = read_text(f"row{separator}x\n{text}", **options)
    return columns(table)["x"], report


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "12", "1,234,567"], [1234.5, 12, 1234567]),
        (["1.234,5", "12", "1.234"], [1234.5, 12, 1234]),
        (["1 234,5", "1\u00a0000", "2\u202f000"], [1234.5, 1000, 2000]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["1,23,456", "12"], [123456, 12]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["12.5%", "3 %"], [12.5, 3]),
        (["$1,200.50", "-$3", "$-4", "($5.00)"], [1200.5, -3, -4, -5]),
        (["1,50 €", "−2 €"], [1.5, -2]),
        (["EUR 3.5", "4 EUR"], [3.5, 4]),
        (["−1.5", "–2", "+3", "4-", "1e−3"], [-1.5, -2, 3, -4, 0.001]),
        ([".5", "5.", "1.0D+03", "1E5"], [0.5, 5, 1000, 1e5]),
        (["1,5E-3", ",5"], [0.0015, 0.5]),
        (["Inf", "-inf", "∞", "1"], [math.inf, -math.inf, math.inf, 1]),
        (["１２．５", "\u200b3"], [12.5, 3]),
        (["0.1234567890123456789", "1e-320"], [0.1234567890123456789, 1e-320]),
        (["1", "NA", ".", "#N/A", "#DIV/0!", "", "-", "n/a", "NaN", "2"], [1, *[None] * 8, 2]),
        (["007", "120", "NA"], ["007", "120", None]),
        (['=""007""', '=""120""'], ["007", "120"]),
        (["0", "10", "05.5"], [0, 10, 5.5]),
        (["12345678901234567891", "12345678901234567892"], ["12345678901234567891", "12345678901234567892"]),
        (["1", "2", "99999999999999999999"], [1, 2, 1e20]),
        (["01.02.2024", "15.03.2024"], ["01.02.2024", "15.03.2024"]),
        (["2024-01-05", "10:30"], ["2024-01-05", "10:30"]),
        (["0x1F", "1_000", "1-2"], ["0x1F", "1_000", "1-2"]),
        (["None", "-", "mild"], ["None", "-", "mild"]),
        (["TRUE", "false", ""], [True, False, None]),
        (["Zu\u0308rich", "Zürich"], ["Zürich", "Zürich"]),
    ],
)
def test_cells(cells, expected):
    values, report = read_cells(cells)
    assert values == expected
    assert not report.doubts


@pytest.mark.parametrize(
    ("cells", "separator", "guess", "other"),
    [
        (["1,234", "2,500"], ",", [1234, 2500], [1.234, 2.5]),
        (["1,234", "2,500"], ";", [1.234, 2.5], [1234, 2500]),
        (["1,234", "980"], "\t", [1234, 980], [1.234, 980]),
        (["1.234", "980"], ";", [1234, 980], [1.234, 980]),
        (["$1.234", "$2.500"], "\t", [1.234, 2.5], [1234, 2500]),
    ],
)
def test_three_digits_after_a_mark_are_ambiguous(cells, separator, guess, other):
    values, report = read_cells(cells, separator)
    assert values == guess
    assert f"'{cells[0]}' could mean" in doubts(report)
    values, report = read_cells(cells, separator, **report.doubts[0].fix)
    assert values == other
    assert not report.doubts


def test_another_column_settles_the_mark():
    table, report = read_text("a\tb\n1,234\t0.5\n2,500\t1.5\n")
    assert list(table["a"]) == [1234, 2500]
    assert "like the other columns" in report.notes[0]
    assert list(read_text("a\tb\n1,234\t0,5\n2,500\t1,5\n")[0]["a"]) == [1.234, 2.5]
    assert not read_text("a,b\n1.234,2.500\n")[1].doubts


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize("stray", ["pending", "<0.5", "2,5", "not yet measured"])
def test_a_stray_word_is_named_and_missing_only_on_request(position, stray):
    cells = ["1.5", "2.5", "3.5", "4.5", "5.5"]
    cells[position] = stray
    values, report = read_cells(cells)
    assert values == cells
    (doubt,) = [doubt for doubt in report.doubts if "number_columns" in doubt.fix]
    assert f"'{stray}' in line {position + 2}" in doubt.text
    values, report = read_cells(cells, **doubt.fix)
    assert values == [None if cell == stray else float(cell) for cell in cells]
    assert f"'{stray}' in line {position + 2}" in report.notes[0]


def test_a_stray_word_deep_in_a_long_column():
    cells = [f"{number}.5" for number in range(5000)]
    cells[4321] = "oops"
    assert "'oops' in line 4323" in doubts(read_cells(cells)[1])


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["0.12", "15%"], "mixes values"),
        (["$3", "€4"], "mixes values"),
        (["12", "-999", "30"], "code for a missing value"),
        (["EU", "NA", "AS"], "'NA' was kept"),
        (["male", "Male", "female"], "both 'male' and 'Male'"),
    ],
)
def test_suspicious_columns_are_pointed_out(cells, message):
    assert message in doubts(read_cells(cells)[1])


def test_column_overrides():
    assert read_cells(["12", "-999.0", "refused"], missing=[-999, "refused"])[0] == [12, None, None]
    assert read_cells(["01", "02"], number_columns="x")[0] == [1, 2]
    assert read_cells(["1.10", "NA", ""], text_columns="x")[0] == ["1.10", "NA", None]


def test_the_library_warns_with_the_option_to_pass():
    with pytest.warns(UserWarning, match="'1,234' could mean 1234 or 1.234.*decimal=','"):
        sucncw.read_table('a,b\n"1,234",2\n')


@pytest.mark.parametrize("cells", [["1E1", "2E1", "1E2"], ["250.1", "401.9", "250.10"], ["1204", "12e4", "1377"]])
def test_codes_that_look_like_numbers_get_a_warning(cells):
    text = "code,y\n" + "".join(f"{cell},5.5\n" for cell in cells)
    (doubt,) = read_text(text)[1].doubts
    table, report = read_text(text, **doubt.fix)
    assert (list(table["code"]), report.doubts) == (cells, [])


def test_exponents_and_fixed_decimals_get_no_warning():
    assert read_text("a,b,c\n1e+05,2.50,5\n1.5E3,2.25,5.0\n1e-3,3.10,7\n")[1].doubts == []

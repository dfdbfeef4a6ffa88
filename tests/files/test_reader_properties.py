"""Seeded properties of the reader: untidy copies read as the original, and no input crashes it."""

import csv
import io
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from sucncw import SucncwError
from sucncw.files.reading import delimited
from sucncw.files.reading.grid import from_records
from sucncw.files.reading.report import Report
from tests.files.reading_helpers import random_table, read_text
from tests.files.test_formats import TABLE, WRITERS

# Set SUCNCW_FUZZ=20 for twenty times the cases.
EFFORT = int(os.environ.get("SUCNCW_FUZZ", "1"))
PIECES = [
    *',,;;\t|  \n\n\r""#.-%$()0123456789',
    "\0",
    "NA",
    "é",
    "sep=",
    "Total",
    "1,234",
    "e9",
    "# ",
    "\n\n",
]


def untidy(table, choice):
    """The table as some program or person might save it."""
    separator = choice.choice(",;\t|")
    decimal_comma = choice.random() < 0.5
    group = choice.choice(["", "", ",", " ", "'"])
    missing = choice.choice(["", "NA", ".", "#N/A", "#DIV/0!"])
    minus, currency = choice.choice("-−"), choice.choice(["{}", "${}", "{} €"])

    def cell(name, value):
        if pd.isna(value):
            return missing
        if isinstance(value, str | bool):
            return value
        text = f"{value:,}".replace(",", group).replace("-", minus)
        text = text.translate(str.maketrans(".,", ",.")) if decimal_comma else text
        return currency.format(text) if name == "price" else text

    rows = [list(table)] + [[cell(*pair) for pair in row.items()] for row in table.to_dict("records")]
    pad = [""] * (table.shape[1] - 1) * (choice.random() < 0.5)
    above = choice.choice([[], [["Sales by place", *pad]], [["# a comment"]], [["Table 2", *pad], ["", *pad]]])
    below = choice.choice([[], [["Source: our survey", *pad]], [["", *pad], ["Checked twice", *pad]]])
    if choice.random() < 0.3:
        rows.insert(choice.randrange(2, len(rows) - 1), ["", *pad])
    left, right = [""] * (choice.random() < 0.2), [""] * choice.choice([0, 0, 1, 3])
    text = io.StringIO()
    quoting = choice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ends = choice.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ends)
    writer.writerows(left + row + right for row in above + rows + below)
    return text.getvalue().encode(choice.choice(["utf-8", "utf-8-sig", "utf-16"]))


def mutated(data, choice):
    data = bytearray(data)
    for _ in range(choice.randint(1, 6)):
        at = choice.randrange(len(data) + 1)
        piece = choice.choice([choice.choice(PIECES).encode(), choice.randbytes(1), b""])
        data[at : at + choice.choice([0, 1, len(piece), 20])] = piece
    return bytes(data)


def check_read_or_refused(data, **options):
    try:
        table, report = read_text(data, **options)
    except SucncwError:
        return
    assert table.size > 0
    assert table.columns.is_unique
    assert set(map(str, table.dtypes)) <= {"int64", "float64", "str", "bool", "boolean", "category"}
    assert Report.from_dict(json.loads(json.dumps(report.to_dict()))) == report


def test_untidy_copies_read_as_the_original():
    for seed in range(150 * EFFORT):
        table = random_table(seed)
        data = untidy(table, random.Random(seed))
        pd.testing.assert_frame_equal(read_text(data)[0], table, check_exact=True, obj=f"seed {seed}")


def test_a_row_is_never_lost_without_a_word():
    """Whatever one cell is changed to, the other rows' numbers stand and each row is kept or named."""
    for seed in range(150 * EFFORT):
        choice, table = random.Random(seed), random_table(seed)
        spoiled = table.astype(object)
        row = choice.choice([0, 1, len(table) - 1])
        spoiled.iloc[row, choice.randrange(table.shape[1])] = "".join(choice.choices(PIECES, k=2)).strip("\0")
        read, report = read_text(spoiled.to_csv(index=False, lineterminator="\r\n"))
        assert list(read) == list(table), seed
        assert len(read) == len(table) or report.doubts, seed
        for name in ["price", "count"]:
            if len(read) == len(table) and read[name].dtype != "str":
                assert list(read[name].drop(row)) == list(table[name].drop(row)), seed


def test_the_quick_splitter_agrees_with_the_careful_one():
    agreed = 0
    for seed in range(1500 * EFFORT):
        choice = random.Random(seed)
        cells = ["".join(choice.choices('ab1 "",\n#', [4] * 3 + [1] * 6, k=choice.randint(0, 3))) for _ in "abcd"]
        text = "x,y\n{},{}\n{},{}\n".format(*cells).encode()
        quick = delimited._split_regular(text, ",", text.count(b"\n"))
        if quick is not None:
            careful = from_records(delimited.records(delimited.lines_of(text), ","))
            rows = [
                [(grid.lines[row], grid.row(row)) for row in range(len(grid)) if any(grid.row(row))]
                for grid in (quick, careful)
            ]
            assert rows[0] == rows[1], text
            agreed += 1
    assert agreed > 300


def test_fuzzed_tables_formulas_and_saved_files_are_read_or_refused():
    command = [sys.executable, "-m", "tests.files.fuzzing", str(200 * EFFORT)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.stdout == f"0 failures in {600 * EFFORT} cases\n", done.stdout + done.stderr


@pytest.mark.parametrize("suffix", WRITERS)
def test_fuzzed_binary_files_are_read_or_refused(suffix, tmp_path):
    WRITERS[suffix](TABLE, path := tmp_path / f"table.{suffix}")
    for seed in range(3 * EFFORT):
        choice, data = random.Random(seed), bytearray(path.read_bytes())
        for _ in range(choice.randint(1, 4)):
            data[choice.randrange(len(data))] = choice.choice([0, 255, choice.randrange(256)])
        check_read_or_refused(bytes(data))

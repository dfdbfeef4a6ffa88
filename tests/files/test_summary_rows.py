"""Totals and means that are set apart go, doubtful rows stay with an offer, and real rows stay without a word."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from odf import opendocument
from odf import table as ods
from odf.text import P

import sucncw
from sucncw import SucncwError
from sucncw.cli import main
from tests.files.reading_helpers import doubts, read_text
from tests.files.test_reader_properties import EFFORT


def firms(n=18, seed=0):
    random = np.random.default_rng(seed)
    names = ["".join(random.choice(list("abcdefghik"), 7)) for _ in range(n)]
    return pd.DataFrame({"firm": names, "x": random.gamma(5, 9, n).round(1), "y": random.normal(3, 40, n).round(2)})


def summary(rows, statistic, label):
    return pd.DataFrame([{"firm": label, **rows[["x", "y"]].agg(statistic).round(2)}])


def grouped(table, statistics, above=False, size=6):
    parts = []
    for start in range(0, len(table), size):
        rows = table[start : start + size]
        extra = [summary(rows, statistic, f"część {statistic[::-1]}") for statistic in statistics]
        parts += [*extra, rows] if above else [rows, *extra]
    return parts


LAYOUTS = {
    "total": lambda t: [t, summary(t, "sum", "合計")],
    "unlabelled total": lambda t: [t, summary(t, "sum", None)],
    "total on top": lambda t: [summary(t, "sum", "Insgesamt"), t],
    "labelled total sorted in": lambda t: [t[:11], summary(t, "sum", "Total"), t[11:]],
    "total with a ratio": lambda t: [t, summary(t, "sum", None).assign(y=0.37)],
    "total of rounded terms": lambda t: [t, summary(t, "sum", None).assign(x=round(t["x"].sum() + 0.2, 1))],
    "total of one column": lambda t: [t, summary(t, "sum", "Razem").assign(y=np.nan)],
    "total with a mean": lambda t: [t, summary(t, "sum", "Yhteensä").assign(y=round(t["y"].mean(), 2))],
    "mean": lambda t: [t, summary(t, "mean", "Moyenne")],
    "median": lambda t: [t, summary(t, "median", "Median")],
    "weighted mean": lambda t: [t, summary(t, "mean", "Average").assign(x=round(t["x"].mean() + 1, 1))],
    "description": lambda t: [t, *(summary(t, s, s[::-1]) for s in ["count", "min", "max", "mean", "std", "median"])],
    "subtotals": lambda t: [*grouped(t, ["sum"]), summary(t, "sum", "Ogółem")],
    "subtotals above": lambda t: [summary(t, "sum", "Ogółem"), *grouped(t, ["sum"], above=True)],
    "a group without subtotal": lambda t: [t[:6], *grouped(t[6:], ["sum"])],
    "group means": lambda t: grouped(t, ["mean", "std"]),
}


@pytest.mark.parametrize("n", [18, 90])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_summaries_are_left_out_and_can_be_kept(layout, n):
    table = firms(n)
    written = pd.concat(LAYOUTS[layout](table))
    read, report = read_text(written.to_csv(index=False))
    pd.testing.assert_frame_equal(read, table)
    (doubt,) = report.doubts
    assert len(read_text(written.to_csv(index=False), **doubt.fix)[0]) == len(written)


@pytest.mark.parametrize("statistic", ["sum", "mean"])
def test_a_long_table_in_a_typed_format(statistic):
    random = np.random.default_rng(1)
    table = pd.DataFrame({"firm": "a", "x": random.gamma(5, 9, 30_000), "y": random.normal(70, 20, 30_000)})
    read, report = read_text(pd.concat([table, summary(table, statistic, "b")], ignore_index=True).to_parquet())
    assert len(read) == len(table)
    assert "row 30001" in doubts(report)


def test_columns_are_typed_without_the_summary():
    table, _ = read_text("id,n,m\n1,120,7\n2,341,19\n3,275,4\n4,98,31\n5,407,12\nSnitt,248.2,14.6\n")
    assert list(table.dtypes) == ["int64"] * 3


def with_line(table, line, row):
    """The table with one more row, at a line of its CSV."""
    return pd.concat([table[: line - 2], row, table[line - 2 :]])


SITES = [f"Site {number}" for number in range(19)]
DOUBTFUL = {
    "a total sorted in": lambda t: (with_line(t, 13, summary(t, "sum", "World")), [13]),
    "a total without labels": lambda t: (with_line(t, 20, summary(t, "sum", ""))[["x", "y"]], [20]),
    "a total with one number off": lambda t: (with_line(t, 20, summary(t, "sum", "Acme").assign(y=0.37)), [20]),
    "a mean in a series": lambda t: (with_line(t, 20, summary(t, "mean", "")).assign(firm=SITES), [20]),
    "a median in another language": lambda t: (with_line(t, 20, summary(t, "median", "Mediaan")), [20]),
    "a last firm called Total": lambda t: (with_line(t, 20, summary(t, "max", "Total").assign(x=4460, y=913)), [20]),
    "a first firm called Total": lambda t: (with_line(t, 2, summary(t, "max", "Total").assign(x=170, y=4)), [2]),
    "extremes": lambda t: (pd.concat([t, summary(t, "min", "Lowest"), summary(t, "max", "Highest")]), [20, 21]),
    "regions among countries": lambda t: (
        pd.concat([t[:9], summary(t[:9], "sum", "Asia"), t[9:], summary(t[9:], "sum", "Europe")]),
        [11, 21],
    ),
}


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_a_doubtful_row_stays_and_the_offer_drops_it(layout):
    written, lines = DOUBTFUL[layout](firms())
    read, report = read_text(written.to_csv(index=False))
    (doubt,) = report.doubts
    assert (len(read), doubt.fix) == (len(written), {"drop_rows": lines})
    read, report = read_text(written.to_csv(index=False), **doubt.fix)
    assert (list(read["x"]), report.doubts) == (list(firms()["x"]), [])
    assert not set(lines) & set(report.row_lines)


def test_the_offer_works_in_the_library_and_on_the_command_line(tmp_path, capsys):
    DOUBTFUL["a total sorted in"](firms())[0].to_csv(path := tmp_path / "firms.csv", index=False)
    with pytest.warns(UserWarning, match=r"Kept line 13 \('World'\).* Leave it out with drop_rows=\[13\]"):
        assert len(sucncw.read_table(path)) == 19
    assert "World" not in set(sucncw.read_table(path, drop_rows=[13])["firm"])
    command = ["fit", str(path), "-e", "y ~ x", "--clusters", "1"]
    main(command)
    assert "Leave it out with --drop-rows=13" in capsys.readouterr().err
    main([*command, "--drop-rows=13"])
    printed = capsys.readouterr()
    assert "18 rows" in printed.out
    assert "Kept" not in printed.err


def test_bad_rows_to_drop():
    text = "x,y\n1,2\n3,5\n"
    assert "Nothing was left out for lines 1 and 9" in doubts(read_text(text, drop_rows=[9, 1])[1])
    for lines, cause in [([2, 3], "Every row"), ([0], "counted from 1"), (["2 to 3"], "line number")]:
        with pytest.raises(SucncwError, match=cause):
            read_text(text, drop_rows=lines)


def test_real_rows_that_resemble_summaries_stay_without_a_word():
    table = firms()
    for written in [
        with_line(table, 11, summary(table, "mean", "Acme")),
        with_line(table, 20, summary(table, "mean", "Acme").assign(y=55.5)),
        with_line(table, 9, summary(table, "max", "Total").assign(x=170)),
        with_line(table, 20, summary(table, "max", "Max")),
    ]:
        read, report = read_text(written.to_csv(index=False))
        assert (len(read), report.doubts) == (19, [])


def test_a_row_of_zeros_above_a_total_stays():
    table = firms().assign(y=lambda t: t["y"].abs())
    table.loc[17, ["x", "y"]] = 0
    assert len(read_text(with_line(table, 20, summary(table, "sum", "Total")).to_csv(index=False))[0]) == 18


@pytest.mark.parametrize("label", ["Total", None, "Razem"])
@pytest.mark.parametrize(
    "options",
    [
        {"missing": [-99]},
        {"missing": ["x=-99", "Total", "Razem"]},
        {"text_columns": ["x", "y"]},
        {"number_columns": ["firm"]},
        {"first_row": 6},
        {"header": 3},
        {"header": 0},
        {"decimal": ","},
        {"drop_rows": [4]},
    ],
    ids=str,
)
def test_no_override_brings_a_total_back(options, label):
    table = firms()
    table.loc[[3, 8], ["x", "y"]] = -99
    _, report = read_text(with_line(table, 20, summary(table, "sum", label)).to_csv(index=False), **options)
    assert report.row_lines[-1] == 19
    assert "Left out line 20" in doubts(report)


def test_a_total_that_the_user_keeps_is_named():
    text = with_line(firms(), 20, summary(firms(), "sum", "Total")).to_csv(index=False)
    read, report = read_text(text, last_row=20)
    assert (len(read), report.doubts[0].fix) == (19, {"drop_rows": [20]})
    read, report = read_text(text, summary_rows="keep")
    assert (len(read), report.doubts) == (19, [])
    assert "Kept line 20 ('Total')" in report.notes[0]


def test_a_formula_sets_a_row_apart():
    rows = firms()[["x", "y"]].to_numpy().tolist()
    means = np.mean(rows, axis=0).tolist()
    with xlsxwriter.Workbook(excel := io.BytesIO()) as book:
        book.add_worksheet("Cover")
        sheet = book.add_worksheet("Data")
        for number, row in enumerate([["x", "y"], *rows]):
            sheet.write_row(number, 0, row)
        for column, mean in zip("AB", means, strict=True):
            sheet.write_formula(f"{column}20", f"=AVERAGE({column}2:{column}19)", value=mean)

    document, sheet = opendocument.OpenDocumentSpreadsheet(), ods.Table(name="Data")
    document.spreadsheet.addElement(sheet)
    for values in [["x", "y"], *rows, means]:
        sheet.addElement(row := ods.TableRow())
        for column, value in zip("AB", values, strict=True):
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            formula = {"formula": f"of:=AVERAGE([.{column}2:.{column}19])"} if values is means else {}
            row.addElement(cell := ods.TableCell(**kind, **formula))
            cell.addElement(P(text=str(value)))
    document.write(calc := io.BytesIO())

    for data in (excel, calc):
        read, report = read_text(data.getvalue())
        assert read.to_numpy().tolist() == rows
        assert "Left out row 20, which holds the mean" in doubts(report)


def panel(random):
    people, visits = random.integers(1, 30), random.integers(3, 9)
    times = (np.arange(visits) + random.integers(0, 2)) * random.choice([1, 7, 0.5, 90 / 365.25])
    level = random.normal(20, 5, people).repeat(visits)
    return pd.DataFrame(
        {
            "id": np.arange(1, people + 1).repeat(visits),
            "time": np.tile(times, people),
            "days": np.tile(times, people) * 365.25,
            "y": (level + random.normal(0, 2, len(level))).round(random.integers(0, 3)),
        }
    )


def grid(random):
    axes = [np.linspace(random.choice([0, -1, 1]), random.choice([2, 10, 1000]), random.integers(3, 12)) for _ in "ab"]
    table = pd.DataFrame(itertools.product(*axes), columns=["a", "b"])
    return table.assign(y=3 * table["a"] + table["b"] + random.normal(0, random.choice([0, 1]), len(table)))


def design(random):
    """A factorial, perhaps with axial points, and with centre points at its start or its end."""
    factors = random.integers(2, 5)
    points = list(itertools.product([-1, 1], repeat=factors))
    if random.random() < 0.5:
        points += [*(1.682 * np.eye(factors)), *(-1.682 * np.eye(factors))]
    coded = np.array(points + [np.zeros(factors)] * random.integers(1, 4))[:: random.choice([1, -1])]
    table = pd.DataFrame(coded * random.choice([1, 25, 0.125], factors) + random.choice([0, 175, 1450.5], factors))
    return table.add_prefix("x").assign(y=(40 + coded.sum(axis=1) * 4 + random.normal(0, 1, len(coded))).round(1))


def labelled(table, random):
    """With no labels, a series, names, a grade that may be "Average", or ids with gaps."""
    n = len(table)
    labels = [
        None,
        [f"Run {number}" for number in range(n)],
        ["".join(random.choice(list("abcdefghik"), 7)) for _ in range(n)],
        random.choice(["Poor", "Average", "Good", "Best"], n),
        np.where(random.random(n) < 0.1, "", [f"P{number // 4}" for number in range(n)]),
    ][random.integers(5)]
    return table if labels is None else table.assign(label=labels)[["label", *table]]


@pytest.mark.parametrize("make", [panel, grid, design])
def test_panels_grids_and_designs_keep_every_row(make):
    for seed in range(150 * EFFORT):
        random = np.random.default_rng(seed)
        table = labelled(make(random), random)
        read, report = read_text(table.to_csv(index=False))
        numbers = table.select_dtypes("number")
        np.testing.assert_array_equal(read[list(numbers)], numbers, err_msg=f"seed {seed}")
        if "'Average'" not in doubts(report):  # a lone label like that is worth a question
            assert not [doubt for doubt in report.doubts if "drop_rows" in doubt.fix], seed


def ordinary_table(seed):
    """Small whole numbers, series and repeated rows, in which sums and means turn up by chance."""
    random = np.random.default_rng(seed)
    n, width = int(random.choice([3, 4, 6, 10, 25, 120])), int(random.integers(1, 7))
    kinds = [
        lambda: random.integers(1, 6, (n, width)),
        lambda: random.integers(0, 30, (n, width)),
        lambda: random.poisson(0.6, (n, width)),
        lambda: np.outer(np.arange(1, n + 1), random.integers(1, 12, width)),
        lambda: np.outer(2.0 ** np.arange(n)[:20], random.integers(1, 12, width)),
        lambda: random.lognormal(3, 1.5, (n, width)).round(1),
        lambda: random.normal(50, 9, (n // 3 + 1, width)).round(2).repeat(3, axis=0),
    ]
    return pd.DataFrame(kinds[seed % len(kinds)]()).add_prefix("v")


def test_ordinary_tables_keep_their_rows():
    for seed in range(140):
        table = ordinary_table(seed)
        assert len(read_text(table.to_csv(index=False))[0]) == len(table), seed

"""Totals and means are found by their arithmetic, and real rows stay."""

import numpy as np
import pandas as pd
import pytest

from tests.files.reading_helpers import doubts, read_text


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
    "total sorted in": lambda t: [t[:11], summary(t, "sum", "World"), t[11:]],
    "total of one column": lambda t: [t, summary(t, "sum", "Razem").assign(y=np.nan)],
    "total with a mean": lambda t: [t, summary(t, "sum", "Yhteensä").assign(y=round(t["y"].mean(), 2))],
    "mean": lambda t: [t, summary(t, "mean", "Moyenne")],
    "median": lambda t: [t, summary(t, "median", "Mediaan")],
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
    table = pd.DataFrame({"firm": "a", "x": random.gamma(5, 9, 30_000), "y": random.normal(0, 1, 30_000)})
    read, report = read_text(pd.concat([table, summary(table, statistic, "b")], ignore_index=True).to_parquet())
    assert len(read) == len(table)
    assert "row 30001" in doubts(report)


def test_columns_are_typed_without_the_summary():
    table, _ = read_text("id,n,m\n1,120,7\n2,341,19\n3,275,4\n4,98,31\n5,407,12\nSnitt,248.2,14.6\n")
    assert list(table.dtypes) == ["int64"] * 3


@pytest.mark.parametrize("place", [0, 7, 17])
def test_a_firm_called_total_stays(place):
    table = firms()
    table.loc[place, ["firm", "x"]] = "Total", 170.0
    read, report = read_text(table.to_csv(index=False))
    assert (len(read), report.doubts) == (18, [])


def test_a_row_that_happens_to_be_a_mean_stays():
    table = firms()
    series = pd.concat([table, summary(table, "mean", "")]).assign(firm=[f"Site {n}" for n in range(19)])
    inside = pd.concat([table[:9], summary(table, "mean", "Acme"), table[9:]])
    one_column = pd.concat([table, summary(table, "mean", "Acme").assign(y=55.5)])
    for written in (series, inside, one_column):
        read, report = read_text(written.to_csv(index=False))
        assert (len(read), report.doubts) == (19, [])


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

"""Second header rows, missing codes and flags are told from data by what the cells hold."""

import numpy as np
import pytest

from sucncw.files.reading.checks import missing_codes
from tests.files.reading_helpers import columns, doubts, read_text

ROWS = "".join(
    f"{name},{n}1.5,{n}7.25,3{n}.5,{n}.75\n" for n, name in enumerate(["Ai", "Bo", "Cy", "Di", "Ed", "Fa"], 1)
)
PLAIN, JOINED = ["land", "a", "b", "c", "d"], ["land", "in 2020", "in 2021", "out 2020", "out 2021"]


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("land,in,,out,\n,2020,2021,2020,2021\n", JOINED),
        ("Trade\n\nland,in,in,out,out\nland,2020,2021,2020,2021\n", JOINED),
        (",in,,out,\nland,2020,2021,2020,2021\n", JOINED),
        ("land,in,,,\n,2018,2019,2020,2021\n", ["land", "in 2018", "in 2019", "in 2020", "in 2021"]),
        ("land,2020,,2021,\n,in,out,in,out\n", ["land", "2020 in", "2020 out", "2021 in", "2021 out"]),
        ("land,a,,b,\n,10,20,10,20\n", ["land", "a 10", "a 20", "b 10", "b 20"]),
        ("land,a,b,c,d\n[1],[2],[3],[4],[5]\n", PLAIN),
        ("land,a,b,c,d\n1,2,3,4,5\n", PLAIN),
        ("land,a,b,c,d\nA,1,2,3,4\n", PLAIN),
        ("land,a,b,c,d\n,2020,2020,2021,2019\n", PLAIN),
        (
            'land,a,b,c,d\nWhere?,"How\nold?",Why so?,And you?,Who else?\n' + '"{""Id"":1}",' * 4 + '"{""Id"":2}"\n',
            PLAIN,
        ),
        ("Set:,jobs,,,\nUnit,,rate,,\n\nTIME,2018,2019,2020,2021\nGEO,,,,\n", ["TIME", "2018", "2019", "2020", "2021"]),
    ],
)
def test_a_second_header_row_is_no_observation(head, names):
    table, report = read_text(head + ROWS)
    assert (list(table), len(table), table.iloc[0, 1]) == (names, 6, 11.5)
    assert report.doubts or report.notes


def test_two_rows_can_be_taken_apart_again():
    text = "land,in,,out,\n,2020,2021,2020,2021\n" + ROWS
    assert len(read_text(text, **read_text(text)[1].doubts[0].fix)[0]) == 7


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\n1,2,3\n4,1,2\n2,5,3\n3,3,1\n5,4,4\n1,1,2\n",
        "who,born,died\nAl,1901,1988\nBo,1923,1990\nCy,1899,1970\nDi,1950,2011\nEd,1931,2001\nFa,1940,2020\n",
        ",from,to\n0,2001,2004\n1,2003,2009\n2,1999,2004\n3,2010,2011\n4,2005,2007\n5,2000,2002\n",
        "land,a,b,c,d\nZz,:,:,:,:\n" + ROWS + "Yy,:,:,:,:\n",
        "site,lead in soil,b,c,d\nZz,<0.1,<LOD,<0.5,<2\n" + ROWS,
        "id,a,b\nP1,lost,spilt\nP2,1.5,2\nP3,2.5,3\nP4,3.5,1\n",
    ],
)
def test_a_first_row_of_data_stays(text):
    table, report = read_text(text)
    assert (len(table), report.header) == (text.count("\n") - 1, 1)
    assert "Left out" not in doubts(report)


RANDOM = np.random.default_rng(0)
HEIGHTS, SCORES = RANDOM.normal(50, 8, 200).round(1), RANDOM.integers(40, 101, 200)


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (HEIGHTS, [999] * 5),
        (HEIGHTS, [-99, -99, -98, 9999, 9999]),
        (HEIGHTS, [99.9] * 3),
        (HEIGHTS, [-1] * 4),
        (HEIGHTS, [32767] * 4),
        (HEIGHTS, [9999]),
        (np.tile(HEIGHTS, 150), [888] * 2),
        (np.tile(HEIGHTS, 150), [5000] * 2000),
        (RANDOM.integers(1, 6, 80), [8, 9, 9]),
        (RANDOM.integers(18, 75, 300), [98, 99, 99]),
        (RANDOM.lognormal(10, 1, 300).round(), [-9] * 6),
    ],
)
def test_codes_far_from_the_values(values, codes):
    assert missing_codes(np.r_[values, codes]) == tuple(sorted(set(codes)))


@pytest.mark.parametrize(
    "values",
    [
        np.r_[SCORES, [99] * 9],
        np.r_[SCORES * 12, 999, 999],
        np.r_[HEIGHTS, [0] * 30],
        np.r_[HEIGHTS, 400.5],
        np.r_[HEIGHTS, 990, 999, 999, 1004, 1010],
        np.repeat([9, 19, 49, 99, 999], 4),
        np.repeat([-1, 0, 1], 9),
        np.repeat([-1, 1], 9),
        np.repeat([1, 5, 9], 9),
        np.repeat([1, 10, 100, 1000], 9),
        np.arange(1, 100),
    ],
)
def test_real_values_are_no_codes(values):
    assert missing_codes(values) == ()


def test_a_code_is_made_missing_only_in_its_own_column():
    text = "id,x\n97,3.5\n98,99\n99,4.5\n100,2.5\n101,99\n102,5.5\n"
    (doubt,) = read_text(text)[1].doubts
    table, report = read_text(text, **doubt.fix)
    assert columns(table) == {"id": [97, 98, 99, 100, 101, 102], "x": [3.5, None, 4.5, 2.5, None, 5.5]}
    assert not report.doubts


def test_flagged_numbers_can_be_kept():
    text = "geo\tsome\tall\tdose\nA\t1.5\t7.5 p\t5 mg\nB\t2.5 e\t8.5 p\t5 mg\nC\t: c\t9.5*\t5 mg\nD\t4\t6 bp\t10 mg\n"
    (doubt,) = read_text(text)[1].doubts
    table = columns(read_text(text, **doubt.fix)[0])
    assert (table["some"], table["all"], table["dose"][0]) == ([1.5, 2.5, None, 4], [7.5, 8.5, 9.5, 6], "5 mg")

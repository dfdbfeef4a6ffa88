"""Fits that the tests of diagnostics, plots and the Results page share."""

from functools import cache

import numpy as np

import sucncw
from sucncw.teaching.examples import EXAMPLES

ODD_RESPONSE = "<b>x</b> $a$ %{y}"
ODD_REGRESSOR = "a_b & 5% *z*"
ODD_LABEL = "=1+1 <i>q</i>"
MISSING_ROW, ABSURD_ROW = 3, 7


@cache
def athletes():
    return sucncw.fit(sucncw.example("ais"), **EXAMPLES["ais"].model)


@cache
def two_lines():
    return sucncw.fit(sucncw.example("toy"), **EXAMPLES["toy"].model)


@cache
def untidy():
    """Trimmed and contaminated, with odd names, a categorical regressor, a gap, a wild value and a repeated index."""
    table = sucncw.example("ais").rename(columns={"Hg": ODD_RESPONSE, "sport": ODD_REGRESSOR})
    table.loc[[MISSING_ROW, ABSURD_ROW], "LBM"] = [np.nan, 1e6]
    steps = np.arange(len(table))
    seasons = np.array(["spring", "summer", "autumn", "winter"])[steps % 4]
    table = table.assign(label=ODD_LABEL, month=12.0 - steps % 12, season=seasons, empty=np.nan).set_axis(steps // 2)
    return sucncw.fit(table, {ODD_RESPONSE: ["LBM", ODD_REGRESSOR], "RCC": ["Bfat"]}, k=2, trim=0.02)

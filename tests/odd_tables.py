"""Small tables that are awkward to store or to show, each with a fit."""

from functools import cache

import numpy as np
import pandas as pd

import sucncw

FORMULA, MARKUP, TEX, QUOTES = "=1+1", "<b>x</b>", "a_b & 5%", 'it\'s "q" \\n'
BREAKOUT = '</script><img src=x onerror="window.ran=1">'
LEVELS = ["=2+2", "<i>lo</i>", "$x^2$ {#~}"]


def two_lines(n=90):
    rng = np.random.default_rng(0)
    second = np.arange(n) % 2
    x = rng.normal(5 + 2 * second, 1)
    level = rng.integers(3, size=n)
    y = np.where(second, 20 - x, 1 + x) + 0.5 * level + rng.normal(0, 0.3, n)
    y[3] += 3
    return x, y, level, second


def odd_table():
    """Integer and repeated labels, a repeated index, and nullable, categorical and mixed columns."""
    x, y, level, _ = two_lines()
    count = pd.array(np.arange(90) * 7 % 11, "Int64")
    count[5] = pd.NA
    size = pd.Categorical.from_codes(level, ["small", "medium", "large"], ordered=True)
    mixed = pd.Series([1, "two", 2.5, None, True, "1"] * 15, dtype=object)
    days = pd.date_range("2020-01-01", periods=90)
    table = pd.DataFrame(dict(enumerate([y, np.exp(x), count, size, mixed, days])))
    return table.set_axis([0, 1, "count", "size", "note", "note"], axis=1).set_axis(np.arange(90) // 2 * 10)


@cache
def odd_fit(**settings):
    return sucncw.fit(odd_table(), {0: ["log(1)", "count", "size"]}, k=2, starts=10, **settings)


def hostile_table():
    """Names and cells that a spreadsheet, a browser, TeX or Python would each like to run."""
    x, y, level, second = two_lines()
    other = np.random.default_rng(1).normal(x, 1)
    names = [f"{BREAKOUT}{row}" for row in range(len(x))]
    groups = np.array(["@SUM(A1)", "<u>g</u>"])[second]
    columns = {FORMULA: y, MARKUP: x, TEX: other, QUOTES: np.array(LEVELS)[level], BREAKOUT: names, "+group": groups}
    return pd.DataFrame(columns)


@cache
def hostile_fit():
    return sucncw.fit(hostile_table(), {FORMULA: [MARKUP, QUOTES], TEX: [MARKUP]}, k=2, starts=10)

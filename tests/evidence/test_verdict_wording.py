"""A verdict claims no more than its checks have shown."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

import sucncw
from sucncw.evidence.assessment import wording


def judge(table, equation):
    return sucncw.assess(sucncw.fit(table, equation, 1, covariates="fixed", errors="normal"))


def test_finding_no_kinds_of_group_says_what_could_hide_them():
    rng = np.random.default_rng(1)
    person, week = np.divmod(np.arange(240), 6)
    levels, slopes = rng.normal(size=(2, 40))[:, person]
    table = pd.DataFrame({"person": person, "week": week, "y": 6 * levels + slopes * week + rng.normal(size=240)})
    assert "subtract each group's own mean" in judge(table, "y ~ week | person").paragraph()
    table["y"] -= table.groupby("person")["y"].transform("mean")
    assert "subtract" not in judge(table, "y ~ week | person").paragraph()


def test_it_says_so_when_many_rows_take_no_part():
    x, errors = np.random.default_rng(0).normal(size=(2, 200))
    table = pd.DataFrame({"x": x, "y": x + errors})
    assert "leave out" not in judge(table, "y ~ x").paragraph()
    table.loc[:59, "y"] = np.repeat([-0.5, 0.0, 0.5], 20)
    assert "The checks leave out 30 % of the rows" in judge(table, "y ~ x").paragraph()


def test_an_interaction_is_called_a_slope_only_if_the_equations_have_it():
    rows = SimpleNamespace(terms=["a", "b", "a:b"], responses=["y"])
    said = wording._in_what({"y": ["a:b", "a:c"]}, rows)
    assert said == "in the slope of a:b and in an interaction that the equations lack (a:c)"

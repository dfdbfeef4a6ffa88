"""A verdict claims no more than its checks have shown."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

import sucncw
from sucncw.evidence.assessment import wording


def judge(table, equation):
    return sucncw.assess(sucncw.fit(table, equation, 1, covariates="fixed", errors="normal"))


def test_kinds_of_slope_are_found_under_wide_levels_and_the_advice_fits_them():
    rng = np.random.default_rng(0)
    person, week = np.divmod(np.arange(480), 6)
    falling = person < 30
    table = pd.DataFrame({"person": person, "week": week, "y": rng.normal(0, 12, 80)[person] + rng.normal(size=480)})
    assert judge(table, "y ~ week | person").k == 1
    table["y"] -= 2 * falling * week
    found = judge(table, "y ~ week | person")
    assert (found.verdict, found.k) == ("different regressions", 2)
    assert "in the slope of week" in found.paragraph()
    assert "subtract each group's own mean" in found.paragraph()
    table["y"] -= table.groupby("person")["y"].transform("mean")
    advice = sucncw.recommend(table, "y ~ week | person", errors="normal", progress=False)
    assert (advice.best.nearest.to_numpy(int) == 1 + falling).all()
    assert "subtract" not in advice.assessment.paragraph()


def test_ties_that_arithmetic_has_parted_are_ties():
    rng = np.random.default_rng(0)
    x, errors = rng.normal(size=(2, 300))
    change, before = (x + errors).round(1), rng.normal(50, 10, 300).round(1)
    tables = [pd.DataFrame({"x": x, "y": y}) for y in (change, before + change - before)]
    assert tables[1]["y"].nunique() > tables[0]["y"].nunique()
    exact, computed = (judge(table, "y ~ x") for table in tables)
    assert computed.paragraph() == exact.paragraph()
    np.testing.assert_allclose(computed.lead, exact.lead, atol=0.05)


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

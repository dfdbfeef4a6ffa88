"""The verdict's sentences. What it finds is tested on attributes, in `test_assessment.py`."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.verdict import wording
from tests.verdict.test_assessment import crossing, table_of
from tests.verdict.test_assessment import judge as judge_two


def judge(table, equation):
    return sucncw.assess(sucncw.fit(table, equation, 1, covariates="fixed", errors="normal"))


def test_it_says_so_when_many_rows_take_no_part():
    x, errors = np.random.default_rng(0).normal(size=(2, 200))
    table = pd.DataFrame({"x": x, "y": x + errors})
    assert "leave out" not in judge(table, "y ~ x").paragraph()
    table.loc[:59, "y"] = np.repeat([-0.5, 0.0, 0.5], 20)
    assert "The checks leave out 30 % of the rows" in judge(table, "y ~ x").paragraph()


def test_an_interaction_is_called_a_slope_only_if_the_equations_have_it():
    rows = SimpleNamespace(regressors=["a", "b", "a:b"], responses=["y"])
    said = wording._in_what({"y": ["a:b", "a:c"]}, rows)
    assert said == "in the slope of a:b and in an interaction that the equations lack (a:c)"


@pytest.mark.parametrize(
    ("response", "n", "words"),
    [
        (lambda x, z, e, side: x + z**2 + e / 2, 300, "y follows a curve in z"),
        (lambda x, z, e, side: x + x * z + e / 2, 300, "the effect of x on y depends on z"),
        (lambda x, z, e, side: np.exp(x + e / 2), 300, "the effects on y multiply"),
        (lambda x, z, e, side: x + np.exp(0.6 * z) * e, 300, "the spread of y grows with z"),
        (lambda x, z, e, side: 2 * x + np.exp(0.7 * e), 300, "the errors are skewed"),
        (lambda x, z, e, side: x + z + e + 12 * (np.arange(300) < 15), 300, "About 15 rows lie apart together"),
        (lambda x, z, e, side: x + 2.5 * side + e, 300, "only in level"),
        (lambda x, z, e, side: x + e, 20, "at least 40 rows"),
    ],
)
def test_the_reasons_name_what_was_found(response, n, words):
    assert words in " ".join(judge_two(table_of(response, n)).reasons)


def test_the_headline_and_the_limits(monkeypatch):
    monkeypatch.setattr("sucncw.verdict.rows.MOST_ROWS", 250)
    monkeypatch.setattr(wording, "MOST_ROWS", 250)
    assert "too few" in judge_two(crossing(), k=1).headline
    assert "too many" in judge_two(crossing(), k=4).headline
    judged = judge_two(crossing().assign(z=np.r_[np.arange(50.0, 60), crossing()["z"][10:]]), k=1)
    for words in ("cannot prove that groups exist", "250 of the 300 rows", "rows far out in the covariates"):
        assert words in " ".join(judged.summary().split())

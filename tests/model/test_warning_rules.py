"""Warnings on tables whose truth is known: where each must speak, and where it must stay quiet."""

import warnings

import numpy as np
import pytest

import sucncw
from tests.model import known_truths as truths


@pytest.mark.parametrize("name", truths.UNIDENTIFIED)
def test_an_unidentified_model_is_named(name):
    assert truths.share_warned(truths.UNIDENTIFIED[name], range(5)) >= 0.8


@pytest.mark.parametrize("name", truths.IDENTIFIED)
def test_an_identified_model_with_a_two_valued_regressor_has_no_warning(name):
    assert truths.share_warned(truths.IDENTIFIED[name], range(5)) == 0


@pytest.mark.parametrize("name", truths.FUNCTIONS)
def test_a_function_is_found(name):
    assert truths.share_found(truths.FUNCTIONS[name], range(50)) >= 0.95


@pytest.mark.parametrize("name", truths.UNRELATED)
def test_repeats_make_no_function(name):
    assert truths.share_found(truths.UNRELATED[name], range(50)) == 0


@pytest.mark.parametrize("regressor", ["log(w)", "`log(w)`", "sqrt(w)", "x:log(w)"])
def test_a_column_that_is_read_only_through_a_term_is_in_use(regressor):
    table = truths.two_lines(np.random.default_rng(0)).assign(w=np.arange(1, 301))
    fit = sucncw.fit(table, f"y ~ x + {regressor}", 1, covariates="fixed", x=["x", "w", "e"])
    assert [warning.partition(":")[0] for warning in fit.warnings] == ["The fit makes no use of 'e'"]


def test_classifying_without_the_ids_of_groups_warns():
    table = truths.two_lines(np.random.default_rng(0), people=50).assign(n=2)
    fit = sucncw.fit(table, "y ~ x | id", counts="n", covariates="fixed")
    with warnings.catch_warnings(action="error"):
        fit.classify(table)
    for new, words in [
        (table.drop(columns="id"), "no column 'id', so each is judged alone"),
        (table.assign(id=table["id"].mask(table.index < 3)), "'id' is missing in 3 new rows"),
        (table.drop(columns="n"), "no column 'n', so each counts once"),
    ]:
        with pytest.warns(UserWarning, match=words):
            assert fit.classify(new)["cluster"].notna().all()

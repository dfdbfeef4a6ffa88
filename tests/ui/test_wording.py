"""The words in which the pages and the report give a fit."""

import numpy as np
import pytest

from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.summary import _atypical_sentences, equation_lines


def test_equations_read_without_quoting_unless_a_name_would_mislead():
    equations = {"a": ["Floor area", "x+y"], "b": [], "c (kg)": ["Floor area", "x+y"]}
    assert equation_lines(equations) == ["a, c (kg) ~ Floor area + “x+y”", "b ~ 1"]


@pytest.mark.parametrize(
    ("kinds", "sentence"),
    [
        ({"outlier": 50}, "50 rows are outliers."),
        ({"outlier": 1}, "1 row is an outlier."),
        ({"bad leverage": 1}, "1 row is a bad leverage point."),
        ({"outlier": 2, "bad leverage": 1}, "3 rows are atypical: 2 outliers and 1 bad leverage point."),
    ],
)
def test_atypical_rows_are_counted_once(kinds, sentence):
    codes = np.repeat([0, *map(CATEGORIES.index, kinds)], [20, *kinds.values()])
    assert _atypical_sentences(codes) == [sentence]

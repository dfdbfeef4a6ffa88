"""A fit from given parameters."""

import numpy as np
import pandas as pd
import pytest

import sucncw
from tests.odd_tables import odd_fit, two_lines


@pytest.mark.parametrize("settings", [{}, {"covariates": "fixed", "errors": "normal"}, {"trim": 0.05, "c_y": 4}])
def test_a_maximum_stays_where_it_is(settings):
    fit = odd_fit(**settings)
    again = sucncw.fit(fit.data, init=fit.core.backend.starting_values(), **fit.spec.to_dict())
    assert again.history[0] == pytest.approx(fit.loglik, abs=1e-4)
    np.testing.assert_allclose(again.coef["estimate"], fit.coef["estimate"], atol=1e-3)


def test_rough_guesses_climb_to_each_groups_least_squares_line():
    x, y, _, second = two_lines()
    table = pd.DataFrame({"x": x, "y": y + 100 * second})
    guess = {"weights": [1, 1], "coef": [[[0, 1]], [[120, -1]]], "cov_y": [[[4]], [[4]]]}
    fit = sucncw.fit(table, ["y ~ x"], init=guess, covariates="fixed", errors="normal")
    lines = [np.polyfit(part["x"], part["y"], 1)[::-1] for _, part in table.groupby(second)]
    np.testing.assert_allclose(sorted(fit.coef["estimate"]), sorted(np.ravel(lines)))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"extra": 1}, "mapping of exactly: weights, coef"),
        ({"weights": [1.0]}, r"'weights' .* shape \(2,\)"),
        ({"means": "a"}, "'means' does not suit"),
        ({"weights": [1, np.nan]}, "finite"),
        ({"cov_y": [[[1]], [[0]]]}, "positive definite"),
        ({"inflation": np.zeros((2, 2))}, "1 or more"),
    ],
)
def test_parameters_that_cannot_serve(change, message):
    fit = odd_fit()
    with pytest.raises(sucncw.SucncwError, match=message):
        sucncw.fit(fit.data, init=fit.core.backend.starting_values() | change, **fit.spec.to_dict())

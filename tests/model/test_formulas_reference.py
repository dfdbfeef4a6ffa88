"""Formulas against R: lm() for what they mean, and flexmix for mixtures. See tests/reference/formulas.R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sucncw

R = json.loads((Path(__file__).parents[1] / "reference" / "formulas.json").read_text(encoding="utf-8"))
AS_IN_R = {"covariates": "fixed", "errors": "normal"}


@pytest.mark.parametrize("case", R["linear"], ids=lambda case: case["formula"])
def test_one_cluster_is_lm(case):
    fit = sucncw.fit(pd.DataFrame(R["table"]), case["formula"], 1, **AS_IN_R)
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-6)
    np.testing.assert_allclose(fit.coef["estimate"], case["coef"], rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(fit.predict(pd.DataFrame(R["new"])).iloc[:, 0], case["predicted"], rtol=1e-6)


@pytest.mark.parametrize("case", R["mixtures"], ids=lambda case: case["formula"])
def test_mixtures_match_flexmix(case):
    fit = sucncw.fit(pd.DataFrame(R["NPreg"]), case["formula"], 2, tol=1e-10, **AS_IN_R)
    assert fit.n_params == case["n_params"]
    assert fit.loglik == pytest.approx(case["maximum"], abs=1e-5)
    assert 0 <= fit.loglik - case["loglik"] < 0.05  # flexmix's own variances divide by n - rank
    np.testing.assert_allclose(fit.coef["estimate"], case["estimate"], rtol=1e-3, atol=1e-4)
    # The errors here carry a correction for small samples, which refit() lacks.
    np.testing.assert_allclose(sucncw.infer(fit, "information")["std_error"], case["std_error"], rtol=0.04)


def test_random_formulas_without_an_intercept_have_the_coefficients_of_lm():
    stored = json.loads((Path(__file__).parents[1] / "reference" / "no_intercept.json").read_text(encoding="utf-8"))
    table = pd.DataFrame(stored["table"])

    def parts(term):
        """R writes `b:f[p]` as `b:fp` or `fp:b`."""
        return frozenset(term.replace("[", "").replace("]", "").split(":"))

    for case in stored["models"]:
        coef = sucncw.fit(table, case["formula"], 1, **AS_IN_R).coef
        found = dict(zip(map(parts, coef["term"]), coef["estimate"], strict=True))
        expected = {parts(term): estimate for term, estimate in case["coef"].items()}
        assert found == pytest.approx(expected, rel=1e-5, abs=1e-6), case["formula"]

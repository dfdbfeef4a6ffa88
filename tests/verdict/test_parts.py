"""The parts of the verdict: its scales, its terms and its statistics."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate
from scipy.special import eval_legendre

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.predictor import Coefficient
from sucncw.model.data.design import prepare
from sucncw.model.specification.spec import Spec
from sucncw.verdict.bimodality import bimodality
from sucncw.verdict.candidate import Candidate, intercept
from sucncw.verdict.responses import Response, censor
from sucncw.verdict.rows import choose_rows
from sucncw.verdict.scales import curved_scales, default_scale, ordinal_scales
from sucncw.verdict.single import best_joint, fit_single_regressions


def sample(n=200):
    x, z, e, f = np.random.default_rng(0).normal(size=(4, n))
    return pd.DataFrame({"x": x, "odd z": z - 3, "y": x + e, "w": x**2 + e + f})


def rows_of(equations, n=200):
    spec = Spec(equations)
    return choose_rows(prepare(sample(n), spec), spec, np.random.default_rng(0))


def response(values):
    return Response("y", np.asarray(values, dtype=float), np.random.default_rng(0))


def density(scale, skewed, location, log_spread, log_tail):
    outcome, values = scale.outcome(skewed), (location, log_spread, 0.6, log_tail, 0.2)
    parameters = {name: np.array([[value]]) for name, value in zip(outcome.family.parameters, values, strict=False)}
    return np.exp(outcome.family.log_density(outcome.observed, parameters).value + outcome.log_jacobian)[0]


def test_every_scale_gives_a_density_of_the_response_itself():
    grid = response(np.linspace(1e-4, 60, 20_000))
    for scale in [default_scale(grid), *curved_scales(grid, np.ones(20_000, bool))]:
        total = integrate.trapezoid(density(scale, True, 0.0, -2.0, 0.3), grid.values)
        assert total == pytest.approx(1, abs=2e-3), scale.form


def test_tied_values_get_probabilities_that_add_up_to_one():
    rating = response(np.repeat([1, 2, 3, 4, 5], [3, 10, 30, 5, 20]))
    first = np.unique(rating.values, return_index=True)[1]
    for scale in (default_scale(rating), *ordinal_scales(rating)):
        for skewed in (False, True):
            assert density(scale, skewed, 0.3, -0.4, -0.3)[first].sum() == pytest.approx(1)
    assert np.exp(rating.noise_log_density[first]).sum() == pytest.approx(1)


def test_a_formula_reads_each_term_back_to_the_same_values():
    rows, table = rows_of("y ~ x + `odd z`"), sample()
    x, z = rows.variables["x"], rows.variables["odd z"]
    table[z.rank_name] = z.smoothed_ranks(z.values)
    for term in [z.linear, *z.powers(), *z.bends, *z.best_step(table["y"].to_numpy()), z.waves[2], x.times(z)]:
        stored = Spec.from_dict(Spec({"y": [term]}, covariates="fixed").to_dict())
        assert_allclose(prepare(table, stored).raw[:, -2], rows.term_values[term], atol=1e-9, err_msg=term)
    within_range = 2 * (z.values - z.low) / (z.high - z.low) - 1
    assert_allclose(rows.term_values[z.powers()[-1]], eval_legendre(7, within_range), atol=1e-12)


def test_fitting_leaves_its_rows_as_they_were():
    rows = rows_of("y + w ~ x + `odd z`")
    joint = best_joint(rows, [fit_single_regressions(rows.only(m)) for m in (0, 1)])
    assert (list(rows.variables), rows.errors) == (["x", "odd z"], {})
    assert len(joint.rows.variables) == 5


def test_a_regression_from_afar_reaches_least_squares():
    rows = rows_of("y ~ x", n=400)
    slope = Coefficient(LOCATION, 0, rows.linear("x"))
    start = {intercept(LOCATION): 1.0, slope: -1.0, intercept(LOG_SPREAD): 1.0}
    expected = np.polyfit(rows.term_values[slope.term], rows.default_scales[0].values, 1)[0]
    assert Candidate.fit(rows, rows.default_scales, 1, start).values[slope] == pytest.approx(expected, abs=0.015)


def test_bimodality_needs_a_dip_and_not_only_two_halves():
    rng = np.random.default_rng(0)
    apart = rng.normal(size=600) + 4 * (np.arange(600) % 2)
    for values, is_parted in ((apart, True), (rng.uniform(size=600), False), (rng.exponential(size=600), False)):
        upper = (values > values.mean()).astype(float)
        assert (bimodality(values, 1 - upper, upper) > 2.5) == is_parted


def test_a_falling_density_is_not_bimodal_wherever_it_is_cut():
    values = np.exp(np.linspace(-2, 5, 2000))
    for cut in (0.5, 2, 8, 30):
        assert bimodality(values, 1.0 * (values < cut), 1.0 * (values >= cut)) == 0


def test_a_heap_near_the_end_is_a_floor_and_one_in_the_middle_is_set_aside():
    values = np.r_[np.linspace(0, 10, 101), np.full(20, 0.5), np.full(15, 6.05)]
    censored, heaped = censor(values)
    assert censored.min() == 0.5 and (censored == 0.5).sum() == 26
    assert set(values[heaped]) == {6.05}

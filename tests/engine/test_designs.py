"""Predictors of membership, groups, weights, common slopes and incomplete rows, with every error family."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sucncw.engine.layout import CONVERGED
from sucncw.engine.logit import MAX_SLOPE
from sucncw.engine.runner import Runner
from tests.engine.naive import ERRORS, FREE, climb, evaluate, sample, start

OPTIONS = ("predictors", "groups", "weights", "common", "missing", "trim")
CHOICES = [
    chosen for size in (0, 1, 2, 5) for chosen in combinations(OPTIONS, size) if not {"groups", "trim"} <= set(chosen)
]
COMMON = np.array([[0, 0, 1], [0, 1, 0]], bool)


def problem(chosen, errors, seed, n, p, k=2):
    rng, options = np.random.default_rng(seed), {"errors": errors}
    groups = rng.permutation(np.arange(n) // 2 % (n // 2 - 9)) if "groups" in chosen else None
    values, truth = sample(rng, n, k, groups)
    units = truth if groups is None else np.arange(groups.max() + 1) % k
    if groups is not None:
        options["groups"] = groups
    if "predictors" in chosen:
        options["predictors"] = rng.normal(size=(2, units.size)) + 0.5 * units
    if "weights" in chosen:
        options["weights"] = rng.uniform(0.3, 2, n)
        if groups is not None:
            options["group_weights"] = rng.uniform(0.3, 2, units.size)
    if "common" in chosen:
        options["common"] = COMMON
    if "missing" in chosen:
        columns = [3, 4] if errors == "t" else [*range(p), 3, 4]
        values[columns] = np.where(rng.random((len(columns), n)) < 0.12, np.nan, values[columns])
    if "trim" in chosen:
        options["n_trimmed"] = n // 20
    return values, truth, options


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("case", range(len(CHOICES)), ids=["+".join(chosen) or "plain" for chosen in CHOICES])
def test_likelihood_never_falls_and_equals_a_naive_evaluation(case, errors):
    turn = case + ERRORS.index(errors)
    n, p, k = (250, 900)[turn % 2], (2, 3, 0)[turn % 3], 2 + (turn % 5 == 0)
    values, truth, options = problem(CHOICES[case], errors, turn, n, p, k)
    runner, vector, history = climb(values, truth, p, **options)
    loglik, posterior, expected = evaluate(runner.view(vector), values, p, **options)
    assert np.diff(history).min() > -1e-8
    assert history[-1] > history[0]
    assert history[-1] == pytest.approx(loglik, rel=1e-10)
    scores = runner.score(vector)
    assert scores.weights @ scores.log_density == pytest.approx(loglik, rel=1e-10)
    assert_allclose(scores.posterior, posterior, atol=1e-9)
    assert_allclose(scores.expected[[*range(p), 3, 4]], expected, atol=1e-9)
    if "groups" not in options:
        joint = scores.log_priors + scores.log_x + scores.log_y
        assert_allclose(np.exp(joint - scores.log_density), posterior, atol=1e-9)


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("chosen", [("predictors", "weights", "common", "missing"), OPTIONS[:5], ("groups",)], ids=len)
def test_a_converged_run_is_a_maximum(chosen, errors):
    values, truth, options = problem(chosen, errors, 1, 500, 2)
    runner, vector, history = climb(values, truth, 2, steps=3000, tol=1e-11, **options)
    assert len(history) < 3000
    rng, state = np.random.default_rng(0), runner.view(vector)
    if "common" in chosen:
        assert_allclose(state.slopes[0][COMMON], state.slopes[1][COMMON], rtol=1e-12)
    for name in state._fields:
        direction = np.zeros_like(vector)
        part = getattr(runner.view(direction), name)
        part[:] = rng.normal(size=part.shape)
        if name == "weights":
            part -= part.mean()
        elif name == "tails":
            part *= (state.tails[0] > 0.5) & (state.tails[1] > 0) | (errors == "t") & (state.tails[1] > 0)
        elif name == "slopes":
            part[:] = np.where(COMMON, part[0], part) * FREE
        elif name == "covariances":
            part += part.mT.copy()
        above, below = (runner.iterate([vector + step * direction], 1, 0.0).logliks[0] for step in (1e-6, -1e-6))
        assert abs(above - below) / 2e-6 < 5e-3, name


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("chosen", [("trim",), ("trim", "missing", "predictors"), ("groups",)], ids="+".join)
def test_counts_equal_repeated_rows(chosen, errors):
    values, truth, options = problem(chosen, errors, 2, 300, 2)
    counts = np.random.default_rng(0).integers(1, 6, 300)
    rows = np.repeat(np.arange(300), counts)
    repeated = {name: value[..., rows] if np.ndim(value) else value for name, value in options.items()}
    _, vector, history = climb(values, truth, 2, steps=6, weights=counts, **options)
    _, other, expected = climb(values[:, rows], truth[rows], 2, steps=6, **repeated)
    assert_allclose(history, expected, rtol=1e-9)
    assert_allclose(vector, other, atol=1e-5)


@pytest.mark.parametrize("errors", ERRORS)
def test_groups_of_a_thousand_rows_do_not_underflow_and_keep_their_outliers(errors):
    rng = np.random.default_rng(3)
    groups = rng.permutation(np.arange(8000) % 8)
    values, truth = sample(rng, 8000, groups=groups)
    values[3, 0] += 30
    runner, vector, history = climb(values, truth, 3, steps=10, groups=groups, errors=errors)
    scores = runner.score(vector)
    assert history[-1] == pytest.approx(evaluate(runner.view(vector), values, 3, errors, groups=groups)[0], rel=1e-10)
    assert (scores.posterior.argmax(axis=0) == truth).all()
    assert scores.distances[1, truth[0], 0] > 500
    assert (scores.typical[1, truth[0], 0] < 0.5) == (errors == "contaminated")


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("kind", ["number", "indicator"])
def test_separation_has_a_finite_answer(kind, k):
    rng = np.random.default_rng(4)
    values, truth = sample(rng, 300, k)
    values[3] += 20 * truth
    sharp = truth + rng.uniform(-0.5, 0.5, 300) if kind == "number" else (truth == 0) * (rng.random(300) < 0.5)
    predictors = np.array([(sharp - sharp.mean()) / sharp.std(), rng.normal(size=300)])
    runner = Runner(values, FREE, k, 0, predictors=predictors)
    runs = runner.iterate(start(runner, truth), 300, 1e-6)
    slopes = runner.view(runs.vectors[0]).logits[:, 1]
    assert runs.statuses[0] == CONVERGED
    assert np.diff(runs.histories[0, : runs.lengths[0]]).min() > -1e-8
    assert np.ptp(slopes) > 5
    assert np.abs(slopes).max() <= MAX_SLOPE


@pytest.mark.parametrize("intercepts", [(1, 1), (0, 1)])
def test_common_slopes_take_one_joint_least_squares_step(intercepts):
    rng = np.random.default_rng(5)
    values, truth = sample(rng, 200)
    values[4] += 200 * truth
    runner = Runner(values, FREE, 2, 2, common=COMMON, intercepts=np.array(intercepts))
    other = Runner(values, FREE, 2, 2)
    before = start(other, truth)
    after = runner.view(runner.iterate(before, 1, 0.0, foreign=True).vectors[0])

    own, shared = np.column_stack([intercepts, FREE & ~COMMON]) > 0, np.column_stack([[0, 0], COMMON]) > 0
    blocks, right = [], []
    for k in range(2):
        whitener = np.linalg.inv(np.linalg.cholesky(other.view(before[0]).covariances[1, k]))
        columns = np.kron(whitener, np.vstack([np.ones(200), values[:3]])[:, truth == k].T)
        blocks.append(np.hstack([*(columns[:, own.ravel()] * (j == k) for j in range(2)), columns[:, shared.ravel()]]))
        right.append((whitener @ values[3:, truth == k]).ravel())
    coef = np.concatenate([after.locations[:, 3:, None], after.slopes], axis=2)
    found = np.concatenate([coef[0][own], coef[1][own], coef[1][shared]])
    assert_allclose(found, np.linalg.lstsq(np.vstack(blocks), np.concatenate(right))[0], atol=1e-8)


@pytest.mark.parametrize(
    ("p", "options", "words"),
    [(3, {"errors": "t"}, "t errors"), (0, {}, "X factor"), (3, {"groups": np.arange(50), "n_trimmed": 2}, "trimmed")],
)
def test_what_has_no_exact_likelihood_is_refused(p, options, words):
    values, _ = sample(np.random.default_rng(6), 50)
    values[0, 0] = np.nan
    with pytest.raises(ValueError, match=words):
        Runner(values, FREE, 2, p, **options)

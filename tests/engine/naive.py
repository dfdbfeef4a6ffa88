"""Seeded problems for the engine, and their likelihood row by row from SciPy's densities."""

from itertools import product

import numpy as np
from scipy.special import log_softmax, logsumexp
from scipy.stats import multivariate_normal, multivariate_t

from sucncw.engine.runner import Runner

ERRORS = ("normal", "contaminated", "t")
FREE = np.array([[1, 1, 1], [0, 1, 1]], bool)
GUESSES = {"normal": (0.5, 0.0), "contaminated": (0.9, 1.5), "t": (0.5, 0.2)}


def sample(rng, n, k=2, groups=None, degrees=5):
    """(5, n) three covariates and two responses in overlapping clusters, and each row's cluster from 0."""
    truth = rng.integers(0, k, n) if groups is None else (np.arange(groups.max() + 1) % k)[groups]
    values = rng.standard_t(degrees, (5, n)) + 1.5 * truth
    values[1] += 0.5 * values[0]
    values[3] += (1 - truth) * values[0] + 0.7 * values[2]
    values[4] += 0.4 * values[3] - values[1]
    return (values - values.mean(axis=1, keepdims=True)) / values.std(axis=1, keepdims=True), truth


def start(runner, truth):
    vectors, statuses = runner.fit_partitions(truth[None] + 1, 1e-4)
    assert not statuses.any()
    runner.view(vectors[0]).tails[:] = np.reshape(GUESSES[runner.errors], (2, 1, 1))
    return vectors


def climb(values, truth, p, steps=40, tol=0.0, free=FREE, **options):
    """A run from the true partition: its runner, its vector and its history."""
    runner = Runner(values, free, truth.max() + 1, p, **options)
    runs = runner.iterate(start(runner, truth), steps, tol)
    assert np.isfinite(runs.logliks[0])
    return runner, runs.vectors[0], runs.histories[0, : runs.lengths[0]]


def _laws(errors, state, k, p, q):
    """Each normal part of a cluster: its log share, and the mean and covariance of (X, Y) with other covariates 0."""
    m = state.slopes.shape[1]
    parts = [[(1.0, 1.0)]] * 2
    if errors == "contaminated":
        parts = [[(share, 1.0), (1 - share, np.exp(log))] for share, log in state.tails[:, :, k].T]
    mixing = np.eye(p + m)
    mixing[p:, :p] = state.slopes[k, :, :p]
    for (share_x, scale_x), (share_y, scale_y) in product(*parts):
        covariance = np.zeros((p + m, p + m))
        covariance[:p, :p] = scale_x * state.covariances[0, k, :p, :p]
        covariance[p:, p:] = scale_y * state.covariances[1, k, :m, :m]
        mean = mixing @ np.append(state.locations[k, :p], state.locations[k, q:])
        yield np.log(share_x * share_y), mean, mixing @ covariance @ mixing.T


def _student(offsets, shape, inverse):
    if not len(shape):
        return 0.0
    law = multivariate_t(shape=shape, df=1 / inverse) if inverse else multivariate_normal(cov=shape)
    return law.logpdf(offsets.T)


def densities(errors, state, values, p):
    """Log densities (K, n) of the values that each row holds, and each cluster's expected values (K, P + M, n)."""
    (n_clusters, m, q), n = state.slopes.shape, values.shape[1]
    logs, expected = np.zeros((n_clusters, n)), np.zeros((n_clusters, p + m, n))
    modelled = np.vstack([values[:p], values[q:]])
    patterns, which = np.unique(~np.isnan(modelled), axis=1, return_inverse=True)
    for k, (j, seen) in product(range(n_clusters), enumerate(patterns.T)):
        rows = which == j
        shift = np.vstack([np.zeros((p, rows.sum())), state.slopes[k, :, p:] @ values[p:q, rows]])
        levels, means = [], []
        for log_share, mean, covariance in _laws(errors, state, k, p, q):
            offsets, own = (modelled[:, rows] - mean[:, None] - shift)[seen], covariance[np.ix_(seen, seen)]
            levels.append(log_share + _student(offsets, own, 0) + np.zeros(rows.sum()))
            means.append(mean[:, None] + shift + covariance[:, seen] @ np.linalg.solve(own, offsets))
        logs[k, rows] = logsumexp(levels, axis=0)
        expected[k][:, rows] = (np.exp(levels - logs[k, rows])[:, None] * means).sum(axis=0)
        if errors == "t":
            x = values[:p, rows] - state.locations[k, :p, None]
            y = (values[q:, rows] - state.locations[k, q:, None] - state.slopes[k] @ values[:q, rows])[seen[p:]]
            shape_y = state.covariances[1, k, :m, :m][np.ix_(seen[p:], seen[p:])]
            logs[k, rows] = _student(x, state.covariances[0, k, :p, :p], state.tails[1, 0, k])
            logs[k, rows] += _student(y, shape_y, state.tails[1, 1, k])
    return logs, expected


def evaluate(state, values, p, errors, weights=None, groups=None, group_weights=None, predictors=None, **others):
    """The log-likelihood, the rows' posteriors and their expected values."""
    logs, expected = densities(errors, state, values, p)
    weights = np.ones(values.shape[1]) if weights is None else weights
    if groups is not None:
        logs = np.array([np.bincount(groups, weights * own) for own in logs])
        weights = np.ones(logs.shape[1]) if group_weights is None else group_weights
    if predictors is None:
        logs = logs + np.log(state.weights)[:, None]
    else:
        logs = logs + log_softmax(state.logits[:, :1] + state.logits[:, 1:] @ predictors, axis=0)
    density = logsumexp(logs, axis=0)
    posterior = np.exp(logs - density)[:, slice(None) if groups is None else groups]
    order = np.argsort(density)
    kept = np.clip(weights[order].cumsum() - others.get("n_trimmed", 0), 0, weights[order])
    return kept @ density[order], posterior, (posterior[:, None] * expected).sum(axis=0)

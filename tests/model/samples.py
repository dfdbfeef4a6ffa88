"""Seeded samples, and a naive evaluation of the model to hold the engine against."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

EQUATIONS = {"y1": ["x1", "x2"], "y2": ["x3"]}


def clustered(seed, n=240, k=2, gap=5.0, tails=None):
    """Three covariates and two responses in k clusters, with each row's cluster."""
    rng = np.random.default_rng(seed)
    truth = np.arange(n) % k
    values = np.empty((n, 5))
    for cluster in range(k):
        size = int((truth == cluster).sum())
        draws = rng.standard_t(tails, (size, 5)) if tails else rng.normal(size=(size, 5))
        x = draws[:, :3] @ (np.eye(3) + 0.3 * rng.normal(size=(3, 3))) + gap * cluster
        slopes = rng.uniform(-2, 2, 3)
        means = np.column_stack([x[:, :2] @ slopes[:2], x[:, 2] * slopes[2]]) + 3 * cluster
        values[truth == cluster] = np.hstack([x, means + draws[:, 3:] @ [[0.7, 0.3], [0.0, 0.5]]])
    return pd.DataFrame(values, columns=["x1", "x2", "x3", "y1", "y2"]), truth + 1


def same_partition(a, b):
    table = pd.crosstab(np.asarray(a), np.asarray(b)).to_numpy()
    return (table > 0).sum() == max(table.shape) == min(table.shape)


def naive(fit, data):
    """Log joint densities (K, n), typical posteriors (2, K, n) and distances (2, K, n), from the public tables."""
    joint = np.zeros((fit.k, len(data)))
    typical, distances = np.ones((2, *joint.shape)), np.zeros((2, *joint.shape))
    for k, cluster in fit.clusters.iterrows():
        residuals = data[list(fit.equations)].copy()
        for _, row in fit.coef[fit.coef["cluster"] == k].iterrows():
            residuals[row["response"]] -= row["estimate"] * (1 if row["term"] == "(Intercept)" else data[row["term"]])
        factors = [(1, "y", residuals, fit.covariance_y.loc[k])]
        if len(fit.means.columns):
            factors.append((0, "x", data[fit.means.columns] - fit.means.loc[k], fit.covariance_x.loc[k]))
        joint[k - 1] = np.log(cluster["weight"])
        for factor, name, offsets, covariance in factors:
            offsets, covariance = offsets.to_numpy(), covariance.to_numpy()
            density = multivariate_normal(cov=covariance).logpdf(offsets)
            if f"inflation_{name}" in cluster:
                share, inflation = cluster[f"typical_share_{name}"], cluster[f"inflation_{name}"]
                narrow = np.log(share) + density
                wide = np.log1p(-share) + multivariate_normal(cov=inflation * covariance).logpdf(offsets)
                density = np.logaddexp(narrow, wide)
                typical[factor, k - 1] = np.exp(narrow - density)
            joint[k - 1] += density
            distances[factor, k - 1] = np.einsum("ij,ji->i", offsets, np.linalg.solve(covariance, offsets.T))
    return joint, typical, distances


def naive_loglik(fit, data):
    return np.sort(logsumexp(naive(fit, data)[0], axis=0))[fit.n_trimmed :].sum()

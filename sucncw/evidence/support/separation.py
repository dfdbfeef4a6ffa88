"""How surely the rows belong to their clusters."""

import math

import numpy as np
import pandas as pd
from scipy.special import entr

from sucncw.engine.runner import Scores
from sucncw.model.backends.interface import RowScores
from sucncw.model.results.fit import Fit, require_fit


def separation(fit: Fit) -> pd.DataFrame:
    """A row a cluster: its kept `rows`, their `mean_posterior` for it, and their relative `entropy`.

    The entropy is 1 where every row is sure of its cluster, and 0 where all clusters are equally likely.
    `.attrs["entropy"]` is that of all the kept rows. With one cluster it is not defined, and missing.
    """
    require_fit(fit, "The separation")
    scores = fit.core.scores
    doubt = entr(scores.posterior[:, scores.kept]).sum(axis=0)
    columns = {
        "rows": fit.core.sizes,
        "mean_posterior": mean_posteriors(scores),
        "entropy": relative_entropy(_by_cluster(scores, doubt), fit.k),
    }
    table = pd.DataFrame(columns, pd.RangeIndex(1, fit.k + 1, name="cluster"))
    table.attrs["entropy"] = float(relative_entropy(np.average(doubt, weights=scores.weights[scores.kept]), fit.k))
    return table


def mean_posteriors(scores: RowScores | Scores) -> np.ndarray:
    """(K,) missing for a cluster that is no row's most probable."""
    return _by_cluster(scores, scores.posterior[:, scores.kept].max(axis=0))


def relative_entropy(mean_entropy: np.ndarray, k: int | np.ndarray) -> np.ndarray:
    """1 - E / log K, where E is the rows' mean of -sum_k z log z over their posteriors z. It is NaN for K = 1."""
    return 1 - mean_entropy / np.where(np.greater(k, 1), np.log(k), math.nan)


def _by_cluster(scores: RowScores | Scores, values: np.ndarray) -> np.ndarray:
    """Means over each cluster's kept rows."""
    k, nearest = len(scores.posterior), scores.posterior[:, scores.kept].argmax(axis=0)
    weights = scores.weights[scores.kept]
    sizes = np.bincount(nearest, weights, k)
    return np.bincount(nearest, weights * values, k) / np.where(sizes > 0, sizes, math.nan)

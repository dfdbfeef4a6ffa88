"""Whether a cluster's factor is contaminated at all. Only then do its flags on rows mean anything."""

import numpy as np

from sucncw.engine.runner import Scores
from sucncw.model.solution import Parameters

# Below the first inflation a factor's two parts all but coincide. Up to the second, a clean normal sample often
# gives such an estimate by chance, with a share near one half that would flag a third of its rows.
MIN_INFLATION, CLEAR_INFLATION = 1.5, 3.0


def find_contamination(parameters: Parameters, scores: Scores, dims: tuple[int, int]) -> np.ndarray:
    """(K, 2), for X and Y. A mild inflation counts only if its two parameters pay their way by BIC."""
    found = parameters.inflation >= MIN_INFLATION
    for k, factor in np.argwhere(found & (parameters.inflation < CLEAR_INFLATION)):
        share, inflation = parameters.typical_share[k, factor], parameters.inflation[k, factor]
        weights, distances, d = scores.posterior[k] * scores.kept, scores.distances[factor, k], dims[factor]
        narrow = np.log(share) - distances / 2
        wide = np.log1p(-share) - d / 2 * np.log(inflation) - distances / (2 * inflation)
        # The best normal density of the same shape, in the same terms.
        normal = -d / 2 * (np.log(np.average(distances, weights=weights) / d) + 1)
        found[k, factor] = weights @ (np.logaddexp(narrow, wide) - normal) > np.log(weights.sum())
    return found

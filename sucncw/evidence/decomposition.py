"""How much of each response's variation lies between the clusters, along their regressions, and around them."""

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.results.fit import Fit, require_fit

PARTS = ("between", "explained", "residual")


def sum_of_squares(fit: Fit) -> pd.DataFrame:
    """A row a response, over the kept, complete rows weighted by their cluster probabilities.

    Columns:
        between: the share due to the clusters' different means.
        explained: the share that the regressions explain within the clusters.
        residual: the share left. The three add up to 1.
        total: the sum of the three parts, in the response's units squared. With normal errors, intercepts and
            shared regressors it is the ordinary total sum of squares; otherwise it may differ.
    """
    require_fit(fit, "sum_of_squares")
    design, scores = fit.core.design, fit.core.scores
    kept = scores.kept & design.complete[1]
    if not kept.any():
        raise SucncwError("The sums of squares need complete rows, and there is none. Fit one response at a time.")
    weights = (scores.posterior * scores.weights)[:, None, kept]  # (K, 1, n)
    observed = design.raw[kept][:, design.spans[1]].T  # (M, n)
    centre = np.average(observed, 1, scores.weights[kept], keepdims=True)
    observed, fitted = observed - centre, fit.core.backend.fitted_values(design)[..., kept] - centre
    means = (weights * observed).sum(axis=2, keepdims=True) / weights.sum(axis=2, keepdims=True)
    sums = np.array([(weights * gap**2).sum(axis=(0, 2)) for gap in (means, fitted - means, observed - fitted)])
    total = sums.sum(axis=0)
    shares = pd.DataFrame((sums / total).T, pd.Index(design.responses, name="response"), list(PARTS))
    return shares.assign(total=total)

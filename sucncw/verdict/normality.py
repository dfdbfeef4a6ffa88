"""Whether covariates are close enough to normal for a model of them to help."""

import numpy as np

from sucncw.conditional.robust import centre_and_spread
from sucncw.model.cautions.columns import describe_ties
from sucncw.model.data.functions import find_function
from sucncw.model.data.ties import COUNT, Ties
from sucncw.model.words import listed
from sucncw.verdict.rows import Rows

_SKEWED, _FLAT = 0.6, -0.8  # skewness and excess kurtosis. A uniform distribution has a kurtosis of -1.2.
_STANDARD_ERRORS = 3.0


def determined(rows: Rows, names: list[str]) -> dict[str, list[str]]:
    """Each of these covariates that is a function of others, with those others."""
    names, found = list(names), {}
    while len(names) > 1 and (places := find_function(rows.matrix(map(rows.linear, names)))):
        sources = [names[place] for place in places[1:]]
        found[names.pop(places[0])] = sources
    return found


def covariate_faults(rows: Rows, members: np.ndarray) -> list[str]:
    """What is far from normal about each covariate within the clusters `members` (K, n), as clauses."""
    labels, functions, found = members.argmax(axis=0), determined(rows, rows.covariates), []
    for name in rows.covariates:
        values = rows.variables[name].values
        distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
        if name in functions:
            found.append(f"{name} is a function of {listed(functions[name])}")
        elif (ties := Ties(distinct, counts, codes, slice(None))).kind not in ("", COUNT):
            found.append(describe_ties(name, ties).replace(f"'{name}'", name, 1))
        elif shape := _shape([values[labels == label] for label in np.unique(labels)]):
            found.append(f"{name} is {shape}")
    return found


def _shape(clusters: list[np.ndarray]) -> str:
    """Words for a skewness or a kurtosis that is both sizeable and three standard errors from 0.

    The values are standardised within their clusters, and clipped at 3 deviations: heavy tails are no fault, since
    contaminated errors allow for them. The variances are taken as 6 / n for the skewness and 11 / n for the kurtosis,
    which is about right after the clipping.
    """
    z = np.concatenate([(values - np.median(values)) / centre_and_spread(values)[1] for values in clusters])
    z = z.clip(-3, 3)
    z = (z - z.mean()) / (z.std() or 1.0)
    if abs(np.mean(z**3)) > max(_SKEWED, _STANDARD_ERRORS * np.sqrt(6 / len(z))):
        return "skewed"
    if np.mean(z**4) - 3 < min(_FLAT, -_STANDARD_ERRORS * np.sqrt(11 / len(z))):
        return "spread evenly, not bell-shaped"
    return ""

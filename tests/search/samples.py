"""Small searches that several tests share."""

from functools import cache

import numpy as np
import pandas as pd

import sucncw

EQUATIONS = {"y1": ["x1"], "y2": ["x2", "x3"]}
QUICK = {"workers": 1, "starts": 10}


def two_clusters(n=160, seed=0):
    """Two clear clusters in which y1 follows x1, and y2 follows x2 and x3."""
    rng = np.random.default_rng(seed)
    side = np.where(np.arange(n) % 5 < 2, 1.0, -1.0)
    x = rng.normal(size=(n, 3)) + 1.5 * side[:, None]
    noise = 0.4 * rng.normal(size=(n, 2))
    y1, y2 = 2 * side * x[:, 0] + noise[:, 0], 1 + x[:, 1] - 1.5 * side * x[:, 2] + noise[:, 1]
    return pd.DataFrame({"x1": x[:, 0], "x2": x[:, 1], "x3": x[:, 2], "y1": y1, "y2": y2})


GRID = {"k": [1, 2, 3], "cov_x": ["EII", "VVI", "VVV"], "cov_y": ["EII", "EEE", "VEV", "VVV"], "starts": 10}


@cache
def grid_search():
    return sucncw.search(two_clusters(), EQUATIONS, workers=1, **GRID)


def select(**options):
    options = {"k": 2, "errors": "normal"} | QUICK | options
    return sucncw.select_regressors(two_clusters(), ["y1", "y2"], ["x1", "x2", "x3"], **options)


@cache
def genetic_search():
    return select(method="genetic", population=16, generations=10)


@cache
def class_comparison():
    return sucncw.compare_classes(two_clusters(), EQUATIONS, k=[1, 2], cov_x="VVV", cov_y="VVV", **QUICK)

"""One result of each type on a small table with awkward names, shared by the library's tests."""

from functools import cache

import numpy as np
import pandas as pd

import sucncw

RESPONSE = "<i>y</i> $a$"
MODEL = {RESPONSE: ["x"]}
QUICK = {"starts": 5, "workers": 1, "progress": False}


@cache
def table():
    rng = np.random.default_rng(0)
    x, z, errors = rng.normal(size=(3, 160))
    y = np.where(np.arange(160) < 100, 2 * x, 4 - x) + 0.4 * errors
    return pd.DataFrame({"x": x, "z": z, RESPONSE: y, "site": rng.choice(["b", "a"], 160)})


@cache
def fit():
    return sucncw.fit(table(), MODEL, starts=5).named(["<b>Rising", None])


@cache
def uncertainty():
    return sucncw.uncertainty(fit())


@cache
def assessment():
    return sucncw.assess(fit())


@cache
def search():
    return sucncw.search(table(), MODEL, [1, 2, 3], errors="normal", **QUICK)


@cache
def selection():
    small = {"population": 4, "generations": 2, "cov_x": "VVV", "cov_y": "VVV", "errors": "normal"}
    return sucncw.select_regressors(table(), [RESPONSE], ["x", "z"], 2, method="genetic", **small, **QUICK)


@cache
def classes():
    return sucncw.compare_classes(table(), MODEL, 2, errors="normal", **QUICK)


@cache
def grid():
    return sucncw.monitor(table(), MODEL, trim=[0, 0.05], k=[1, 2], c_x=8, c_y=[2, 8], **QUICK)


@cache
def recommendation():
    return sucncw.recommend(table(), MODEL, **QUICK)

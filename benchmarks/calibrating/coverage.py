"""How often 95 % intervals hold the true coefficients, and how often they are marked as unreliable."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import sucncw
from sucncw.evidence.agreement import match_labels

ROWS = (60, 150, 500)
REPLICATES = 100

# A table, each row's cluster from 0, and the true coefficients: a row a cluster, in the order of `fit.coef`.
Sample = tuple[pd.DataFrame, np.ndarray, np.ndarray]


def lines(rng: np.random.Generator, n: int, truth: list, shares: list, gap: float, spread: float) -> Sample:
    """One response. Each cluster's covariates lie `gap` beyond the last one's."""
    coef, clusters = np.array(truth, dtype=float), rng.choice(len(shares), n, p=shares)
    x = rng.normal(size=(n, coef.shape[1] - 1)) + gap * clusters[:, None]
    y = coef[clusters, 0] + (coef[clusters, 1:] * x).sum(axis=1) + spread * rng.normal(size=n)
    return pd.DataFrame(x).add_prefix("x").assign(y=y), clusters, coef


def system(rng: np.random.Generator, n: int, inflated: float = 0.0, gross: float = 0.0) -> Sample:
    """Two correlated responses with different regressors, in two clusters that touch."""
    coef, clusters = np.array([[1, 2, -1, 0, 1], [3, 0.5, 0, 2, 1]]), rng.choice(2, n, p=[0.6, 0.4])

    def noise(covariances: list) -> np.ndarray:
        white = rng.normal(size=(n, 2)) * np.where(rng.random((n, 1)) < inflated, np.sqrt(10), 1)
        return np.einsum("nij,nj->ni", np.linalg.cholesky(covariances)[clusters], white)

    x = np.outer(clusters, [1.5, 1]) + noise([[[1, 0.3], [0.3, 1]], [[1.5, -0.4], [-0.4, 0.8]]])
    b = coef[clusters]
    y = np.column_stack([b[:, 0] + (b[:, 1:3] * x).sum(axis=1), b[:, 3] + b[:, 4] * x[:, 1]])
    y += noise([[[0.6, 0.3], [0.3, 0.8]], [[1, -0.2], [-0.2, 0.5]]])
    y[: int(gross * n)] = rng.uniform(-40, 40, (int(gross * n), 2))
    return pd.DataFrame(np.hstack([x, y]), columns=["x0", "x1", "y", "z"]), clusters, coef


@dataclass(frozen=True)
class Design:
    draw: Callable[[np.random.Generator, int], Sample]
    equations: Any = "y ~ x0"
    settings: dict[str, Any] = field(default_factory=dict)


_SYSTEM = ["y ~ x0 + x1", "z ~ x1"]
_NORMAL_FIXED = {"errors": "normal", "covariates": "fixed"}
DESIGNS = {
    "apart": Design(partial(lines, truth=[[0, 1.5], [14, -0.5]], shares=[0.5, 0.5], gap=5, spread=0.8)),
    "unequal": Design(
        partial(lines, truth=[[0, 1, -1, 0], [9, 0, 1, 1]], shares=[0.75, 0.25], gap=2, spread=1),
        "y ~ x0 + x1 + x2",
        {"errors": "normal"},
    ),
    "crossing": Design(
        partial(lines, truth=[[0, 1.2], [0.5, -1]], shares=[0.6, 0.4], gap=0, spread=0.6), settings=_NORMAL_FIXED
    ),
    "overlapping": Design(partial(lines, truth=[[0, 0.6], [1.3, -0.4]], shares=[0.55, 0.45], gap=0, spread=0.8)),
    "system": Design(system, _SYSTEM, {"errors": "normal"}),
    "contaminated": Design(partial(system, inflated=0.1), _SYSTEM),
    "trimmed": Design(partial(system, gross=0.03), _SYSTEM, {"errors": "normal", "trim": 0.05}),
}


def fits(name: str, n: int, samples: int) -> Iterator[tuple[sucncw.Fit, np.ndarray]]:
    """Each sample's fit, with the true values of its coefficients."""
    design = DESIGNS[name]
    for seed in range(samples):
        table, clusters, coef = design.draw(np.random.default_rng([list(DESIGNS).index(name), n, seed]), n)
        fit = sucncw.fit(table, design.equations, k=len(coef), starts=20, **design.settings)
        yield fit, coef[match_labels(fit.labels.to_numpy(int), clusters + 1, k=len(coef))[1:] - 1].ravel()


def measure(fit: sucncw.Fit, truth: np.ndarray) -> dict[str, float]:
    """One sample's counts. A coefficient without an interval counts as missed."""
    counts: dict[str, float] = {"all": truth.size}
    for method in (None, "information", "sandwich"):
        name = method or "default"
        try:
            found = sucncw.uncertainty(fit, method, replicates=REPLICATES, workers=1, progress=False)
        except sucncw.SucncwError:
            continue
        table = found.coef()
        covered, clear = table["ci_low"].le(truth) & table["ci_high"].ge(truth), ~table["unreliable"]
        counts |= {name: covered.sum(), f"{name} clear": clear.sum(), f"{name} both": (covered & clear).sum()}
        if method is None:
            equal = np.ptp(truth.reshape(fit.k, -1), axis=0) == 0
            rejected = (found.equality()["p_value"][equal] < 0.05).sum()
            counts |= {"resampled": truth.size * (found.method == "bootstrap"), "equal": equal.sum()}
            counts["rejected"] = rejected
    return counts


# Each column's heading, and the counts of which it is the ratio.
_COLUMNS = {
    "Default": ("default", "all"),
    "Bootstrapped": ("resampled", "all"),
    "Unmarked": ("default clear", "all"),
    "Equality rejected": ("rejected", "equal"),
    "Information": ("information", "all"),
    "Its unmarked share": ("information clear", "all"),
    "Their coverage": ("information both", "information clear"),
    "Sandwich": ("sandwich", "all"),
}


def run(samples: int = 200) -> None:
    print(f"| Design | Rows | {' | '.join(_COLUMNS)} |\n{'| --- ' * (2 + len(_COLUMNS))}|")
    for name in DESIGNS:
        for n in ROWS:
            sums = pd.DataFrame([measure(*sample) for sample in fits(name, n, samples)]).sum()
            cells = [f"{100 * sums[a] / sums[b]:.1f}" if a in sums and sums[b] else "" for a, b in _COLUMNS.values()]
            print(f"| {name} | {n} | {' | '.join(cells)} |", flush=True)

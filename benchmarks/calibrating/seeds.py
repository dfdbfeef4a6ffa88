"""Whether seeds agree on one table, and whether those that end lower say so."""

from functools import partial

import numpy as np

import sucncw
from benchmarks.calibrating.tables import EQUATION, planes, tight, trade

_TABLES = 3
_BEHIND = 2.0  # in log-likelihood

DESIGNS = {
    "3 distinct clusters": (partial(planes, k=3), {"k": 3}),
    "3 overlapping clusters": (partial(planes, k=3, apart=1.0), {"k": 3}),
    "A tight cluster of 24 rows in 400": (tight, {}),
    "Trade: 3 prices, fixed covariates": (trade, {"k": 3, "covariates": "fixed"}),
    "One cluster too many": (planes, {"k": 3}),
}


def run(samples=10):
    print(
        "| Table | At the best of all seeds | Of the others, warned | At the truth's or higher | Median starts tried |"
    )
    print("| --- | --- | --- | --- | --- |")
    for name, (design, settings) in DESIGNS.items():
        behind, warned, tried, reached = [], [], [], []
        for table in range(_TABLES):
            data, truth = design(table)
            fits = [sucncw.fit(data, EQUATION, seed=seed, **settings) for seed in range(samples)]
            true = sucncw.fit(data, EQUATION, **settings | {"k": truth.max() + 1, "init": truth + 1})
            reached += [fit.loglik > true.loglik - _BEHIND for fit in fits]
            best = max(fit.loglik for fit in fits)
            behind += [fit.loglik < best - _BEHIND for fit in fits]
            warned += [bool(fit.warnings) for fit in fits]
            tried += [fit.starts.tried for fit in fits]
        told = f"{np.sum(np.array(behind) & warned)} of {sum(behind)}" if any(behind) else ""
        cells = name, f"{1 - np.mean(behind):.0%}", told, f"{np.mean(reached):.0%}", f"{np.median(tried):,.0f}"
        print(f"| {' | '.join(cells)} |", flush=True)

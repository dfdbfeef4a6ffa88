"""The size of the likelihood-ratio test, by the warp-speed method of Giacomini, Politis and White (2013).

Each sample gets one replicate, and the replicates of all samples stand for each one's bootstrap distribution.
"""

from contextlib import suppress
from functools import partial

import numpy as np

import sucncw
from benchmarks.calibrating.tables import EQUATION, planes
from sucncw.evidence.support.ratio import Simulator, fit_pair, statistic
from sucncw.evidence.support.request import STARTS, Effort
from sucncw.model.data.design import prepare
from sucncw.model.specification.spec import Spec

_ONE = partial(planes, n=100, k=1)
_FIXED = {"covariates": "fixed", "errors": "normal"}


def _skewed(rng, n):
    return rng.exponential(size=n)


def _two(seed):
    """Unlike in `planes`, the clusters' sizes are random, as the model has them."""
    table = planes(seed, n=3000)[0]
    return (table.sample(120, random_state=seed),)


# The table, the settings and the share of `samples` that it gets.
DESIGNS = {
    "One regression, fixed covariates, normal errors": (_ONE, _FIXED | {"k": 1}, 1),
    "One regression, random covariates, contaminated errors": (_ONE, {"k": 1}, 0.5),
    "Two regressions, random covariates, normal errors": (_two, {"k": 2, "errors": "normal"}, 0.5),
    "Not its size: one regression with skewed errors": (partial(_ONE, errors=_skewed), _FIXED | {"k": 1}, 0.1),
}


def _pair(table, spec):
    design = prepare(table, spec)
    fewer, more = fit_pair(design, spec)
    return statistic(fewer, more), Simulator.of(design, spec, fewer).draw(0)


def run(samples=1000):
    print("| Truth and model | Test | Samples | Rejected at 5 % | At 10 % |\n| --- | --- | --- | --- | --- |")
    for name, (design, settings, share) in DESIGNS.items():
        spec, pairs = Spec(EQUATION, **settings), []
        for seed in range(max(20, round(share * samples))):
            with suppress(sucncw.SucncwError):
                pairs.append(_pair(design(seed)[0], Effort(1, STARTS, seed).applied(spec)))
        observed, simulated = np.array(pairs, dtype=float).T
        rates = " | ".join(f"{np.mean(observed > np.nanquantile(simulated, 1 - level)):.1%}" for level in (0.05, 0.1))
        print(f"| {name} | {spec.k} against {spec.k + 1} | {len(pairs):,} | {rates} |", flush=True)

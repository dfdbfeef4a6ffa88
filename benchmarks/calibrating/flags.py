"""False and missed flags, under the default settings."""

from functools import partial

import numpy as np

import sucncw
from benchmarks.calibrating.tables import EQUATION, mistyped, planes, planted
from sucncw.model.results.summary import sentences

# Each design with its planted rows.
DESIGNS = {
    **{f"Clean, {n:,} rows": (partial(planes, n=n), []) for n in (60, 100, 500, 2000)},
    "Clean and overlapping, 200 rows": (partial(planes, apart=1.0), []),
    "1 outlier of 200, 6 to 10 deviations off": (partial(planted, count=1), [0]),
    "10 such outliers": (planted, range(10)),
    "10 such outliers and a mistyped value": (mistyped, [*range(10), 20]),
    "40 outliers of 200, 4 to 8 deviations off": (partial(planted, count=40, low=4, high=8), range(40)),
    "Laplace errors, 1,000 rows": (partial(planes, n=1000, errors=lambda rng, n: rng.laplace(size=n)), []),
    "t errors with 3 degrees, 1,000 rows": (partial(planes, n=1000, errors=lambda rng, n: rng.standard_t(3, n)), []),
    "Exponential errors, 1,000 rows": (partial(planes, n=1000, errors=lambda rng, n: rng.exponential(size=n)), []),
}


def run(samples=40):
    print("| Table | Other rows flagged | Planted rows flagged | Headline names a tail |\n| --- | --- | --- | --- |")
    for name, (design, rows) in DESIGNS.items():
        fits = [sucncw.fit(design(seed)[0], EQUATION) for seed in range(samples)]
        flagged = np.array([fit.categories != "typical" for fit in fits])
        found = f"{flagged[:, list(rows)].mean():.1%}" if rows else ""
        tails = np.mean(["really far out" in " ".join(sentences(fit.core)) for fit in fits])
        print(f"| {name} | {np.delete(flagged, list(rows), axis=1).mean():.2%} | {found} | {tails:.0%} |", flush=True)

"""False and missed warnings, under the default settings."""

from collections import Counter
from functools import partial

import numpy as np

import sucncw
from benchmarks.calibrating.tables import EQUATION, altered, huddled, mistyped, planes, remote

QUIET = {
    "2 clusters, 60 rows": (partial(planes, n=60), {}),
    "2 clusters, 500 rows": (partial(planes, n=500), {}),
    "3 clusters, 150 rows": (partial(planes, n=150, k=3), {"k": 3}),
    "Overlapping, 200 rows": (partial(planes, apart=1.0), {}),
    "Overlapping, fixed covariates, normal errors": (
        partial(planes, apart=0.0),
        {"covariates": "fixed", "errors": "normal"},
    ),
    "Rounded to one decimal": (lambda seed: (planes(seed)[0].round(1), None), {}),
    "Remote rows on their plane": (remote, {}),
}

# Each with the kind of warning that is due.
DUE = {
    "A huddle off its plane": (huddled, "deciding rows"),
    "A mistyped value": (mistyped, "absurd"),
    "A count response": (partial(altered, y=lambda t, rng: rng.poisson(np.exp(1 + t.x1 / 4))), "discrete response"),
    "A 0/1 response": (partial(altered, y=lambda t, rng: 1.0 * (t.y > t.y.median())), "discrete response"),
    "A response that is 0 in 25 %": (
        partial(altered, y=lambda t, rng: t.y * (rng.random(len(t)) > 0.25)),
        "heaped response",
    ),
    "A rating in X": (partial(altered, x2=lambda t, rng: rng.integers(1, 8, len(t))), "discrete covariate"),
    "A heap in X": (partial(altered, x2=lambda t, rng: t.x2.clip(0.3)), "discrete covariate"),
    "x2 is the square of x1": (partial(altered, x2=lambda t, rng: t.x1**2), "function"),
    "x2 is a logarithm of x1": (partial(altered, x2=lambda t, rng: np.log(t.x1 + 5)), "function"),
}


def kinds(table, **settings):
    """The kinds of warning on a fit. A refusal is one too."""
    try:
        return {caution.kind for caution in sucncw.fit(table, EQUATION, **settings)._cautions}
    except sucncw.SucncwError:
        return {"refused"}


def run(samples=40):
    print("| Table without a fault | Fits with any warning |\n| --- | --- |")
    for name, (design, settings) in QUIET.items():
        found = [kinds(design(seed)[0], **settings) for seed in range(samples)]
        counts = ", ".join(f"{count} {kind}" for kind, count in Counter(k for one in found for k in one).items())
        print(f"| {name} | {np.mean([bool(one) for one in found]):.0%}{f' ({counts})' * bool(counts)} |", flush=True)
    print("\n| Table with a fault | Warned of it | Refused |\n| --- | --- | --- |")
    for name, (design, kind) in DUE.items():
        found = [kinds(design(seed)[0]) for seed in range(samples)]
        shares = (np.mean([wanted in one for one in found]) for wanted in (kind, "refused"))
        print("| {} | {:.0%} | {:.0%} |".format(name, *shares), flush=True)

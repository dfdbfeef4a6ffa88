"""How often the headline says how the clusters differ where they do, and says anything that is false."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import sucncw
from benchmarks.calibrating import disguises
from sucncw.cli.documents import quick_intervals
from sucncw.verdict.differences import Difference, find_differences, may_differ

FIRST_SEED = 2000


class Truth(NamedTuple):
    """A row of `coef` a cluster, with the intercept first. The covariates are standard normal."""

    coef: list[list[float]]
    shares: list[float]
    rows: int = 300

    def draw(self, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
        dice, coef = disguises.Dice(seed, self.rows), np.array(self.coef, float)
        x, labels = dice.normal(coef.shape[1] - 1), dice.labels(*self.shares)
        y = coef[labels, 0] + (coef[labels, 1:] * x.T).sum(axis=1) + 0.5 * dice.normal()
        return disguises.table(x, y)[0], labels

    def holds(self, said: Difference, fit: sucncw.Fit, labels: np.ndarray) -> bool:
        own = [np.bincount(labels[fit.nearest == cluster]).argmax() for cluster in said.clusters]
        high, low = np.array(self.coef)[own, int(said.term[1:]) if said.term else 0]
        return high > low and all(
            sign in (0, np.sign(true)) for sign, true in zip(said.signs, (high, low), strict=True)
        )


TRUTHS = {
    "one slope of six": Truth([[0, 1, 1, 1, 0, 0, 0], [0, -1, 1, 1, 0, 0, 0]], [0.6, 0.4]),
    "four times as steep": Truth([[0, -0.5, 1], [1, -2, 1]], [0.75, 0.25]),
    "flat against rising": Truth([[0, 0, 1], [0, 2, 1]], [0.5, 0.5]),
    "parallel, five slopes": Truth([[0, 1, 1, 0, 0, -1], [3, 1, 1, 0, 0, -1]], [0.6, 0.4]),
    "three clusters": Truth([[0, 2, 1, 0], [0, -2, 1, 0], [5, 2, 1, 0]], [0.4, 0.3, 0.3]),
    "60 rows": Truth([[0, 1, 1, 0], [2, -1, 1, 0]], [0.6, 0.4], 60),
}


def said_of(
    table: pd.DataFrame, equations: list[str] | str, k: int, **options: float
) -> tuple[sucncw.Fit, list[Difference]]:
    """As the dashboard finds it, with only the intervals that are quick."""
    fit = sucncw.fit(table, equations, k, starts=20, **options)
    judged = sucncw.assess(fit)
    found = quick_intervals(fit, judged) if may_differ(fit, judged) else None
    return fit, [] if found is None else find_differences(fit, found, judged)


def run(samples: int = 12) -> None:
    print("| Truth | Rows | Tables | Says a true difference | Says anything false |\n| --- | --- | --- | --- | --- |")
    for name, truth in TRUTHS.items():
        right = wrong = 0
        for seed in range(FIRST_SEED, FIRST_SEED + samples):
            table, labels = truth.draw(seed)
            fit, said = said_of(table, "y1 ~ .", len(truth.shares))
            holding = [truth.holds(one, fit, labels) for one in said]
            right, wrong = right + any(holding), wrong + (not all(holding))
        print(f"| {name} | {truth.rows} | {samples} | {right} | {wrong} |", flush=True)
    drawn = [design(disguises.Dice(FIRST_SEED, 300)) for design in disguises.ONE.values()]
    wrong = sum(bool(said_of(table, equations, 2, c_y=100)[1]) for table, equations, _ in drawn)
    print(f"| one regression in disguise, a table of each design | 300 | {len(drawn)} | | {wrong} |")

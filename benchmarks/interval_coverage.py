"""How often 95 % intervals hold the true coefficients, in simulation.

Run: python benchmarks/interval_coverage.py [--samples N] [--bootstrapped N] [--replicates N] [--designs NAME ...]
It exits with 1 if a method's coverage over all coefficients is outside 92 to 98 %.
"""

import argparse
import sys
import time

import numpy as np
import pandas as pd

import sucncw
from sucncw.evidence.agreement import match_labels
from sucncw.parallel.executor import Executor

ROWS = 500
EQUATIONS = {"y1": ["x1", "x2"], "y2": ["x2"]}
WEIGHTS = (0.6, 0.4)
MEANS = np.array([[0.0, 0.0], [1.5, 1.0]])
# A row a cluster, in the order of `fit.coef`: y1's intercept and two slopes, then y2's intercept and slope.
TRUTH = np.array([[1.0, 2.0, -1.0, 0.0, 1.0], [3.0, 0.5, 0.0, 2.0, 1.0]])
EQUAL = 4  # the coefficient that the clusters share
ROOTS_X = np.linalg.cholesky([[[1.0, 0.3], [0.3, 1.0]], [[1.5, -0.4], [-0.4, 0.8]]])
ROOTS_Y = np.linalg.cholesky([[[0.6, 0.3], [0.3, 0.8]], [[1.0, -0.2], [-0.2, 0.5]]])
ATYPICAL_SHARE, INFLATION = 0.1, 10.0
GROSS_SHARE = 0.03

MODELS = {
    "normal": {"errors": "normal"},
    "contaminated": {"errors": "contaminated"},
    "trimmed": {"errors": "normal", "trim": 0.05},
}
TARGET = (0.92, 0.98)


def simulate(design: str, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
    rng = np.random.default_rng([list(MODELS).index(design), seed])
    clusters = rng.choice(2, ROWS, p=WEIGHTS)

    def noise(roots: np.ndarray) -> np.ndarray:
        inflated = (design == "contaminated") & (rng.random((ROWS, 1)) < ATYPICAL_SHARE)
        return np.einsum("nij,nj->ni", roots[clusters], rng.normal(size=(ROWS, 2))) * np.sqrt(INFLATION**inflated)

    x, b = MEANS[clusters] + noise(ROOTS_X), TRUTH[clusters]
    y = np.column_stack([b[:, 0] + (b[:, 1:3] * x).sum(axis=1), b[:, 3] + b[:, 4] * x[:, 1]]) + noise(ROOTS_Y)
    if design == "trimmed":
        gross = int(GROSS_SHARE * ROWS)
        y[:gross] = rng.uniform(-40, 40, (gross, 2))
    return pd.DataFrame(np.hstack([x, y]), columns=["x1", "x2", "y1", "y2"]), clusters + 1


def one_sample(options: argparse.Namespace, task: tuple[str, int]) -> list[dict]:
    """A record for each method. A coefficient without an interval counts as missed."""
    design, seed = task
    data, clusters = simulate(design, seed)
    fit = sucncw.fit(data, EQUATIONS, k=2, starts=10, seed=seed, **MODELS[design])
    truth = TRUTH[match_labels(fit.labels.to_numpy(int), clusters, k=2)[1:] - 1]
    order = np.argsort(truth[:, 0])
    methods = ["information", "sandwich"] * (design != "trimmed") + ["bootstrap"] * (seed < options.bootstrapped)
    records = []
    for method in methods:
        record = {"design": design, "method": method, "covered": np.zeros(TRUTH.size, dtype=bool), "refused": True}
        try:
            found = sucncw.uncertainty(fit, method, replicates=options.replicates)
        except sucncw.SucncwError:
            records.append(record | {"rejected": False, "failed": 0})
            continue
        table = found.coef()
        covered = ((table["ci_low"] <= truth.ravel()) & (truth.ravel() <= table["ci_high"])).to_numpy()
        record |= {"covered": covered.reshape(TRUTH.shape)[order].ravel(), "refused": False, "failed": found.failed}
        records.append(record | {"rejected": found.equality()["p_value"][EQUAL] < 0.05})
    return records


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=800, help="samples a design")
    parser.add_argument("--bootstrapped", type=int, default=300, help="how many of them are bootstrapped")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--designs", nargs="+", choices=list(MODELS), default=list(MODELS))
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    counts = {design: options.bootstrapped if design == "trimmed" else options.samples for design in options.designs}
    tasks = [(design, seed) for design, count in counts.items() for seed in range(count)]
    began = time.monotonic()
    with Executor(options.workers) as executor:
        results = dict(executor.map(one_sample, options, tasks))
    records = pd.DataFrame([record for i in sorted(results) for record in results[i]])

    print("| Design | Method | Samples | Coverage, % | Range by coefficient | True equality rejected, % |")
    print("| --- | --- | --- | --- | --- | --- |")
    met = True
    for (design, method), rows in records.groupby(["design", "method"], sort=False):
        covered = 100 * np.array(list(rows["covered"]))
        error, each = covered.mean(axis=1).std(ddof=1) / np.sqrt(len(rows)), covered.mean(axis=0)
        print(
            f"| {design} | {method} | {len(rows):,} | {covered.mean():.1f} ± {error:.1f} |"
            f" {each.min():.1f} to {each.max():.1f} | {100 * rows['rejected'].mean():.1f} |"
        )
        met &= bool(TARGET[0] <= covered.mean() / 100 <= TARGET[1])
    print(f"\nRefusals: {records['refused'].sum()}. Failed replicates: {records['failed'].sum()}.")
    print(f"Target {'met' if met else 'MISSED'}, in {time.monotonic() - began:.0f} s.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

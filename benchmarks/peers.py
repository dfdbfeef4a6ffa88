"""sucncw beside scikit-learn, mclust, flexmix and mixtools: `python benchmarks/peers.py`.

Everything runs in this one run, on one core and on the same data. A time is the median of several, in CPU
seconds, and covers the whole call as a user makes it. It needs scikit-learn, and R with the three packages
(Debian: r-cran-mclust, r-cran-flexmix, r-cran-mixtools).
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import sucncw

REPEATS = 5
EQUATIONS = "y1 + y2 ~ x1 + x2 + x3"  # With VVV this is the joint normal mixture that the peers fit.


class Timing(NamedTuple):
    seconds: float
    loglik: float
    iterations: int


def timed(call: Callable[[int], tuple[float, int]]) -> Timing:
    """The median time and log-likelihood over seeds, after one call to warm up."""
    call(0)
    runs = []
    for seed in range(REPEATS):
        start = time.process_time()
        loglik, iterations = call(seed)
        runs.append((time.process_time() - start, loglik, iterations))
    return median(runs)


def median(runs: list[tuple[float, ...]]) -> Timing:
    seconds, loglik, iterations = map(statistics.median, zip(*runs, strict=True))
    return Timing(seconds, loglik, int(iterations))


def ours(table: pd.DataFrame, equations: object, **settings: object) -> Timing:
    def call(seed: int) -> tuple[float, int]:
        fit = sucncw.fit(table, equations, seed=seed, **settings)
        return fit.loglik, fit.n_iter

    return timed(call)


def in_r(peer: str, table: pd.DataFrame, iterations: int = 0) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder) / "data.csv", index=False)
        script = Path(__file__).with_suffix(".R")
        command = ["Rscript", str(script), peer, f"{folder}/data.csv", str(iterations), str(REPEATS)]
        lines = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return median([tuple(map(float, line.split()[1:])) for line in lines if line.startswith("result")])


def scikit_learn(table: pd.DataFrame, labels: np.ndarray, iterations: int) -> Timing:
    groups, values = table.groupby(labels), table.to_numpy()
    mixture = GaussianMixture(
        3,
        tol=0,
        reg_covar=0,
        max_iter=iterations,
        init_params="random_from_data",
        weights_init=groups.size() / len(table),
        means_init=groups.mean(),
        precisions_init=np.linalg.inv(groups.cov(ddof=0).to_numpy().reshape(3, 5, 5)),
    )

    def call(seed: int) -> tuple[float, int]:
        with warnings.catch_warnings(action="ignore"):
            mixture.fit(values)
        return mixture.lower_bound_ * len(table), mixture.n_iter_

    return timed(call)


def compare_iterations() -> None:
    print("An iteration: 3 covariates, 2 responses, K = 3, VVV, from one partition\n")
    print("| Rows | Program | Iterations | ns a row, cluster and iteration | Log-likelihood | Speed over mclust |")
    print("| --- | --- | --- | --- | --- | --- |")
    for n, iterations in ((500, 300), (5_000, 200), (50_000, 100)):
        # Overlapping, heavy-tailed clusters, so that no program runs out of work early.
        rng = np.random.default_rng(n)
        labels = rng.integers(1, 4, n)
        table = pd.DataFrame(rng.standard_t(8, (n, 5)) + 0.7 * labels[:, None], columns=["x1", "x2", "x3", "y1", "y2"])
        settings = {"k": 3, "init": labels, "tol": 0, "max_iter": iterations}
        timings = {
            "mclust": in_r("mclust", table.assign(label=labels), iterations),
            "scikit-learn": scikit_learn(table, labels, iterations),
            "sucncw, normal": ours(table, EQUATIONS, errors="normal", **settings),
            "sucncw, contaminated": ours(table, EQUATIONS, **settings),
        }
        costs = {name: 1e9 * timing.seconds / (timing.iterations * n * 3) for name, timing in timings.items()}
        for name, timing in timings.items():
            cells = (
                f"{timing.iterations} | {costs[name]:.1f} | {timing.loglik:.2f} | {costs['mclust'] / costs[name]:.1f}"
            )
            print(f"| {n:,} | {name} | {cells} |", flush=True)


def compare_default_fits() -> None:
    print("\nA whole fit: one response, 3 fixed covariates, normal errors, K = 3, 500 rows\n")
    print("| Program | Seconds | Log-likelihood | Time over sucncw's |\n| --- | --- | --- | --- |")
    rng = np.random.default_rng(0)
    x, slopes = rng.normal(size=(500, 3)), rng.normal(0, 1.5, (3, 4))[rng.integers(3, size=500)]
    table = pd.DataFrame(x, columns=["x1", "x2", "x3"])
    table["y"] = slopes[:, 0] + (x * slopes[:, 1:]).sum(axis=1) + rng.normal(size=500)
    timings = {
        "sucncw, default": ours(table, "y ~ x1 + x2 + x3", k=3, covariates="fixed", errors="normal"),
        "flexmix, 10 starts": in_r("flexmix", table),
        "mixtools, 10 starts": in_r("mixtools", table),
    }
    for name, timing in timings.items():
        ratio = timing.seconds / timings["sucncw, default"].seconds
        print(f"| {name} | {timing.seconds:.3f} | {timing.loglik:.3f} | {ratio:.0f} |")
    equations = ["Lmove_SK ~ Nsale_SK + Lprice_SK", "Lmove_BBS ~ Lprice_SK + Nsale_BBS + Lprice_BBS"]
    tuna = ours(sucncw.example("tuna"), equations, covariates="fixed")
    print(f"\nThe default contaminated tuna fit: {tuna.seconds:.3f} s, log-likelihood {tuna.loglik:.2f}")


if __name__ == "__main__":
    if not shutil.which("Rscript"):
        sys.exit("Rscript is not on PATH. Install R with mclust, flexmix and mixtools.")
    with threadpool_limits(1):
        compare_iterations()
        compare_default_fits()

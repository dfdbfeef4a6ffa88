"""The CPU time of an iteration with each option of the engine, as a ratio to the same model without it.

python benchmarks/engine.py [rows ...]
"""

import sys
import time
from typing import Any

import numpy as np

from sucncw.engine.runner import Runner, ensure_compiled
from sucncw.model.families import FAMILIES

K, P, M, STEPS = 3, 3, 2, 6


def iteration_time(values: np.ndarray, labels: np.ndarray, errors: str, **options: Any) -> float:
    runner = Runner(values, np.ones((M, P)), K, P, errors=errors, **options)
    vectors = runner.fit_partitions(np.tile(labels, (max(1, 10_000 // labels.size), 1)), 1e-4)[0]
    for guess in FAMILIES[errors].guesses[:1]:
        runner.view(vectors).tails[:] = np.reshape(guess, (2, 1, 1))
    times = []
    for _ in range(3):
        began = time.process_time()
        steps = runner.iterate(vectors, STEPS, 0.0).lengths.sum()
        times.append((time.process_time() - began) / steps)
    return min(times)


def report(n: int) -> None:
    rng = np.random.default_rng(0)
    groups = rng.permutation(n) // 5
    labels = groups % K + 1
    values = (rng.standard_t(6, (P + M, n)) + 2 * (labels - 2)) / 2
    for errors in FAMILIES:
        # Three rows in ten lack a value. With t errors it must be a response.
        gappy, rows = values.copy(), np.flatnonzero(rng.random(n) < 0.3)
        gappy[rng.integers(P * (errors == "t"), P + M, rows.size), rows] = np.nan
        options: dict[str, dict[str, Any]] = {
            "predictors": {"predictors": rng.normal(size=(2, n)) + labels - 2},
            "groups": {"groups": groups},
            "weights": {"weights": rng.uniform(0.5, 1.5, n)},
            "common": {"common": np.eye(M, P, dtype=bool)},
        }
        plain = iteration_time(values, labels, errors)
        times = {name: iteration_time(values, labels, errors, **own) for name, own in options.items()}
        times["incomplete"] = iteration_time(gappy, labels, errors)
        ratios = ", ".join(f"{name} {seconds / plain:.1f}" for name, seconds in times.items())
        print(f"{n:>7,} rows, {errors:<12} {1e9 * plain / n:4.0f} ns a row; {ratios}")


if __name__ == "__main__":
    ensure_compiled()
    ensure_compiled(with_study=True)
    for size in map(int, sys.argv[1:] or (300, 5_000, 500_000)):
        report(size)

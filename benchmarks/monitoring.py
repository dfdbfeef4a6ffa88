"""Time one AIS model and the whole AIS grid, and see how the grid's models compare with separate fits.

python benchmarks/monitoring.py [--workers 2] [--compare 300]
"""

import argparse
import statistics
import time

import pandas as pd

import sucncw
from sucncw.engine.runner import ensure_compiled
from sucncw.model.estimation.screening import SAME_MAXIMUM

EQUATION = "Hg ~ LBM + BMI + SSF + Bfat"
AXES = ["trim", "k", "c_x", "c_y"]


def timed_fit(ais: pd.DataFrame, **settings: float) -> tuple[float, float]:
    began = time.perf_counter()
    loglik = sucncw.fit(ais, EQUATION, errors="normal", **settings).loglik  # type: ignore[arg-type]
    return loglik, time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--compare", type=int, default=300, metavar="N", help="models to fit separately too")
    args = parser.parse_args()
    ais = sucncw.example("ais")
    ensure_compiled()

    for k, c_y in ((2, 1), (3, 4)):
        times = [timed_fit(ais, k=k, trim=0.035, c_x=64, c_y=c_y, seed=seed)[1] for seed in range(9)]
        print(f"One model, K = {k}: {statistics.median(times):.3f} s, median of 9 seeds")

    began = time.perf_counter()
    table = sucncw.monitor(ais, EQUATION, workers=args.workers).table
    seconds = time.perf_counter() - began
    print(f"Grid of {len(table):,} models, {args.workers} workers: {seconds:.1f} s")
    print(f"Statuses: {table['status'].value_counts().to_dict()}")

    sample = table.query("k > 1").sample(args.compare, random_state=0)
    logliks, times = zip(*(timed_fit(ais, **model) for model in sample[AXES].to_dict("records")), strict=True)
    ahead = sample["loglik"] - list(logliks)
    comparison = ahead.groupby(sample["k"]).agg(
        models="size",
        lower=lambda gaps: (gaps < -SAME_MAXIMUM).sum(),
        higher=lambda gaps: (gaps > SAME_MAXIMUM).sum(),
        least="min",
        most="max",
    )
    print(f"\nThe grid's log-likelihood less that of a separate default fit:\n{comparison.round(2)}")
    separately = statistics.mean(times) * (table["k"] > 1).sum()
    print(f"Separate fits of all with K > 1 would take {separately / seconds:.1f} times as long, on one core")


if __name__ == "__main__":
    main()

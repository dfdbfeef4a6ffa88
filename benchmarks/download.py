"""Downloading a large table with its clusters, beside its upload: `python -m benchmarks.download`."""

import time

import numpy as np
import pandas as pd

import sucncw
from sucncw.evidence.describe import describe_columns
from sucncw.export.tables import to_csv

ROWS = 900_000


def cpu_seconds(work):
    began = time.process_time()
    return work(), time.process_time() - began


def main() -> None:
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(100, 30, (ROWS, 16)).round(4)).add_prefix("x")
    side = rng.choice([-1, 1], ROWS)
    table = table.assign(
        y=(side * table.x0 + rng.normal(0, 20, ROWS)).round(4), site=rng.choice(["north", "south"], ROWS)
    )
    content = to_csv(table)
    read, reading = cpu_seconds(lambda: sucncw.read_table(content))
    _, storing = cpu_seconds(lambda: (read.to_parquet(), describe_columns(read)))
    fit = sucncw.fit(read, "y ~ x0", errors="normal", starts=10)
    _, writing = cpu_seconds(lambda: to_csv(fit.annotated()))
    print(f"{len(content) / 2**20:.0f} MB. Upload {reading + storing:.1f} s of CPU, download {writing:.1f} s.")


if __name__ == "__main__":
    main()

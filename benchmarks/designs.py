"""What each option of the study design costs, against the same fit without it: `python -m benchmarks.designs`."""

import argparse
import time

import numpy as np
import pandas as pd

import sucncw
from sucncw.engine.runner import ensure_compiled
from tests.model.studies import EQUATIONS, OPTIONS, panel


def seconds(table, options, seed):
    began = time.process_time()
    sucncw.fit(table, EQUATIONS, seed=seed, **options)
    return time.process_time() - began


def costs(rows, errors, repeats):
    """Each ratio is the median over tables, of two fits run one after the other."""
    found = []
    for seed in range(repeats):
        whole, gappy = (panel(seed, rows // 4, gaps=gaps)[0] for gaps in ([], ["x1", "y1", "y2"]))
        plain = seconds(whole, {"errors": errors}, seed)
        tables = {name: gappy if name == "missing" else whole for name in OPTIONS}
        ratios = {name: seconds(tables[name], OPTIONS[name] | {"errors": errors}, seed) / plain for name in OPTIONS}
        found.append({"plain, s": plain} | ratios)
    return {"rows": rows, "errors": errors} | dict(zip(found[0], np.median(pd.DataFrame(found), axis=0), strict=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[500, 50_000, 500_000])
    ensure_compiled()
    ensure_compiled(with_study=True)
    sizes = parser.parse_args().rows
    table = [costs(rows, errors, 5 if rows < 100_000 else 1) for rows in sizes for errors in ("normal", "contaminated")]
    print(pd.DataFrame(table).round(2).to_string(index=False))


if __name__ == "__main__":
    main()

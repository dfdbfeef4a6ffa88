"""Reads back every data frame of twelve R packages, written as CSV: `python benchmarks/r_tables.py [PACKAGE...]`.

R writes each table with and without row names, and its numeric columns as binary doubles to compare with. The tables
are clean, so every warning counts as false. Exits with 1 if a row or a number is lost.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from sucncw import SucncwError
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.reader import read

PACKAGES = [
    "AER",
    "boot",
    "carData",
    "cluster",
    "datasets",
    "ggplot2",
    "lattice",
    "MASS",
    "nlme",
    "pscl",
    "robustbase",
    "survival",
]


def numbers_lost(table: pd.DataFrame, places: list[int], truth: np.ndarray) -> int:
    """How many of R's numbers, shape (columns, rows), are not in the table's columns at `places`."""
    lost = 0
    for place, expected in zip(places, truth, strict=True):
        column = table.iloc[:, place]
        values = column.to_numpy(float) if column.dtype.kind in "if" else np.full(len(column), np.nan)
        lost += int((~np.isclose(values, expected, rtol=1e-14, atol=0, equal_nan=True)).sum())
    return lost


def check(path: Path, shape: tuple[int, int], places: list[int], truth: np.ndarray) -> Counter[str]:
    """Read one file, print what is wrong, and count it."""
    tally = Counter({"files": 1, "rows": shape[0], "numbers": int((~np.isnan(truth)).sum())})
    try:
        table, report = read(path, ReadOptions())
    except SucncwError as error:
        print(f"{path.name}: refused. {error}")
        return tally + Counter({"rows lost": tally["rows"], "numbers lost": tally["numbers"]})
    tally["rows lost"] = abs(shape[0] - len(table))
    tally["numbers lost"] = numbers_lost(table, places, truth) if table.shape == shape else tally["numbers"]
    if tally["rows lost"] or tally["numbers lost"]:
        print(f"{path.name}: LOST {tally['numbers lost']} numbers; the shape is {table.shape} for {shape}")
    tally["files with a warning"] = int(bool(report.doubts))
    for doubt in report.doubts:
        print(f"{path.name}: {doubt.text}")
        tally[f"warnings that offer {' and '.join(doubt.fix) or 'no option'}"] += 1
    return tally


def main(packages: list[str]) -> int:
    tally: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), folder, *packages], check=True)
        for line in (folder / "tables.tsv").read_text().splitlines():
            stem, rows, width, numeric = line.split("\t")
            truth = np.fromfile(folder / f"{stem}.numbers").reshape(len(numeric.split()), int(rows))
            for suffix, shift in [("plain", 0), ("named", 1)]:
                places = [int(place) - 1 + shift for place in numeric.split()]
                tally.update(check(folder / f"{stem}.{suffix}.csv", (int(rows), int(width) + shift), places, truth))
    print()
    for what, count in tally.items():
        print(f"{count:12,}  {what}")
    return int(tally["rows lost"] + tally["numbers lost"] > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or PACKAGES))

"""Writes the toy example: `python scripts/make_toy_example.py`.

Two lines with four planted rows, one of each kind that Cappozzo et al. (2023) tell apart.
"""

from pathlib import Path

import numpy as np
import pandas as pd

TARGET = Path(__file__).parents[1] / "sucncw" / "teaching" / "example_files" / "toy.csv"


def rising(x: np.ndarray | float) -> np.ndarray | float:
    return 1 + 1.5 * x


def falling(x: np.ndarray | float) -> np.ndarray | float:
    return 14 - x


def toy_table() -> pd.DataFrame:
    """48 rows on each line, the second with twice the variances of the first, then the planted rows."""
    random = np.random.default_rng(0)
    parts = []
    for name, line, centre, variance in [("rising", rising, 2, 0.5), ("falling", falling, 7, 1.0)]:
        x = random.normal(centre, np.sqrt(variance), 48)
        y = line(x) + random.normal(0, np.sqrt(variance) / 2, 48)
        parts.append(pd.DataFrame({"x": x, "y": y, "group": name, "kind": "regular"}))
    planted = [
        (2, falling(2), "planted", "joint outlier"),  # one cluster's x on the other cluster's line
        (7, 1, "planted", "vertical outlier"),
        (13, falling(13), "planted", "good leverage"),
        (13, 13, "planted", "bad leverage"),
    ]
    parts.append(pd.DataFrame(planted, columns=parts[0].columns))
    return pd.concat(parts, ignore_index=True).round(3)


if __name__ == "__main__":
    toy_table().to_csv(TARGET, index=False, lineterminator="\n")

"""Whether monitoring notices scattered noise, stays quiet without it, and is right on the wider grid that it offers."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import sucncw

# The default levels and values of K. Two bounds a factor, in place of eight, keep it quick.
GRID: dict[str, Any] = {"c_x": [4, 128], "c_y": [4, 128], "starts": 5, "workers": 1, "progress": False}


def lines(
    seed: int, n: int = 240, p: int = 1, noise: float = 0.0, kind: str = "box", wide: float = 0.0
) -> pd.DataFrame:
    """Two tight regressions. A share `noise` of the rows is scattered, or a share `wide` follows a third regression
    with eight times their error deviation."""
    rng = np.random.default_rng([seed, n, p])
    group = rng.random(n) < 0.4
    x = rng.normal(size=(n, p)) + 3.5 * group[:, None]
    y = np.where(group, 12 - 1.5 * x[:, 0], x.sum(axis=1)) + rng.normal(0, 0.4, n)
    count = round(n * (noise or wide))
    if wide:
        x[:count] = rng.normal(1.5, 1.5, (count, p))
        y[:count] = 14 + 2 * x[:count, 0] + rng.normal(0, 3.2, count)
    elif kind == "cloud":
        x[:count], y[:count] = rng.normal(1.5, 5, (count, p)), rng.normal(3, 12, count)
    else:
        y[:count] = rng.uniform(-20, 28, count)
        if kind == "box":
            x[:count] = rng.uniform(-7, 10, (count, p))
    return pd.DataFrame(x).add_prefix("x").assign(y=y)


# Each design's tables, its covariates and its true K.
DESIGNS = {
    "Clean, 80 rows": (partial(lines, n=80), "random", 2),
    "Clean": (lines, "random", 2),
    "A wide cluster of 25 %": (partial(lines, wide=0.25), "random", 3),
    "A wide cluster of 12 %": (partial(lines, wide=0.12), "random", 3),
    "A wide cluster of 25 %, fixed covariates": (partial(lines, wide=0.25), "fixed", 3),
    "5 % uniform noise": (partial(lines, noise=0.05), "random", 2),
    "16 % uniform noise": (partial(lines, noise=0.16), "random", 2),
    "30 % uniform noise, 500 rows": (partial(lines, n=500, noise=0.3), "random", 2),
    "16 % uniform noise, 3 covariates": (partial(lines, p=3, noise=0.16), "random", 2),
    "16 % noise in a normal cloud": (partial(lines, noise=0.16, kind="cloud"), "random", 2),
    "16 % noise in y alone": (partial(lines, noise=0.16, kind="y"), "random", 2),
    "16 % noise in y alone, fixed covariates": (partial(lines, noise=0.16, kind="y"), "fixed", 2),
}


def measure(table: pd.DataFrame, covariates: str, k: int) -> tuple[bool, bool, bool, float]:
    """Noise seen; too short; and, after taking any wider grid, whether K is right, and the level."""
    monitor = partial(sucncw.monitor, table, {"y": list(table)[:-1]}, covariates=covariates, **GRID)
    first = monitor()
    last = monitor(trim=first.wider_trim) if first.wider_trim else first
    return bool(first.levels["scattered"].any()), last is not first, last.fit().k == k, last.suggestion.trim


def run(samples: int = 10) -> None:
    print("| Design | Noise seen | Grid too short | True K in the end | Median level in the end, % |")
    print("| --- | --- | --- | --- | --- |")
    for name, (draw, covariates, k) in DESIGNS.items():
        *counts, trims = np.array([measure(draw(seed), covariates, k) for seed in range(samples)]).T
        cells = [f"{count.sum():.0f}" for count in counts]
        print(f"| {name} | {' | '.join(cells)} | {100 * np.median(trims):.3g} |", flush=True)

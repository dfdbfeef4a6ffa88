"""What the tests of the reader share."""

import numpy as np
import pandas as pd

from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.reader import read

CLEAN = pd.DataFrame(
    {
        "name": ["Ann", "Bob", "Cy", "Di"],
        "x": [1.5, -2.25, 1300.75, 0.5],
        "y": [10, 20, 3000, 40],
    }
)


def read_text(content, **options):
    """The table and the report for text or bytes."""
    return read(content.encode() if isinstance(content, str) else content, ReadOptions(**options))


def columns(table):
    """A table as plain lists, with None for a missing value."""
    return {name: [None if pd.isna(cell) else cell for cell in table[name]] for name in table}


def doubts(report):
    return " ".join(doubt.text for doubt in report.doubts)


def random_table(seed):
    """A table with a random choice of the kinds of column that users have; the first two hold numbers."""
    random = np.random.default_rng(seed)
    n = int(random.integers(6, 40))
    words = ["Zürich", "São Paulo", "Paris, TX", "a;b", 'the "best"', "x|y", "Oslo", "None", "Site 12"]
    kinds = {
        "price": lambda: random.normal(1000, 3000, n).round(2),
        "count": lambda: random.integers(-5, 50_000, n),
        "ratio": lambda: np.where(random.random(n) < 0.2, np.nan, random.normal(0, 1, n).round(4)),
        "tiny": lambda: random.normal(0, 1e-9, n),
        "place": lambda: random.choice(words, n),
        "id": lambda: [f"{number:05d}" for number in random.integers(1, 9999, n)],
        "day": lambda: pd.date_range("2024-02-20", periods=n).astype(str),
        "paid": lambda: random.random(n) < 0.5,
    }
    names = list(kinds)[:2] + [name for name in list(kinds)[2:] if random.random() < 0.5]
    return pd.DataFrame({str(name): kinds[name]() for name in random.permutation(names)})

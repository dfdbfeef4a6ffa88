"""Reference material that is kept beside the repository, not in it."""

from pathlib import Path

import pandas as pd
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_path(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"the reference file ../shared/{name} is absent")
    return path


def shared_table(name):
    return pd.read_csv(shared_path(f"data/{name}.csv"))

"""Made the checkpoints in `logs/` with the package of commit 2d5bbae: `python make_logs.py FOLDER`.

Their equations read a column both as it is and as its logarithm. They are never made again.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd

import sucncw
from sucncw.cli import main
from sucncw.errors import Cancelled

EQUATION = "y ~ log(x) + x"
SEARCH = {"k": [1, 2], "errors": "normal", "cov_x": "VVV", "cov_y": "VVV", "starts": 5, "workers": 1}


def positive():
    return sucncw.example("toy").eval("x = x - x.min() + 1").round(3)


def search(path, table=None, equations=EQUATION, **changes):
    return sucncw.search(positive() if table is None else table, equations, **SEARCH | changes, checkpoint=path).table


def classes(path):
    return sucncw.compare_classes(positive(), EQUATION, **SEARCH, checkpoint=path).table


def selection(path):
    """Only the command selects among the regressors of a formula."""
    with tempfile.TemporaryDirectory() as folder:
        positive().to_csv(data := Path(folder, "data.csv"), index=False)
        words = ["-e", EQUATION, "--select", "-k", "1", "--errors", "normal", "--workers", "1", "--quiet", "--json"]
        assert main(["search", str(data), *words, "--checkpoint", str(path), "--output", f"{folder}/out.csv"]) == 0
        return pd.read_csv(f"{folder}/out.csv")


def stop_part_way(fraction, text):
    if fraction > 0.4:
        raise Cancelled


CALLS = {"finished": search, "interrupted": search, "classes": classes, "selection": selection}

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    values = {name: call(folder / f"{name}.json")["bic"].tolist() for name, call in CALLS.items()}
    (folder / "values.json").write_text(json.dumps(values) + "\n", encoding="utf-8")
    (folder / "interrupted.json").unlink()
    with suppress(Cancelled):
        search(folder / "interrupted.json", progress=stop_part_way)

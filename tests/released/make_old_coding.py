"""Made the files in old_coding/ at commit 37dcba5: `python -m tests.released.make_old_coding FOLDER`.

That release gave no factor of an interaction all its levels. The files are never made again.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import sucncw
from sucncw.errors import Cancelled
from sucncw.jobs.kinds.fit import fit_key
from sucncw.jobs.kinds.inference import pack_uncertainty
from sucncw.jobs.saved import analysis_file
from sucncw.jobs.store import Store
from sucncw.model.storage.saved_fit import pack_fit
from tests.released.make import stop_part_way
from tests.saved.version1.make import columns, fit_values

# R has one more column; as many columns, but other ones; and the same columns.
FORMULAS = {"more": "y ~ 0 + a:b + b:f", "other": "y ~ 0 + b + b:f", "same": "y ~ 0 + a * b"}
MODEL = {"covariates": "fixed", "errors": "normal", "starts": 3}
SEARCH = MODEL | {"k": [1, 2], "cov_y": ["EEE", "VVV"], "workers": 1}


def table():
    rng = np.random.default_rng(0)
    a, b, level = rng.uniform(1, 3, 90), rng.uniform(1, 3, 90), np.arange(90) % 3
    y = np.where(np.arange(90) < 55, 3, -2) * a * b + (1 + level) * b + rng.normal(0, 0.5, 90)
    return pd.DataFrame({"a": a, "b": b, "f": np.array(list("pqr"))[level], "y": y}).round(3)


def values(fit, intervals, search, classes, grid, advice):
    fits = [fit, *map(search.fit, range(len(search.table))), *classes.fits(0), grid.fit(0, 2, None, 4), advice.best]
    return {
        "key": fit_key(fit),
        "terms": fit.coef["term"].tolist(),
        "fits": [fit_values(one) for one in fits],
        "predicted": columns(fit.predict(fit.data.head()), "y"),
        "intervals": columns(intervals.coef(), "std_error"),
    }


def make(folder):
    data, shown = table(), {}
    for name, formula in FORMULAS.items():
        fit = sucncw.fit(data, formula, **MODEL)
        intervals = sucncw.uncertainty(fit, "information")
        found = {
            "search": sucncw.search(data, formula, **SEARCH),
            "classes": sucncw.compare_classes(data, formula, **SEARCH),
            "monitor": sucncw.monitor(data, formula, trim=[0], k=[2], c_y=[4], workers=1, **MODEL),
            "recommend": sucncw.recommend(data, formula, starts=3),
        }
        stored = {kind: result.to_dict() for kind, result in found.items()}
        stored |= {"fit": pack_fit(fit), "inference-information": pack_uncertainty(fit, intervals)}
        with tempfile.TemporaryDirectory() as root:
            analysis = Store(Path(root)).create(data, name, choices={"model": fit.spec.to_dict()}, results=stored)
            (folder / f"{name}.sucncw").write_bytes(analysis_file(analysis))
        with suppress(Cancelled):
            sucncw.search(data, formula, **SEARCH, checkpoint=folder / f"{name}.json", progress=stop_part_way)
        shown[name] = values(fit, intervals, *found.values()) | {"bic": found["search"].table["bic"].tolist()}
    (folder / "values.json").write_text(json.dumps(shown) + "\n", encoding="utf-8")


if __name__ == "__main__":
    make(Path(sys.argv[1]))

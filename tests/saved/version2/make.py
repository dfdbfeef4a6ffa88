"""Made the files in this folder at commit 37dcba5: `python -m tests.saved.version2.make FOLDER`. Never again.

`values.json` has what the history showed before it was saved.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import sucncw
from sucncw.jobs import history
from sucncw.jobs.files import encode
from sucncw.jobs.kinds.fit import fit_key, pack_fit
from sucncw.jobs.kinds.inference import pack_uncertainty
from sucncw.jobs.kinds.verdict import pack_verdict
from sucncw.jobs.saved import analysis_file
from sucncw.jobs.store import Store
from tests.saved.version1.make import columns, fit_values

MODELS = [
    {"equations": "y ~ x + I(x^2)", "errors": "t", "where": {"site": ["a", "b"], "age": {"min": 25}}, "exclude": [4]},
    {"equations": "y ~ x + age", "covariates": "fixed", "membership": ["site"], "weights": "w", "common": ["age"]},
    {"equations": "y ~ 0 + gappy", "errors": "normal", "group": "id", "missing": "model"},
]


def table():
    rows = sucncw.example("toy")[["x", "y"]]
    rng, n = np.random.default_rng(0), len(rows)
    drawn = {"site": rng.choice(list("abc"), n), "age": rng.integers(20, 70, n), "w": rng.uniform(1, 2, n)}
    return rows.assign(**drawn, id=np.arange(n) // 2, gappy=rows["x"].mask(np.arange(n) % 17 == 0))


def values(fit, judged, found):
    return {
        **fit_values(fit),
        "description": fit.spec.description,
        "names": list(fit.cluster_names.values()),
        "verdict": judged.verdict,
        **columns(found.coef(), "std_error"),
    }


def main(folder):
    shown = []
    with tempfile.TemporaryDirectory() as root:
        analysis = Store(Path(root)).create(table(), "Three fits")
        for model in MODELS:
            fit = sucncw.fit(analysis.table, **model).named({1: "Größer"} if "where" in model else None)
            judged, found = sucncw.assess(fit), sucncw.uncertainty(fit, "bootstrap", replicates=40)
            results = {"fit": pack_fit(fit), "verdict": pack_verdict(fit_key(fit), judged)}
            for name, result in (results | {"inference-bootstrap": pack_uncertainty(fit, found)}).items():
                history.store(analysis, name, encode(result))
            shown.append(values(fit, judged, found))
        history.set_title(analysis, 2, "Weighted")
        (folder / "analysis.sucncw").write_bytes(analysis_file(analysis))
    (folder / "values.json").write_text(json.dumps(shown) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

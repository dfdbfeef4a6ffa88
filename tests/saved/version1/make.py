"""Made the files in this folder: `python -m tests.saved.version1.make FOLDER`.

They stand for files that users hold, so they are never made again. A new format version gets a new folder.
`values.json` has what the results showed before they were saved.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import sucncw
from sucncw.jobs.kinds.inference import pack_uncertainty
from sucncw.jobs.saved import analysis_file
from sucncw.jobs.store import Store
from sucncw.model.storage.saved_fit import pack_fit
from tests.odd_tables import odd_fit

EQUATIONS = {"y": ["x"]}


def columns(table, *names):
    return {name: table[name].tolist() for name in names}


def fit_values(fit):
    figures = {name: getattr(fit, name) for name in ("loglik", "n_params", "bic", "n_iter", "n_missing", "n_trimmed")}
    labels = "".join(map(str, fit.labels.dropna()))
    return figures | {"labels": labels, "formulas": fit.spec.formulas, **columns(fit.coef, "term", "estimate")}


def analysis_values(found):
    models = ("k", "errors", "cov_x", "cov_y", "loglik", "bic")
    intervals = ("std_error", "ci_low", "ci_high", "p_value")
    return {
        "fit": fit_values(found["fit"]),
        "search": columns(found["search"].table, *models),
        "search best": fit_values(found["search"].best),
        "regressors": columns(found["regressors"].table, *models),
        "regressors best": fit_values(found["regressors"].best),
        "classes": columns(found["classes"].table, "bic"),
        "monitor": columns(found["monitor"].table, "trim", "k", "c_x", "c_y", "loglik", "bic"),
        "monitor cell": fit_values(found["monitor"].fit(0.04, 2, 4, 4)),
        "inference-bootstrap": columns(found["inference-bootstrap"].coef(0.9), *intervals),
        "equality": columns(found["inference-bootstrap"].equality(), "chi_square"),
        "inference-sandwich": columns(found["inference-sandwich"].coef(0.9), *intervals),
    }


def make(folder):
    table = sucncw.example("toy").assign(z=np.random.default_rng(0).normal(size=100).round(3))
    fit = sucncw.fit(table, EQUATIONS, k=2)
    small = {"k": [1, 2], "cov_x": "VVV", "starts": 5, "workers": 1}
    searches = {
        "search": sucncw.search(table, EQUATIONS, cov_y=["EEE", "VVV"], **small),
        "regressors": sucncw.select_regressors(table, ["y"], ["x", "z"], cov_y="VVV", **small),
        "classes": sucncw.compare_classes(table, EQUATIONS, cov_y="VVV", **small),
        "monitor": sucncw.monitor(table, EQUATIONS, trim=[0, 0.04], k=[1, 2], c_x=4, c_y=[1, 4], workers=1),
    }
    intervals = {
        "inference-bootstrap": sucncw.uncertainty(fit, "bootstrap", replicates=40, workers=1),
        "inference-sandwich": sucncw.uncertainty(fit, "sandwich"),
    }
    results = {"fit": pack_fit(fit)} | {name: found.to_dict() for name, found in searches.items()}
    results |= {name: pack_uncertainty(fit, found) for name, found in intervals.items()}
    choices = {"model": fit.spec.to_dict(), "label": "kind", "group": "group", "logs": []}
    choices |= {"inference.method": "bootstrap", "inference.level": 0.9}
    values = {"fit": fit_values(odd_fit(trim=0.05)), "analysis": analysis_values({"fit": fit} | searches | intervals)}

    folder.mkdir()
    odd_fit(trim=0.05).save(folder / "fit.sucncw")
    with tempfile.TemporaryDirectory() as root:
        analysis = Store(Path(root)).create(table, "Two lines", choices=choices, results=results)
        (folder / "analysis.sucncw").write_bytes(analysis_file(analysis))
    (folder / "values.json").write_text(json.dumps(values) + "\n", encoding="utf-8")


if __name__ == "__main__":
    make(Path(sys.argv[1]))

"""Every release must open these files of format version 1, and find in them what was saved."""

import hashlib
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import sucncw
from sucncw.jobs.kinds.inference import chosen_uncertainty, unpack_uncertainty
from sucncw.jobs.saved import read_analysis
from tests.saved.version1.make import analysis_values, fit_values

FOLDER = Path(__file__).with_name("version1")
VALUES = json.loads((FOLDER / "values.json").read_text(encoding="utf-8"))


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        is_text = np.array(value).dtype.kind == "U"
        assert found[name] == (value if is_text else pytest.approx(value, rel=1e-9, nan_ok=True)), name


def test_the_files_are_the_ones_first_committed():
    digests = [hashlib.sha256((FOLDER / f"{name}.sucncw").read_bytes()).hexdigest()[:12] for name in VALUES]
    assert digests == ["8409d994f56f", "0da953190a68"]


def test_the_fit():
    fit = sucncw.load(FOLDER / "fit.sucncw")
    assert_same(fit_values(fit), VALUES["fit"])
    assert fit.levels == {"size": ["small", "medium", "large"]}
    data = fit.data
    assert data.columns.tolist() == [0, 1, "count", "size", "note", "note"]
    assert data.index[:5].tolist() == [0, 0, 10, 10, 20]
    assert data.dtypes.map(str).tolist() == ["float64", "float64", "Int64", "category", "object", "datetime64[us]"]
    assert data["count"].tolist()[3:7] == [10, 6, pd.NA, 9]
    assert repr(data.iloc[:6, 4].tolist()) == "[1, 'two', 2.5, None, True, '1']"
    assert data.iloc[-1, 5] == pd.Timestamp("2020-03-30")


def test_the_analysis():
    saved = read_analysis(FOLDER / "analysis.sucncw")
    table, results, fit = saved.table, saved.results, sucncw.load(FOLDER / "analysis.sucncw")
    assert (saved.name, saved.choices["group"], table.shape) == ("Two lines", "group", (100, 5))
    kinds = {"search": "Search", "regressors": "Search", "classes": "ClassComparison", "monitor": "Monitoring"}
    found = {name: getattr(sucncw, kind).from_dict(table, results[name]) for name, kind in kinds.items()}
    found |= {name: unpack_uncertainty(fit, results[name]) for name in ("inference-bootstrap", "inference-sandwich")}
    for name, values in analysis_values(found | {"fit": fit}).items():
        assert_same(values, VALUES["analysis"][name])
    shown, level = chosen_uncertainty(fit, results.get, saved.choices)
    assert (shown.method, shown.replicates, level) == ("bootstrap", 40, 0.9)


def test_the_manual_is_enough_to_read_the_fit():
    """The log-likelihood from docs/file-format.md alone, with nothing of sucncw."""
    archive = zipfile.ZipFile(FOLDER / "analysis.sucncw")
    outline, blocks = json.loads(archive.read("table.json")), archive.read("table.bin")
    start = outline["labels"]["levels"][0]["bytes"]
    assert json.loads(blocks[:start])[:2] == ["x", "y"]
    solution = json.loads(archive.read("results/fit.json"))["solution"]
    state, scaling = ({name: np.array(part) for name, part in solution[key].items()} for key in ("state", "scaling"))
    raw = np.frombuffer(blocks, "<f8", 200, start).reshape(2, 100, 1)
    x, y = (raw - scaling["origin"][:, None, None]) / scaling["scale"][:, None, None]

    density = state["weights"] / scaling["scale"].prod()
    for factor, centred in enumerate([x, y - x * state["slopes"][:, 0, 0]]):
        share, deviation = state["shares"][factor], np.sqrt(state["covariances"][factor, :, 0, 0])
        wide, mean = deviation * np.exp(state["log_inflations"][factor] / 2), state["locations"][:, factor]
        density = density * (share * norm.pdf(centred, mean, deviation) + (1 - share) * norm.pdf(centred, mean, wide))
    assert np.log(density.sum(axis=1)).sum() == pytest.approx(VALUES["analysis"]["fit"]["loglik"], rel=1e-9)

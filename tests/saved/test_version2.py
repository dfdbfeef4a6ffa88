"""Every release must open this file of format version 2, and find in it the history that was saved."""

import json
from pathlib import Path

import sucncw
from sucncw.jobs import history
from sucncw.jobs.kinds.fit import fit_key, unpack_fit
from sucncw.jobs.kinds.inference import unpack_uncertainty
from sucncw.jobs.kinds.verdict import unpack_verdict
from sucncw.jobs.saved import read_analysis
from sucncw.jobs.store import Store
from tests.saved.test_version1 import assert_same
from tests.saved.version2.make import values

FOLDER = Path(__file__).with_name("version2")


def test_the_history(tmp_path):
    saved = read_analysis(FOLDER / "analysis.sucncw")
    kept = history.read(Store(tmp_path).create(saved.table, saved.name, results=saved.results))
    assert [entry.label for entry in kept.entries] == ["Fit 1", "Fit 2: Weighted", "Fit 3"]
    assert kept.current.key == fit_key(sucncw.load(FOLDER / "analysis.sucncw")) == kept.entries[2].key
    for entry, expected in zip(kept.entries, json.loads((FOLDER / "values.json").read_bytes()), strict=True):
        fit = unpack_fit(saved.table, entry.fit)
        judged = unpack_verdict(fit_key(fit), entry.about["verdict"])
        assert_same(values(fit, judged, unpack_uncertainty(fit, entry.about["inference-bootstrap"])), expected)

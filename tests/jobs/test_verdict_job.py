"""The verdict and the evidence on request as jobs: tied to their fit, resumed, and carried into the exports."""

import io
import threading
import zipfile

import pytest

import sucncw
from sucncw.errors import Cancelled
from sucncw.export.findings import Findings
from sucncw.export.report import to_html
from sucncw.export.workbook import to_excel
from sucncw.jobs.kinds import KINDS, support, verdict
from sucncw.jobs.kinds.fit import fit_key, pack_fit
from sucncw.jobs.store import Store
from sucncw.jobs.task import Task
from sucncw.teaching.demos import disguises


@pytest.fixture(scope="module")
def fit():
    return sucncw.fit(disguises.rows(disguises.Dials(curve=1.0)), "y ~ x", errors="normal", starts=10)


@pytest.fixture
def analysis(fit, tmp_path, monkeypatch):
    monkeypatch.setenv("SUCNCW_WORKERS", "1")
    return Store(tmp_path).create(fit.data, "curve", results={"fit": pack_fit(fit)})


def task(analysis, params, previous=None, save=None):
    return Task(analysis, params, previous, lambda *_: None, save, threading.Event())


def test_a_verdict_belongs_to_its_fit_and_has_a_queue_to_itself(analysis, fit):
    stored = verdict.run(task(analysis, {"fit": fit_key(fit)}))
    assert verdict.unpack_verdict(fit_key(fit), stored).verdict == "one regression"
    assert verdict.unpack_verdict("another", stored) is None
    assert verdict.unpack_verdict(fit_key(fit), stored | {"found": {"verdict": 3}}) is None
    with pytest.raises(sucncw.SucncwError, match="no longer kept"):
        verdict.run(task(analysis, {"fit": "another"}))
    assert [name for name, kind in KINDS.items() if kind.queue == KINDS["verdict"].queue] == ["verdict"]


@pytest.mark.parametrize("k", [1, None])
def test_cancelled_evidence_goes_on_to_the_same_result(analysis, fit, k):
    params, name = {"fit": fit_key(fit), "k": k, "replicates": 19, "starts": 2}, support.result_name(k)
    first = task(analysis, params, save=lambda part: analysis.save_result(name, part))
    offer = first.checkpoint
    first.checkpoint = lambda partial: (offer(partial), first._cancelled.set())
    with pytest.raises(Cancelled):
        support.run(first)
    first.flush()
    assert len(analysis.result(name)["draws"]) == 1
    assert support.find_evidence(fit_key(fit), k, analysis.result) is None

    analysis.save_result(name, support.run(task(analysis, params, analysis.result(name), lambda part: None)))
    effort = {"replicates": 19, "starts": 2}
    whole = sucncw.stability(fit, **effort) if k is None else sucncw.ratio_test(fit, k, **effort)
    assert support.find_evidence(fit_key(fit), k, analysis.result) == whole
    assert support.find_evidence("another", k, analysis.result) is None


def test_exports_state_clusters_as_fact_only_where_the_verdict_does(fit):
    real = sucncw.fit(disguises.rows(disguises.Dials(split=1.0)), "y ~ x", errors="normal", starts=10)
    for one, claim, word in ((fit, "The model divides", "one regression"), (real, "fall into", "different")):
        findings = Findings(one).judged()
        workbook = zipfile.ZipFile(io.BytesIO(to_excel(findings))).read("xl/sharedStrings.xml")
        for text in (to_html(findings).decode(), workbook.decode()):
            assert claim in text and f"Verdict: {word}" in text and "cannot prove" in text
        assert "fall into" not in one.summary()


@pytest.mark.parametrize("dial", ["skew", "curve", "funnel"])
def test_the_demo_fools_bic_and_not_the_verdict(dial):
    found = disguises.outcome(disguises.Dials(**{dial: 0.8}))
    assert min(found.bics) < found.bics[0] and found.judged.verdict == "one regression"

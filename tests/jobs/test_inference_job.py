"""Inference as a job: stored, resumed, and tied to its fit."""

import threading

import pandas as pd
import pytest

import sucncw
from sucncw.errors import Cancelled
from sucncw.jobs import results
from sucncw.jobs.about_fit import choice_name, job_name
from sucncw.jobs.files import encode
from sucncw.jobs.kinds import inference
from sucncw.jobs.kinds.fit import fit_key, pack_fit
from sucncw.jobs.store import Store
from sucncw.jobs.task import Task

NAME = inference.result_name("bootstrap")


def tone_fit(**settings):
    return sucncw.fit(sucncw.example("tone"), ["tuned ~ stretchratio"], covariates="fixed", starts=5, **settings)


@pytest.fixture(scope="module")
def fit():
    return tone_fit()


@pytest.fixture
def analysis(fit, tmp_path, monkeypatch):
    monkeypatch.setenv("SUCNCW_WORKERS", "1")
    return Store(tmp_path).create(fit.data, "tone", results={"fit": pack_fit(fit)})


def run(analysis, fit, method="bootstrap", replicates=60, previous=None, cancel=False):
    """Run the job as a worker does. With `cancel`, it is stopped after its first batch."""
    params = {"fit": fit_key(fit), "method": method, "replicates": replicates, "seed": 1}
    name, cancelled = job_name(inference.result_name(method), fit_key(fit)), threading.Event()

    def save(part):
        results.save_partial(analysis, name, encode(part), is_first=True)

    task = Task(analysis, params, previous, lambda *_: None, save, cancelled)
    if cancel:
        offer = task.checkpoint
        task.checkpoint = lambda partial: (offer(partial), cancelled.set())
    try:
        results.save_finished(analysis, name, encode(inference.run(task)))
    except Cancelled:
        task.flush()


def chosen(analysis, fit, method):
    return inference.chosen_uncertainty(fit, analysis.result, {choice_name("inference.method", fit_key(fit)): method})[
        0
    ]


def test_a_cancelled_bootstrap_resumes_to_the_same_result_and_keeps_the_older_one(analysis, fit):
    run(analysis, fit, replicates=20)
    run(analysis, fit, cancel=True)
    partial = analysis.result(job_name(NAME, fit_key(fit)))
    assert 0 < len(partial["draws"]) < 60 and chosen(analysis, fit, "bootstrap").replicates == 20
    run(analysis, fit, previous=partial)
    expected = sucncw.infer(fit, "bootstrap", replicates=60, seed=1)
    pd.testing.assert_frame_equal(chosen(analysis, fit, "bootstrap").coef(), expected, rtol=0)
    partial["draws"]["0"] = None
    run(analysis, fit, previous=partial)
    assert chosen(analysis, fit, "bootstrap").failed == 1  # so the stored replicates were not run again


def test_a_result_belongs_to_one_fit(analysis, fit):
    other = tone_fit(trim=0.05)
    run(analysis, fit, replicates=20)
    assert chosen(analysis, other, "bootstrap") is None and chosen(analysis, other, "information") is None
    with pytest.raises(sucncw.SucncwError, match="no longer kept"):
        run(analysis, other)


def test_a_damaged_result_counts_as_none(analysis, fit):
    run(analysis, fit, replicates=20)
    stored = analysis.result(NAME)
    for damage in ({"std_errors": [[1.0]]}, {"freedom": [0] * 4}, {"method": "other"}, {"seed": None}, {"notes": []}):
        assert inference.unpack_uncertainty(fit, stored | {"found": stored["found"] | damage}) is None


def test_the_information_needs_a_job_only_on_a_large_table(analysis, fit, monkeypatch):
    found, level = inference.chosen_uncertainty(fit, analysis.result, {})
    assert (found.method, level) == ("information", 0.95)
    monkeypatch.setattr(inference, "_QUICK_CELLS", 100)
    assert chosen(analysis, fit, "sandwich") is None
    run(analysis, fit, "sandwich")
    pd.testing.assert_frame_equal(chosen(analysis, fit, "sandwich").coef(), sucncw.infer(fit, "sandwich"))

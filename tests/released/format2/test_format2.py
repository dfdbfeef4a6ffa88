"""Programs written against commit 37dcba5 keep working, what it stored opens, and its verdicts stand."""

import json
import shutil
from pathlib import Path

import pytest

from sucncw.jobs import history
from sucncw.jobs.store import Store
from tests.released import test_release as first_release
from tests.released.format2.make import agreeing, fixed_tables, interface, outcome, stored_values
from tests.saved.test_version1 import assert_same
from tests.ui.inline import Visit

FOLDER = Path(__file__).parent
RELEASED, VALUES, VERDICTS = (
    json.loads((FOLDER / f"{name}.json").read_bytes()) for name in ("interface", "values", "verdicts")
)


@pytest.fixture
def analysis(tmp_path):
    return Store(tmp_path).open(shutil.copytree(FOLDER / "analysis", tmp_path / ("a" * 32)).name)


def test_the_interface(monkeypatch):
    monkeypatch.setattr(first_release, "RELEASED", RELEASED)
    today = interface()
    first_release.test_functions(today)
    first_release.test_results(today)
    first_release.test_flags_and_pages(today)


def test_an_analysis_folder_opens_whole(analysis):
    found = stored_values(analysis)
    for label, values in VALUES["fits"].items():
        assert_same(found["fits"][label], values)
    for name in ("intervals", "recommended", "search"):
        assert_same(found[name], VALUES[name])
    for name in ("about", "shown", "verdict"):
        assert found[name] == VALUES[name]


def test_its_pages_draw_its_job_resumes_and_undo_finds_the_first_fit(analysis, tmp_path, monkeypatch):
    monkeypatch.setenv("SUCNCW_WORKERS", "1")
    visit = Visit(Store(tmp_path), monkeypatch)
    for page in ("data", "model", "compare", "history", "results"):
        visit.open(page, analysis)
    visit.scheduler.work()
    assert "stability" in history.read(analysis).current.about
    visit.click("Undo")
    assert (history.read(analysis).current.number, analysis.result("stability")) == (1, None)
    assert analysis.result("inference-bootstrap")["found"]["replicates"] == 40
    visit.scheduler.close()


@pytest.mark.parametrize("name", VERDICTS)
def test_the_verdict(name):
    found, released = outcome(*fixed_tables()[name]()), VERDICTS[name]
    assert agreeing(found, released) == list(released), (found, released)

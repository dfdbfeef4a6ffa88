"""The queue and real worker processes, running the obedient jobs in tests/jobs/kinds."""

import errno
import os
from contextlib import closing

import pandas as pd
import psutil
import pytest

from sucncw import SucncwError
from sucncw.jobs.scheduler import QueueLimits, Scheduler
from sucncw.jobs.store import Store
from tests.processes import is_alive, wait_until, wait_until_gone

ONE_AT_A_TIME = QueueLimits(slots=1, max_workers=1, slot_seconds=600, cancel_seconds=2)


def new_scheduler(quick=ONE_AT_A_TIME):
    return closing(Scheduler({"quick": quick, "long": ONE_AT_A_TIME}, package="tests.jobs.kinds"))


@pytest.fixture(scope="module")
def scheduler():
    with new_scheduler() as started:
        yield started


@pytest.fixture
def new(tmp_path):
    return lambda rows=3: Store(tmp_path / "store").create(pd.DataFrame({"x": range(rows)}), "t")


@pytest.fixture
def gate(tmp_path):
    yield tmp_path / "gate"
    (tmp_path / "gate").touch()


def paused(gate, **more):
    return {"steps": 5, "pause_at": 3, "gate": str(gate), **more}


def processes(job):
    """Wait until a job has reached its pause, and return its worker and that one's child."""
    return [psutil.Process(int(pid)) for pid in wait_until(lambda: job.text, "the pause").split()]


def ended(job):
    wait_until(lambda: not job.active, "the job's end")
    return job.state


def test_an_expected_job_finds_one_worker_waiting(new, gate):
    before = set(psutil.Process().children())
    with new_scheduler() as scheduler:
        wait_until(lambda: scheduler.readiness == "ready", "the first worker")
        first = set(psutil.Process().children()) - before
        scheduler.expect("search")
        scheduler.expect("recommend")
        waiting = set(psutil.Process().children()) - before - first
        assert waiting == set(processes(scheduler.submit(new(), "search", paused(gate)))[:1])


def test_a_job_runs_in_another_process_that_stays_warm(scheduler, new, gate):
    analysis = new(rows=7)
    first = scheduler.submit(analysis, "fit", paused(gate))
    (worker,) = processes(first)
    assert worker.pid != os.getpid()
    assert (first.state, first.fraction) == ("running", 0.5)
    gate.touch()
    assert ended(first) == "done"
    assert analysis.result("fit") == {"count": 5, "first": 0, "rows": 7, "tag": None}
    gate.unlink()
    assert processes(scheduler.submit(new(), "fit", paused(gate))) == [worker]


def test_jobs_wait_in_order_and_each_gets_its_own_table(scheduler, new, gate):
    processes(blocker := scheduler.submit(new(), "fit", paused(gate)))
    jobs = [scheduler.submit(new(rows), "fit", {}) for rows in range(1, 21)]
    assert [scheduler.position(job) for job in (blocker, *jobs)] == list(range(21))
    scheduler.cancel(jobs[0].analysis, "fit")
    assert (jobs[0].state, scheduler.position(jobs[1])) == ("cancelled", 1)
    gate.touch()
    assert {ended(job) for job in jobs[1:]} == {"done"}
    assert [job.analysis.result("fit")["rows"] for job in jobs[1:]] == list(range(2, 21))
    assert jobs[0].analysis.result("fit") is None


def test_a_long_search_does_not_hold_up_a_fit(scheduler, new, gate):
    search = scheduler.submit(new(), "search", paused(gate))
    (worker,) = processes(search)
    assert ended(scheduler.submit(new(), "fit", {})) == "done"
    assert search.state == "running"
    if os.name == "posix":
        assert worker.nice() == min(19, psutil.Process().nice() + 5)


def test_a_slow_fit_gives_up_its_slot(new, gate):
    with new_scheduler(QueueLimits(slots=1, max_workers=2, slot_seconds=0.2, cancel_seconds=2)) as scheduler:
        processes(slow := scheduler.submit(new(), "fit", paused(gate)))
        assert ended(scheduler.submit(new(), "fit", {})) == "done"
        assert slow.state == "running"


def test_cancel_keeps_what_is_done_and_the_same_job_goes_on_from_there(scheduler, new, gate):
    analysis = new()
    (worker,) = processes(job := scheduler.submit(analysis, "search", paused(gate)))
    scheduler.cancel(analysis, "search")
    assert ended(job) == "cancelled"
    assert analysis.result("search") == {"count": 3, "first": 0}
    assert is_alive(worker)

    assert ended(scheduler.submit(analysis, "search", paused(gate))) == "done"
    assert analysis.result("search")["first"] == 3


def test_another_job_does_not_go_on_from_a_strangers_partial_result(scheduler, new, gate):
    analysis = new()
    processes(old := scheduler.submit(analysis, "search", paused(gate, flush=True)))
    assert ended(scheduler.submit(analysis, "search", {"tag": "new"})) == "done"
    assert old.state == "cancelled"
    assert analysis.result("search") == {"count": 1, "first": 0, "rows": 3, "tag": "new"}
    assert scheduler.job(analysis, "search").state == "done"


def test_cancel_kills_work_that_does_not_listen(scheduler, new, gate):
    job = scheduler.submit(new(), "fit", paused(gate, deaf=True, child=True))
    family = processes(job)
    scheduler.cancel(job.analysis, "fit")
    assert ended(job) == "cancelled"
    wait_until_gone(family)


def test_a_killed_worker_is_reported_and_replaced_and_nothing_is_lost(scheduler, new, gate):
    analysis = new()
    analysis.save_result("fit", {"tag": "earlier"})
    job = scheduler.submit(analysis, "fit", paused(gate, child=True))
    worker, child = processes(job)
    behind = scheduler.submit(new(), "fit", {})
    worker.kill()
    assert ended(job) == "failed"
    assert "stopped unexpectedly" in scheduler.job(analysis, "fit").error
    assert analysis.result("fit") == {"tag": "earlier"}
    assert ended(behind) == "done"
    if os.name == "posix":
        wait_until_gone([child])


def test_a_users_error_is_passed_on_and_a_bugs_details_are_not(scheduler, new):
    mistake, bug = (scheduler.submit(new(), "fit", {"fail": cause}) for cause in ("user", "bug"))
    assert (ended(mistake), mistake.error) == ("failed", "Column 'x' is constant.")
    assert ended(bug) == "failed"
    assert "internal detail" not in bug.error


def test_a_job_resumes_after_a_restart(scheduler, new, gate):
    analysis = new()
    with new_scheduler() as before:
        family = processes(before.submit(analysis, "fit", paused(gate, flush=True, child=True)))
    wait_until_gone(family)

    (job,) = scheduler.jobs(analysis)
    assert ended(job) == "done"
    assert analysis.result("fit")["first"] == 3


def test_a_full_disk_fails_the_job_and_keeps_the_earlier_result(scheduler, new, gate, monkeypatch):
    analysis = new()
    analysis.save_result("fit", {"tag": "earlier"})
    processes(job := scheduler.submit(analysis, "fit", paused(gate)))

    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        gate.touch()
        assert ended(job) == "failed"
        assert "disk is full" in scheduler.job(analysis, "fit").error
        with pytest.raises(SucncwError, match="disk is full"):
            scheduler.submit(analysis, "fit", {})
    assert analysis.result("fit") == {"tag": "earlier"}
    assert ended(scheduler.submit(analysis, "fit", {})) == "done"


def test_a_result_opened_from_elsewhere_is_not_overwritten_by_a_running_job(scheduler, new, gate):
    analysis = new()
    processes(job := scheduler.submit(analysis, "fit", paused(gate)))
    scheduler.replace_result(analysis, "fit", {"tag": "opened"})
    ended(job)
    assert (analysis.result("fit"), scheduler.jobs(analysis)) == ({"tag": "opened"}, [])


def test_deleting_an_analysis_stops_its_work_and_leaves_nothing(scheduler, new, gate):
    analysis = new()
    processes(job := scheduler.submit(analysis, "fit", paused(gate)))
    scheduler.delete(analysis)
    assert ended(job) == "cancelled"
    assert not analysis.folder.exists()


def test_a_worker_that_cannot_start_fails_the_job_rather_than_hang(new, monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    with new_scheduler() as scheduler:
        job = scheduler.submit(new(), "fit", {})
        assert ended(job) == "failed"
        assert "could not start" in job.error


def test_the_crowd_counts_each_analysis_once(new, gate):
    with new_scheduler() as scheduler:
        first, second = new(), new()
        assert scheduler.crowd() == 0
        for analysis, name in ((first, "a"), (first, "b"), (second, "a")):
            scheduler.submit(analysis, "fit", paused(gate), name)
        assert scheduler.crowd() == 2

"""The executor on this computer's cores."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from sucncw.errors import Cancelled, SucncwError
from sucncw.parallel.executor import Executor, count_workers
from sucncw.parallel.progress import reporting
from tests.processes import wait_until, wait_until_gone
from tests.search import tasks


def visitors(folder):
    return [psutil.Process(int(name)) for name in os.listdir(folder) if int(name) != os.getpid()]


@pytest.mark.parametrize("workers", [1, 2])
def test_every_task_gives_its_result_once(workers):
    with Executor(workers) as executor:
        results = sorted((index, value) for index, (value, _) in executor.map(tasks.add, 100, range(20)))
        assert list(executor.map(tasks.add, 0, [])) == []
    assert results == [(i, 100 + i) for i in range(20)]


def test_two_workers_are_two_processes_with_one_thread_each(tmp_path):
    with Executor(2) as executor:
        results = dict(executor.map(tasks.meet, str(tmp_path), range(8)))
        children = visitors(tmp_path)
        again = dict(executor.map(tasks.add, 7, range(50)))  # another payload, in the same processes
    assert [results[i][0] for i in range(8)] == [i * i for i in range(8)]
    assert len({pid for _, pid, _ in results.values()}) == 2
    assert {threads for *_, threads in results.values()} == {1}
    assert [again[i][0] for i in range(50)] == list(range(7, 57))
    wait_until_gone(children)


def test_no_lane_changes_the_objects_that_are_pickled_for_another(tmp_path):
    cache, given = {}, [{"number": number} for number in range(8)]
    with Executor(2) as executor:
        processes = {pid for _, pid in executor.map(tasks.fill_cache, (str(tmp_path), cache), given)}
    assert os.getpid() in processes
    assert len(processes) == 2
    assert cache == {}
    assert given == [{"number": number} for number in range(8)]


def test_the_tasks_of_a_killed_worker_are_run_again(tmp_path):
    with Executor(2) as executor:
        results = dict(executor.map(tasks.kill_first_child, (str(tmp_path), os.getpid()), range(10)))
    assert results == {i: i * i for i in range(10)}


@pytest.mark.parametrize("workers", [1, 2])
def test_cancel_stops_tasks_that_would_never_end(tmp_path, workers):
    children = []

    def tick():
        if len(os.listdir(tmp_path)) == workers:
            children.extend(visitors(tmp_path))
            raise Cancelled

    with pytest.raises(Cancelled), Executor(workers) as executor:
        list(executor.map(tasks.endless, str(tmp_path), range(6), tick))
    assert len(children) == workers - 1
    wait_until_gone(children)


def test_no_worker_outlives_a_killed_parent(tmp_path):
    script = (
        "from tests.search.tasks import Executor, endless\n"
        f"with Executor(2) as executor: list(executor.map(endless, {str(tmp_path)!r}, range(6)))"
    )
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", script], cwd=root, stderr=subprocess.DEVNULL) as parent:
        try:
            wait_until(lambda: len(os.listdir(tmp_path)) == 2, "the worker")
            children = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    assert children
    wait_until_gone(children)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_in_a_task_reaches_the_caller(workers):
    with pytest.raises(SucncwError, match="Not three"), Executor(workers) as executor:
        list(executor.map(tasks.refuse_three, None, range(6)))


def test_an_executor_inside_a_task_works_in_place():
    with Executor(1) as executor:
        [(_, results)] = executor.map(tasks.nested, None, [10])
    assert results == [(value, os.getpid()) for value in (10, 11, 12)]


@pytest.mark.parametrize("workers", [0, -1, 1.5, True, "many"])
def test_a_wrong_number_of_workers_is_refused(workers):
    with pytest.raises(SucncwError, match="workers must be a whole number"):
        count_workers(workers)


def test_the_operator_sets_the_default_number_of_workers(monkeypatch):
    monkeypatch.setenv("SUCNCW_WORKERS", "1")
    assert (count_workers(), count_workers(2)) == (1, 2)
    monkeypatch.setenv("SUCNCW_WORKERS", "none")
    with pytest.raises(SucncwError, match="SUCNCW_WORKERS"):
        count_workers()


@pytest.mark.parametrize(("progress", "drawn"), [(True, True), (False, False), (None, False)])
def test_a_bar_is_drawn_off_a_terminal_only_when_asked_for(capsys, progress, drawn):
    with reporting(progress) as report:
        report(0.5, "Halfway")
    assert ("%|" in capsys.readouterr().err) is drawn

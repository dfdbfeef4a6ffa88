"""Searches on a real dask scheduler with two workers, all on loopback."""

import socket

import pandas as pd
import psutil
import pytest

import sucncw
from sucncw.parallel import pools
from tests.search.samples import EQUATIONS, GRID, grid_search, two_clusters

distributed = pytest.importorskip("distributed", reason="dask is an optional extra")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path_factory.mktemp("dask"))}
    # The scheduler serves HTTP even without a dashboard.
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started:
        yield started


def test_the_operators_scheduler_gives_the_local_table(cluster, monkeypatch):
    expected = grid_search().table
    monkeypatch.setenv("SUCNCW_SCHEDULER", cluster.scheduler_address)
    before = cluster.scheduler.n_tasks
    found = sucncw.search(two_clusters(), EQUATIONS, **GRID)
    assert cluster.scheduler.n_tasks > before + 10
    pd.testing.assert_frame_equal(found.table, expected, check_exact=True)


def test_so_does_a_cluster_that_loses_a_worker_midway(cluster):
    killed = []

    def kill_a_busy_worker(fraction, text):
        busy = [worker for worker in list(cluster.scheduler.workers.values()) if worker.processing]
        if busy and not killed and text.startswith("Fitting the models"):
            [nanny] = [nanny for nanny in cluster.workers.values() if nanny.worker_address == busy[0].address]
            killed.append(nanny.pid)
            psutil.Process(nanny.pid).kill()

    found = sucncw.search(
        two_clusters(), EQUATIONS, scheduler=cluster.scheduler_address, progress=kill_a_busy_worker, **GRID
    )
    assert killed
    pd.testing.assert_frame_equal(found.table, grid_search().table, check_exact=True)


def test_a_scheduler_that_does_not_answer_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:  # bound, so that the port is ours, but not listening
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(sucncw.SucncwError, match="scheduler does not answer"):
            sucncw.search(two_clusters(), EQUATIONS, scheduler=address, **GRID)


def test_a_scheduler_that_stops_midway_is_named_as_the_cause():
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", **options) as own:

        def stop(fraction, text):
            if text.startswith("Fitting the models") and own.scheduler.tasks and own.scheduler.status.name == "running":
                own.sync(own.scheduler.close)

        with pytest.raises(sucncw.SucncwError, match="scheduler has stopped"):
            sucncw.search(two_clusters(), EQUATIONS, scheduler=own.scheduler_address, progress=stop, **GRID)

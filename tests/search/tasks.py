"""Tasks for the executor's tests. Workers import them from here."""

import os
import signal
import time
from pathlib import Path

from threadpoolctl import threadpool_info

from sucncw.errors import SucncwError
from sucncw.parallel.executor import Executor, heartbeat


def add(payload, task):
    return payload + task, os.getpid()


def refuse_three(payload, task):
    if task == 3:
        raise SucncwError("Not three.")
    return task


def meet(folder, task):
    """Wait until two processes have been here, so that a child is sure to take part."""
    Path(folder, str(os.getpid())).touch()
    while len(os.listdir(folder)) < 2:
        heartbeat()
        time.sleep(0.02)
    return task * task, os.getpid(), max(pool["num_threads"] for pool in threadpool_info())


def kill_first_child(payload, task):
    """The parent waits until one child has died and another has taken its place."""
    folder, parent = payload
    Path(folder, str(os.getpid())).touch()
    if os.getpid() != parent and len(set(os.listdir(folder)) - {str(parent)}) == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    while len(os.listdir(folder)) < 3:
        time.sleep(0.02)
    return task * task


def endless(folder, task):
    Path(folder, str(os.getpid())).touch()
    while True:
        heartbeat()
        time.sleep(0.02)


def nested(payload, task):
    with Executor(workers=2) as executor:
        return sorted(result for _, result in executor.map(add, task, range(3)))


def fill_cache(payload, task):
    """As `meet`, while adding entries to the payload and to the task, as a cached property does."""
    folder, cache = payload
    cache[f"task {task['number']}"] = task["seen"] = True
    return meet(folder, task["number"])[1]

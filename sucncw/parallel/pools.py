"""The pools of workers that run the executor's tasks: a thread of this process, a child process, or a dask cluster.

Every pool works on copies of the payload and of the task, made on the caller's thread. Running a task fills caches
in these objects, so a thread that shared them could change one while another thread pickles it.
"""

import asyncio
import os
import pickle
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property
from typing import Any, Protocol

import psutil
from threadpoolctl import threadpool_limits

from sucncw.engine.runner import ensure_compiled
from sucncw.errors import Cancelled, SucncwError
from sucncw.limits import ONE_THREAD

_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 120
_STOPPED = "The dask scheduler has stopped answering. Start it again, then resume."

_tick: ContextVar[Callable[[], None] | None] = ContextVar("tick", default=None)
_received: dict[str, "Work"] = {}  # in a child process: the work in hand, by its token


def heartbeat(fraction: float = 0.0, text: str = "") -> None:
    """Inside a task: raises `Cancelled` once the work is given up. It can serve as a fit's `progress`."""
    if tick := _tick.get():
        tick()


def in_task() -> bool:
    return _tick.get() is not None


class PayloadLost(Exception):
    """A child process was replaced without notice, and the new one has not been sent the payload."""


class Work:
    """A function with the payload that all its tasks share."""

    def __init__(self, function: Callable[[Any, Any], Any], payload: Any) -> None:
        self._function, self._payload = function, payload
        self.token = uuid.uuid4().hex

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps(Work(self._function, self._payload), pickle.HIGHEST_PROTOCOL)

    def copy(self) -> "Work":
        """The same work on a payload of its own."""
        copied = Work(self._function, _copy_sharing_arrays(self._payload))
        copied.token = self.token
        return copied

    def run(self, task: Any, tick: Callable[[], None] = lambda: None) -> Any:
        outer = _tick.get()

        def both() -> None:
            if outer is not None:
                outer()
            tick()

        mark = _tick.set(both)
        try:
            return self._function(self._payload, task)
        finally:
            _tick.reset(mark)


class Pool(Protocol):
    def capacity(self) -> int:
        """How many tasks it can run at once just now."""

    def submit(self, work: Work, task: Any) -> Future[Any]: ...

    def recover(self) -> bool:
        """After it has lost a task: whether it is still of use."""

    def close(self) -> None: ...


class ThreadPool:
    """One thread of this process, so that the caller stays free to report and to feed the other pools."""

    def __init__(self) -> None:
        self._executor = ThreadPoolExecutor(1, "sucncw-task", threadpool_limits, (1, "openmp"))  # a limit per thread
        self._closed = False
        self._work: Work | None = None

    def capacity(self) -> int:
        return 1

    def submit(self, work: Work, task: Any) -> Future[Any]:
        if self._work is None or self._work.token != work.token:
            self._work = work.copy()
        return self._executor.submit(self._work.run, _copy_sharing_arrays(task), self._tick)

    def recover(self) -> bool:
        return True

    def close(self) -> None:
        self._closed = True
        self._executor.shutdown(cancel_futures=True)

    def _tick(self) -> None:
        if self._closed:
            raise Cancelled


class ProcessPool:
    """A pool of one child process, so that its death costs no other worker a task."""

    def __init__(self) -> None:
        from loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(os.getpid(),), env=ONE_THREAD)
        self._ready = self._executor.submit(_prepare)
        self._token = ""

    def capacity(self) -> int:
        is_ready = self._ready.done() and self._ready.exception() is None
        return 1 if is_ready else 0

    def submit(self, work: Work, task: Any) -> Future[Any]:
        packed = None if self._token == work.token else work.packed
        self._token = work.token
        try:
            return self._executor.submit(_run_in_child, work.token, packed, pickle.dumps(task))
        except BrokenExecutor as error:
            lost: Future[Any] = Future()
            lost.set_exception(error)
            return lost

    def recover(self) -> bool:
        self._token = ""
        try:
            self._ready = self._executor.submit(_prepare)
        except BrokenExecutor:
            self.close()
            return False
        return True

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)


class ClusterPool:
    """A dask cluster. Its scheduler gives the tasks of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SucncwError("A scheduler needs dask. Install it with: pip install 'sucncw[dask]'") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise SucncwError(
                "The dask scheduler does not answer. Check its address and that it runs, or work without one."
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._token = ""
        self._work: Any = None
        self._threads, self._asked, self._staffed = 0, 0.0, time.monotonic()

    def capacity(self) -> int:
        if (now := time.monotonic()) > self._asked + 1:
            try:
                if self._client.status != "running":
                    raise ConnectionError
                self._threads, self._asked = sum(self._client.nthreads().values()), now
            except OSError:
                raise SucncwError(_STOPPED) from None
            if self._threads:
                self._staffed = now
            elif now > self._staffed + _NO_WORKER_SECONDS:
                raise SucncwError("The dask cluster has no workers. Start some, or work without a scheduler.")
        return 2 * self._threads  # Messages take longer here, so more tasks wait in line.

    def submit(self, work: Work, task: Any) -> Future[Any]:
        with warnings.catch_warnings(), self._while_running():
            warnings.filterwarnings("ignore", "Sending large graph")
            if self._token != work.token:
                # Not `scatter`: what the scheduler holds as a task, it can make again when a worker is lost.
                self._token, self._work = work.token, self._client.submit(pickle.loads, work.packed, pure=False)
            return self._executor.submit(_run_on_cluster, self._work, pickle.dumps(task))

    def check(self, future: Future[Any]) -> None:
        """A scheduler that stops cancels its tasks, and a cancelled future raises when asked for its exception."""
        with self._while_running():
            if isinstance(error := future.exception(), CancelledError | asyncio.CancelledError | OSError):
                raise error

    @contextmanager
    def _while_running(self) -> Iterator[None]:
        """Report any error that dask raises after it has lost its scheduler as that loss."""
        try:
            yield
        except (CancelledError, asyncio.CancelledError) as error:
            raise SucncwError(_STOPPED) from error
        except Exception as error:
            if self._client.status != "running":
                raise SucncwError(_STOPPED) from error
            raise

    def recover(self) -> bool:
        return True

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()


def _copy_sharing_arrays(value: Any) -> Any:
    """What a child process would receive, except that the numbers of arrays, which no task changes, stay in place."""
    buffers: list[pickle.PickleBuffer] = []
    return pickle.loads(pickle.dumps(value, protocol=5, buffer_callback=buffers.append), buffers=buffers)


def _follow_parent(pid: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it does."""

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@cache
def _prepare() -> None:
    ensure_compiled()
    threadpool_limits(1)


def _run_in_child(token: str, packed: bytes | None, task: bytes) -> Any:
    if packed is not None:
        _received.clear()
        _received[token] = pickle.loads(packed)
    if token not in _received:
        raise PayloadLost
    return _received[token].run(pickle.loads(task))


def _run_on_cluster(work: Work, task: bytes) -> Any:
    _prepare()
    return work.run(pickle.loads(task))

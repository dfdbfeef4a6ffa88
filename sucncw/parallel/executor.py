"""The one way in which long analyses spread their tasks: over this computer's cores, or over a dask cluster.

A task's result must follow from the payload and the task alone. Then it cannot matter who ran it, or when.
"""

import os
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from numbers import Integral
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from sucncw.engine.runner import ensure_compiled
from sucncw.errors import SucncwError
from sucncw.parallel.pools import ClusterPool, PayloadLost, Pool, ProcessPool, ThreadPool, Work, heartbeat, in_task

__all__ = ["Executor", "count_workers", "heartbeat"]

WORKERS = "SUCNCW_WORKERS"
SCHEDULER = "SUCNCW_SCHEDULER"

Payload = TypeVar("Payload")
Item = TypeVar("Item")
Result = TypeVar("Result")

_TICK_SECONDS = 0.1
_ALONE_SECONDS = 0.7  # Work that ends sooner is not worth the start of a process.
_ATTEMPTS = 3


def count_workers(workers: int | None = None) -> int:
    """The cores to use: those asked for, else the operator's setting, else all; never more than there are."""
    from loky import cpu_count

    asked: Any = (os.environ.get(WORKERS) or None) if workers is None else workers
    if asked is None:
        return cpu_count()
    if isinstance(asked, str) and asked.isdecimal():
        asked = int(asked)
    if not isinstance(asked, Integral) or isinstance(asked, bool) or asked < 1:
        name = WORKERS if workers is None else "workers"
        raise SucncwError(f"{name} must be a whole number from 1 up, not {asked!r}. Leave it out to use every core.")
    return min(int(asked), max(cpu_count(), 2))


class Executor:
    """Use it in a `with` block. Leaving the block, by an exception too, stops all that it started."""

    def __init__(self, workers: int | None = None, scheduler: str | None = None) -> None:
        nested = in_task()
        self._workers = 1 if nested else count_workers(workers)
        self._scheduler = None if nested else scheduler or (os.environ.get(SCHEDULER) if workers is None else None)
        self._pools: list[Pool] = []
        self._stack = ExitStack()
        self._began = 0.0

    def __enter__(self) -> Self:
        ensure_compiled()
        if not in_task():
            self._stack.enter_context(threadpool_limits(1))
        self._began = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        with self._stack:
            self._stop()

    def map(
        self,
        function: Callable[[Payload, Item], Result],
        payload: Payload,
        tasks: Sequence[Item],
        tick: Callable[[], None] = lambda: None,
    ) -> Iterator[tuple[int, Result]]:
        """Yield `(i, function(payload, tasks[i]))` as each is ready.

        `tick` is called on this thread several times a second; what it raises, or a task raises, ends the work.
        """
        work = Work(function, payload)
        if self._scheduler or self._workers > 1:
            yield from self._spread(work, tasks, tick)
        else:
            for index, task in enumerate(tasks):
                tick()
                yield index, work.run(task, tick)

    def _spread(self, work: Work, tasks: Sequence[Any], tick: Callable[[], None]) -> Iterator[tuple[int, Any]]:
        waiting = deque(range(len(tasks)))
        running: dict[Future[Any], tuple[int, Pool]] = {}
        deaths: Counter[int] = Counter()
        while waiting or running:
            tick()
            self._open_pools(len(waiting))
            load = Counter(pool for _, pool in running.values())
            capacities = {pool: pool.capacity() for pool in self._pools}
            # A second task in line hides the delay of sending it. It is sent only while enough remain for all pools.
            for depth in (1, 2):
                for pool, capacity in capacities.items():
                    while load[pool] < depth * capacity and len(waiting) > (depth - 1) * sum(capacities.values()):
                        index = waiting.popleft()
                        running[pool.submit(work, tasks[index])] = index, pool
                        load[pool] += 1
            if not running:
                time.sleep(_TICK_SECONDS)
            for future in wait(running, _TICK_SECONDS, FIRST_COMPLETED).done:
                index, pool = running.pop(future)
                if isinstance(pool, ClusterPool):
                    pool.check(future)
                if not isinstance(future.exception(), BrokenExecutor | PayloadLost):
                    yield index, future.result()
                    continue
                deaths[index] += 1
                if deaths[index] == _ATTEMPTS:
                    raise SucncwError(
                        f"A worker died {_ATTEMPTS} times on the same task, perhaps for want of memory."
                        " Use fewer workers, rows or clusters."
                    )
                waiting.appendleft(index)
                if pool in self._pools and not pool.recover():
                    self._pools.remove(pool)

    def _open_pools(self, waiting: int) -> None:
        if not self._pools:
            self._pools.append(ClusterPool(self._scheduler) if self._scheduler else ThreadPool())
        elif not self._scheduler and time.monotonic() - self._began > _ALONE_SECONDS:
            while len(self._pools) < min(self._workers, waiting + 1):
                self._pools.append(ProcessPool())

    def _stop(self) -> None:
        while self._pools:
            self._pools.pop().close()

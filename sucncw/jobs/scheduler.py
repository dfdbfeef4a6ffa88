"""The queues of jobs, and the workers that take from them.

Fits, verdicts and long jobs run in separate queues, first come first served in each, so that nothing else holds up
a fit. A job that runs for long gives up its slot, and another worker serves those behind it.
"""

import json
import os
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from sucncw.errors import SucncwError
from sucncw.jobs import about_fit, results
from sucncw.jobs.files import encode
from sucncw.jobs.job import Job, State
from sucncw.jobs.kinds import KINDS
from sucncw.jobs.process import WorkerProcess
from sucncw.jobs.store import Analysis

Readiness = Literal["starting", "compiling", "ready"]

_TICK_SECONDS = 0.25
_WORKER_DIED = "The worker stopped unexpectedly, perhaps for lack of memory. Nothing stored is lost: try again."
_WORKER_UNSTARTED = "The worker could not start. Check the server's log and its free memory, then try again."


@dataclass(frozen=True)
class QueueLimits:
    slots: int  # jobs that start side by side
    max_workers: int  # workers, counting those on a job that has given up its slot
    slot_seconds: float  # seconds after which a job gives up its slot
    cancel_seconds: float  # seconds that a cancelled job has to stop, before its worker is killed


_QUICK_SLOTS = max(1, min(4, (os.cpu_count() or 1) // 2))
QUEUES = {
    "quick": QueueLimits(slots=_QUICK_SLOTS, max_workers=_QUICK_SLOTS + 3, slot_seconds=5.0, cancel_seconds=3.0),
    "verdict": QueueLimits(slots=1, max_workers=2, slot_seconds=5.0, cancel_seconds=3.0),
    "long": QueueLimits(slots=1, max_workers=3, slot_seconds=15.0, cancel_seconds=10.0),
}


class _Worker:
    def __init__(self, queue: str, hear: Any) -> None:
        self.queue = queue
        self.readiness: Readiness = "starting"
        self.job: Job | None = None
        self.killed = False
        self.process = WorkerProcess(partial(hear, self))
        if queue != "quick":
            self.process.lower_priority()

    def kill(self) -> None:
        self.killed = True
        self.process.kill()


class Scheduler:
    """Runs the jobs of every analysis on one server. Safe to call from any thread."""

    def __init__(self, queues: dict[str, QueueLimits] = QUEUES, package: str = "sucncw.jobs.kinds") -> None:
        self._limits = queues
        self._package = package
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._queued: list[Job] = []  # the waiting jobs of all queues, in their order of arrival
        self._workers: list[_Worker] = []
        self._arrivals: deque[tuple[float, str]] = deque(maxlen=500)  # when each job was queued, and whose it is
        # Active jobs by analysis and name, and ended ones whose record the disk refused.
        self._jobs: dict[tuple[str, str], Job] = {}
        with self._lock:
            self._add_worker("quick")
        threading.Thread(target=self._tick, name="sucncw-scheduler", daemon=True).start()

    @property
    def readiness(self) -> Readiness:
        with self._lock:
            states = {worker.readiness for worker in self._workers}
        return "compiling" if "compiling" in states else "starting" if states == {"starting"} else "ready"

    def submit(self, analysis: Analysis, kind: str, params: dict[str, Any], name: str | None = None) -> Job:
        """Queue a job in place of any with its name. The same job again goes on from where it stopped."""
        # A handle of its own, so that a queued job does not keep a session's table in memory.
        job = Job(Analysis(analysis.folder), name or kind, kind, json.loads(encode(params)))
        with self._lock:
            earlier = self.job(analysis, job.name)
            if earlier is not None and (earlier.kind, earlier.params) == (job.kind, job.params):
                if earlier.active and earlier.cancel_asked is None:
                    return earlier
                job.partial = earlier.partial
            job.save()
            if earlier is not None:
                self._abandon(earlier)
            self._enqueue(job)
            self._forget_done(analysis)
        return job

    def _forget_done(self, analysis: Analysis) -> None:
        """Delete the records of finished jobs that belong to one fit, since every poll reads them all."""
        for job in self.jobs(analysis):
            if job.state == "done" and (about_fit.key_in(job.name) or results.is_background_fit(job.name)):
                self.drop(analysis, job.name)

    def expect(self, kind: str) -> None:
        """Have a worker ready for such a job, since starting one takes longer than many a job."""
        queue = KINDS[kind].queue
        with self._lock:
            compiled = any(worker.readiness == "ready" for worker in self._workers)
            if compiled and not self._closed.is_set() and all(worker.queue != queue for worker in self._workers):
                self._add_worker(queue)

    def job(self, analysis: Analysis, name: str) -> Job | None:
        """The last job with this name. One that a stopped server left unfinished is queued again."""
        with self._lock:
            if (job := self._jobs.get((analysis.id, name))) is None:
                job = Job.load(analysis, name)
                if job is not None and job.active:
                    self._enqueue(job)
            return job

    def jobs(self, analysis: Analysis) -> list[Job]:
        return [job for name in analysis.names("jobs") if (job := self.job(analysis, name))]

    def position(self, job: Job) -> int:
        """A job's place in its queue, counted from 1; 0 once it has left the queue."""
        with self._lock:
            waiting = self._waiting(KINDS[job.kind].queue)
            return waiting.index(job) + 1 if job in waiting else 0

    def crowd(self) -> int:
        """How many analyses have a job waiting, or have just asked for one."""
        with self._lock:
            recent = {owner for when, owner in self._arrivals if when > time.monotonic() - 20}
            return len(recent | {job.analysis.id for job in self._queued})

    def cancel(self, analysis: Analysis, name: str) -> None:
        """Stop a job, and keep what it has done."""
        with self._lock:
            if (job := self._jobs.get((analysis.id, name))) is not None:
                self._stop(job)

    def dismiss(self, analysis: Analysis, name: str) -> None:
        with self._lock:
            if (job := self.job(analysis, name)) is not None and not job.active:
                job.dismissed = True
                self._record(job)

    def replace_result(self, analysis: Analysis, name: str, result: dict[str, Any]) -> None:
        """Store a result from elsewhere, and drop the job that would overwrite it."""
        with self._lock:
            results.save_finished(analysis, name, encode(result))
            self.drop(analysis, name)

    def move_fit_to_background(self, analysis: Analysis, unless: dict[str, Any] | None = None) -> None:
        """Let a fit that is under way end in the history, so that it does not take the place of one being opened.

        Args:
            unless: the parameters of a job that is about to be submitted. The same job stays as it is.
        """
        with self._lock:
            job = self.job(analysis, "fit")
            if job is None or not job.active or job.params == json.loads(encode(unless)):
                return
            job.name = f"{results.BACKGROUND_FIT}{job.token}"
            self._jobs[analysis.id, job.name] = self._jobs.pop((analysis.id, "fit"))
            job.save()
            analysis.path("jobs", "fit").unlink(missing_ok=True)

    def drop(self, analysis: Analysis, name: str) -> None:
        """Stop a job and forget it, so that it stores nothing more and is not offered again."""
        with self._lock:
            if (job := self._jobs.get((analysis.id, name))) is not None:
                self._abandon(job)
            analysis.path("jobs", name).unlink(missing_ok=True)

    def delete(self, analysis: Analysis) -> None:
        """Delete an analysis, and stop the work on it."""
        with self._lock:
            analysis.delete()
            for job in [job for job in self._jobs.values() if job.analysis.id == analysis.id]:
                self._abandon(job)

    def close(self) -> None:
        """End every worker. Unfinished jobs stay so on disk, to resume when their analysis is next opened."""
        with self._lock:
            self._closed.set()
            workers = list(self._workers)
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.process.join(timeout=5)

    def _enqueue(self, job: Job) -> None:
        job.state = "queued"
        self._jobs[job.analysis.id, job.name] = job
        self._queued.append(job)
        self._arrivals.append((time.monotonic(), job.analysis.id))
        self._dispatch()

    def _waiting(self, queue: str) -> list[Job]:
        return [job for job in self._queued if KINDS[job.kind].queue == queue]

    def _is_current(self, job: Job) -> bool:
        return self._jobs.get((job.analysis.id, job.name)) is job

    def _abandon(self, job: Job) -> None:
        """Stop a job, and store nothing more of it."""
        self._jobs.pop((job.analysis.id, job.name), None)
        self._stop(job)

    def _stop(self, job: Job) -> None:
        if job in self._queued:
            self._queued.remove(job)
            self._end(job, "cancelled")
        for worker in self._workers:
            if worker.job is job and job.cancel_asked is None:
                job.cancel_asked = time.monotonic()
                worker.process.send({"cancel": True})

    def _end(self, job: Job, state: State, error: str = "") -> None:
        job.error = job.error or error
        job.state = "failed" if job.error else state
        if self._is_current(job):
            self._record(job)

    def _record(self, job: Job) -> None:
        self._jobs[job.analysis.id, job.name] = job
        with suppress(SucncwError):
            job.save()
            del self._jobs[job.analysis.id, job.name]

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self._lock:
                for worker in self._workers:
                    asked = worker.job and worker.job.cancel_asked
                    if asked and time.monotonic() - asked > self._limits[worker.queue].cancel_seconds:
                        worker.kill()
                self._dispatch()

    def _dispatch(self) -> None:
        if self._closed.is_set():
            return
        for name, limits in self._limits.items():
            workers = [worker for worker in self._workers if worker.queue == name]
            for job in self._waiting(name):
                now = time.monotonic()
                slots_taken = sum(w.job is not None and now - w.job.started < limits.slot_seconds for w in workers)
                if slots_taken >= limits.slots:
                    break
                idle = [w for w in workers if w.job is None and w.readiness == "ready" and not w.killed]
                if not idle:
                    # The server's first worker starts alone, so that the engine is compiled only once.
                    # After that, each queue starts one new worker at a time.
                    compiled = not self._workers or any(w.readiness == "ready" for w in self._workers)
                    if compiled and len(workers) < limits.max_workers and all(w.readiness == "ready" for w in workers):
                        self._add_worker(name)
                    break
                self._start(job, idle[0])

    def _add_worker(self, queue: str) -> None:
        try:
            self._workers.append(_Worker(queue, self._hear))
        except OSError:
            self._fail_waiting(queue)

    def _fail_waiting(self, queue: str) -> None:
        for job in self._waiting(queue)[:1]:
            self._queued.remove(job)
            self._end(job, "failed", _WORKER_UNSTARTED)

    def _start(self, job: Job, worker: _Worker) -> None:
        self._queued.remove(job)
        worker.job, job.state, job.started = job, "running", time.monotonic()
        worker.process.send(
            {
                "module": f"{self._package}.{job.kind}",
                "folder": str(job.analysis.folder),
                "name": job.name,
                "params": job.params,
                "resume": job.partial,
            }
        )

    def _hear(self, worker: _Worker, word: str, payload: bytes) -> None:
        with self._lock:
            if self._closed.is_set():
                return
            if word == "exited":
                self._remove_worker(worker)
            elif word == "compiling":
                worker.readiness = "compiling"
            elif word == "ready":
                worker.readiness = "ready"
            elif worker.job is not None:
                self._follow(worker.job, word, payload)
                if not worker.job.active:
                    worker.job = None
            self._dispatch()

    def _follow(self, job: Job, word: str, payload: bytes) -> None:
        if word == "progress":
            job.fraction, job.text = json.loads(payload)
        elif word == "partial":
            self._store(job, payload, finished=False)
        elif word == "done":
            self._store(job, payload, finished=True)
            self._end(job, "done")
        elif word == "cancelled":
            self._end(job, "cancelled")
        else:
            self._end(job, "failed", json.loads(payload))

    def _store(self, job: Job, result: bytes, finished: bool) -> None:
        if not self._is_current(job):
            return
        try:
            if finished:
                results.save_finished(job.analysis, job.name, result)
            else:
                results.save_partial(job.analysis, job.name, result, is_first=not job.partial)
            job.analysis.touch()
            if not finished and not job.partial:
                job.partial = True
                job.save()
            job.partial = not finished
        except SucncwError as error:
            job.error = str(error)
            self._stop(job)

    def _remove_worker(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        if worker.job is not None and worker.job.cancel_asked is not None:
            self._end(worker.job, "cancelled")
        elif worker.job is not None:
            self._end(worker.job, "failed", _WORKER_DIED)
        if worker.readiness != "ready":
            # Workers may be unable to start at all. Failing one waiting job for each try prevents endless tries.
            self._fail_waiting(worker.queue)
        elif worker.queue == "quick" and not any(other.queue == "quick" for other in self._workers):
            self._add_worker("quick")

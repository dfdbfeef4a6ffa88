"""The likelihood-ratio tests and the stability of the stored fit. Each has a result of its own."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from sucncw import limits
from sucncw.evidence.support.ratio import RatioTest, run_test
from sucncw.evidence.support.request import Effort, Running
from sucncw.evidence.support.stability import Stability, run_stability
from sucncw.jobs.kinds.fit import stored_fit
from sucncw.jobs.task import Task
from sucncw.parallel.executor import Executor

Evidence = RatioTest | Stability


def result_name(k: int | None) -> str:
    """The name of the stored test of k against k + 1 clusters or, for None, of the stored stability."""
    return "stability" if k is None else f"ratio-test-{k}"


def tested_counts(k: int) -> list[int]:
    """The smaller K of each test that bears on a fit with k clusters."""
    return [fewer for fewer in (k - 1, k) if 1 <= fewer < limits.MAX_CLUSTERS]


def run(task: Task) -> dict[str, Any]:
    """The params are `fit` (its key), `k` as for `result_name`, `replicates` and `starts`."""
    fit, key, k = stored_fit(task, "Ask for the evidence anew, under Verdict."), task.params["fit"], task.params["k"]
    draws = {int(i): draw for i, draw in (task.previous or {}).get("draws", {}).items()}

    def partial() -> dict[str, Any]:
        return {"fit": key, "draws": {str(i): draw for i, draw in draws.items()}}

    effort = Effort.checked(fit.spec, task.params["replicates"], task.params["starts"], None)
    running = Running(Executor(), task.progress, draws, lambda: task.checkpoint(partial))
    evidence = run_stability(fit, effort, running) if k is None else run_test(fit, k, effort, running)
    return {"fit": key, "found": evidence.to_dict()}


def find_evidence(key: str, k: int | None, result: Callable[[str], Mapping[str, Any] | None]) -> Evidence | None:
    """None where the result is absent, unfinished, damaged, or of another fit. `result` gives one by its name."""
    stored = result(result_name(k))
    if stored and stored.get("found") and stored.get("fit") == key:
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            return (Stability if k is None else RatioTest).from_dict(stored["found"])
    return None

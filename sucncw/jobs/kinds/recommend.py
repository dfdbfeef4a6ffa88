"""Recommending a model for the chosen equations."""

from typing import Any

from sucncw.jobs.task import Task

_SEARCH_SHARE = 0.9  # of the progress bar


def run(task: Task) -> dict[str, Any]:
    """The result also holds, as `intervals`, the short bootstrap that a verdict's job would add, or None."""
    from sucncw.jobs.kinds.inference import short_bootstrap
    from sucncw.model.specification.spec import Spec
    from sucncw.selection.recommendation.api import recommend_spec

    def report_search(fraction: float, text: str) -> None:
        task.progress(_SEARCH_SHARE * fraction, text if fraction < 1 else "Finishing")

    def report_bootstrap(fraction: float, text: str) -> None:
        task.progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * fraction, "Finding intervals")

    advice = recommend_spec(task.table, Spec.from_dict(task.params["spec"]), progress=report_search)
    short = short_bootstrap(advice.best, advice.assessment, report_bootstrap)
    return advice.to_dict() | {"intervals": None if short is None else short.to_dict()}

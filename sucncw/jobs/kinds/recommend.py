"""Recommending a model for the chosen equations."""

from typing import Any

from sucncw.jobs.task import Task


def run(task: Task) -> dict[str, Any]:
    from sucncw.model.spec import Spec
    from sucncw.selection.recommendation.api import recommend_spec

    return recommend_spec(task.table, Spec.from_dict(task.params["spec"]), progress=task.progress).to_dict()

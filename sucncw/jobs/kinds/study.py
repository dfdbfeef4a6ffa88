"""A Monte Carlo study. Its result is the study with the settings that it was simulated from."""

from typing import Any

from sucncw.jobs.kinds.fit import unpack_fit
from sucncw.jobs.task import Task


def run(task: Task) -> dict[str, Any]:
    from sucncw.teaching.simulation import find_process
    from sucncw.teaching.study import Study, run_study

    params, settings = task.params, task.params["settings"]
    source = unpack_fit(task.table, params["fit"]) if params["fit"] else settings["source"]

    def stored(study: Study) -> dict[str, Any]:
        return study.to_dict() | {"settings": settings}

    study = run_study(
        find_process(source, settings["n"], settings["separation"], settings["contamination"]),
        params["classes"],
        params["samples"],
        ks=params["ks"],
        seed=settings["seed"],
        previous=Study.from_dict(task.previous) if task.previous else None,
        checkpoint=lambda partial: task.checkpoint(lambda: stored(partial)),
        progress=task.progress,
    )
    return stored(study)

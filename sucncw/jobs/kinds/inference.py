"""Standard errors for the stored fit. Each method has a result of its own, so that trying one loses no other."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from sucncw.errors import SucncwError
from sucncw.evidence.inference.bootstrap import Draw
from sucncw.evidence.inference.information import NotRegular, curvature_methods, irregularity
from sucncw.evidence.inference.methods import by_bootstrap, by_curvature, check_resampling
from sucncw.evidence.inference.result import LEVEL, Uncertainty, to_lists
from sucncw.jobs import about_fit
from sucncw.jobs.kinds.fit import fit_key, stored_fit
from sucncw.jobs.task import Task
from sucncw.model.results.fit import Fit
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress
from sucncw.verdict.differences import may_differ
from sucncw.verdict.result import Assessment

Results = Callable[[str], Mapping[str, Any] | None]  # gives a stored result about a fit by its name

METHOD_CHOICE, LEVEL_CHOICE = "inference.method", "inference.level"
LEVELS = (0.9, 0.95, 0.99)

_QUICK_PARAMETERS, _QUICK_CELLS = 600, 3_000_000  # Up to these sizes, the information takes under a second.
SHORT_REPLICATES, _SHORT_CELLS = 200, 60_000  # Up to so many rows × parameters, this takes a few seconds.
SHORT_HOME = "verdict"  # The result that holds a short bootstrap, as `intervals`.


def result_name(method: str) -> str:
    return f"inference-{method}"


def run(task: Task) -> dict[str, Any]:
    """The params are `fit` (its key) and `method`, and for the bootstrap `replicates` and `seed`."""
    fit, key = stored_fit(task, "Ask for the intervals anew, under Regressions."), task.params["fit"]
    if task.params["method"] != "bootstrap":
        return pack_uncertainty(fit, by_curvature(fit, task.params["method"], task.progress))

    earlier = (task.previous or {}).get("draws", {})
    draws: dict[int, Draw] = {int(i): draw and np.array(draw, dtype=float) for i, draw in earlier.items()}

    def partial() -> dict[str, Any]:
        return {"fit": key, "draws": {str(i): None if draw is None else to_lists(draw) for i, draw in draws.items()}}

    replicates, seed = check_resampling(fit, task.params["replicates"], task.params["seed"])
    intervals = by_bootstrap(fit, replicates, seed, Executor(), task.progress, draws, lambda: task.checkpoint(partial))
    return pack_uncertainty(fit, intervals)


def pack_uncertainty(fit: Fit, intervals: Uncertainty) -> dict[str, Any]:
    return {"fit": fit_key(fit), "found": intervals.to_dict()}


def unpack_uncertainty(fit: Fit, stored: Mapping[str, Any] | None) -> Uncertainty | None:
    """None for a result that is unfinished, damaged, or of another fit."""
    if stored and stored.get("found") and stored.get("fit") == fit_key(fit):
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            return Uncertainty.from_dict(fit, stored["found"])
    return None


def offered_methods(fit: Fit) -> tuple[str, ...]:
    return ("bootstrap",) if irregularity(fit) else (*curvature_methods(fit), "bootstrap")


def find_uncertainty(fit: Fit, method: str, stored: Mapping[str, Any] | None) -> Uncertainty | None:
    """The stored result, or one worked out on the spot where that is quick. None means that it takes a job."""
    intervals = unpack_uncertainty(fit, stored)
    is_quick = fit.n_params <= _QUICK_PARAMETERS and fit.n_rows * fit.n_params <= _QUICK_CELLS
    return by_curvature(fit, method) if intervals is None and method != "bootstrap" and is_quick else intervals


def default_method(fit: Fit, find: Callable[[str], Uncertainty | None]) -> tuple[str, Uncertainty | None]:
    """The method that `uncertainty` would choose, and intervals to show until that method has run.

    A regular fit gets its first curvature method. If those intervals are marked as unreliable, the choice is the
    bootstrap, and they are returned to be shown meanwhile. An irregular fit gets the bootstrap and no such intervals.
    """
    if not irregularity(fit):
        with suppress(NotRegular):
            intervals = find(usual := curvature_methods(fit)[0])
            return ("bootstrap", intervals) if intervals is not None and intervals.unreliable else (usual, None)
    return "bootstrap", None


def interval_choices(choices: Mapping[str, Any]) -> dict[str, Any]:
    """Those of an analysis's choices on which some fit's intervals depend."""
    return {name: value for name, value in choices.items() if name.endswith((METHOD_CHOICE, LEVEL_CHOICE))}


def chosen_method(fit: Fit, result: Results, choices: Mapping[str, Any]) -> str | None:
    """The method that the user chose for this fit, if any. `choices` are all those of the analysis.

    An analysis of format 1 or 2 may hold one choice for all its fits. The bootstrap then holds only where it has run.
    """
    method = choices.get(about_fit.choice_name(METHOD_CHOICE, fit_key(fit)))
    if method is None:
        method = choices.get(METHOD_CHOICE)
        if method == "bootstrap" and unpack_uncertainty(fit, result(result_name(method))) is None:
            return None
    return method if method in offered_methods(fit) else None


def chosen_level(fit: Fit, choices: Mapping[str, Any]) -> float:
    level = choices.get(about_fit.choice_name(LEVEL_CHOICE, fit_key(fit)), choices.get(LEVEL_CHOICE))
    return level if level in LEVELS else LEVEL


def chosen_uncertainty(fit: Fit, result: Results, choices: Mapping[str, Any]) -> tuple[Uncertainty | None, float]:
    """The intervals that Results shows for this fit, if it has any yet, and their confidence level."""
    level = chosen_level(fit, choices)

    @cache
    def find(method: str) -> Uncertainty | None:
        return find_uncertainty(fit, method, result(result_name(method)))

    default, stand_in = default_method(fit, find)
    method = chosen_method(fit, result, choices) or default
    if method != "bootstrap":
        with suppress(NotRegular):
            return find(method), level
    return find("bootstrap") or stored_short(fit, result(SHORT_HOME)) or stand_in, level


def short_bootstrap(fit: Fit, judged: Assessment | None, progress: Progress = False) -> Uncertainty | None:
    """A bootstrap of `SHORT_REPLICATES` replicates, which is shown until the user runs the full one.

    The headline needs intervals to say how the clusters differ. So this runs only if the verdict supports the
    clusters, the fit's default method is the bootstrap, and the fit is small enough. Otherwise the result is None.
    """
    if not may_differ(fit, judged) or fit.n_rows * fit.n_params > _SHORT_CELLS:
        return None
    with suppress(SucncwError):
        if default_method(fit, lambda method: find_uncertainty(fit, method, None))[0] == "bootstrap":
            return by_bootstrap(fit, SHORT_REPLICATES, fit.spec.seed, Executor(workers=1), progress)
    return None


def stored_short(fit: Fit, verdict: Mapping[str, Any] | None) -> Uncertainty | None:
    return unpack_uncertainty(fit, verdict and {"fit": verdict.get("fit"), "found": verdict.get("intervals")})

"""Fitting one model, and telling one stored fit from another."""

import json
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError
from sucncw.jobs import history
from sucncw.jobs.files import encode
from sucncw.jobs.task import Task
from sucncw.model.storage.saved_fit import pack_fit, unpack_fit

if TYPE_CHECKING:
    from sucncw.model.results.fit import Fit

__all__ = ["fit_key", "pack_fit", "run", "stored_fit", "unpack_fit"]


def run(task: Task) -> dict[str, Any]:
    """Fit the model. Its clusters take the numbers and names of their counterparts in the fit on show."""
    from sucncw.evidence.comparison import with_names_of, with_numbers_of
    from sucncw.model.fitting import fit_spec
    from sucncw.model.specification.spec import Spec

    if "trial" in task.params:  # a row of a search
        from sucncw.selection.search.repeating import repeat_trial

        fit = repeat_trial(task.table, task.params["trial"])
    else:
        fit = fit_spec(task.table, Spec.from_dict(task.params["spec"]), progress=task.progress)
    with suppress(SucncwError, KeyError, TypeError, ValueError):  # A damaged earlier fit must not cost the new one.
        kept, packed = history.read(task.analysis), json.loads(encode(pack_fit(fit)))
        for entry in kept.entries:
            if _is_same_but_for_order(entry.fit, packed):
                return entry.fit
        if kept.current is not None:
            earlier = unpack_fit(task.table, kept.current.fit)
            fit = with_names_of(earlier, with_numbers_of(earlier, fit))
    return pack_fit(fit)


def _is_same_but_for_order(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether two stored fits are of one model and come from the same run, whatever their clusters' numbers."""
    return one["spec"] == other["spec"] and one["solution"]["history"] == other["solution"]["history"]


def stored_fit(task: Task, remedy: str) -> "Fit":
    """The kept fit whose key the job has as `fit`. It need no longer be the one on show."""
    key, kept = task.params["fit"], history.read(task.analysis)
    # A page takes the key from the opened fit, whose stored form may differ if another release wrote it.
    if (entry := kept.by_key(key) or kept.current) is not None:
        fit = unpack_fit(task.table, entry.fit)
        if key in (entry.key, fit_key(fit)):
            return fit
    raise SucncwError(f"That fit is no longer kept. {remedy}")


def fit_key(fit: "Fit") -> str:
    """A digest of a fit, by which another result can tell whether it belongs to it."""
    return history.stored_key(pack_fit(fit))

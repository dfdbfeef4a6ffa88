"""Fitting one model, and telling one stored fit from another."""

from collections.abc import Mapping
from hashlib import sha256
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError
from sucncw.files.writing import encode
from sucncw.jobs.task import Task
from sucncw.model.storing import pack_fit, unpack_fit

if TYPE_CHECKING:
    from sucncw.model.result import Fit

__all__ = ["fit_key", "pack_fit", "run", "stored_fit", "stored_key", "unpack_fit"]


def run(task: Task) -> dict[str, Any]:
    from sucncw.model.fitting import fit_spec
    from sucncw.model.spec import Spec

    return pack_fit(fit_spec(task.table, Spec.from_dict(task.params["spec"]), progress=task.progress))


def stored_fit(task: Task, remedy: str) -> "Fit":
    """The analysis's fit, which must still be the one whose key the job has as `fit`."""
    stored = task.analysis.result("fit")
    fit = None if stored is None else unpack_fit(task.table, stored)
    if fit is None or fit_key(fit) != task.params["fit"]:
        raise SucncwError(f"The model has been fitted again since. {remedy}")
    return fit


def fit_key(fit: "Fit") -> str:
    """A digest of a fit, by which another result can tell whether it belongs to it."""
    return stored_key(pack_fit(fit))


def stored_key(stored: Mapping[str, Any]) -> str:
    """The same from a fit's stored form. Names for its clusters do not make another fit."""
    return sha256(encode({part: stored[part] for part in ("spec", "solution")})).hexdigest()[:16]

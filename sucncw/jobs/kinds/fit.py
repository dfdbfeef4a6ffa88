"""Fitting one model, and the form in which a fit is stored."""

from hashlib import sha256
from typing import TYPE_CHECKING, Any

from sucncw.jobs.files import encode
from sucncw.jobs.task import Task

if TYPE_CHECKING:
    import pandas as pd

    from sucncw.model.result import Fit


def run(task: Task) -> dict[str, Any]:
    from sucncw.model.fitting import fit_spec
    from sucncw.model.spec import Spec

    return pack_fit(fit_spec(task.table, Spec.from_dict(task.params["spec"]), progress=task.progress))


def pack_fit(fit: "Fit") -> dict[str, Any]:
    return {"spec": fit.spec.to_dict(), "solution": fit._solution.to_dict()}


def unpack_fit(table: "pd.DataFrame", stored: dict[str, Any]) -> "Fit":
    from sucncw.model.estimation import Solution
    from sucncw.model.result import Fit
    from sucncw.model.spec import Spec

    return Fit(table, Spec.from_dict(stored["spec"]), Solution.from_dict(stored["solution"]))


def fit_key(fit: "Fit") -> str:
    """A digest of a fit, by which another result can tell whether it belongs to it."""
    return sha256(encode(pack_fit(fit))).hexdigest()[:16]

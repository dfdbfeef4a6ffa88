"""The verdict on the stored fit, or on the winner of a stored search."""

from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from typing import Any

from sucncw.errors import SucncwError
from sucncw.files.writing import encode
from sucncw.jobs.kinds.fit import stored_fit
from sucncw.jobs.kinds.inference import short_bootstrap
from sucncw.jobs.task import Task
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.verdict.result import Assessment

RESULT = "verdict"


def run(task: Task) -> dict[str, Any]:
    """The params are `fit`, the key of what is judged, and for a winner `search`, the name of the result."""
    from sucncw.verdict.api import assess

    key = task.params["fit"]
    if "search" in task.params:
        kind: type[Search | ClassComparison] = ClassComparison if task.params["classes"] else Search
        search = kind.from_dict(task.table, task.analysis.result(task.params["search"]) or {})
        if winner_key(search) != key:
            raise SucncwError("The search has changed since. Ask for the verdict again.")
        fit = search.best if isinstance(search, Search) else search.fits(0)[0]
    else:
        fit = stored_fit(task, "Ask for the verdict again.")
    judged = assess(fit, progress=task.progress)
    short = None if "search" in task.params else short_bootstrap(fit, judged, task.progress)
    return pack_verdict(key, judged) | ({} if short is None else {"intervals": short.to_dict()})


def winner_key(search: Search | ClassComparison) -> str:
    """A digest that identifies a search's best model. It replaces `fit_key`, which would need that model refitted."""
    return sha256(encode([search._plan.to_dict(), search.table.head(1).to_csv()])).hexdigest()[:16]


def pack_verdict(key: str, judged: Assessment) -> dict[str, Any]:
    return {"fit": key, "found": judged.to_dict()}


def unpack_verdict(key: str, stored: Mapping[str, Any] | None) -> Assessment | None:
    """None for a result that is damaged, or of another fit."""
    if stored and stored.get("fit") == key:
        with suppress(SucncwError):
            return Assessment.from_dict(stored.get("found") or {})
    return None

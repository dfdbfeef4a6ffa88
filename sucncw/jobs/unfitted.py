"""Models that the user chose and never fitted. They are kept when something else takes their place on the page."""

from collections.abc import Mapping
from typing import Any

from sucncw.errors import SucncwError
from sucncw.jobs.history import History
from sucncw.model.specification.spec import Spec

CHOICE = "model.unfitted"

Model = dict[str, Any]  # the arguments of a `Spec`, which need not be valid


def listed(choices: Mapping[str, Any], history: History) -> list[Model]:
    """The kept models, the latest first, less the one now chosen and those that have been fitted since."""
    known = [choices.get("model") or {}, *(entry.fit["spec"] for entry in history.entries)]
    kept = [model for model in choices.get(CHOICE) or [] if isinstance(model, dict) and model.get("equations")]
    if not kept:
        return []
    seen, unfitted = list(map(_comparable, known)), []
    for model in kept:
        if (comparable := _comparable(model)) not in seen:
            seen.append(comparable)
            unfitted.append(model)
    return unfitted


def replacing(choices: Mapping[str, Any], history: History, model: Model) -> dict[str, Any]:
    """The choices to store so that `model` becomes the chosen one, and the one that it replaces is not lost."""
    kept = [choices.get("model") or {}, *(choices.get(CHOICE) or [])]
    return {"model": model, CHOICE: listed({"model": model, CHOICE: kept}, history)}


def _comparable(model: Model) -> object:
    try:
        return Spec.from_dict(model)
    except SucncwError:
        return model

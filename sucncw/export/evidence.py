"""The verdict and the evidence on request, as exports and the command line give them."""

import logging
from typing import Any

from sucncw.errors import SucncwError
from sucncw.model.results.fit import Fit
from sucncw.verdict.api import assess
from sucncw.verdict.result import Assessment

NO_VERDICT = "The verdict could not be worked out, so nothing here says whether the clusters are real."

_log = logging.getLogger("sucncw")


def try_assess(fit: Fit) -> Assessment | None:
    """The verdict on a fit, or None if it fails, with the cause in the log. The export then goes on without it."""
    try:
        return assess(fit)
    except SucncwError as error:
        _log.warning("There is no verdict. %s", error)
    except Exception as error:
        _log.warning("There is no verdict. It met a fault in sucncw: %r", error)
    return None


def verdict_record(judged: Assessment | None) -> dict[str, Any]:
    """Plain JSON, without what only a plot needs."""
    if judged is None:
        return {"verdict": None, "assessment": None}
    stored = {name: value for name, value in judged.to_dict().items() if name != "curves"}
    return {"verdict": judged.verdict, "assessment": stored}

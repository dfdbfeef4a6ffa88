"""Saving what a job reports, so that unfinished work never costs a finished result."""

import json

from sucncw.jobs import about_fit, history
from sucncw.jobs.files import disk_errors, read_bytes
from sucncw.jobs.store import Analysis

BACKGROUND_FIT = "fit-"  # how the name of a fit's job starts once the user has opened another fit


def is_background_fit(name: str) -> bool:
    return name.startswith(BACKGROUND_FIT)


def earlier_name(name: str) -> str:
    """The name under which a search, a grid or a study waits for its successor to finish."""
    return f"earlier-{name}"


def save_finished(analysis: Analysis, name: str, content: bytes) -> None:
    """Save a whole result, which is JSON. The one that it succeeds can then go."""
    if name == "fit":
        history.add_fit(analysis, json.loads(content))
    elif is_background_fit(name):
        history.add_unshown_fit(analysis, json.loads(content))
    elif about_fit.result_of(name):
        history.add_result(analysis, name, json.loads(content))
    else:
        analysis.write(analysis.path("results", name), content)
        with disk_errors():
            analysis.path("results", earlier_name(name)).unlink(missing_ok=True)


def save_partial(analysis: Analysis, name: str, content: bytes, is_first: bool) -> None:
    """Save a job's work so far, to be shown or resumed. Its first part moves the result before it out of the way."""
    if name == "fit" or is_background_fit(name):  # A fit has no parts: it was cancelled just as it ended.
        save_finished(analysis, name, content)
    elif result := about_fit.result_of(name):
        analysis.write(analysis.path("results", about_fit.job_name(result, json.loads(content)["fit"])), content)
    else:
        path, earlier = analysis.path("results", name), analysis.path("results", earlier_name(name))
        # If one waits already, then what lies at `path` is the work of another job that never finished.
        if is_first and not earlier.exists() and (replaced := read_bytes(path)) is not None:
            analysis.write(earlier, replaced)
        analysis.write(path, content)

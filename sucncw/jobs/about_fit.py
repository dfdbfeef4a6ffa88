"""What belongs to one fit besides its parameters: results about it, the jobs that make them, and its choices.

Each is stored under a name that holds the fit's key, so that nothing done for one fit can reach another.
"""

import re

_NAME = re.compile(r"(?P<result>verdict|stability|inference-[a-z]+|ratio-test-\d+)(?:-(?P<key>[0-9a-f]{16})|-[a-z]+)?")


def job_name(result: str, key: str) -> str:
    """The name of the job that makes a result about one fit, and of what it has done so far."""
    return f"{result}-{key}"


def result_of(name: str) -> str | None:
    """Which result about a fit a job or a stored result is, such as "verdict". None if it is of another kind."""
    match = _NAME.fullmatch(name)
    return match["result"] if match else None


def key_in(name: str) -> str | None:
    """The key that `job_name` has put into a name, if any."""
    match = _NAME.fullmatch(name)
    return match["key"] if match else None


def choice_name(name: str, key: str) -> str:
    """The name under which one fit keeps a choice."""
    return f"fit.{key}.{name}"

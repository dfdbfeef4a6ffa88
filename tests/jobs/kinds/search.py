"""The same obedient job, in the queue for long work."""

from tests.jobs.kinds.fit import run

__all__ = ["run"]

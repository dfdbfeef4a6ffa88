"""The exceptions that the whole package shares."""


class SucncwError(ValueError):
    """A problem that the user can mend. The message is plain text that names the cause and the remedy."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""

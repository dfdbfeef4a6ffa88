"""What a Stata, SPSS, SAS or R file says that its columns are. The labels are kept among the analysis's choices."""

from sucncw.jobs.rereading import LABELS
from sucncw.ui import state
from sucncw.ui.messages import escape


def column_labels() -> dict[str, str]:
    def load() -> dict[str, str]:
        stored = state.choice(LABELS)
        return {name: str(label) for name, label in stored.items()} if isinstance(stored, dict) else {}

    return state.cached(LABELS, None, load)


def column_help(name: str) -> str | None:
    """A column's label, for a widget's help."""
    label = column_labels().get(name)
    return escape(label) if label else None

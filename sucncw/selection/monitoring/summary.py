"""A monitoring as text."""

import textwrap

import pandas as pd

from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted
from sucncw.selection.monitoring.grid import bound_text, percent
from sucncw.selection.monitoring.suggestion import Suggestion

_FORMATS = {
    "trim": percent,
    "c_x": bound_text,
    "c_y": bound_text,
    "loglik": "{:.2f}".format,
    "tbic": "{:.2f}".format,
    "doubtful": "{:.3f}".format,
    "ari": "{:.3f}".format,
}


def summarise(
    base: Spec,
    table: pd.DataFrame,
    levels: pd.DataFrame,
    suggestion: Suggestion,
    wider: tuple[float, ...] | None,
    solutions: pd.DataFrame,
    sets: pd.DataFrame,
    threshold: float,
) -> str:
    statuses = ", ".join(f"{count:,} {status}" for status, count in table["status"].value_counts().items())
    sizes = sets.groupby("solution")["best"].agg(best="sum", stable="size")
    ranked = solutions.drop(columns=["trim", "reason"]).join(sizes).reset_index()
    blocks = [
        "\n".join([f"Monitoring of {counted(len(table), 'model')} ({statuses})", *base.formulas, base.description]),
        f"Step 1: the least TBIC at each trimming level\n{_text(levels)}",
        textwrap.fill(f"Suggested level: {percent(suggestion.trim)}. {suggestion.reason}", 100) + _offer(wider),
        f"Step 2: solutions at {percent(solutions['trim'].iloc[0])}, distinct below ARI {threshold:g}\n{_text(ranked)}",
    ]
    failed = table["reason"][table["status"] == "failed"]
    return "\n\n".join(blocks + [textwrap.fill(f"The first failure: {reason}", 100) for reason in failed[:1]])


def _offer(wider: tuple[float, ...] | None) -> str:
    if wider is None:
        return ""
    levels = [f"{trim:g}" for trim in wider]
    return f"\n  In Python: trim=[{', '.join(levels)}]\n  On the command line: --trim {' '.join(levels)}"


def _text(table: pd.DataFrame) -> str:
    return table.rename(columns={"bic": "tbic"}).to_string(index=False, formatters=_FORMATS, na_rep="")

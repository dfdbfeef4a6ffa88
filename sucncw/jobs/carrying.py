"""Which choices pass from one reading of a file to the next.

Only the choices named here pass. Any other may point at a fit, a search or a row of the old table, and stays with it.
"""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.columns import column, is_numeric, source_name
from sucncw.jobs.store import Analysis
from sucncw.model.data.layout import table_columns
from sucncw.model.specification.levels import list_levels
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.subset import Where, condition_words, row_words

RowNumbers = Mapping[int, int] | None  # from a row's old number to its new one; None where rows cannot be matched

# The Model page's note that fixed or random covariates are still its own choice. It quotes the model.
_COVARIATES_OPEN = "model.covariates_open"


def carry_choices(
    analysis: Analysis, table: pd.DataFrame, match_rows: Callable[[], RowNumbers]
) -> tuple[dict[str, Any], list[str]]:
    """The choices of an analysis as they apply to another table, and a sentence on each change to the model.

    `match_rows` may take as long as reading the file, so it is called only if rows are set aside.
    """
    old = analysis.choices()
    notices: list[str] = []
    carried: dict[str, Any] = {name: old[name] for name in ("label", "group") if old.get(name) in table.columns}
    if logs := [name for name in old.get("logs") or [] if name in table.columns]:
        carried["logs"] = logs
    model = old.get("model")
    if not model:
        return carried, notices
    if not set(analysis.table.columns) <= set(table.columns) and not _has_columns(table, model):
        return carried, ["This table lacks columns of your model, which stays with the table that you came from."]

    if isinstance(model.get("exclude"), str):  # as the user typed it, because it could not be read
        notices.append("The rows to set aside are still to be mended under Model > Rows. Use this table's row numbers.")
    elif model.get("exclude"):
        rows, notices = _carry_rows(model["exclude"], match_rows())
        model = model | {"exclude": rows}
    if model.get("where"):
        where, about_filters = _carry_filters(model["where"], table)
        model, notices = model | {"where": where}, notices + about_filters
    if model.get("categorical"):
        references, about_levels = _carry_references(model["categorical"], table)
        model, notices = model | {"categorical": references}, notices + about_levels
    carried["model"] = model
    note = old.get(_COVARIATES_OPEN)
    if isinstance(note, dict) and note.get("model") == old["model"]:
        carried[_COVARIATES_OPEN] = note | {"model": model}
    return carried, notices


def _has_columns(table: pd.DataFrame, model: Mapping[str, Any]) -> bool:
    """Whether the table has every column that a model reads. False for an unfinished model."""
    try:
        spec = Spec.from_dict(model)
        for name in [*table_columns(table, spec), *spec.where]:
            column(table, source_name(table, name))
    except SucncwError:
        return False
    return True


def _carry_rows(rows: list[int], new_numbers: RowNumbers) -> tuple[list[int], list[str]]:
    """The rows set aside under their new numbers, and what to tell the user."""
    if new_numbers is None:
        return [], [
            f"No row is set aside here. The choice of {row_words(rows)} is cleared, because the rows of the two tables"
            " cannot be matched. Set rows aside again under Model > Rows."
        ]
    present = [row for row in rows if row in new_numbers]
    absent = [row for row in rows if row not in new_numbers]
    renumbered = [new_numbers[row] for row in present]
    notices = []
    if renumbered != present:
        notices.append(f"What you set aside as {row_words(present)} stays aside, now as {row_words(renumbered)}.")
    if absent:
        notices.append(f"What you set aside as {row_words(absent)} is not in this table, so that choice is cleared.")
    return renumbered, notices


def _carry_filters(where: Where, table: pd.DataFrame) -> tuple[Where, list[str]]:
    """The filters without the levels that the table lacks. One that cannot apply at all is removed, with a notice."""
    carried: Where = {}
    notices = []
    for name, kept in where.items():
        values = column(table, source_name(table, name))
        if isinstance(kept, dict) and is_numeric(values):
            carried[name] = kept
        elif isinstance(kept, list) and (present := sorted(set(kept) & set(list_levels(values)))):
            carried[name] = present
        else:
            notices.append(f"The filter “{condition_words(name, kept)}” cannot apply to this table, and is cleared.")
    return carried, notices


def _carry_references(
    references: Mapping[str, str | None], table: pd.DataFrame
) -> tuple[dict[str, str | None], list[str]]:
    """The categorical columns with their reference levels. A level that the table lacks gives way to the default."""
    carried, notices = dict(references), []
    for name, level in references.items():
        if level is not None and name in table.columns and level not in list_levels(table[name]):
            carried[name] = None
            notices.append(f"Column '{name}' has no level '{level}' here, so that is no longer its reference level.")
    return carried, notices

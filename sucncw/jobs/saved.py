"""A stored analysis as a `.sucncw` file, and a file as the makings of a stored analysis."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sucncw.files.columns import is_numeric, numbers, source_name
from sucncw.files.reading.header import usable_names
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.report import Report
from sucncw.files.saved.archive import Contents, Source, damage, pack, unpack
from sucncw.jobs import history
from sucncw.jobs.store import Analysis
from sucncw.model.data.layout import table_columns
from sucncw.model.specification.levels import level_text, list_levels
from sucncw.model.storage.saved_fit import checked_fit

# It describes the uploaded file, which stays behind, and quotes lines of it that are not in the table.
_UPLOAD_REPORT = "data.report"


def analysis_file(analysis: Analysis) -> bytes:
    """The table, the choices and every result, finished or not."""
    choices = {name: value for name, value in analysis.choices().items() if name != _UPLOAD_REPORT}
    return pack(Contents(analysis.table, analysis.results(), choices, analysis.name))


def read_analysis(source: Source) -> Contents:
    """A file of either kind, checked and in the form that the dashboard works with."""
    contents = unpack(source)
    with damage():
        columns: list[str] = []
        if "fit" in contents.results:
            spec = checked_fit(contents).spec
            sources = {name: source_name(contents.table, name) for name in table_columns(contents.table, spec)}
            columns, logs = list(sources.values()), [source for name, source in sources.items() if source != name]
            contents.choices = {"model": spec.to_dict(), "logs": logs} | contents.choices
        if history.RESULT in contents.results:
            for entry in history.History.from_dict(contents.results[history.RESULT]).entries:
                checked_fit(Contents(contents.table, {"fit": entry.fit}))
        contents.table = _plain_table(contents.table, columns)
        _check_choices(contents.choices, contents.table)
    return contents


def _check_choices(choices: Mapping[str, Any], table: pd.DataFrame) -> None:
    ReadOptions(**choices.get("data.options") or {})
    named = [choices.get("label"), choices.get("group"), *(choices.get("logs") or [])]
    if not isinstance(choices.get("model") or {}, dict) or any(name not in [None, *table.columns] for name in named):
        raise ValueError("the choices do not belong to the table")


def _plain_table(table: pd.DataFrame, model_columns: list[str]) -> pd.DataFrame:
    """A library user's DataFrame as pages expect one: distinct text names, plain types, and the index as columns."""
    columns = [(str(label), values) for label, values in table.items()]
    index = table.index
    if any(name is not None for name in index.names) or not index.equals(pd.RangeIndex(len(table))):
        for level, name in enumerate(index.names):
            columns.append(("index" if name is None else str(name), pd.Series(index.get_level_values(level))))
    given = [name for name, _ in columns]
    if len(set(given)) < len(given):
        tidy = usable_names(given, Report())
        given = [new if old in given[:place] else old for place, (old, new) in enumerate(zip(given, tidy, strict=True))]
    plain = [_plain_column(values.reset_index(drop=True), name in model_columns) for name, values in columns]
    ordered = list(zip(given, plain, strict=True))
    return pd.DataFrame(dict(ordered[table.shape[1] :] + ordered[: table.shape[1]]), copy=False)


def _plain_column(values: pd.Series, in_model: bool) -> pd.Series:
    if str(values.dtype) in ("float64", "str", "bool", "boolean") or values.dtype.kind in "iu":
        return values
    if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.categories.dtype == "str" and not in_model:
        return values  # value labels, in the order of their codes
    if is_numeric(values):
        return pd.Series(numbers(values))
    texts = values.astype(object).map(_cell_text, na_action="ignore").astype("str")
    if in_model:  # The order of the levels is that of the coefficients.
        return texts.astype(pd.CategoricalDtype(list_levels(values)))
    return texts


def _cell_text(value: object) -> str:
    return level_text(value).encode(errors="replace").decode()

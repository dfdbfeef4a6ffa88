"""From a file of new rows to one table with all that a fit can say about them."""

from dataclasses import replace

import pandas as pd

from sucncw.files.columns import column, source_name
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.reader import read
from sucncw.files.reading.report import Report, named
from sucncw.model.results.fit import Fit, with_columns
from sucncw.model.results.prediction import absent_columns, classify, needed_covariates, needed_responses
from sucncw.model.words import counted


def source_columns(fit: Fit, names: list[str]) -> list[str]:
    """The columns of the data from which the model's `names` are read."""
    return list(dict.fromkeys(source_name(fit.data, name) for name in names))


def read_new_rows(fit: Fit, data: bytes, options: ReadOptions) -> tuple[pd.DataFrame, Report]:
    """A column whose levels were text stays text, even if this file holds only levels such as 01 and 02."""
    table, report = read(data, options)
    retyped = [
        name
        for name in fit.levels
        if name in table.columns
        and name not in options.number_columns
        and pd.api.types.is_string_dtype(column(fit.data, name).dtype)
        and not pd.api.types.is_string_dtype(table[name].dtype)
    ]
    return read(data, replace(options, text_columns=(*options.text_columns, *retyped))) if retyped else (table, report)


def apply_fit(fit: Fit, new: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """`new` with predictions added, and classes if it has the responses; and a sentence on each thing left blank."""
    predicted = fit.predict(new)
    table = with_columns(new, predicted.add_prefix("predicted_"))
    incomplete = _incomplete(new, needed_covariates(fit.core))
    blank = predicted.isna().any(axis=1)
    unknown = "no cluster has seen such a combination of levels or values"
    gaps = [(incomplete, "prediction", "a covariate is missing"), (blank & ~incomplete, "prediction", unknown)]
    notes, responses = [], needed_responses(fit.core, new)
    if absent := absent_columns(new, responses):
        lacking = named(source_columns(fit, absent))
        if fit.spec.membership:
            table = with_columns(table, fit.probabilities(new).add_prefix("probability_").rename_axis(columns=None))
            notes.append("The probabilities are those before a row's responses are seen.")
        notes.append(f"These rows get no cluster or category, as that needs the responses too: add {lacking}.")
    else:
        classes = fit.core.names.beside(classify(fit.core, new))
        table = with_columns(table, classes)
        unplaced, unanswered = classes["cluster"].isna() & ~blank, _incomplete(new, responses)
        gaps += [(unplaced & unanswered, "cluster", "a response is missing")]
        gaps += [(unplaced & ~unanswered, "cluster", unknown)]
    for rows, what, cause in gaps:
        if count := int(rows.sum()):
            first = f"{'the first is ' if count > 1 else ''}row {rows.to_numpy().argmax() + 1:,}"
            notes.append(f"No {what} for {counted(count, 'row')} ({first}): {cause}.")
    return table, notes


def _incomplete(new: pd.DataFrame, names: list[str]) -> pd.Series:
    missing = pd.Series(False, index=new.index)
    for name in names:
        missing |= column(new, name).isna().to_numpy()
    return missing

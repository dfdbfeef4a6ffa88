"""Deciding which rows of a table are left out, and saying so."""

import numpy as np

from sucncw.errors import SucncwError
from sucncw.files.reading.options import KEEP, ReadOptions
from sucncw.files.reading.report import Report, listed, quoted
from sucncw.files.reading.summaries import Summary


def rows_left_out(summaries: dict[int, Summary], lines: np.ndarray, options: ReadOptions, report: Report) -> np.ndarray:
    """The positions of the rows that the user drops and of the certain summaries, which are given by their lines."""
    asked = lines[np.isin(lines, options.drop_rows)].tolist()
    if asked:
        report.note(f"Left out {report.place(*asked)}, as you chose.")
    if absent := sorted(set(options.drop_rows) - set(asked)):
        report.doubt(f"Nothing was left out for {report.place(*absent)}, where the table has no row of data.")

    present = lines[np.isin(lines, list(summaries.keys() - asked))].tolist()
    certain = [line for line in present if summaries[line].certain]
    if options.summary_rows == KEEP:
        if certain:
            report.note(f"Kept {_described(certain, summaries, report)}, as you chose.")
        certain = present = []
    # A first or last row that the user gives is data.
    dropped = [line for line in certain if line not in (options.first_row, options.last_row)]
    if dropped:
        report.doubt(
            f"Left out {_described(dropped, summaries, report)} rather than an observation.",
            f"Read {_pronoun(dropped)} as data",
            summary_rows=KEEP,
        )
    if doubtful := sorted(set(present) - set(dropped)):
        report.doubt(
            f"Kept {_described(doubtful, summaries, report, 'may hold')} rather than an observation.",
            f"Leave {_pronoun(doubtful)} out",
            drop_rows=doubtful,
        )
    if len(asked) + len(dropped) == len(lines):
        raise SucncwError("Every row of the table is left out. Leave out fewer rows.")
    return np.searchsorted(lines, sorted(asked + dropped))


def _described(lines: list[int], summaries: dict[int, Summary], report: Report, verb: str = "") -> str:
    """As in "line 26 ('Total'), which holds the sum of other rows"."""
    labels = list(dict.fromkeys(quoted(summaries[line].label) for line in lines[:5] if summaries[line].label))
    statistics = list(dict.fromkeys(summaries[line].statistic or "total or average" for line in lines))
    place = f"{report.place(*lines)} ({listed(labels)})" if labels else report.place(*lines)
    verb = verb or ("holds" if len(lines) == 1 else "hold")
    return f"{place}, which {verb} the {listed(statistics)} of other rows"


def _pronoun(lines: list[int]) -> str:
    return "it" if len(lines) == 1 else "them"

"""Giving each column of text its type: numbers, truth values or text."""

from collections import defaultdict
from dataclasses import dataclass, field
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sucncw.files.columns import column as find_column
from sucncw.files.reading.grid import Grid, flags
from sucncw.files.reading.numerals import MISSING, MISSING_NUMBER, Numerals, looks_numeric, read_numerals
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.report import Report, listed, named, quoted

_TRUE, _FALSE = ["TRUE", "True", "true"], ["FALSE", "False", "false"]
_MISSING_CODES = (-99, -999, -9999, -99999)
_EXACT_INTEGERS = 2.0**53


@dataclass
class _Column:
    name: str
    cells: pa.Array
    stored: np.ndarray | None
    numerals: Numerals | None = None
    present: np.ndarray = field(init=False)  # for a number column, the cells that are not missing


def check_columns(names: list[str], options: ReadOptions) -> None:
    """Refuse an option that names a column which the table lacks."""
    for name in (*options.text_columns, *options.number_columns):
        find_column(pd.DataFrame(columns=names), name)


def whole_if_possible(values: np.ndarray) -> np.ndarray:
    """Floats as integers, if that loses nothing."""
    whole = (np.abs(values) < _EXACT_INTEGERS).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else values


class Typer:
    """Types the columns of one table together, since one column's decimal mark may settle another's."""

    def __init__(self, body: Grid, options: ReadOptions, report: Report) -> None:
        self._body, self._options, self._report = body, options, report
        self._notes: dict[str, list[str]] = defaultdict(list)
        self._guesses: dict[str, list[tuple[str, str]]] = defaultdict(list)

    def columns(self, names: list[str]) -> dict[str, pd.Series]:
        stored = [None] * len(names) if self._body.stored is None else self._body.stored
        columns = [_Column(*parts) for parts in zip(names, self._body.columns, stored, strict=True)]
        for column in columns:
            column.numerals = self._numerals(column)
        found = [column.numerals for column in columns if column.numerals]
        shown = {mark for numerals in found if numerals.shows_mark for mark in numerals.values}
        self._report.decimal = self._options.decimal or (min(shown) if len(shown) == 1 else None)
        if len(shown) > 1:
            self._report.note("Some columns have a decimal point and others a decimal comma.")

        typed = {}
        for column in columns:
            numbers = self._numbers(column, column.numerals) if column.numerals else None
            typed[column.name] = self._text(column) if numbers is None else pd.Series(numbers, copy=False)
        for mark, guesses in self._guesses.items():
            self._doubt_mark(mark, guesses)
        for text, affected in self._notes.items():
            self._report.note(text.replace("{}", named(affected), 1))
        return typed

    def _present(self, column: _Column, marks: list[str]) -> pa.Array:
        """The cells, null where missing."""
        missing = pc.is_in(column.cells, pa.array([*marks, *self._options.missing]))
        return pc.if_else(missing, None, column.cells) if missing.true_count else column.cells

    def _numerals(self, column: _Column) -> Numerals | None:
        if column.name in self._options.text_columns:
            return None
        cells = self._present(column, MISSING_NUMBER)
        column.present = flags(cells.is_valid())
        if column.name not in self._options.number_columns and not self._may_be_numbers(column, cells):
            return None
        if column.stored is not None:
            cells = pc.if_else(np.isnan(column.stored), cells, None)
        return read_numerals(cells, self._options.decimal)

    def _may_be_numbers(self, column: _Column, cells: pa.Array) -> bool:
        cells = cells.drop_null()
        if not len(cells):
            return not len(self._present(column, MISSING).drop_null())
        sample = cells.take(np.unique(np.linspace(0, len(cells) - 1, 100).astype(int))).to_pylist()
        if sum(map(looks_numeric, sample)) < len(sample) / 4:
            return False
        digits = [cell for cell in sample if cell.isdigit()]
        if len(digits) < len(sample) / 2 or any("." in cell or "," in cell for cell in sample):
            return True
        padded = pc.and_(pc.starts_with(cells, "0"), pc.greater(pc.binary_length(cells), 1))
        if pc.any(pc.ascii_is_decimal(cells.filter(padded))).as_py():
            self._notes["Kept {} as text, with the leading zeros."].append(column.name)
            return False
        if sum(len(cell) > 15 for cell in digits) > len(sample) / 2:
            self._notes["Kept {} as text, since a number cannot hold so many digits."].append(column.name)
            return False
        return True

    def _numbers(self, column: _Column, numerals: Numerals) -> np.ndarray | None:
        mark, sure = self._mark(column, numerals)
        values = numerals.values[mark]
        present = column.present
        if column.stored is not None:
            values = np.where(present & ~np.isnan(column.stored), column.stored, values)
        if codes := [float(code) for code in self._options.missing if _is_plain_number(code)]:
            present = present & ~np.isin(values, codes)
            values = np.where(present, values, np.nan)
        strays = np.flatnonzero(present & np.isnan(values))
        if strays.size and not self._accept_strays(column, strays, int(present.sum())):
            return None

        if len(numerals.values) > 1:
            differing = ~np.isclose(numerals.values["."], numerals.values[","], atol=0, equal_nan=True)
            cell = column.cells[int(differing.argmax())].as_py()
            if sure:
                self._notes["In {}, a comma or point before three digits was read like the other columns."].append(
                    column.name
                )
            else:
                self._guesses[mark].append((column.name, cell))
        self._note_signs(column, numerals)
        self._note_missing(column, values, present)
        whole = whole_if_possible(values)
        spelled_as_fraction = whole is not values and pc.any(pc.match_substring(column.cells, mark)).as_py()
        return values if spelled_as_fraction else whole

    def _mark(self, column: _Column, numerals: Numerals) -> tuple[str, bool]:
        """The decimal mark of a column, and whether it is beyond doubt."""
        if len(numerals.values) == 1:
            return next(iter(numerals.values)), True
        points = pc.any(pc.match_substring(column.cells, ".")).as_py()
        separator, known = self._report.separator, self._report.decimal
        if points and (known == "." or (known is None and separator == ",")):
            numerals.values.pop(",")
            return ".", True
        if known:
            return known, not points
        if separator == ",":
            return ".", False
        # Thousands come mixed with smaller whole numbers; fixed decimals mark every value.
        mixed = (numerals.values["."] == numerals.values[","]).any()
        if points:
            return "," if mixed and separator == ";" else ".", False
        return "." if mixed and separator != ";" else ",", False

    def _doubt_mark(self, mark: str, guesses: list[tuple[str, str]]) -> None:
        other, cell = "," if mark == "." else ".", guesses[0][1]
        taken, rival = (read_numerals(pa.array([cell]), each).values[each][0] for each in (mark, other))
        self._report.doubt(
            f"In {named([name for name, _ in guesses])}, {quoted(cell)} could mean {taken:.12g} or "
            f"{rival:.12g}. It was read as {taken:.12g}.",
            f"Read it as {rival:.12g}",
            decimal=other,
        )

    def _accept_strays(self, column: _Column, strays: np.ndarray, n_present: int) -> bool:
        """Whether to go on with numbers. Only the user may turn a word into a missing value."""
        shown = [
            f"{quoted(column.cells[position].as_py())} in {self._report.place(self._body.lines[position])}"
            for position in strays[:3].tolist()
        ]
        cells = listed(shown + [f"{len(strays) - 3:,} more cells"] * (len(strays) > 3))
        if column.name in self._options.number_columns:
            self._report.note(f"In column {quoted(column.name)}, treated {cells} as missing.")
            return True
        if len(strays) <= n_present / 2 or looks_numeric(column.cells[int(strays[0])].as_py()):
            self._report.doubt(
                f"Column {quoted(column.name)} holds numbers except for {cells}, so it was read as text.",
                f"Treat {'it' if len(strays) == 1 else 'them'} as missing",
                number_columns=[column.name],
            )
        return False

    def _note_signs(self, column: _Column, numerals: Numerals) -> None:
        units = numerals.units
        if len(units) > 1 or ("%" in units and numerals.some_without_unit):
            kinds = [quoted(unit) for unit in units] + ["no sign"] * numerals.some_without_unit
            self._report.doubt(
                f"Column {quoted(column.name)} mixes values with {listed(kinds)}. The signs were dropped and "
                "nothing was converted; check that the values share one scale."
            )
        elif units == ["%"]:
            self._notes["Dropped the percent sign in {}: 12% is read as 12."].append(column.name)
        elif units:
            self._notes[f"Dropped the sign {quoted(units[0])} in {{}}."].append(column.name)
        if numerals.brackets:
            self._notes["In {}, a number in brackets or followed by a minus was read as negative."].append(column.name)

    def _note_missing(self, column: _Column, values: np.ndarray, present: np.ndarray) -> None:
        for mark in pc.unique(column.cells.filter(~present)).to_pylist():
            if mark:
                self._notes[f"Read {quoted(mark)} as missing in {{}}."].append(column.name)
        if not present.any():
            unsaved = " A formula has one only once a spreadsheet has saved it." * (column.stored is not None)
            self._notes[f"There are no values in {{}}.{unsaved}"].append(column.name)
        lowest = np.nanmin(values, initial=0)
        if lowest in _MISSING_CODES and np.nanmin(values[values != lowest], initial=0) > lowest / 5:
            self._report.doubt(
                f"Column {quoted(column.name)} holds {lowest:g}, which is often a code for a missing value. "
                "It was read as a number.",
                f"Treat {lowest:g} as missing",
                missing=[f"{lowest:g}"],
            )

    def _text(self, column: _Column) -> pd.Series:
        cells = self._present(column, MISSING)
        if column.name in self._options.text_columns:
            cells = self._present(column, [""])
        elif pc.all(pc.is_in(cells.drop_null(), pa.array(_TRUE + _FALSE))).as_py():
            truth = pd.Series(flags(pc.is_in(cells, pa.array(_TRUE))))
            return truth.astype("boolean").mask(flags(cells.is_null())) if cells.null_count else truth
        elif pc.any(pc.equal(column.cells, "NA")).as_py() and "NA" not in self._options.missing:
            if pc.all(pc.match_substring_regex(cells, "^[A-Z]{2}$")).as_py():
                cells = self._present(column, [mark for mark in MISSING if mark != "NA"])
                self._report.doubt(
                    f"Column {quoted(column.name)} holds two-letter codes, so 'NA' was kept as one of them.",
                    "Treat 'NA' as missing",
                    missing=["NA"],
                )
            else:
                self._notes["Read 'NA' as missing in {}."].append(column.name)
        if pc.any(pc.starts_with(cells, '="')).as_py():  # how exports keep a spreadsheet off their ids
            cells = pc.replace_substring_regex(cells, '^="(.*)"$', r"\1")
        self._doubt_spellings(column.name, cells)
        return pd.Series(pd.array(cells, dtype="str"))

    def _doubt_spellings(self, name: str, cells: pa.Array) -> None:
        """Groups typed as "male" and "Male" would count as two."""
        if pc.count_distinct(cells[:1000]).as_py() > 60:
            return
        seen: dict[str, str] = {}
        for level in pc.unique(cells.drop_null())[:100].to_pylist():
            first = seen.setdefault(normalize("NFKC", level).casefold().rstrip("."), level)
            if len(level) > 2 and first != level:
                self._report.doubt(
                    f"Column {quoted(name)} holds both {quoted(first)} and {quoted(level)}, which count as "
                    "different values. If they are one, spell them alike in the file."
                )
                return


def _is_plain_number(text: str) -> bool:
    return text.isascii() and text.removeprefix("-").replace(".", "", 1).isdigit()

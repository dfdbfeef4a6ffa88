"""Giving each column its type: numbers, truth values, levels or text."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sucncw.files.reading.grid import flags, holds
from sucncw.files.reading.numerals import FLAGGED, MISSING, MISSING_NUMBER, Numerals, looks_numeric, read_numerals
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.report import Report, listed, named, quoted

_TRUE, _FALSE = ["TRUE", "True", "true"], ["FALSE", "False", "false"]
_PLAIN_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
_EXACT_INTEGERS = 2.0**53
_CODES_SEEN = 20_000  # cells that are searched for two spellings of one number


@dataclass
class Column:
    """A column as its file gives it: text `cells`, `stored` numbers, both as in a workbook, or ordered `levels`."""

    name: str
    cells: pa.Array = None
    stored: np.ndarray | None = None
    levels: pa.Array = None
    fractional: bool = False  # stored floats stay floats, even if all are whole
    numerals: Numerals | None = field(default=None, init=False)
    present: np.ndarray = field(init=False)  # for numerals, the cells that are not missing

    def keep(self, rows: np.ndarray) -> None:
        """Keep the rows that are true in `rows`."""
        self.cells, self.levels = (None if each is None else each.filter(rows) for each in (self.cells, self.levels))
        self.stored = None if self.stored is None else self.stored[rows]
        if self.numerals:
            self.present = self.present[rows]
            self.numerals.values = {mark: values[rows] for mark, values in self.numerals.values.items()}


class Typer:
    """Types the columns of one table together, since one column's decimal mark may settle another's."""

    def __init__(self, columns: list[Column], lines: np.ndarray, options: ReadOptions, report: Report) -> None:
        self._columns, self._lines, self._options, self._report = columns, lines, options, report
        self._guesses: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self._flagged: dict[str, str] = {}
        for column in columns:
            column.numerals = None if column.cells is None else self._numerals(column)
        numeric = [column.numerals for column in columns if column.numerals]
        shown = {mark for numerals in numeric if numerals.shows_mark for mark in numerals.values}
        report.decimal = options.decimal or (min(shown) if len(shown) == 1 else None)
        if len(shown) > 1:
            report.note("Some columns have a decimal point and others a decimal comma.")

    def numbers(self) -> np.ndarray:
        """The columns that hold numbers, shape (columns, rows), with NaN in any cell without a finite one."""
        columns = [self._values(column)[0] for column in self._columns if _holds_numbers(column)]
        values = np.array(columns, dtype=float).reshape(len(columns), len(self._lines))
        values[np.isinf(values)] = np.nan
        return values

    def labels(self) -> list[pa.Array]:
        """The first few columns that may say what a row is, as text with "" for a blank."""
        first = self._columns[0]
        labels = []
        if _holds_numbers(first) and np.isnan(values := self._values(first)[0]).any():
            # The numbers are one series, in which a word stands out. So does a blank, if they are ids or years.
            words = pa.nulls(len(values), pa.string()) if first.cells is None else self._present(first, MISSING_NUMBER)
            blank = "0" if (values % 1 > 0).any() else ""
            labels.append(pc.if_else(np.isnan(values), pc.fill_null(words, blank), "0"))
        for column in [column for column in self._columns if not _holds_numbers(column)][:4]:
            cells = column.levels.dictionary_decode() if column.cells is None else self._present(column, MISSING)
            labels.append(pc.fill_null(cells, ""))
        return labels

    def table(self, without: np.ndarray) -> pd.DataFrame:
        """The typed table, less the rows at the positions `without`."""
        if without.size:
            rows = np.ones(len(self._lines), dtype=bool)
            rows[without] = False
            self._lines = self._lines[rows]
            for column in self._columns:
                column.keep(rows)
        typed = {column.name: self._typed(column) for column in self._columns}
        for mark, guesses in self._guesses.items():
            self._doubt_mark(mark, guesses)
        if flagged := [name for name in typed if name in self._flagged]:
            self._report.doubt(
                f"In {named(flagged)}, numbers carry a flag or unit, as in "
                f"{quoted(self._flagged[flagged[0]])}, so the cells were read as text.",
                "Keep the numbers",
                flagged_columns=flagged,
            )
        return pd.DataFrame(typed, copy=False)

    def _typed(self, column: Column) -> pd.Series:
        if column.levels is not None:
            return column.levels.to_pandas().cat.remove_unused_categories()
        if column.cells is None:
            values = self._values(column)[0]
            return pd.Series(values if column.fractional else _whole_if_possible(values), copy=False)
        numbers = self._numbers(column, column.numerals) if column.numerals else None
        return self._text(column) if numbers is None else pd.Series(numbers, copy=False)

    def _present(self, column: Column, marks: list[str]) -> pa.Array:
        """The cells, null where missing."""
        missing = pc.is_in(column.cells, pa.array([*marks, *self._options.missing_in(column.name)]))
        return pc.if_else(missing, None, column.cells) if missing.true_count else column.cells

    def _numerals(self, column: Column) -> Numerals | None:
        if column.name in self._options.text_columns:
            return None
        if column.name in self._options.flagged_columns:
            column.cells = pc.replace_substring_regex(column.cells, FLAGGED, r"\1")
            self._report.note_column("Dropped the flags after the numbers in {}.", column.name)
        cells = self._present(column, MISSING_NUMBER)
        column.present = flags(cells.is_valid())
        if column.name not in self._options.number_columns and not self._may_be_numbers(column, cells):
            return None
        if column.stored is not None:
            cells = pc.if_else(np.isnan(column.stored), cells, None)
        return read_numerals(cells, self._options.decimal)

    def _may_be_numbers(self, column: Column, cells: pa.Array) -> bool:
        cells = cells.drop_null()
        if not len(cells):
            return not len(self._present(column, MISSING).drop_null())
        sample = cells.take(np.unique(np.linspace(0, len(cells) - 1, 100).astype(int))).to_pylist()
        if sum(map(looks_numeric, sample)) < len(sample) / 4:
            # Measurements with flags, not a few labels such as "5 mg" or ids such as "12a".
            marked = [cell for cell in sample if not {".", ",", " ", "*"}.isdisjoint(cell)]
            if len(set(marked)) > len(sample) / 2 and _is_flagged(pa.array(sample)).mean() > 0.75:
                self._flagged[column.name] = sample[int(_is_flagged(pa.array(sample)).argmax())]
            return False
        digits = [cell for cell in sample if cell.isdigit()]
        if len(digits) < len(sample) / 2 or any("." in cell or "," in cell for cell in sample):
            return True
        padded = pc.and_(pc.starts_with(cells, "0"), pc.greater(pc.binary_length(cells), 1))
        if pc.any(pc.ascii_is_decimal(cells.filter(padded))).as_py():
            self._report.note_column("Kept {} as text, with the leading zeros.", column.name)
            return False
        if sum(len(cell) > 15 for cell in digits) > len(sample) / 2:
            self._report.note_column("Kept {} as text, since a number cannot hold so many digits.", column.name)
            return False
        return True

    def _values(self, column: Column) -> tuple[np.ndarray, np.ndarray | None]:
        """A column's numbers, and where they equal one that the user calls missing."""
        values = column.stored
        if column.numerals:
            written = column.numerals.values[self._mark(column, column.numerals)[0]]
            values = written if values is None else np.where(column.present & ~np.isnan(values), values, written)
        assert values is not None
        codes = [float(code) for code in self._options.missing_in(column.name) if _PLAIN_NUMBER.fullmatch(code)]
        coded = np.isin(values, codes) if codes else None
        return (np.where(coded, np.nan, values), coded) if coded is not None and coded.any() else (values, None)

    def _numbers(self, column: Column, numerals: Numerals) -> np.ndarray | None:
        mark, sure = self._mark(column, numerals)
        values, coded = self._values(column)
        present = column.present if coded is None else column.present & ~coded
        strays = np.flatnonzero(present & np.isnan(values))
        if strays.size and not self._accept_strays(column, strays, int(present.sum())):
            return None

        if len(numerals.values) > 1:
            differing = ~np.isclose(numerals.values["."], numerals.values[","], atol=0, equal_nan=True)
            cell = column.cells[int(differing.argmax())].as_py()
            if sure:
                like_others = "In {}, a comma or point before three digits was read like the other columns."
                self._report.note_column(like_others, column.name)
            else:
                self._guesses[mark].append((column.name, cell))
        if column.name not in self._options.number_columns:
            self._doubt_codes(column, mark)
        values = self._with_signs(column, numerals, values)
        self._note_missing(column, present)
        whole = _whole_if_possible(values)
        spelled_as_fraction = whole is not values and holds(column.cells, mark)
        return values if spelled_as_fraction else whole

    def _mark(self, column: Column, numerals: Numerals) -> tuple[str, bool]:
        """The decimal mark of a column, and whether it is beyond doubt."""
        if len(numerals.values) == 1:
            return next(iter(numerals.values)), True
        points = holds(column.cells, ".")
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

    def _doubt_codes(self, column: Column, mark: str) -> None:
        """Warn where numbers lose what tells codes apart: the well 1E1, or the diagnoses 250.1 and 250.10."""
        cells, text = column.cells, ""
        if not holds(cells, mark):
            # Programs write an exponent with a sign.
            with_letter = cells if holds(cells, "E") or holds(cells, "e") else cells[:0]
            if len(ids := with_letter.filter(pc.match_substring_regex(with_letter, r"^\d+[eE]\d+$"))):
                text = f"{quoted(ids[0].as_py())} was read as the number {float(ids[0].as_py()):.12g}"
        else:
            cells = cells[:_CODES_SEEN]
            padded = pc.unique(cells.filter(pc.ends_with(cells, "0")))
            padded = padded.filter(pc.match_substring_regex(padded, rf"[{mark}]\d+0$"))
            if len(spelt_twice := padded.filter(pc.is_in(pc.utf8_slice_codeunits(padded, 0, -1), cells))):
                with_zero = spelt_twice[0].as_py()
                text = f"{quoted(with_zero[:-1])} and {quoted(with_zero)} were read as the same number"
        if text:
            self._report.doubt(
                f"In column {quoted(column.name)}, {text}. That is wrong if the column holds ids or codes.",
                "Keep it as text",
                text_columns=[column.name],
            )

    def _doubt_mark(self, mark: str, guesses: list[tuple[str, str]]) -> None:
        other, cell = "," if mark == "." else ".", guesses[0][1]
        taken, rival = (read_numerals(pa.array([cell]), each).values[each][0] for each in (mark, other))
        self._report.doubt(
            f"In {named([name for name, _ in guesses])}, {quoted(cell)} could mean {taken:.12g} or "
            f"{rival:.12g}. It was read as {taken:.12g}.",
            f"Read it as {rival:.12g}",
            decimal=other,
        )

    def _accept_strays(self, column: Column, strays: np.ndarray, n_present: int) -> bool:
        """Whether to go on with numbers. Only the user may turn a word into a missing value."""
        shown = [
            f"{quoted(column.cells[position].as_py())} in {self._report.place(self._lines[position])}"
            for position in strays[:3].tolist()
        ]
        if len(strays) > 3:
            shown.append(f"{len(strays) - 3:,} more cells")
        cells = listed(shown)
        if column.name in self._options.number_columns:
            self._report.note(f"In column {quoted(column.name)}, treated {cells} as missing.")
            return True
        if (flagged := _is_flagged(column.cells.take(strays))).mean() >= 0.5:
            self._flagged[column.name] = column.cells[int(strays[flagged.argmax()])].as_py()
        elif len(strays) <= n_present / 2 or looks_numeric(column.cells[int(strays[0])].as_py()):
            self._report.doubt(
                f"Column {quoted(column.name)} holds numbers except for {cells}, so it was read as text.",
                f"Treat {'it' if len(strays) == 1 else 'them'} as missing",
                number_columns=[column.name],
            )
        return False

    def _with_signs(self, column: Column, numerals: Numerals, values: np.ndarray) -> np.ndarray:
        """Say what became of currency and percent signs. A workbook stores 12% as 0.12, unless it is typed as text."""
        units = numerals.units
        stored = np.empty(0) if column.stored is None or not units else column.stored[~np.isnan(column.stored)]
        if units == ["%"] and stored.size and np.median(np.abs(stored)) < 1:
            typed = flags(pc.match_substring(column.cells, "%"))
            values = np.where(typed, values / 100, values)
            self._report.doubt(
                f"Column {quoted(column.name)} holds fractions, and percentages typed as text in "
                f"{self._report.place(*self._lines[typed])}. Those were divided by 100; check that this is right."
            )
        elif len(units) > 1 or ("%" in units and (numerals.some_without_unit or stored.size)):
            kinds = [quoted(unit) for unit in units]
            if numerals.some_without_unit or stored.size:
                kinds.append("no sign")
            self._report.doubt(
                f"Column {quoted(column.name)} mixes values with {listed(kinds)}. The signs were dropped and "
                "nothing was converted; check that the values share one scale."
            )
        elif units == ["%"]:
            self._report.note_column("Dropped the percent sign in {}: 12% is read as 12.", column.name)
        elif units:
            self._report.note_column(f"Dropped the sign {quoted(units[0])} in {{}}.", column.name)
        if numerals.brackets:
            negative = "In {}, a number in brackets or followed by a minus was read as negative."
            self._report.note_column(negative, column.name)
        return values

    def _note_missing(self, column: Column, present: np.ndarray) -> None:
        if present.all():
            return
        for mark in pc.unique(column.cells.filter(~present)).to_pylist():
            if mark:
                self._report.note_column(f"Read {quoted(mark)} as missing in {{}}.", column.name)
        if not present.any():
            note = "There are no values in {}."
            if column.stored is not None:
                note += " A formula has one only once a spreadsheet has saved it."
            self._report.note_column(note, column.name)

    def _text(self, column: Column) -> pd.Series:
        cells = self._present(column, MISSING)
        if column.name in self._options.text_columns:
            cells = self._present(column, [""])
        elif pc.all(pc.is_in(cells.drop_null(), pa.array(_TRUE + _FALSE))).as_py():
            truth = pd.Series(flags(pc.is_in(cells, pa.array(_TRUE))))
            return truth.astype("boolean").mask(flags(cells.is_null())) if cells.null_count else truth
        elif pc.any(pc.equal(column.cells, "NA")).as_py() and "NA" not in self._options.missing_in(column.name):
            if pc.all(pc.match_substring_regex(cells, "^[A-Z]{2}$")).as_py():
                cells = self._present(column, [mark for mark in MISSING if mark != "NA"])
                self._report.doubt(
                    f"Column {quoted(column.name)} holds two-letter codes, so 'NA' was kept as one of them.",
                    "Treat 'NA' as missing",
                    missing=["NA"],
                )
            else:
                self._report.note_column("Read 'NA' as missing in {}.", column.name)
        if holds(cells, "="):  # how exports keep a spreadsheet off their ids
            cells = pc.replace_substring_regex(cells, '^="(.*)"$', r"\1")
        return pd.Series(pd.array(cells, dtype="str"))


def _holds_numbers(column: Column) -> bool:
    return column.numerals is not None or (column.cells is None and column.stored is not None)


def _is_flagged(cells: pa.Array) -> np.ndarray:
    return flags(pc.match_substring_regex(cells, FLAGGED))


def _whole_if_possible(values: np.ndarray) -> np.ndarray:
    """Floats as integers, if that loses nothing."""
    for part in (values[:100], values):
        if values.dtype.kind != "f" or not ((np.abs(part) < _EXACT_INTEGERS) & (part == np.rint(part))).all():
            return values
    return values.astype(np.int64)

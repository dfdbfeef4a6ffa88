"""The ways in which people write numbers and missing values."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sucncw.files.reading.grid import flags, holds

_SPREADSHEET_ERRORS = (
    "#N/A #NA #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! Err:502 Err:503 "
    "#NV #WERT! #ZAHL! #BEZUG! #N/D #N/B #VALEUR! #VALOR! #¡DIV/0! #¡VALOR! #VALORE!"
)
# Missing in any column.
MISSING = ["", *f". NA N/A n/a <NA> NaN nan NaT NULL null \\N {_SPREADSHEET_ERRORS}".split()]
# Missing among numbers only: in a text column, "None" or "-" may be an answer.
_AMONG_NUMBERS = (
    "na Na n.a. N.A. n.a n/d n.d. NAN -nan Null None none missing Missing MISSING .. ... … ? * - -- --- – —"
)
MISSING_NUMBER = [*MISSING, ":", *_AMONG_NUMBERS.split()]
# A number, or the mark for none, with a footnote sign or a short flag after it: 33.1 p, 12*, 4.5 (e), : c.
FLAGGED = r"^([-+−]?\d(?:[\d.,' ]*\d)?|:) ?(\*{1,3}|[†‡]|\pL{1,3}|[(\[]\pL{1,3}[)\]])$"

_UNIT = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿¢%‰]|EUR|USD|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|kr\.?|zł|Kč)"
_GAP = "[ \u00a0\u2009\u202f]"
_MINUS = "[\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d]"
# "1,234" and "1.234" are numbers under either decimal mark, a thousand times apart.
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def _pattern(mark: str) -> str:
    other = "," if mark == "." else r"\."
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:{gap}\d{{3}})+" for gap in (other, _GAP, "['’]"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    fraction = r"\.\d*" if mark == "." else r",\d+"
    return rf"(?:(?:\d+|{groups}{lakhs})(?:{fraction})?|[{mark}]\d+)(?:[eE][-+−]?\d+|[dD][+-]\d+)?"


_INFINITY = "[iI]nf(?:inity)?|INF|∞"
_ANY_NUMBER = re.compile(
    rf"(?:[-+(']|{_MINUS}|{_UNIT}|{_GAP}){{0,5}}(?:{_pattern('.')}|{_pattern(',')}|{_INFINITY})"
    rf"(?:[-)]|{_UNIT}|{_GAP}){{0,4}}",
    re.ASCII,
)


@dataclass
class Numerals:
    """A column's values under each decimal mark that its cells allow; NaN where a cell is no number."""

    values: dict[str, np.ndarray]
    shows_mark: bool = False
    units: list[str] = field(default_factory=list)
    some_without_unit: bool = False
    brackets: bool = False


def looks_numeric(cell: str) -> bool:
    """A quick judgement of one cell, for finding the table. `read_numerals` has the last word."""
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    return len(cell) < 400 and _ANY_NUMBER.fullmatch(cell) is not None


def read_numerals(cells: pa.Array, mark: str | None) -> Numerals:
    """Read cells, null where missing, with the decimal `mark`, or with whichever they show."""
    for candidate in mark or ".,":
        plain = _plain(cells, candidate)
        if plain is None:
            continue
        if not holds(cells, candidate):
            return Numerals({candidate: plain})
        if mark or not all(_could_be_thousands(cells[:stop], candidate) for stop in (200, len(cells))):
            return Numerals({candidate: plain}, shows_mark=True)
    return _decorated(cells, mark)


def _could_be_thousands(cells: pa.Array, mark: str) -> bool:
    marked = cells.filter(pc.match_substring(cells, mark))
    return pc.all(pc.match_substring_regex(marked, _EITHER), min_count=0).as_py()


def _plain(cells: pa.Array, mark: str) -> np.ndarray | None:
    """The quick way, for a column of bare numbers."""
    if mark == ",":
        if holds(cells, "."):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        # A cast that fails is slow, so the first cells go ahead.
        pc.cast(cells[:50], pa.float64())
        return _floats(cells)
    except pa.ArrowInvalid:
        return None


def _floats(cells: pa.Array) -> np.ndarray:
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False)


def _decorated(cells: pa.Array, mark: str | None) -> Numerals:
    """Read numbers that come with units, thousands separators, or brackets for a minus sign."""
    numerals = Numerals({})
    cells = _replace(cells, _MINUS, "-")
    has_unit = pc.match_substring_regex(cells, _UNIT)
    units = pc.extract_regex(cells.filter(has_unit), f"(?P<unit>{_UNIT})").field("unit")
    if len(units):
        cells = _replace(cells, rf"^([-+(]?){_GAP}*{_UNIT}{_GAP}*", r"\1")
        cells = _replace(cells, rf"{_GAP}*{_UNIT}(\)?)$", r"\1")
    in_brackets = flags(pc.starts_with(cells, "(")) | flags(pc.ends_with(cells, "-"))
    cells = _replace(cells, rf"^\((.*)\)$|^(.*\d)-$|^-{_GAP}+(.*)$", r"-\1\2\3")
    cells = pc.utf8_ltrim(cells, "'")

    values = {candidate: _with_mark(cells, candidate) for candidate in mark or ".,"}
    valid = {candidate: ~np.isnan(numbers) for candidate, numbers in values.items()}
    best = max(valid, key=lambda candidate: valid[candidate].sum())
    if mark is None and valid["."].sum() == valid[","].sum():
        undecided = not np.array_equal(values["."], values[","], equal_nan=True)
        numerals.values = values if undecided else {".": values["."]}
    else:
        numerals.values, numerals.shows_mark = {best: values[best]}, True

    with_unit = flags(has_unit)
    numerals.units = pc.unique(units.filter(valid[best][with_unit])).to_pylist()
    numerals.some_without_unit = bool((valid[best] & ~with_unit & (values[best] != 0)).any())
    numerals.brackets = bool((in_brackets & valid[best]).any())
    return numerals


def _with_mark(cells: pa.Array, mark: str) -> np.ndarray:
    valid = pc.match_substring_regex(cells, f"^[+-]?(?:{_pattern(mark)}|{_INFINITY})$")
    cells = pc.if_else(valid, cells, None)
    cells = pc.replace_substring(cells, "," if mark == "." else ".", "")
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    for old, new in [(f"{_GAP}|['’]", ""), ("[dD]", "e"), ("∞", "inf")]:
        cells = _replace(cells, old, new)
    return _floats(cells)


def _replace(cells: pa.Array, pattern: str, replacement: str) -> pa.Array:
    """Replace a pattern in the cells. They are searched first, which is much quicker, as most have no match."""
    if not pc.any(pc.match_substring_regex(cells, pattern)).as_py():
        return cells
    return pc.replace_substring_regex(cells, pattern, replacement)

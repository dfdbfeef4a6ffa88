"""Tables as files that a spreadsheet opens safely."""

import pandas as pd

from sucncw.files.columns import is_numeric

# A spreadsheet runs a cell that starts with one of these, unless the whole cell is a number.
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"\s*[+\-]?(\d+\.?\d*|\.\d+)([eE][+\-]?\d+)?\s*"


def to_csv(table: pd.DataFrame) -> bytes:
    """The table without its index, as UTF-8 with the mark by which Excel recognises it.

    Text that a spreadsheet would run as a formula, such as `=1+1`, gets a leading apostrophe.
    """
    safe = table.reset_index(drop=True).set_axis(range(table.shape[1]), axis=1)
    for place, values in safe.items():
        if not (is_numeric(values) or values.dtype.kind in "bMm"):
            safe[place] = _as_text(values)
    header = _as_text(pd.Series(table.columns, dtype=object)).tolist()
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def _as_text(values: pd.Series) -> pd.Series:
    text = values.astype("string")
    runs = text.str.match(_FORMULA, na=False) & ~text.str.fullmatch(_NUMBER, na=False)
    return text.mask(runs, "'" + text)

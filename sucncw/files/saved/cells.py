"""Single values of any usual type as JSON: column labels, and the cells of a column of mixed types."""

import datetime
import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

_READERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "missing": {"NA": pd.NA, "NaT": pd.NaT}.__getitem__,
    "timestamp": lambda text: pd.Timestamp(str(text)),
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "duration": lambda text: pd.Timedelta(str(text)),
    "decimal": lambda text: Decimal(str(text)),
    "bytes": bytes.fromhex,
    "tuple": lambda parts: tuple(map(read_cell, parts)),
}
# A subclass comes before its base.
_WRITERS: list[tuple[Any, str, Callable[[Any], Any]]] = [
    (float, "float", repr),
    (type(pd.NA), "missing", lambda _: "NA"),
    (type(pd.NaT), "missing", lambda _: "NaT"),
    (pd.Timestamp | np.datetime64, "timestamp", lambda value: pd.Timestamp(value).isoformat()),
    (datetime.datetime, "datetime", datetime.datetime.isoformat),
    (datetime.date, "date", datetime.date.isoformat),
    (datetime.time, "time", datetime.time.isoformat),
    (datetime.timedelta | np.timedelta64, "duration", lambda value: str(pd.Timedelta(value))),
    (Decimal, "decimal", str),
    (bytes, "bytes", bytes.hex),
    (tuple, "tuple", lambda parts: [write_cell(part) for part in parts]),
]


def write_cell(value: Any) -> Any:
    """A value that JSON lacks becomes `{type: text}`. One of an unknown class is kept as its text."""
    if isinstance(value, np.generic) and value.dtype.kind in "biuf":
        value = float(value) if isinstance(value, np.floating) else value.item()
    if value is None or type(value) in (str, int, bool) or (type(value) is float and math.isfinite(value)):
        return value
    if isinstance(value, list):
        return [write_cell(part) for part in value]
    for kind, tag, write in _WRITERS:
        if isinstance(value, kind):
            return {tag: write(value)}
    return str(value)


def read_cell(stored: Any) -> Any:
    if isinstance(stored, dict):
        ((tag, content),) = stored.items()
        return _READERS[tag](content)
    return [read_cell(part) for part in stored] if isinstance(stored, list) else stored

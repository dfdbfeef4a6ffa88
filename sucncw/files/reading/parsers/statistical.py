"""Stata, SPSS and SAS files. Dates stay the numbers that are stored, so that a bad one spoils no other."""

import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import pyarrow as pa
import pyreadstat

_BYTES = "ISO-8859-1"  # one letter a byte, so that any text comes through, to be decoded here


def parse(data: bytes, reader: str, encoding: str | None, **most: int) -> Iterator[Any]:
    def read(**options: Any) -> tuple[dict[str, list[Any]], Any]:
        function = getattr(pyreadstat, reader)
        return function(io.BytesIO(data), output_format="dict", disable_datetime_conversion=True, **options)

    yield [], None
    if encoding is None:
        try:
            yield from list(_table(read, None, len(data), **most))
            return
        except (pyreadstat.ReadstatError, UnicodeError):
            with suppress(pyreadstat.ReadstatError, LookupError, UnicodeError, TypeError):
                stated = read(metadataonly=True)[1].file_encoding
                "a".encode(stated)
                encoding = stated
    spoiled: list[str] = []

    def decode(text: str) -> str:
        stored = text.encode(_BYTES)
        try:
            return stored.decode(encoding or "utf-8")
        except UnicodeError:
            western = (encoding or "utf-8").lower() == "utf-8" and stored.decode(errors="ignore").isascii()
            spoiled.append(stored.decode("cp1252" if western else encoding or "utf-8", "replace"))
            return spoiled[-1]

    size, *fields = _table(partial(read, encoding=_BYTES), decode, len(data), **most)
    yield size
    yield from (stored_fields | {"spoiled": spoiled[:1]} for stored_fields in fields)


def _table(
    read: Callable[..., Any],
    decode: Callable[[str], str] | None,
    file_bytes: int,
    most_rows: int,
    most_cells: int,
    most_bytes: int,
) -> Iterator[Any]:
    def text(value: Any) -> Any:
        return decode(value) if decode and isinstance(value, str) else value

    _, about = read(metadataonly=True)
    rows, stored_names = max(about.number_rows or 0, 0), about.column_names
    if rows > most_rows or rows * len(stored_names) > most_cells:
        yield rows, len(stored_names), 0
        return
    # In blocks of columns, because the values arrive as Python objects, four times their final size.
    step = max(5_000_000 // (rows or min(most_rows, file_bytes // (len(stored_names) + 1) + 1)), 1)
    columns = []
    for start in range(0, len(stored_names), step):
        wanted = stored_names[start : start + step]
        block, _ = read(usecols=wanted if step < len(stored_names) else None, row_limit=most_rows + 1)
        for name in wanted:
            kind, cells = about.readstat_variable_types[name], block.pop(name)
            values = pa.array([text(cell) for cell in cells] if decode else cells, from_pandas=True)
            if kind != "string" and pa.types.is_null(values.type):
                values = values.cast(pa.float64())
            columns.append(values.cast(pa.float32()) if kind == "float" and values.type == pa.float64() else values)
    size = sum(values.nbytes for values in columns)
    yield max(map(len, columns), default=0), len(columns), size
    if size <= most_bytes:
        value_labels = [about.variable_value_labels.get(name, {}) for name in stored_names]
        yield {
            "names": [text(name or "") for name in stored_names],
            "columns": columns,
            "labels": dict(enumerate(map(text, about.column_labels))),
            "value_labels": {
                place: {text(code): text(label) for code, label in labels.items()}
                for place, labels in enumerate(value_labels)
            },
            "formats": dict(enumerate(map(about.original_variable_types.get, stored_names))),
        }

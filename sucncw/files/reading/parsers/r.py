"""R's .rds and .RData files.

rdata parses them into a tree. Only the tables are taken from it, so that a fitted model or a function saved
beside them, which rdata may be unable to convert, does no harm.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from rdata.parser import CharFlags, RObject, parse_data

# The NULL that closes a workspace or an object's attributes, in R's portable, native and text forms.
_ENDINGS = (b"\0\0\0\xfe", b"\xfe\0\0\0", b"\n254\n", b"\n254\r\n")


def parse(data: bytes, sheet: str | int | None, encoding: str | None, most_bytes: int, **_: int) -> Iterator[Any]:
    try:
        parsed = parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    except (NotImplementedError, ValueError, LookupError, AssertionError, RecursionError) as error:
        if not (data.endswith(_ENDINGS) or isinstance(error, NotImplementedError)):
            raise  # the file is cut short
        yield None, None  # rdata lacks raw vectors, the base namespace and some byte code
        return
    tree = _Tree(encoding or parsed.extra.encoding or "utf-8")
    tables = tree.tables(parsed.object)
    numbered = {str(number): name for number, name in enumerate(tables, 1)}
    if sheet is None:
        chosen = max(tables, key=lambda name: tree.preference(tables[name]), default=None)
    else:
        chosen = str(sheet) if sheet in tables else numbered.get(str(sheet))
    yield list(tables), chosen
    if chosen is not None:
        fields = tree.fields(tables[chosen])
        size = sum(values.nbytes for values in fields["columns"])
        yield max(map(len, fields["columns"]), default=0), len(fields["names"]), size
        if size <= most_bytes:
            yield fields


def _kind(node: RObject) -> str:
    return str(node.info.type.name)


class _Tree:
    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        self._spoiled: list[str] = []

    def tables(self, root: RObject) -> dict[str, RObject]:
        """The data frames and matrices by name: the object itself, those of a workspace, or those of a list."""
        if self._is_table(root):
            return {"table": root}
        if _kind(root) == "VEC":
            names = self._words(root, "names") or [""] * len(root.value)
            members = {name or str(place + 1): root.value[place] for place, name in enumerate(names)}
        else:
            members = self._pairs(root)
        return {name: node for name, node in members.items() if self._is_table(node)}

    def preference(self, table: RObject) -> tuple[bool, int]:
        """A data frame before a matrix, and then the one with most cells."""
        frame = _kind(table) == "VEC"
        return frame, sum(len(node.value) for node in table.value) if frame else len(table.value)

    def fields(self, table: RObject) -> dict[str, Any]:
        attributes = self._pairs(table.attributes)
        nodes: list[RObject] = []
        if _kind(table) == "VEC":
            nodes, names, row_names = table.value, self._words(table, "names"), self._words(table, "row.names")
            counted = attributes["row.names"].value  # R stores 1 to n as (NA, -n)
            height = abs(int(counted[1])) if np.ma.is_masked(counted) else len(counted)
            columns = [self._without_declared(self._column(node, height), node) for node in nodes]
        else:
            height, width = map(int, attributes["dim"].value)
            cells = self._column(table, height * width)
            columns = [pa.concat_arrays([cells[place * height : (place + 1) * height]]) for place in range(width)]
            row_names, names = map(self._texts, attributes["dimnames"].value) if "dimnames" in attributes else ([], [])
        names = [name or "" for name in names or [""] * len(columns)]
        first_place = 0
        if any(not str(name).isdigit() for name in row_names):  # Rows with names of their own get a column for them.
            names, columns = ["row", *names], [pa.array(row_names, pa.string()), *columns]
            first_place = 1
        placed = list(enumerate(nodes, first_place))
        return {
            "names": names,
            "columns": columns,
            "labels": {place: " ".join(filter(None, self._words(node, "label"))) for place, node in placed},
            "value_labels": {place: self._value_labels(node) for place, node in placed},
            "formats": {place: self._format(node) for place, node in placed},
            "spoiled": self._spoiled[:1],
        }

    def _is_table(self, node: RObject) -> bool:
        if _kind(node) == "VEC":
            return "data.frame" in self._words(node, "class")
        shape = self._pairs(node.attributes).get("dim")
        return _kind(node) in ("REAL", "INT", "LGL", "STR") and shape is not None and len(shape.value) == 2

    def _column(self, node: RObject, height: int) -> pa.Array:
        """A column's values. One that is not a plain value a row becomes empty lists, which the reader leaves out."""
        if _kind(node) not in ("REAL", "INT", "LGL", "STR") or len(node.value) != height:
            return pa.nulls(height, pa.list_(pa.int8()))
        if _kind(node) == "STR":
            return pa.array(self._texts(node), pa.string())
        values, missing = np.ma.getdata(node.value), np.ma.getmaskarray(node.value)
        values = values.astype(values.dtype.newbyteorder("="))
        if "integer64" in self._words(node, "class"):
            values = values.view(np.int64)
            missing = values == np.iinfo(np.int64).min
        elif values.dtype.kind == "f":
            missing = missing | np.isnan(values)
        return pa.array(values, mask=missing)

    def _without_declared(self, values: pa.Array, node: RObject) -> pa.Array:
        """A column with nulls for SPSS's declared missing values, which haven keeps in two attributes."""
        attributes = self._pairs(node.attributes)
        if pa.types.is_nested(values.type) or not {"na_values", "na_range"} & attributes.keys():
            return values
        cells = values.to_numpy(zero_copy_only=False)
        missing = np.zeros(len(cells), dtype=bool)
        if codes := attributes.get("na_values"):
            for code in self._column(codes, len(codes.value)).to_pylist():
                missing |= cells == code
        if ends := attributes.get("na_range"):
            missing |= (cells >= ends.value[0]) & (cells <= ends.value[1])
        return values.take(pa.array(np.arange(len(cells)), mask=missing))

    def _value_labels(self, node: RObject) -> dict[Any, str]:
        if "factor" in self._words(node, "class"):
            return {code: "NA" if level is None else level for code, level in enumerate(self._words(node, "levels"), 1)}
        codes = self._pairs(node.attributes).get("labels")  # as the haven package keeps them
        if codes is None:
            return {}
        labels = self._words(codes, "names")
        return dict(zip(self._column(codes, len(labels)).to_pylist(), map(str, labels), strict=True)) if labels else {}

    def _format(self, node: RObject) -> str:
        known = [name for name in self._words(node, "class") if name in ("factor", "Date", "POSIXct", "difftime")]
        detail = self._words(node, "units") + self._words(node, "tzone")
        return " ".join(filter(None, known[:1] + detail[:1])) if known else ""

    def _pairs(self, node: RObject | None) -> dict[str, RObject]:
        pairs = {}
        while node is not None and _kind(node) == "LIST":
            if node.tag is not None:
                pairs[str(self._text((node.tag.referenced_object or node.tag).value))] = node.value[0]
            node = node.value[1]
        return pairs

    def _words(self, node: RObject, attribute: str) -> list[Any]:
        value = self._pairs(node.attributes).get(attribute)
        return [] if value is None else self._texts(value)

    def _texts(self, node: RObject) -> list[Any]:
        return [self._text(each) for each in node.value] if _kind(node) == "STR" else []

    def _text(self, node: RObject) -> str | None:
        if node.value is None:
            return None
        marks = node.info.gp
        encoding = "utf-8" if marks & CharFlags.UTF8 else "cp1252" if marks & CharFlags.LATIN1 else self._encoding
        try:
            return str(node.value.decode(encoding))
        except (UnicodeError, LookupError):
            try:
                return str(node.value.decode())  # written under a locale that names no encoding
            except UnicodeError:
                self._spoiled.append(node.value.decode("cp1252", "replace"))
                return self._spoiled[-1]

"""The file argument and the reader's flags, shared by the commands that take a table."""

import argparse
import sys
from dataclasses import fields
from typing import TYPE_CHECKING

from sucncw.cli.flag_names import suggested_flags
from sucncw.files.reading.options import DROP, KEEP, ReadOptions

if TYPE_CHECKING:
    import pandas as pd


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the flags that override how it is read."""
    parser.add_argument(
        "file", metavar="FILE", help="a table: text, Excel, OpenDocument, Parquet, Stata, SPSS, SAS or R; - for stdin"
    )
    flag = parser.add_argument_group("reading FILE (worked out from the file unless given)").add_argument
    flag("--sheet", help="a workbook's sheet, a zip's member or an R file's table, by name or by number from 1")
    flag("--encoding", help="such as utf-8 or cp1250")
    flag("--separator", help="one character, or comma, semicolon, tab, bar, spaces, aligned or none")
    flag("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    flag("--header", type=int, metavar="LINE", help="the line that holds the names; 0 for none")
    flag("--first-row", type=int, metavar="LINE", help="the first line of data")
    flag("--last-row", type=int, metavar="LINE", help="the last line of data")
    for name, value, meaning in [
        ("missing", "VALUE", "a further value that means missing; NAME=VALUE for one column"),
        ("text-columns", "NAME", "a column to keep as it is written"),
        ("number-columns", "NAME", "a column to read as numbers, with any other cell missing"),
        ("drop-rows", "LINE", "a line to leave out"),
        ("flagged-columns", "NAME", "a column whose numbers carry a flag to drop, as in '33.1 p'"),
    ]:
        flag(f"--{name}", action="append", default=[], metavar=value, help=f"{meaning}; may be repeated")
    flag("--summary-rows", choices=[DROP, KEEP], default=DROP, help="rows that are totals or means of other rows")


def read_file(args: argparse.Namespace) -> "pd.DataFrame":
    """The table that the arguments name. What the reader changed or guessed goes to stderr."""
    from sucncw.files.reading.reader import read

    options = ReadOptions(**{field.name: getattr(args, field.name) for field in fields(ReadOptions)})
    table, report = read(sys.stdin.buffer if args.file == "-" else args.file, options)
    for note in report.notes:
        print(f"Note: {note}", file=sys.stderr)
    for doubt in report.doubts:
        advice = f" {doubt.offer} with {suggested_flags(doubt.fix)}" if doubt.fix else ""
        print(f"Warning: {doubt.text}{advice}", file=sys.stderr)
    return table

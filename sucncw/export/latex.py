"""Tables as LaTeX to paste into a paper."""

import re
from collections.abc import Mapping
from unicodedata import normalize

from sucncw.export.findings import Column, Table
from sucncw.export.tex_characters import tex_character

_PREAMBLE = (
    "% Needs \\usepackage{booktabs, longtable}.\n"
    "% Alphabets other than Latin and Greek need LuaLaTeX or XeLaTeX, and a font; pdfLaTeX prints their codes.\n"
)
_MOST_ROWS_A_PAGE = 35
_SPECIAL = {mark: rf"\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    # At the start of a row, the line break before it would take either for its argument.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def to_latex(tables: Mapping[str, Table]) -> bytes:
    """One environment a table, labelled `tab:` and its name. A long one breaks across pages."""
    return "\n".join([_PREAMBLE, *(_environment(name, table) for name, table in tables.items())]).encode()


def escape(text: str) -> str:
    """LaTeX that prints `text` as it is, on one line."""
    line = " ".join("".join(char if char.isprintable() else " " for char in normalize("NFC", text)).split())
    written = "".join(_SPECIAL.get(char) or tex_character(char) for char in line)
    return re.sub(r"([-,])(?=\1)", r"\1\\kern0pt ", written)


def _environment(name: str, table: Table) -> str:
    columns = table.printed()
    alignment = "".join("r" if column.is_number else "l" for column in columns)
    caption = rf"\caption{{{escape(table.title)}}}\label{{tab:{name.replace('_', '-')}}}"
    head, body = [r"\toprule", _row([column.heading for column in columns]), r"\midrule"], _body(columns)
    note = [rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {escape(table.note)}}}"] if table.note else []
    if len(table.frame) > _MOST_ROWS_A_PAGE:
        start = [r"\begin{center}\small", rf"\begin{{longtable}}{{{alignment}}}", rf"{caption}\\"]
        lines = [*start, *head, r"\endfirsthead", *head, r"\endhead", *body, r"\end{longtable}", *note, r"\end{center}"]
    else:
        start = [r"\begin{table}[htbp]", r"\centering\small", caption, rf"\begin{{tabular}}{{{alignment}}}"]
        lines = [*start, *head, *body, r"\end{tabular}", *note, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _body(columns: list[Column]) -> list[str]:
    return [*(_row(list(cells)) for cells in zip(*(column.cells for column in columns), strict=True)), r"\bottomrule"]


def _row(cells: list[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"

"""Finding the row of names, and making the names usable."""

import re
from itertools import pairwise, takewhile

from sucncw.files.reading.options import SPACES
from sucncw.files.reading.report import Report, listed, quoted
from sucncw.files.reading.rows import COMMENT, Row, Survey

_UNIT = re.compile(
    r"[(\[].*[)\]]|[%$€£-]|°.?|[kcmµμnd]?(?:[gmlL]|mol)(?:[/^²³].*)?|m?s|h|min|years?|yrs?|days?|lbs?|in|ft"
    r"|units?|count|EUR|USD|GBP"
)
YEAR = re.compile(r"(1[89]|20)\d\d")


def find_header(survey: Survey, report: Report) -> Row | None:
    """The row of names among the first rows, or None if the data start without one."""
    rows = survey.head
    if not survey.number_columns:
        wide = [row for row in rows if len(row.filled) >= survey.width]
        return next((row for row in wide if not row.is_comment), (wide or rows)[0])

    above = list(takewhile(lambda row: not survey.is_data(row), rows))
    candidates = [row for row in above if _could_name(row, survey, report)]
    candidates[1:] = [row for row in candidates[1:] if not survey.is_observation(row)]
    if candidates and not _years_under_preamble(survey, above, candidates):
        return _choose(candidates, survey, report)
    return _below_preamble(survey, len(above)) or _with_numbers(survey, above, report)


def is_units(row: Row) -> bool:
    """Whether a row reads like "cm, kg, (years)"."""
    units = [cell for cell in row.filled if _UNIT.fullmatch(cell)]
    if set(units) == {"-"}:  # dashes beside a name are missing values
        return len(units) == len(row.filled)
    return len(units) > len(row.filled) / 2 and not all(len(cell) == 1 and cell.isalpha() for cell in units)


def names_in(row: Row, report: Report) -> list[str]:
    """A header's cells, without the mark that made it a comment ("# x y")."""
    cells = row.cells[: row.count]
    if not row.is_comment:
        return cells
    rest = COMMENT.sub("", cells[0], count=1)
    if not rest:
        return cells[1:] if report.separator == SPACES else cells
    # "# of cans" is a name; "# x" is a commented header.
    return cells if rest.startswith("of ") or cells[0].startswith("%") else [rest, *cells[1:]]


def usable_names(given: list[str], report: Report) -> list[str]:
    """Names that are on one line, not blank and not repeated."""
    tidy = [" ".join(name.split()) for name in given]
    taken, seen, names, changes = set(tidy), set(), [], []
    for position, name in enumerate(tidy, 1):
        new = name
        if not name or name in seen:
            stem, suffix = name or f"V{position}", 1
            new = stem
            while new in taken:
                suffix += 1
                new = f"{stem}_{suffix}"
            taken.add(new)
            changes.append(f"column {position} is {quoted(new)}")
        seen.add(name)
        names.append(new)
    if changes and any(tidy):
        report.note(f"Blank or repeated names were replaced: {listed(changes)}.")
    return names


def _could_name(row: Row, survey: Survey, report: Report) -> bool:
    names = names_in(row, report)
    if row.is_comment:
        return len(names) == survey.count and all(names[: survey.width]) and row.words > row.numbers
    if all(cell.startswith('{"') for cell in row.filled):  # a survey tool's record of its questions
        return False
    # R leaves the column of row names out of the header, which shifts the names off their columns.
    one_short = row.count == survey.count - 1 and not row.numbers and all(names)
    blank_corner = row.count == survey.count and not row.cells[0]
    if blank_corner and survey.number_columns == [0] and all(names[1:]):
        return True  # the only numbers are the row names
    wide = len(row.filled) > survey.width / 2 or blank_corner
    return (one_short and survey.width > 1) or (wide and row.words > row.numbers)


def _years_under_preamble(survey: Survey, above: list[Row], candidates: list[Row]) -> bool:
    """Whether the first row of numbers is a header of years, and the words above it only describe the table."""
    if len(above) + 1 >= len(survey.head):
        return False
    row, below = survey.head[len(above) : len(above) + 2]
    cells = [row.cells[index] for index in survey.number_columns]
    if not (_counts_up(row, survey) or (len(cells) == 1 == len(below.filled) and YEAR.fullmatch(cells[0]))):
        return False
    last = candidates[-1]
    names_all = all(last.cells[index] for index in survey.number_columns) and not last.cells[0].endswith(":")
    return not names_all or (row.after_gap and len(below.filled) == 1)


def _choose(candidates: list[Row], survey: Survey, report: Report) -> Row:
    """The likeliest header among several rows of words above the data, such as titles, group headings and units."""

    def preference(row: Row) -> tuple[bool, int, int, bool, bool]:
        fits = row.count == survey.count or not any(row.cells[survey.count :])
        set_apart = any(other.after_gap for other in candidates if other.position > row.position)
        names = set(filter(None, names_in(row, report)))
        blank_corner = row.count == survey.count and not row.cells[0]
        n_named = len(names) + 1 if blank_corner else len(names)  # The column of row names needs no name.
        n_objections = [row.is_comment, set_apart, is_units(row)].count(True)
        return (
            fits,
            -n_objections,
            min(n_named, survey.count),
            not any(cell.endswith((":", ".")) or ": " in cell for cell in row.cells),
            not any(" " in cell for cell in row.cells),
        )

    # Split at its spaces, a title looks like names, so there the later row is the likelier header.
    ranked = sorted(candidates[::-1] if report.separator == SPACES else candidates, key=preference, reverse=True)
    if report.separator == SPACES and ranked[0] is not candidates[-1]:
        last = candidates[-1]
        if last.count == survey.count - 1 and not last.is_comment and not is_units(last):
            ranked.sort(key=lambda row: row is not last)
    best = ranked[0]
    if len(ranked) > 1 and preference(ranked[1])[:3] >= preference(best)[:3]:
        other = ranked[1]
        report.doubt(
            f"The names were taken from {report.place(best.line)}, but {report.place(other.line)} "
            f"({quoted(other.text)}) could be the header too.",
            f"Take the names from {report.place(other.line)}",
            header=other.line,
        )
    return best


def _below_preamble(survey: Survey, first: int) -> Row | None:
    """A header under lines such as "Year, 2024", which pass for data in a narrow table."""
    for before, row in pairwise(survey.head[first : first + 30]):
        full = len(row.filled) >= survey.width and row.words and not row.numbers
        apart = row.after_gap or before.cells[0].endswith(":") or len(before.filled) < len(row.filled)
        if full and apart and sum(map(survey.is_data, survey.head[row.position :])) > row.position - first:
            return row
    return None


def _with_numbers(survey: Survey, above: list[Row], report: Report) -> Row | None:
    """The header, if it holds numbers such as years and so looks like a row of data."""
    first = survey.head[len(above) : len(above) + 1]

    def is_wide(row: Row) -> bool:
        needed = survey.width if row.cells[0] else survey.width - 1  # A header may leave its first cell blank.
        return len(row.filled) >= needed and row.count == survey.count

    wide = [row for row in above[-1:] + first if is_wide(row)]
    if not wide or wide[0].is_comment:
        return None
    row = wide[0]
    below = survey.head[row.position + 1 :][:3]
    counts_up = _counts_up(row, survey) and below and not any(_counts_up(other, survey) for other in below)
    counts_up = counts_up or (above and _years_under_preamble(survey, above, above))
    if not (row.words or counts_up):
        return None
    report.doubt(
        f"The names were taken from {report.place(row.line)} ({quoted(row.text)}), "
        "although it holds numbers and could be data.",
        "Read it as data",
        header=0,
    )
    return row


def _counts_up(row: Row, survey: Survey) -> bool:
    """Whether the numbers are years in order, or the 0, 1, 2 of a table saved without names."""
    cells = [row.cells[index] for index in survey.number_columns if row.cells[index]]
    if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells):
        return False
    values = [int(cell) for cell in cells]
    years = all(1800 <= earlier < later <= 2100 for earlier, later in pairwise(values))
    return years or values == list(range(len(values)))

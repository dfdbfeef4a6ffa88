"""A model's equations, from a mapping or from formulas such as ``y ~ a * b + I(a^2) + `odd name` ``, and back."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from sucncw.errors import SucncwError
from sucncw.files.columns import log_name
from sucncw.model.formulas.expressions import logged_column, quote
from sucncw.model.formulas.parser import Formula
from sucncw.model.formulas.scanner import FORM
from sucncw.model.formulas.terms import (
    NO_INTERCEPT,
    Term,
    factors_of,
    has_intercept,
    keys,
    raw_columns,
    reads,
    without_marker,
)

Equations = Mapping[Any, Any] | Iterable[str] | str

_GROUP = re.compile(r"\|\s*(?:`(?P<quoted>(?:[^`]|``)+)`|(?P<bare>[\w.]+(?: +[\w.]+)*))\s*$")


class Grouped(dict[str, list[str]]):
    """Equations that were written as `y ~ x | id`."""

    group: str


def written_group(equations: Any) -> str | None:
    """The column that formulas name after a bar. All that name one must agree."""
    if isinstance(equations, Mapping) or not isinstance(equations, Iterable):
        return equations.group if isinstance(equations, Grouped) else None
    texts = [equations] if isinstance(equations, str) else equations
    groups = list(dict.fromkeys(group for text in texts if (group := _split_group(text)[1])))
    if len(groups) > 1:
        raise SucncwError(f"The equations are grouped by both '{groups[0]}' and '{groups[1]}'. Give one column.")
    return groups[0] if groups else None


def _split_group(text: Any) -> tuple[Any, str]:
    if isinstance(text, str) and "|" in text and (match := _GROUP.search(text, max(0, len(text) - 1000))):
        before = text[: match.start()]
        if before.count("`") % 2 == 0:
            return before, match["bare"] or match["quoted"].replace("``", "`")
    return text, ""


def parse_equations(equations: Equations, x: Iterable[str] = ()) -> dict[str, list[str]]:
    """Each response's regressors, from a mapping, from one formula or from several. `x` are further columns of X.

    `log(c)` is a column of its own, which X then holds, unless the model also reads `c` as it is.
    """
    parsed = read_equations(equations, None)
    raw = _raw(parsed, x)

    def settled(name: str) -> str:
        logged = _logged(name)
        return name if logged in raw and log_name(logged) not in raw else _log_as_column(name)

    return {response: list(dict.fromkeys(map(settled, names))) for response, names in parsed.items()}


def equations_on(table: Any, equations: Equations, settings: Mapping[str, Any] | None = None) -> dict[str, list[str]]:
    """Equations for a `Spec`, as they read on a table.

    There a formula may hold `.`, and a mapping may hold terms where no column has their name.
    `.` leaves out the columns that the `settings` of `fit` give another part.
    """
    return read_equations(equations, [str(label) for label in getattr(table, "columns", ())] or None, settings)


def read_equations(
    equations: Equations, columns: Sequence[str] | None, settings: Mapping[str, Any] | None = None
) -> dict[str, list[str]]:
    """`equations_on` a table with these columns, if they are known."""
    if isinstance(equations, Iterator):
        equations = list(equations)
    group = written_group(equations)
    if isinstance(equations, Mapping):
        pairs = [
            (_text(response), name_list(names, f"The regressors of '{response}'"))
            for response, names in equations.items()
        ]
        if columns is not None:
            pairs = [(_as_response(response, columns), as_terms(names, columns)) for response, names in pairs]
    elif isinstance(equations, Iterable):
        taken = {group, *(str((settings or {}).get(name)) for name in ("group", "weights", "counts"))}
        pairs = _parse_formulas([equations] if isinstance(equations, str) else equations, columns, taken)
    else:
        raise SucncwError(f"The equations must be a dictionary or a list of formulas. {FORM}")
    if not pairs:
        raise SucncwError("The model has no response. Choose at least one, as in 'y ~ x'.")
    parsed: dict[str, list[str]] = {}
    if group:
        parsed = Grouped()
        parsed.group = group
    spellings: dict[object, str] = {}  # a:b in one equation is b:a in another
    for response, names in pairs:
        if (response := _log_as_column(response)) in parsed:
            raise SucncwError(f"'{response}' has two equations. Give each response one, with all its regressors.")
        regressors = [
            spellings.setdefault(frozenset(name.factors), name) if isinstance(name, Term) else name for name in names
        ]
        _refuse_namesakes(regressors)
        # As in R, main effects come first, then products of two, and so on.
        parsed[response] = sorted(dict.fromkeys(regressors), key=lambda name: len(factors_of(name)))
    return parsed


def as_terms(names: list[str], columns: Collection[str]) -> list[str]:
    """Read as terms those names that are no column of the table, but spell terms of its columns."""
    return [term for name in names for term in _as_terms(name, columns)]


def name_list(names: Any, what: str) -> list[str]:
    """Column names as text, from one name or several."""
    if isinstance(names, str | int):
        return [_text(names)]
    if not isinstance(names, Iterable):
        raise SucncwError(f"{what} must be a list of column names, not {names!r}. Use [] for none.")
    return [_text(name) for name in (sorted(names, key=str) if isinstance(names, set | frozenset) else names)]


def format_equation(response: str, regressors: Sequence[str], raw: Collection[str] = ()) -> str:
    """A formula that reads back to the same names. `raw` are columns that the model's other equations read."""
    raw = raw_columns(regressors).union(raw)
    right = [_spell(name, raw) for name in without_marker(regressors)]
    if not has_intercept(regressors):
        right.insert(0, "0")
    return f"{_spell(response, ())} ~ {' + '.join(right) or '1'}"


def format_equations(equations: Mapping[str, Sequence[str]], x: Iterable[str] = ()) -> list[str]:
    raw = _raw(equations, x)
    return [format_equation(response, names, raw) for response, names in equations.items()]


def storable(equations: Mapping[str, Sequence[str]], x: Iterable[str] = ()) -> dict[str, list[str]] | list[str]:
    """For JSON, which cannot tell a term from a name: the mapping if it holds only columns, or else the formulas."""
    if any(isinstance(name, Term) for response, names in equations.items() for name in (response, *names)):
        return format_equations(equations, x)
    return {response: list(names) for response, names in equations.items()}


def _raw(equations: Mapping[str, Sequence[str]], x: Iterable[str]) -> set[str]:
    return raw_columns([*x, *(name for names in equations.values() for name in names)])


def _text(name: object) -> str:
    return name if isinstance(name, Term) else str(name)


def _spell(name: str, raw: Collection[str]) -> str:
    bare_log = re.fullmatch(r"log\([\w.]+\)", name) and name[4:-1] not in raw
    return str(name) if isinstance(name, Term) or bare_log else quote(name)


def _logged(name: str) -> str | None:
    return logged_column(name.factors[0]) if isinstance(name, Term) and len(name.factors) == 1 else None


def _log_as_column(name: str) -> str:
    return name if (logged := _logged(name)) is None else log_name(logged)


def _parse_formulas(
    texts: Iterable[object], columns: Sequence[str] | None, taken: Collection[str | None]
) -> list[tuple[str, list[str]]]:
    """Several responses on the left share the regressors on the right."""
    held, formulas = set(columns or ()), []
    for text in texts:
        if not isinstance(text, str):
            raise SucncwError(f"The equation {text!r} is not text. {FORM}")
        formula = Formula(_split_group(text)[0], held)
        formulas.append((formula, formula.responses()))
    explained = {column for _, responses in formulas for name in responses for column, _ in reads(name)}
    explained |= {_log_as_column(name) for _, responses in formulas for name in responses}
    others = None if columns is None else [name for name in columns if name not in explained and name not in taken]
    pairs = []
    for formula, responses in formulas:
        names = [_log_as_column(name) if _log_as_column(name) in held else name for name in formula.regressors(others)]
        pairs += [(response, names) for response in responses]
    return pairs


def _as_terms(name: str, columns: Collection[str]) -> list[str]:
    if isinstance(name, Term) or name in columns or (name.startswith("log(") and name[4:-1] in columns):
        return [name]
    if name == NO_INTERCEPT:
        return [NO_INTERCEPT]
    # Sums and removals stay names: a column 'x-1' that the table lacks must not become a line through the origin.
    if re.search(r"[-+/]", re.sub(r"`[^`]*`|\(.*\)", "", name)):
        return [name]
    try:
        terms = Formula(name, columns).regressors(None)
    except SucncwError:
        return [name]
    known = all(column in columns for term in terms for column, _ in reads(term))
    return terms if known and has_intercept(terms) and any(isinstance(term, Term) for term in terms) else [name]


def _as_response(name: str, columns: Collection[str]) -> str:
    try:
        (response,) = Formula(f"{name} ~", columns).responses()
    except ValueError:
        return name
    return response if _as_terms(name, columns) == [response] and name not in columns else name


def _refuse_namesakes(names: list[str]) -> None:
    seen: dict[str, object] = {}
    for name in names:
        if seen.setdefault(name, keys(name)) != keys(name):
            raise namesake(name)


def namesake(name: str) -> SucncwError:
    return SucncwError(f"The model has both a column and a term called '{name}'. Rename the column.")

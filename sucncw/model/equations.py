"""Reading and writing equations such as ``y ~ a + log(b) + `odd name` ``. Nothing is ever evaluated."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from sucncw.errors import SucncwError
from sucncw.files.columns import log_name

Equations = Mapping[Any, Any] | Iterable[str] | str

_QUOTED = r"`(?:[^`]|``)+`"
_BARE = r"[\w.]+(?: +[\w.]+)*"
_TERM = re.compile(rf"\s*(?:log\(\s*(?P<logged>{_QUOTED}|{_BARE})\s*\)|(?P<plain>{_QUOTED}|{_BARE}))\s*")
_FORM = "Write it as 'y ~ x1 + x2', with a name that holds other signs in backticks: `price ($)`."


def parse_equations(equations: Equations) -> dict[str, list[str]]:
    """Each response's regressors, from a mapping, from one formula or from several."""
    if isinstance(equations, Mapping):
        pairs = [
            (str(response), name_list(names, f"The regressors of '{response}'"))
            for response, names in equations.items()
        ]
    elif isinstance(equations, Iterable):
        formulas = [equations] if isinstance(equations, str) else equations
        pairs = [pair for formula in formulas for pair in _parse_formula(formula)]
    else:
        raise SucncwError(f"The equations must be a dictionary or a list of formulas. {_FORM}")
    if not pairs:
        raise SucncwError("The model has no response. Choose at least one, as in 'y ~ x'.")
    parsed: dict[str, list[str]] = {}
    for response, regressors in pairs:
        if response in parsed:
            raise SucncwError(f"'{response}' has two equations. Give each response one, with all its regressors.")
        parsed[response] = list(dict.fromkeys(regressors))
    return parsed


def name_list(names: Any, what: str) -> list[str]:
    """Column names as text, from one name or several."""
    if isinstance(names, str | int):
        return [str(names)]
    if not isinstance(names, Iterable):
        raise SucncwError(f"{what} must be a list of column names, not {names!r}. Use [] for none.")
    return [str(name) for name in (sorted(names, key=str) if isinstance(names, set | frozenset) else names)]


def format_equation(response: str, regressors: list[str]) -> str:
    """A formula that `parse_equations` reads back to the same names."""
    return f"{_quote(response)} ~ {' + '.join(map(_quote, regressors)) or '1'}"


def _quote(name: str) -> str:
    plain = re.fullmatch(r"[\w.]+|log\([\w.]+\)", name) and name not in ("0", "1", ".")
    return name if plain else "`" + name.replace("`", "``") + "`"


def _unquote(token: str) -> str:
    return token[1:-1].replace("``", "`") if token.startswith("`") else token


def _parse_formula(formula: object) -> list[tuple[str, list[str]]]:
    """Several responses on the left share the regressors on the right."""
    if not isinstance(formula, str):
        raise SucncwError(f"The equation {formula!r} is not text. {_FORM}")

    def refusal(cause: str) -> SucncwError:
        shown = formula if len(formula) <= 80 else formula[:77] + "..."
        return SucncwError(f"Cannot read the equation '{shown}': {cause}. {_FORM}")

    sides: list[list[str]] = [[]]
    position = 0
    while True:
        term = _TERM.match(formula, position)
        if term is None:
            rest = formula[position:].strip()[:20]
            raise refusal(f"expected a column name at '{rest}'" if rest else "a column name is missing at its end")
        if term["plain"] in ("0", "."):
            raise refusal("every equation has an intercept and names its regressors one by one")
        if term["plain"] != "1" or len(sides) == 1:
            sides[-1].append(log_name(_unquote(term["logged"])) if term["logged"] else _unquote(term["plain"]))
        position = term.end() + 1
        sign = formula[term.end() : position]
        if sign == "~" and len(sides) == 1:
            sides.append([])
        elif not sign and len(sides) == 2:
            return [(response, sides[1]) for response in sides[0]]
        elif not sign:
            raise refusal("it has no '~'")
        elif sign != "+":
            raise refusal(f"'{sign}' is not understood here (add a product or a power to the table as a column)")

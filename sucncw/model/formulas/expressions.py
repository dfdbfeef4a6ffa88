"""Arithmetic on columns, as a tree that can be written as text and computed. No text is ever run as Python."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sucncw.errors import SucncwError
from sucncw.files.columns import log_name


class Call(NamedTuple):
    """A function or an operator. Among the arguments, text is a column's name."""

    name: str
    arguments: tuple["Call | str | float", ...] = ()


Expression = Call | str | float
Bases = dict[Call, np.ndarray]  # What `poly` and `scale` took from the rows that they first saw.

FUNCTIONS: dict[str, np.ufunc] = {
    **{name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos")},
    "sign": np.sign,
    "pmin": np.minimum,
    "pmax": np.maximum,
}
_OPERATORS: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_OTHERS: dict[str, Callable[..., np.ndarray | float]] = {"I": np.positive, "neg": np.negative, "pi": lambda: math.pi}
_STRENGTH = {"+": 1, "-": 1, "*": 2, "/": 2, "neg": 3, "^": 4}
# `poly` and `rawpoly` hold an expression and a degree. `C` holds a column, and may hold its reference level.
POLYNOMIALS = ("poly", "rawpoly")
SCALINGS = ("scale", "center")
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


def is_call(expression: Expression, *names: str) -> bool:
    return isinstance(expression, Call) and expression.name in names


def logged_column(expression: Expression) -> str | None:
    """The column `c`, if the expression is just `log(c)`."""
    if isinstance(expression, Call) and expression.name == "log" and isinstance(expression.arguments[0], str):
        return expression.arguments[0]
    return None


def leaves(expression: Expression) -> Iterator[tuple[str, bool]]:
    """Each column that is read, and whether it is read there as `log(column)`."""
    if (logged := logged_column(expression)) is not None:
        yield logged, True
    elif isinstance(expression, str):
        yield expression, False
    elif isinstance(expression, Call):
        # The second argument of C() is a reference level, and not a column.
        arguments = expression.arguments[:1] if expression.name == "C" else expression.arguments
        for argument in arguments:
            yield from leaves(argument)


def quote(name: str, among_numbers: bool = False) -> str:
    """A column's name as a formula has to spell it."""
    mistakable = name in ("0", "1", ".") or (among_numbers and (name in ("pi", "np.pi") or re.match(NUMBER, name)))
    return name if re.fullmatch(r"[\w.]+", name) and not mistakable else "`" + name.replace("`", "``") + "`"


def write(expression: Expression, strength: int = 0) -> str:
    """The one spelling of an expression, in brackets if its operator binds less than `strength`."""
    if isinstance(expression, str):
        return quote(expression, among_numbers=True)
    if not isinstance(expression, Call):
        return repr(expression).removesuffix(".0")
    name, arguments = expression
    if own := _STRENGTH.get(name):
        if name == "neg":
            text = f"-{write(arguments[0], own)}"
        else:
            sign = f" {name} " if own < 3 else name
            # A power groups from the right, and every other operator from the left. The other side needs brackets.
            left, right = (own + 1, own) if name == "^" else (own, own + 1)
            text = write(arguments[0], left) + sign + write(arguments[1], right)
        return f"({text})" if own < strength else text
    if name == "C" and len(arguments) == 2:
        level = re.sub(r'["\\]', r"\\\g<0>", str(arguments[1]))
        return f'C({write(arguments[0])}, Treatment("{level}"))'
    inside = ", ".join(map(write, arguments))
    return {"pi": "pi", "rawpoly": f"poly({inside}, raw = TRUE)"}.get(name, f"{name}({inside})")


def compute(expression: Expression, columns: Mapping[str, np.ndarray], bases: Bases) -> np.ndarray:
    """The values (n,), or (degree, n) for a polynomial. They are not finite where the expression has no value."""
    with np.errstate(all="ignore"):
        return _compute(expression, columns, bases)


def _compute(expression: Expression, columns: Mapping[str, np.ndarray], bases: Bases) -> np.ndarray:
    if isinstance(expression, str):
        return columns[expression]
    if not isinstance(expression, Call):
        return np.array(expression)
    if (logged := logged_column(expression)) is not None and log_name(logged) in columns:
        return columns[log_name(logged)]
    name, values = expression.name, [_compute(argument, columns, bases) for argument in expression.arguments]
    if name == "rawpoly":
        return values[0] ** np.arange(1, values[1] + 1)[:, None]
    if name == "poly":
        return _orthogonal(expression, values[0], int(values[1]), bases)
    if name in SCALINGS:
        if expression not in bases:
            known = values[0][np.isfinite(values[0])]
            bases[expression] = np.array([known.mean(), known.std(ddof=1) if name == "scale" else 1.0])
        return (values[0] - bases[expression][0]) / bases[expression][1]
    return np.asarray((FUNCTIONS.get(name) or _OPERATORS.get(name) or _OTHERS[name])(*values))


def _orthogonal(call: Call, values: np.ndarray, degree: int, bases: Bases) -> np.ndarray:
    """The orthonormal polynomials of R's `poly`, (degree, n), by their three-term recurrence.

        b[j] p[j](x) = (x - a[j]) p[j - 1](x) - b[j - 1] p[j - 2](x)

    The centres a and the norms b are computed from the first rows seen and kept in `bases`, so that new rows get the
    same polynomials.
    """
    learning, known = call not in bases, np.isfinite(values)
    if learning:
        if (count := len(np.unique(values[known]))) <= degree:
            raise SucncwError(
                f"'{write(call)}' needs more than {degree} different values, and there are {count}. Lower the degree."
            )
        bases[call] = np.zeros((1 + degree, 2))
        bases[call][0, 1] = math.sqrt(known.sum())
    steps = bases[call]  # a[j] and b[j] for each degree j
    polynomials = [np.zeros(len(values)), np.full(len(values), 1 / steps[0, 1])]
    for before, step in pairwise(steps):
        if learning:
            step[0] = (values * polynomials[-1] ** 2)[known].sum()
        unscaled = (values - step[0]) * polynomials[-1] - before[1] * polynomials[-2]
        if learning:
            step[1] = np.linalg.norm(unscaled[known])
        polynomials.append(unscaled / step[1])
    return np.array(polynomials[2:])

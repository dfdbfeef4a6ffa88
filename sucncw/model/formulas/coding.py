"""Which columns of numbers an equation's terms make, with R's coding of levels."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.formulas.expressions import POLYNOMIALS, Call, write
from sucncw.model.formulas.terms import Factor, factors_of, has_intercept, key, keys, without_marker

Part = tuple[Factor, int]  # a factor's key, and which of its levels or degrees, from 0
Column = tuple[Part, ...]  # the product of its parts
Levels = Mapping[str, Sequence[str]]


def code_equation(names: Sequence[str], levels: Levels, old_coding: bool = False) -> dict[str, list[Column]]:
    """Each regressor's columns, as R's `model.matrix` makes them.

    A factor leaves out its reference level if the rest of its term is part of an earlier term. Without an intercept,
    the first factor of the first term that has any keeps all its levels. With `old_coding` only a main effect does.
    """
    coded: dict[str, list[Column]] = {name: [] for name in without_marker(names)}
    earlier: list[frozenset[Factor]] = [frozenset()]
    lacks_constant, count = not has_intercept(names), 0
    for name in sorted(coded, key=lambda name: len(factors_of(name))):
        own, choices = keys(name), []
        categorical = [factor for factor in map(key, factors_of(name)) if factor in levels]
        contrasted = [factor for factor in categorical if any(own - {factor} <= other for other in earlier)]
        if lacks_constant and categorical and (len(own) == 1 or not old_coding):
            lacks_constant = False
            contrasted = [factor for factor in contrasted if factor != categorical[0]]
        for factor in map(key, factors_of(name)):
            if isinstance(factor, str) and factor in levels:
                picks = range(1 if factor in contrasted else 0, len(levels[factor]))
            else:
                picks = range(_degree(factor) or 1)
            choices.append([(factor, pick) for pick in picks])
        count += math.prod(map(len, choices))
        if len(own) > 1 and count > 2 * limits.MAX_MODEL_COLUMNS:
            raise too_many_columns(count, "at least ")
        coded[name] = [parts[::-1] for parts in itertools.product(*choices[::-1])]  # The first varies fastest.
        earlier.append(own)
    return _without_aliases(coded, has_intercept(names), levels)


def too_many_columns(count: int, bound: str = "") -> SucncwError:
    return SucncwError(
        f"With a column for each level and each derived term the model has {bound}{count:,} columns, and the limit"
        f" is {limits.MAX_MODEL_COLUMNS}. Leave some out, or group levels."
    )


def column_name(column: Column, levels: Levels) -> str:
    """Such as `x:site[north]` or `poly(x, 2)[1]`."""

    def name(factor: Factor, pick: int) -> str:
        if isinstance(factor, str):
            return f"{factor}[{levels[factor][pick]}]" if factor in levels else factor
        return f"{write(factor)}[{pick + 1}]" if _degree(factor) > 1 else write(factor)

    return ":".join(name(*part) for part in column)


def _degree(factor: Factor) -> int:
    degree = factor.arguments[1] if isinstance(factor, Call) and factor.name in POLYNOMIALS else 0.0
    assert isinstance(degree, float)
    return int(degree)


def _without_aliases(coded: dict[str, list[Column]], intercept: bool, levels: Levels) -> dict[str, list[Column]]:
    """Drop the aliased columns, whose coefficients R reports as NA.

    A column is aliased if it is a linear combination of earlier columns whatever the data are, as the last cell of
    `f:g` is. Each column is written in terms of contrasts, and Gram-Schmidt orthogonalisation finds those that add
    nothing.
    """
    products = [column for columns in coded.values() for column in columns if len(column) > 1]
    if not any(factor in levels and not pick for column in products for factor, pick in column):
        return coded
    order = sorted((column for columns in coded.values() for column in columns), key=len)
    if intercept:
        order.insert(0, ())  # The constant is the product of no factors.
    sums = [_in_contrasts(column, levels) for column in order]
    basis = {parts for terms in sums for parts in terms}
    orthonormal: list[np.ndarray] = []
    kept = set()
    for column, terms in zip(order, sums, strict=True):
        residual = np.array([terms.get(parts, 0.0) for parts in basis])
        for unit in orthonormal:
            residual -= (residual @ unit) * unit
        if (length := np.linalg.norm(residual)) > 1e-8:
            orthonormal.append(residual / length)
            kept.add(column)
    return {name: [column for column in columns if column in kept] for name, columns in coded.items()}


def _in_contrasts(column: Column, levels: Levels) -> dict[frozenset[Part], float]:
    """A column as a signed sum of products in which no reference level occurs.

    The indicator of a reference level is replaced by 1 less the indicators of all the other levels.
    """
    terms: dict[frozenset[Part], float] = {frozenset(): 1.0}
    for factor, pick in column:
        if isinstance(factor, str) and factor in levels and not pick:
            others = [(factor, other) for other in range(1, len(levels[factor]))]
            terms |= {parts | {other}: -sign for parts, sign in terms.items() for other in others}
        else:
            terms = {parts | {(factor, pick)}: sign for parts, sign in terms.items()}
    return terms

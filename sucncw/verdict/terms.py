"""The terms that the verdict tries: standardised variables, their curves and their products.

Each is an ordinary formula term, with its centre, scale and knots written into it as numbers. So its text alone gives
its values on any rows, and a formula reads it back.
"""

import math
from collections.abc import Mapping
from enum import Enum, auto
from functools import cached_property, reduce

import numpy as np
from numpy.polynomial.legendre import leg2poly
from scipy.special import ndtr

from sucncw.conditional.robust import centre_and_spread
from sucncw.model.formulas.expressions import Call, Expression, compute
from sucncw.model.formulas.terms import Term

_MOST_DEGREE, _MOST_WAVES = 7, 14
_RANK_LEVELS = np.linspace(0, 1, 41)


class TermKind(Enum):
    """What function of its variables a term is."""

    INTERCEPT = auto()
    LINEAR = auto()
    PRODUCT = auto()
    POWER = auto()
    WAVE = auto()
    HINGE = auto()
    STEP = auto()
    LOG = auto()
    EXP = auto()
    COVARIATE_GROUP = auto()  # a row's probability of one separate group in the covariates


class TrialTerm(Term):
    """A term, with what the verdict's rules need to know about it."""

    kind: TermKind
    variables: tuple[str, ...]
    degree: int  # of a power
    is_of_error: bool  # whether its variable is an earlier response's error, and so no function of the covariates

    @cached_property
    def df(self) -> int:
        """The parameters that BIC charges for it. A knot is chosen to suit the rows, so it counts as one. That of a
        step counts as two, because it is chosen among all the rows and not only the deciles.
        """
        return {TermKind.HINGE: 2, TermKind.STEP: 3}.get(self.kind, 1)


def _trial_term(
    kind: TermKind, expression: Expression, variable: "Variable | None" = None, degree: int = 1
) -> TrialTerm:
    term = TrialTerm(Call("I", (expression,)))
    term.kind, term.degree = kind, degree
    term.variables = () if variable is None else (variable.name,)
    term.is_of_error = variable is not None and variable.is_error
    return term


ONE = _trial_term(TermKind.INTERCEPT, 1.0)


def _call(name: str, *arguments: Expression) -> Call:
    """NumPy's numbers become Python's, which are written without their type."""
    return Call(name, tuple(float(one) if isinstance(one, int | np.number) else one for one in arguments))


class Variable:
    """One numeric column of the rows that are compared, and the terms that can be made of it."""

    def __init__(self, name: str, values: np.ndarray, is_error: bool = False) -> None:
        self.name, self.values, self.is_error = name, values, is_error
        self.centre, self.spread = centre_and_spread(values)
        self._order = np.argsort(values)
        self._sorted = values[self._order]
        self.low, self.high = self._sorted[0], self._sorted[-1]
        self.n_values = 1 + int(np.count_nonzero(np.diff(self._sorted)))
        self._standardised = _call("/", _call("-", name, self.centre), self.spread)
        # The selection of terms asks for the same ones at every step, and writing a term out takes time.
        self._steps: dict[int, TrialTerm] = {}
        self._products: dict[str, TrialTerm] = {}

    @property
    def is_continuous(self) -> bool:
        return self.n_values > _MOST_WAVES

    @cached_property
    def linear(self) -> TrialTerm:
        """z = (x - median) / robust deviation."""
        return _trial_term(TermKind.LINEAR, self._standardised, self)

    def as_it_is(self, kind: TermKind = TermKind.LINEAR) -> TrialTerm:
        return _trial_term(kind, self.name, self)

    def powers(self, most_degree: int = _MOST_DEGREE) -> list[TrialTerm]:
        """z^2 / 2, then Legendre polynomials over the variable's range, as many as its distinct values allow."""
        return self._powers[: most_degree - 1]

    @cached_property
    def _powers(self) -> list[TrialTerm]:
        within_range = _call("-", _call("/", _call("*", 2, _call("-", self.name, self.low)), self.high - self.low), 1)
        found = []
        for degree in range(2, min(_MOST_DEGREE + 1, self.n_values)):
            if degree == 2:
                expression = _call("/", _call("^", self._standardised, 2), 2)
            else:
                expression = _legendre(within_range, degree)
            found.append(_trial_term(TermKind.POWER, expression, self, degree))
        return found

    @property
    def rank_name(self) -> str:
        return f"the smoothed rank of {self.name}"

    def smoothed_ranks(self, values: np.ndarray) -> np.ndarray:
        """A kernel estimate of the distribution function, from 41 quantiles with half a deviation as its bandwidth."""
        return ndtr(2 * (values[:, None] - self._quantiles) / self.spread).mean(axis=1)

    @cached_property
    def _quantiles(self) -> np.ndarray:
        return np.quantile(self._sorted, _RANK_LEVELS)

    @cached_property
    def waves(self) -> list[TrialTerm]:
        """cos(j pi u) for j = 1, 2, ..., with u the smoothed rank, so that they bend most where most rows are."""
        if not self.is_continuous:
            return []
        angles = (_call("*", math.pi * j, self.rank_name) for j in range(1, _MOST_WAVES + 1))
        return [_trial_term(TermKind.WAVE, _call("cos", angle), self) for angle in angles]

    @cached_property
    def bends(self) -> list[TrialTerm]:
        """Curves of one coefficient: first a logarithm, then exp(z) and exp(-z), then a hinge at each decile."""
        if self.n_values < 4:
            return []
        origin = 0 if self.low > 0 else self.low - 0.1 * self.spread
        ratio = _call("/", _call("pmax", _call("-", self.name, origin), 1e-300), self.centre - origin)
        found = [_trial_term(TermKind.LOG, _call("log", ratio), self)]
        for sign in (1, -1):
            capped = _call("pmin", _call("*", sign, self._standardised), 6)
            found.append(_trial_term(TermKind.EXP, _call("/", _call("exp", capped), 2), self))
        for knot in self._quantiles[4:-4:4]:
            beyond = _call("pmax", _call("-", self.name, knot), 0)
            found.append(_trial_term(TermKind.HINGE, _call("/", beyond, self.spread), self))
        return found

    def best_step(self, residuals: np.ndarray) -> list[TrialTerm]:
        """A jump where the standardised cumulative sum of the residuals peaks, with over 5 % of the rows on each side.
        The list is empty if there is no such place.
        """
        sums = np.abs((residuals - residuals.mean())[self._order].cumsum()[:-1]) * self._step_weights
        if self.n_values < 4 or not sums.any():
            return []
        place = int(sums.argmax())
        if place not in self._steps:
            is_above = _call("pmax", _call("sign", _call("-", self.name, self._sorted[place])), 0)
            self._steps[place] = _trial_term(TermKind.STEP, _call("-", is_above, 0.5), self)
        return [self._steps[place]]

    @cached_property
    def _step_weights(self) -> np.ndarray:
        """1 / sqrt(i (n - i)) for a step after the i-th smallest value, and 0 where there can be none."""
        n = len(self.values)
        left = np.arange(1, n)
        is_possible = (np.diff(self._sorted) > 0) & (np.minimum(left, n - left) > n / 20)
        return np.where(is_possible, 1 / np.sqrt(left * (n - left)), 0.0)

    def times(self, other: "Variable") -> TrialTerm:
        """The product of the two standardised variables."""
        if other.name not in self._products:
            term = self._products[other.name] = TrialTerm(*self.linear.factors, *other.linear.factors)
            term.kind, term.degree = TermKind.PRODUCT, 1
            term.variables, term.is_of_error = (self.name, other.name), False
        return self._products[other.name]


def _legendre(argument: Expression, degree: int) -> Call:
    coefficients = leg2poly(np.eye(degree + 1)[degree])
    monomials = [_call("*", c, _call("^", argument, power)) for power, c in enumerate(coefficients) if c]
    return reduce(lambda total, monomial: _call("+", total, monomial), monomials)


class TermValues(dict[str, np.ndarray]):
    """Any term's values on some rows, worked out when they are first asked for.

    Args:
        variables: by name, as the rows that are compared have them.
        columns: their values on these rows, which may be others.
    """

    def __init__(self, variables: Mapping[str, Variable], columns: Mapping[str, np.ndarray], n: int) -> None:
        super().__init__({ONE: np.ones(n)})
        self._variables, self._columns = variables, dict(columns)

    def with_variables(self, added: Mapping[str, Variable]) -> "TermValues":
        """On the same rows, with further variables and with the values that are known so far."""
        columns = self._columns | {name: variable.values for name, variable in added.items()}
        wider = TermValues({**self._variables, **added}, columns, len(self[ONE]))
        wider.update(self)
        return wider

    def __missing__(self, term: TrialTerm) -> np.ndarray:
        if term.kind is TermKind.WAVE:
            variable = self._variables[term.variables[0]]
            if variable.rank_name not in self._columns:
                self._columns[variable.rank_name] = variable.smoothed_ranks(self._columns[variable.name])
        self[term] = reduce(np.multiply, (compute(factor, self._columns, {}) for factor in term.factors))
        return self[term]

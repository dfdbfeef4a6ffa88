"""Reading one formula into its responses and terms, with R's meaning of the operators.

From the loosest to the tightest they are `+` and `-`, `*` and `/`, `%in%`, `:`, and `^`.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sucncw import limits
from sucncw.model.formulas.calls import OPENING, CallReader
from sucncw.model.formulas.expressions import NUMBER, POLYNOMIALS, is_call
from sucncw.model.formulas.scanner import BARE, Scanner
from sucncw.model.formulas.terms import Factor, Term, from_factors, key, with_intercept

Product = tuple[Factor, ...]
_MOST_PRODUCTS = 250 * limits.MAX_FORMULA_TERMS  # tried in one formula, which bounds the time it takes


class _Sum(NamedTuple):
    products: dict[frozenset[Factor], Product]
    intercept: bool | None = None  # None where nothing was said of it


class Formula:
    """One formula, read in two steps: `responses`, and then `regressors`.

    The steps are separate because `.` stands for the columns that are no equation's response, so the responses of all
    the formulas must be known first.
    """

    def __init__(self, text: str, columns: Collection[str] = ()) -> None:
        self._text, self._columns = Scanner(text), columns
        self._calls = CallReader(self._text, columns)
        self._others: Sequence[str] | None = None
        self._tried = 0

    def responses(self) -> list[str]:
        """Read up to the `~`."""
        text = self._text
        in_cbind = text.take(r"cbind\s*\(")
        responses = [self._factor()]
        while text.take(r"[,+]"):
            responses.append(self._factor())
        if text.peek(r"[-*/:^]"):
            raise text.refusal(
                f"'{text.rest[0]}' cannot stand in a response",
                "Put arithmetic inside I(), as in 'I(y / z) ~ x', and a name that holds signs in backticks: `y-z`.",
            )
        if in_cbind:
            text.close()
        if not text.take("~"):
            raise text.refusal("it has no '~'") if "~" not in text.rest else text.unexpected()
        if any(is_call(factor, "C", *POLYNOMIALS) for factor in responses):
            raise text.refusal("a response must be one column of numbers", "Use C() and poly() right of the '~'.")
        return [from_factors([factor]) for factor in responses]

    def regressors(self, others: Sequence[str] | None) -> list[str]:
        """Read the rest, with `others` for a `.`."""
        self._others = others
        terms = self._sum()
        if self._text.rest:
            raise self._text.unexpected()
        return with_intercept(map(from_factors, terms.products.values()), terms.intercept is not False)

    def _sum(self) -> _Sum:
        products: dict[frozenset[Factor], Product] = {}
        intercept, sign = None, self._text.take(r"[-+]") or "+"
        while sign:
            if sign == "+" and self._text.take("-"):
                sign = "-"
            start = self._text.position
            part = self._crossing()
            if part.intercept is not None:
                intercept = part.intercept == (sign == "+")
            if sign == "+":
                products = self._gather([*products.values(), *part.products.values()]).products
            elif part.products and not part.products.keys() & products.keys():
                self._check_removal(self._text.text[start : self._text.position].strip(), part)
            else:
                products = {same: product for same, product in products.items() if same not in part.products}
            sign = self._text.take(r"[-+]")
        return _Sum(products, intercept)

    def _check_removal(self, typed: str, part: _Sum) -> None:
        """Refuse the removal of a single column that is not among the terms before it.

        In R such a removal does nothing, but it is nearly always a typing error or an attempt at subtraction.
        """
        if [len(product) for product in part.products.values()] == [1]:
            raise self._text.refusal(
                f"'-' removes a term, and '{typed[:40]}' is not among those before it",
                "For a difference write I(a - b), and put a name that holds a '-' in backticks: `a-b`.",
            )

    def _crossing(self) -> _Sum:
        terms = self._nesting()
        while sign := self._text.take(r"[*/]"):
            right = self._nesting()
            crossed = self._times(terms, right) if sign == "*" else self._times(self._merged(terms), right)
            alone = right.products.values() if sign == "*" else ()
            terms = self._gather([*terms.products.values(), *alone, *crossed.products.values()])
        return terms

    def _nesting(self) -> _Sum:
        terms = self._interaction()
        while self._text.take("%in%"):
            terms = self._times(terms, self._merged(self._interaction()))
        return terms

    def _interaction(self) -> _Sum:
        terms = self._power()
        while self._text.take(":"):
            terms = self._times(terms, self._power())
        return terms

    def _power(self) -> _Sum:
        text, start = self._text, self._text.position
        terms = base = self._atom()
        typed = text.text[start : text.position].strip()[:40]
        if not text.take(r"\^|\*\*"):
            return terms
        order = text.take(rf"-?{NUMBER}")
        if len(base.products) < 2 or not re.fullmatch("[1-9][0-9]?", order):
            # R reads x^2 as x, and so fits a line where a curve was meant.
            raise text.refusal(
                "'^' crosses several terms, as in (a + b + c)^2", f"For a power write I({typed}^{order[:20] or 2})."
            )
        for _ in range(min(int(order), len(base.products)) - 1):
            terms = self._gather([*terms.products.values(), *self._times(terms, base).products.values()])
        return terms

    def _atom(self) -> _Sum:
        text = self._text
        if text.take(r"\("):
            with text.nested():
                inside = self._sum()
            text.close()
            return inside
        if constant := text.take(r"[01](?! *[\w.])"):
            return _Sum({}, constant == "1")
        if text.take(r"\.(?! *[\w.])"):
            if self._others is None:
                raise text.refusal("'.' stands for a table's other columns, and here is no table", "Name the columns.")
            return self._gather((name,) for name in self._others)
        return self._gather([(self._factor(),)])

    def _factor(self) -> Factor:
        if self._text.peek(OPENING):
            return self._calls.factor()
        if name := self._text.backticked() or self._text.take(BARE):
            return name
        raise self._text.missing_name()

    def _merged(self, terms: _Sum) -> _Sum:
        """All the factors as one product."""
        merged = self._gather([tuple(factor for product in terms.products.values() for factor in product)])
        return merged if terms.products else terms

    def _times(self, left: _Sum, right: _Sum) -> _Sum:
        for side in (left, right):
            if not side.products or side.intercept is not None or any(map(self._is_number, side.products.values())):
                raise self._text.refusal(
                    "'*', ':' and '/' combine terms, not numbers", "Put arithmetic inside I(), as in I(x / 1000)."
                )
        return self._gather(one + other for one in left.products.values() for other in right.products.values())

    def _is_number(self, product: Product) -> bool:
        """Whether a name is a number that no column of the table has."""
        name = product[0]
        return bool(
            self._columns and isinstance(name, str) and name not in self._columns and re.fullmatch(NUMBER, name)
        )

    def _gather(self, products: Iterable[Product]) -> _Sum:
        """Each product once, with each of its factors once."""
        distinct: dict[frozenset[Factor], Product] = {}
        for product in products:
            factors: dict[Factor, Factor] = {}
            for factor in product:
                self._note(factors, factor)
            first = distinct.setdefault(frozenset(factors), tuple(factors.values()))
            for factor in first:
                self._note(factors, factor)
            self._tried += len(product)
            if len(distinct) > limits.MAX_FORMULA_TERMS or self._tried > _MOST_PRODUCTS:
                raise self._text.refusal(
                    "it expands to too many terms",
                    f"A model holds at most {limits.MAX_MODEL_COLUMNS} columns: name fewer, or cross fewer of them.",
                )
        return _Sum(distinct)

    def _note(self, factors: dict[Factor, Factor], factor: Factor) -> None:
        known = factors.setdefault(key(factor), factor)
        if known != factor and (is_call(known, "C") or is_call(factor, "C")):
            raise self._text.refusal(
                f"it has both {Term(known)} and {Term(factor)}", "Write the column in one way throughout."
            )

"""What an equation lists: columns by their names, and terms that are worked out from columns."""

from collections.abc import Collection, Iterable, Sequence

from sucncw.files.columns import log_name
from sucncw.model.formulas.expressions import Call, Expression, is_call, leaves, logged_column, quote, write

Factor = Call | str


class Term(str):
    """A regressor or a response that is a product of factors. Its text is how a formula spells it.

    Plain text in an equation is always a column's name, even if it looks like a term.
    """

    factors: tuple[Factor, ...]

    def __new__(cls, *factors: Factor) -> "Term":
        text = ":".join(quote(factor) if isinstance(factor, str) else write(factor) for factor in factors)
        term = super().__new__(cls, text or "-1")
        term.factors = factors
        return term

    def __getnewargs__(self) -> tuple[Factor, ...]:  # type: ignore[override]
        return self.factors


NO_INTERCEPT = Term()  # Reads "-1". It stands first among the regressors of an equation through the origin.


def from_factors(factors: Sequence[Factor]) -> str:
    return factors[0] if len(factors) == 1 and isinstance(factors[0], str) else Term(*factors)


def factors_of(name: str) -> tuple[Factor, ...]:
    return name.factors if isinstance(name, Term) else (name,)


def has_intercept(names: Iterable[str]) -> bool:
    return all(map(factors_of, names))


def without_marker(names: Iterable[str]) -> list[str]:
    """An equation's regressors alone, without `NO_INTERCEPT`."""
    return [name for name in names if factors_of(name)]


def with_intercept(names: Iterable[str], wanted: bool) -> list[str]:
    regressors = without_marker(names)
    return regressors if wanted else [NO_INTERCEPT, *regressors]


def key(factor: Factor) -> Factor:
    """What makes two factors the same one: `C(a)` is the column `a`, and `log(a)` the column of that name."""
    if (logged := logged_column(factor)) is not None:
        return log_name(logged)
    return str(factor.arguments[0]) if isinstance(factor, Call) and factor.name == "C" else factor


def keys(name: str) -> frozenset[Factor]:
    return frozenset(map(key, factors_of(name)))


def reads(name: str) -> list[tuple[str, bool]]:
    """The columns under a regressor or a response, each with whether it is read as its logarithm."""
    return [leaf for factor in factors_of(name) for leaf in leaves(factor)]


def raw_columns(names: Iterable[str]) -> set[str]:
    """The columns that these regressors read as they are."""
    return {column for name in names for column, logged in reads(name) if not logged}


def source_columns(name: str, raw: Collection[str]) -> list[str]:
    """The columns that a regressor puts into X, in a model that reads the columns `raw` as they are.

    A column that is only ever read as its logarithm enters as that, under the name `log(c)`.
    """
    sources = (
        log_name(column) if logged and (log_name(column) in raw or column not in raw) else column
        for column, logged in reads(name)
    )
    return list(dict.fromkeys(sources))


def without_level_calls(name: str) -> str:
    """With `a` for each `C(a)`, where the column is declared categorical anyway."""
    return from_factors([key(factor) if is_call(factor, "C") else factor for factor in factors_of(name)])


def with_level_calls(name: str, declared: Collection[str]) -> str:
    """With `C(a)` for each column `a` that is declared categorical."""
    factors = factors_of(name)
    if not any(factor in declared for factor in factors):
        return name
    return from_factors([Call("C", (factor,)) if factor in declared else factor for factor in factors])


def as_factor(name: str) -> Factor:
    """A column's name as a factor, so that `log(c)` is written without backticks."""
    return Call("log", (name[4:-1],)) if name.startswith("log(") and name.endswith(")") else name


def product(*names: str) -> str:
    """The interaction of columns or terms."""
    factors = [part for name in names for part in (name.factors if isinstance(name, Term) else [as_factor(name)])]
    return from_factors(list({key(factor): factor for factor in factors}.values()))


def power(name: str, exponent: float = 2) -> Term:
    """`I(name^2)`, or another power."""
    return Term(Call("I", (Call("^", (_expression(name), float(exponent))),)))


def transform(function: str, name: str) -> Term:
    """`sqrt(name)` and the like, for one of `expressions.FUNCTIONS`."""
    return Term(Call(function, (_expression(name),)))


def reciprocal(name: str) -> Term:
    return Term(Call("I", (Call("/", (1.0, _expression(name))),)))


def _expression(name: str) -> Expression:
    return name.factors[0] if isinstance(name, Term) else as_factor(name)

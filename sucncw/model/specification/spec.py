"""The specification of a model: everything about a fit except the data."""

import copy
import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.families import FAMILIES
from sucncw.model.families.normal import Family
from sucncw.model.formulas.expressions import Call
from sucncw.model.formulas.terms import (
    Term,
    factors_of,
    has_intercept,
    keys,
    raw_columns,
    reads,
    source_columns,
    with_intercept,
    without_marker,
)
from sucncw.model.specification.equations import (
    format_equations,
    name_list,
    parse_equations,
    read_equations,
    storable,
    written_group,
)
from sucncw.model.specification.levels import level_text
from sucncw.model.specification.structures import STRUCTURES
from sucncw.model.specification.subset import Where, checked_exclude, checked_where, short_words
from sucncw.model.words import listed

_STUDY_WORDS = {
    "membership": "membership by {}",
    "group": "rows grouped by {}",
    "weights": "sampling weights {}",
    "counts": "counts {}",
    "common": "common coefficients of {}",
    "missing": "incomplete rows kept",
}
STUDY_OPTIONS = tuple(_STUDY_WORDS)
CODING_KEY = "coding"  # of a stored spec; see old_coding.py


@dataclass(frozen=True)
class Spec:
    """The arguments of `sucncw.fit`, checked and in one plain form.

    An equation lists names of columns and `Term`s, after `NO_INTERCEPT` if it has none.
    """

    equations: dict[str, list[str]]
    k: int = 2
    covariates: str = "random"
    errors: str = "contaminated"
    cov_x: str = "VVV"
    cov_y: str = "VVV"
    x: list[str] | None = None
    trim: float = 0.0
    c_x: float | None = None
    c_y: float | None = None
    standardize: bool | None = None
    categorical: dict[str, str | None] = field(default_factory=dict)
    min_typical_share: float = 0.5
    starts: int | None = None
    seed: int = 0
    tol: float = 1e-6
    max_iter: int = 2000
    membership: list[str] = field(default_factory=list)
    group: str | None = None
    weights: str | None = None
    counts: str | None = None
    common: list[str] = field(default_factory=list)
    missing: str = "drop"
    where: Where = field(default_factory=dict)
    exclude: list[int] = field(default_factory=list)  # row numbers, from 1

    old_coding: ClassVar[bool] = False

    def __post_init__(self) -> None:
        equations = read_equations(self.equations, None)
        x = None if self.x is None else list(dict.fromkeys(name_list(self.x, "x")))
        checked = {
            "equations": parse_equations(equations, x or []),
            "k": whole_number(self.k, "k, the number of clusters,", 1, limits.MAX_CLUSTERS),
            "covariates": one_of(self.covariates, "covariates", ("random", "fixed")),
            "errors": one_of(self.errors, "errors", tuple(FAMILIES)),
            "cov_x": one_of(self.cov_x, "cov_x", STRUCTURES),
            "cov_y": one_of(self.cov_y, "cov_y", STRUCTURES),
            "x": x,
            "trim": number(self.trim, "trim", 0, 0.5, "a share from 0 to 0.5, such as 0.05 for 5 %"),
            "c_x": _bound(self.c_x, "c_x"),
            "c_y": _bound(self.c_y, "c_y"),
            "standardize": _switch(self.standardize, "standardize"),
            "categorical": _references(self.categorical),
            "min_typical_share": number(self.min_typical_share, "min_typical_share", 0.5, 0.999),
            "starts": None if self.starts is None else whole_number(self.starts, "starts", 0, limits.MAX_STARTS),
            "seed": whole_number(self.seed, "seed", 0, 2**64 - 1),
            "tol": number(self.tol, "tol", 0, 1e6, "0 or a small positive number, such as 1e-6"),
            "max_iter": whole_number(self.max_iter, "max_iter", 1, limits.MAX_ITERATIONS),
            "membership": _names(self.membership, "membership"),
            "group": _group(_one_name(self.group, "group"), written_group(equations)),
            "weights": _one_name(self.weights, "weights"),
            "counts": _one_name(self.counts, "counts"),
            "missing": one_of(self.missing, "missing", ("drop", "model")),
            "where": checked_where(self.where),
            "exclude": checked_exclude(self.exclude),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._declare_levels()
        self._check_columns()
        object.__setattr__(self, "common", [self._regressor(name) for name in _names(self.common, "common")])
        self._check_study()
        for name, code, bound in zip("xy", (self.cov_x, self.cov_y), self.bounds, strict=True):
            if bound < math.inf and code != "VVV":
                raise SucncwError(
                    f"The bound c_{name} works only with the structure VVV, but cov_{name} is {code}."
                    f" Choose VVV, or remove the bound."
                )

    def _declare_levels(self) -> None:
        """`C(a)` makes the column categorical, which it then is in every term."""
        factors = [factor for name in self.regressors for factor in factors_of(name)]
        for factor in factors:
            if isinstance(factor, Call) and factor.name == "C":
                name, *reference = map(str, factor.arguments)
                if name in factors and name not in self.categorical:
                    raise SucncwError(
                        f"The equations have both '{name}' and '{Term(factor)}'. Write it in one way throughout."
                    )
                known = self.categorical.get(name)
                if reference and known not in (None, *reference):
                    raise SucncwError(f"'{name}' has two reference levels, '{known}' and '{reference[0]}'. Give one.")
                self.categorical[name] = reference[0] if reference else known
        for names in self.equations.values():
            names[:] = {keys(name): name for name in names}.values()

    def _check_columns(self) -> None:
        columns = self.columns
        for response in self.responses:
            # A response such as I(y - x) may read a covariate, as long as it reads something else too.
            if response in columns or {name for name, _ in reads(response)} <= set(columns):
                raise SucncwError(f"'{response}' is both a response and a covariate. Use it as only one of the two.")
            if response in self.categorical:
                raise SucncwError(f"The response '{response}' cannot be categorical. Choose a numeric response.")
        count = len(columns) + len(self.responses)
        if count > limits.MAX_MODEL_COLUMNS:
            raise SucncwError(
                f"The model has {count} columns, and the limit is {limits.MAX_MODEL_COLUMNS}. Leave some out."
            )

    def _regressor(self, name: str) -> str:
        """The regressor that an entry of `common` spells."""
        spellings = {str(one).replace(" ", ""): one for one in self.regressors}
        spellings = {":".join(reversed(text.split(":"))): one for text, one in spellings.items()} | spellings
        if name in self.regressors:
            return self.regressors[self.regressors.index(name)]
        for text in (name.replace(" ", ""), f"C({name})"):
            if text in spellings:
                return spellings[text]
        raise SucncwError(
            f"common names '{name}', which is in no equation. Add it to one, or choose among:"
            f" {', '.join(self.regressors) or 'none'}. An intercept cannot be common."
        )

    def _check_study(self) -> None:
        """Refuse the options of the study design that cannot be combined. docs/designs.md lists them."""
        if self.weights is not None and self.counts is not None:
            raise SucncwError(
                "weights and counts cannot be combined. Repeat each row by its count, or leave one of the two out."
            )
        if self.trim and self.group is not None:
            raise SucncwError(
                "trim cannot be combined with group: which rows fit worst depends on their group's cluster."
                " Leave the trimming out, and let contaminated or t errors deal with outliers."
            )
        if self.trim and self.missing == "model":
            raise SucncwError(
                "trim cannot be combined with missing='model': rows with fewer values have densities of another kind,"
                " which cannot be ranked. Leave the trimming out and use contaminated errors, or drop incomplete rows."
            )
        explained = {name for response in self.responses for name in (response, *(c for c, _ in reads(response)))}
        parts = [("group", self.group), ("weights", self.weights), ("counts", self.counts)]
        for option, name in parts + [("membership", name) for name in self.membership]:
            if name in explained - set(self.columns):
                raise SucncwError(f"{option} names the response '{name}'. Choose another column for it.")

    @property
    def study_options(self) -> dict[str, Any]:
        """Those of the study design's options that are in use."""
        return {name: value for name in STUDY_OPTIONS if (value := getattr(self, name)) not in (None, [], "drop")}

    @property
    def subset(self) -> dict[str, Any]:
        """The choice of rows, as keywords for another model of the same table."""
        return {"where": self.where, "exclude": self.exclude}

    @property
    def study_columns(self) -> list[str]:
        """The columns that the study design reads."""
        names = [*self.membership, self.group, self.weights, self.counts]
        return list(dict.fromkeys(name for name in names if name is not None))

    @property
    def responses(self) -> list[str]:
        return list(self.equations)

    @property
    def regressors(self) -> list[str]:
        """Every column or term that is in some equation."""
        return without_marker(dict.fromkeys(name for names in self.equations.values() for name in names))

    @property
    def intercepts(self) -> list[bool]:
        """Whether each response's equation has an intercept."""
        return [has_intercept(names) for names in self.equations.values()]

    def sources(self, regressors: Iterable[str]) -> list[str]:
        """The columns that these regressors are worked out from, once each. A column is its own source."""
        raw = raw_columns([*(self.x or []), *self.regressors])
        return list(dict.fromkeys(source for name in regressors for source in source_columns(name, raw)))

    @property
    def x_columns(self) -> list[str]:
        """The columns of X. The categorical ones among them stay out of its normal model."""
        return self.sources(self.regressors) if self.x is None else self.x

    @property
    def columns(self) -> list[str]:
        """Every column that the model reads besides the responses."""
        return list(dict.fromkeys((self.x or []) + self.sources(self.regressors)))

    @property
    def formulas(self) -> list[str]:
        return format_equations(self.equations, self.x or [])

    @property
    def family(self) -> Family:
        return FAMILIES[self.errors]

    @property
    def contaminated(self) -> bool:
        return self.errors == "contaminated"

    @property
    def bounds(self) -> tuple[float, float]:
        """The eigenvalue bounds in force for X and Y, infinite for none. Fixed covariates have nothing to bound."""
        c_x = self.c_x if self.covariates == "random" else None
        return c_x or math.inf, self.c_y or math.inf

    @property
    def bounded(self) -> bool:
        return min(self.bounds) < math.inf

    @property
    def standardized(self) -> bool:
        return self.bounded if self.standardize is None else self.standardize

    @property
    def own_regressors(self) -> bool:
        return len({frozenset(without_marker(names)) for names in self.equations.values()}) > 1

    @property
    def shared_equations(self) -> dict[str, list[str]]:
        """Every regressor for every response."""
        return {y: with_intercept(self.regressors, has_intercept(names)) for y, names in self.equations.items()}

    @property
    def class_name(self) -> str:
        """The name of the model class in the literature."""
        random_own, random_shared, fixed_own, fixed_shared = self.family.words.class_names
        if self.covariates == "fixed":
            name = fixed_own if self.own_regressors else fixed_shared
        else:
            name = random_own if self.own_regressors else random_shared
        return "CWRM" if name == "NCW" and self.trim > 0 and self.bounded else name

    @property
    def description(self) -> str:
        """The model class in words."""
        parts = [f"{self.covariates if self.columns else 'no'} covariates", f"{self.errors} errors"]
        if len(self.equations) > 1:
            parts.append("own regressors for each response" if self.own_regressors else "shared regressors")
        if self.trim > 0:
            parts.append(f"{100 * self.trim:g} % trimmed")
        parts += [f"c_{name} = {c:g}" for name, c in zip("xy", self.bounds, strict=True) if c < math.inf]
        for name, value in self.study_options.items():
            parts.append(_STUDY_WORDS[name].format(listed(value) if isinstance(value, list) else value))
        return ", ".join(parts + short_words(self.where, self.exclude))

    def replace(self, **changes: Any) -> "Spec":
        """A checked copy with some fields changed. A common coefficient is dropped if new equations lack its term."""
        if self.common and "equations" in changes and "common" not in changes:
            left = dataclasses.replace(self, **changes, common=[]).regressors
            changes["common"] = [name for name in self.common if name in left]
        return dataclasses.replace(self, **changes)

    def varied(self, **changes: Any) -> "Spec":
        """Like `replace`, for values that have been checked already. Searches call it by the thousand."""
        changed = copy.copy(self)
        vars(changed).update(changes)
        return changed

    def with_terms(self, terms: Iterable[str], responses: Iterable[str] | None = None) -> "Spec":
        """With more regressors, such as `terms.power("x")` or `terms.product("a", "b")`: by default for all."""
        added, chosen = list(terms), set(self.responses if responses is None else responses)
        equations = {y: names + added if y in chosen else names for y, names in self.equations.items()}
        wider = self.replace(equations=equations)
        return wider if self.x is None else wider.replace(x=wider.columns)

    def with_response(self, old: str, new: str) -> "Spec":
        """With a response replaced, such as by `terms.transform("log", old)`."""
        return self.replace(equations={new if y == old else y: names for y, names in self.equations.items()})

    def with_intercepts(self, wanted: bool) -> "Spec":
        return self.replace(equations={y: with_intercept(names, wanted) for y, names in self.equations.items()})

    def to_dict(self) -> dict[str, Any]:
        """The study design and the choice of rows appear only when in use, so that other models keep their digests."""
        plain = {name: value for name, value in dataclasses.asdict(self).items() if name not in STUDY_OPTIONS}
        plain = {name: value for name, value in plain.items() if value or name not in self.subset}
        study = {name: [*map(str, one)] if isinstance(one, list) else one for name, one in self.study_options.items()}
        return plain | {"equations": storable(self.equations, self.x or [])} | study

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Spec":
        known = [item.name for item in dataclasses.fields(cls)]
        settings = {name: value for name, value in settings.items() if (name, value) != (CODING_KEY, "R")}
        for name in settings:
            if name not in known:
                raise SucncwError(f"A model has no setting '{name}'. Choose among: {', '.join(known)}.")
        return cls(**{"equations": {}, **settings})


def number(value: Any, name: str, low: float, high: float, wanted: str = "") -> float:
    """`value` as a float, or a refusal that says what `name` must be."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        raise SucncwError(f"{name} must be {wanted or f'a number from {low:g} to {high:g}'}, not {value!r}.")
    return float(value)


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    wanted = f"a whole number from {low} to {high:,}"
    if not number(value, name, low, high, wanted).is_integer():
        raise SucncwError(f"{name} must be {wanted}, not {value!r}.")
    return int(value)


def one_of(value: Any, name: str, options: tuple[str, ...]) -> str:
    """The option that `value` spells, in either case."""
    for option in options:
        if isinstance(value, str) and value.lower() == option.lower():
            return option
    raise SucncwError(f"{name} cannot be {value!r}. Choose one of: {', '.join(options)}.")


def _names(value: Any, option: str) -> list[str]:
    return [] if value is None else list(dict.fromkeys(name_list(value, option)))


def _one_name(value: Any, option: str) -> str | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, str | int)):
        raise SucncwError(
            f"{option} must be the name of one column, not {type(value).__name__}. Add the values to the table as a"
            " column, and give its name."
        )
    return None if value is None else str(value)


def _group(given: str | None, written: str | None) -> str | None:
    if given and written and given != written:
        raise SucncwError(f"The equations are grouped by '{written}', but group is '{given}'. Give one column.")
    return written or given


def _bound(value: Any, name: str) -> float | None:
    if value is None:
        return None
    bound = number(value, name, 1, math.inf, "a ratio of 1 or more (or None for no bound)")
    return bound if bound < math.inf else None


def _switch(value: Any, name: str) -> bool | None:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise SucncwError(f"{name} must be True, False or None, not {value!r}.")
    return None if value is None else bool(value)


def _references(categorical: Any) -> dict[str, str | None]:
    if isinstance(categorical, Mapping):
        return {str(name): None if level is None else level_text(level) for name, level in categorical.items()}
    return {} if categorical is None else dict.fromkeys(name_list(categorical, "categorical"))

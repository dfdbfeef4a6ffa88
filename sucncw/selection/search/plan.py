"""What a search is asked to do, checked and in one plain form."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.families import FAMILIES
from sucncw.model.formulas.coding import Levels
from sucncw.model.formulas.terms import Term, has_intercept, keys, with_intercept, without_marker
from sucncw.model.specification.equations import as_terms, name_list
from sucncw.model.specification.spec import Spec, one_of, whole_number
from sucncw.model.specification.structures import STRUCTURES
from sucncw.model.storage.old_coding import pack_spec, unpack_spec
from sucncw.selection.search.hierarchy import is_part, with_parts

T = TypeVar("T")

CRITERIA = {"bic": "BIC", "icl": "ICL", "icl_soft": "soft ICL", "aic": "AIC"}
ERRORS = ("normal", "contaminated")  # searched by default, and for "all"; other families only by name
METHODS = ("auto", "exhaustive", "stepwise", "genetic")

COMMON_STRUCTURES = ["EEI", "VVI", "EEE", "VEE", "EVV", "VVV"]  # none of them depends on the columns' units
SELECTION_KS = range(1, 5)


@dataclass(frozen=True)
class Plan:
    """`spec` holds what all the models share, with every regressor that a response may have.

    Those in `optional`, as (response, regressor), are searched. The others stay in.
    """

    spec: Spec
    k: Any = range(1, 6)
    errors: Any = ERRORS
    cov_x: Any = "all"
    cov_y: Any = "all"
    criterion: str = "bic"
    optional: list[tuple[str, str]] = field(default_factory=list)
    method: str = "exhaustive"
    population: int = 30
    generations: int = 20

    def __post_init__(self) -> None:
        spec = self.spec
        if spec.starts == 0:
            raise SucncwError("starts must be at least 1. Leave it out for the default.")
        terms = {name: name for name in spec.responses + spec.regressors}  # Stored as text, they are terms again.
        checked = {
            "spec": spec.replace(k=1, errors="normal", cov_x="VVV", cov_y="VVV"),
            "k": sorted(_several(self.k, "k", lambda k: whole_number(k, "k", 1, limits.MAX_CLUSTERS))),
            "errors": _among(self.errors, "errors", tuple(FAMILIES), ERRORS),
            "cov_x": _structures(spec, "cov_x", self.cov_x, spec.c_x if spec.covariates == "random" else None),
            "cov_y": _structures(spec, "cov_y", self.cov_y, spec.c_y),
            "criterion": one_of(self.criterion, "criterion", tuple(CRITERIA)),
            "optional": [(terms.get(y, y), terms.get(name, name)) for y, name in self.optional],
            "method": one_of(self.method, "method", METHODS),
            "population": whole_number(self.population, "population", 4, 10_000),
            "generations": whole_number(self.generations, "generations", 1, 10_000),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def criterion_name(self) -> str:
        return "TBIC" if self.criterion == "bic" and (self.spec.trim or self.spec.bounded) else CRITERIA[self.criterion]

    def replace(self, **changes: Any) -> "Plan":
        return dataclasses.replace(self, **changes)

    def to_dict(self) -> dict[str, Any]:
        optional = [list(map(str, pair)) for pair in self.optional]
        return dataclasses.asdict(self) | {"spec": self.spec.to_dict(), "optional": optional}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Plan":
        return cls(**{**stored, "spec": Spec.from_dict(stored["spec"])})

    def pack(self, levels: Levels) -> dict[str, Any]:
        """As it is stored beside its results, which depend on how the levels were coded."""
        return self.to_dict() | {"spec": pack_spec(self.spec, levels)}

    @classmethod
    def unpack(cls, table: pd.DataFrame, stored: Mapping[str, Any]) -> "Plan":
        return cls(**{**stored, "spec": unpack_spec(table, stored["spec"])})


def candidates_of(spec: Spec, named: list[str] | None = None) -> list[str]:
    """Those `named`, with the parts of their interactions. By default, the regressors and what else X holds."""
    if named is None:
        regressors = spec.regressors
        spoken_for = set(spec.sources(regressors)) - set(regressors)
        named = [name for name in spec.columns if name not in spoken_for]
        named += [name for name in regressors if isinstance(name, Term)]
    every = with_parts(without_marker(named), limits.MAX_MODEL_COLUMNS)
    return spec.replace(equations={spec.responses[0]: every}, x=spec.columns).regressors


def selection_plan(
    spec: Spec,
    *,
    candidates: list[str] | None = None,
    force_in: Any = None,
    force_out: Any = None,
    method: str = "auto",
    k: Any = SELECTION_KS,
    cov_x: Any = None,
    cov_y: Any = None,
    **choices: Any,
) -> Plan:
    """A search in which each response of `spec` may have any candidate, by default any of its columns or terms.

    X holds all the columns in every model, so that the likelihoods are of the same thing on the same rows.
    An interaction is in only with its parts.
    """
    candidates = candidates_of(spec, candidates)
    if not candidates:
        raise SucncwError("There are no candidate regressors. Choose at least one covariate.")
    required = _forced(spec, candidates, force_in, "force_in")
    barred = _forced(spec, candidates, force_out, "force_out")
    for response, name in sorted(required & barred):
        raise SucncwError(f"'{name}' is forced both in and out for '{response}'. Choose one of the two.")
    for response, whole in sorted(required):
        for part in (name for name in candidates if is_part(name, whole)):
            if (response, part) in barred:
                raise SucncwError(
                    f"'{whole}' is forced in for '{response}', and needs '{part}', which is forced out."
                    " Choose one of the two."
                )
            required.add((response, part))
    barred |= {(y, whole) for y, part in barred for whole in candidates if is_part(part, whole)}
    offered = {y: [name for name in candidates if (y, name) not in barred] for y in spec.responses}
    equations = {y: with_intercept(names, has_intercept(spec.equations[y])) for y, names in offered.items()}
    usual = "all" if one_of(method, "method", METHODS) == "genetic" else "VVV"
    return Plan(
        spec.replace(equations=equations, x=spec.columns),
        optional=[(y, name) for y, names in offered.items() for name in names if (y, name) not in required],
        method=method,
        k=k,
        cov_x=usual if cov_x is None else cov_x,
        cov_y=usual if cov_y is None else cov_y,
        **choices,
    )


def _forced(spec: Spec, candidates: list[str], given: Any, what: str) -> set[tuple[str, str]]:
    """Pairs of response and regressor, from names for every response or from a mapping by response."""
    if given is None:
        return set()
    responses, spellings = spec.responses, {keys(name): name for name in candidates}
    by_response = given if isinstance(given, Mapping) else dict.fromkeys(responses, name_list(given, what))
    pairs = {
        (str(response), spellings.get(keys(name), name))
        for response, names in by_response.items()
        for name in without_marker(as_terms(name_list(names, what), spec.columns))
    }
    for pair in sorted(pairs):
        for name, known, role in zip(pair, (responses, candidates), ("response", "candidate"), strict=True):
            if name not in known:
                raise SucncwError(f"{what} names '{name}', which is not a {role}. Choose among: {', '.join(known)}.")
    return pairs


def _several(given: Any, name: str, check: Callable[[Any], T]) -> set[T]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
    values = {check(value) for value in (given if is_many else [given])}
    if not values:
        raise SucncwError(f"There is nothing to search, because {name} is empty. Give it at least one value.")
    return values


def _among(given: Any, name: str, options: tuple[str, ...], usual: tuple[str, ...] = ()) -> list[str]:
    """The word "all" stands for the `usual` options, if only some are."""
    chosen = _several(given, name, lambda value: one_of(value, name, (*options, "all")))
    return [option for option in options if option in chosen or ("all" in chosen and option in (usual or options))]


def _structures(spec: Spec, name: str, given: Any, bound: float | None) -> list[str]:
    """A bound holds for VVV alone, so with one "all" means VVV, and `Spec` refuses any other."""
    codes = _among(given, name, STRUCTURES)
    if bound and len(codes) == len(STRUCTURES):
        return ["VVV"]
    spec.replace(**{name: codes[0]})
    return codes

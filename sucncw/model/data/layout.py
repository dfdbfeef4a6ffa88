"""Which columns a model reads, and how they become numbers. New rows go through the same layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.columns import ALL_ROWS, column, is_numeric, numbers, source_name
from sucncw.model.formulas.coding import Column, code_equation, column_name
from sucncw.model.formulas.expressions import Bases, Call, compute, leaves, quote, write
from sucncw.model.formulas.terms import Factor, Term, factors_of, has_intercept, key, reads
from sucncw.model.specification.equations import namesake
from sucncw.model.specification.levels import dummies, find_levels
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.subset import chosen_rows

_MOST_COUNTED = 10**12  # Beyond it, sums of counts are no longer exact.


@dataclass(frozen=True)
class Layout:
    """The numeric covariates, then the dummies, then the derived terms, then the responses.

    The covariates and the dummies are the sources: they hold all that is read, and the derived terms follow from them.
    """

    covariates: list[str]
    levels: dict[str, list[str]]  # of each categorical column, the reference first
    responses: list[str]
    derived: dict[Column, str] = field(default_factory=dict)  # each with the regressor that it belongs to
    through_origin: tuple[str, ...] = ()  # the responses without an intercept
    bases: Bases = field(default_factory=dict, compare=False)  # filled by the first rows that are encoded
    old_coding: bool = False  # as in the spec

    @cached_property
    def columns(self) -> list[Column]:
        """What each of the Q columns that a response may be regressed on is a product of."""
        picks = [(name, 0) for name in self.covariates]
        picks += [(name, pick) for name, levels in self.levels.items() for pick in range(1, len(levels))]
        return [*((part,) for part in picks), *self.derived]

    @cached_property
    def terms(self) -> list[str]:
        """The names of the Q columns."""
        return [column_name(parts, self.levels) for parts in self.columns]

    @cached_property
    def owners(self) -> list[str]:
        """The column or the derived regressor that each term comes from."""
        return [str(parts[0][0]) for parts in self.columns[: self.n_sources]] + list(self.derived.values())

    @property
    def n_sources(self) -> int:
        return len(self.columns) - len(self.derived)

    @cached_property
    def _places(self) -> dict[frozenset[object], int]:
        return {frozenset(parts): place for place, parts in enumerate(self.columns)}

    def positions(self, regressors: Sequence[str]) -> dict[str, list[int]]:
        """The terms of each regressor in one equation. They depend on its others, through the coding of levels."""
        key = tuple((type(name), name) for name in regressors)  # A term and a column may be spelt alike.
        if key not in self._positions:
            coded = code_equation(regressors, self.levels, self.old_coding).items()
            self._positions[key] = {name: [self._places[frozenset(parts)] for parts in own] for name, own in coded}
        return self._positions[key]

    @cached_property
    def _positions(self) -> dict[object, dict[str, list[int]]]:
        return {}

    def places_of(self, other: "Layout") -> list[int]:
        """Where the terms of a layout with the same sources lie among these."""
        return [self._places[frozenset(parts)] for parts in other.columns]

    def level_codes(self, terms: np.ndarray, name: str) -> np.ndarray:
        """Each row's level of a categorical column, with 0 for the reference. `terms` begins with the sources."""
        own = self._dummies(terms, name)
        return (own @ np.arange(1, own.shape[1] + 1)).astype(int)

    def _dummies(self, terms: np.ndarray, name: str) -> np.ndarray:
        first = self.owners.index(name)
        return terms[:, first : first + len(self.levels[name]) - 1]

    def expand(self, sources: np.ndarray) -> np.ndarray:
        """From the sources (n, S) to all the terms (n, Q). A term is not finite where it has no value."""
        values: dict[Factor, np.ndarray] = {}
        terms = np.hstack([sources, np.ones((len(sources), len(self.derived)))])
        for place, parts in enumerate(self.derived, self.n_sources):
            for factor, pick in parts:
                if factor not in values:
                    values[factor] = self._factor_values(factor, sources)
                with np.errstate(all="ignore"):
                    terms[:, place] *= values[factor][pick]
        return terms

    def _factor_values(self, factor: Factor, sources: np.ndarray) -> np.ndarray:
        """A row for each level or degree."""
        if isinstance(factor, str) and factor in self.levels:
            others = self._dummies(sources, factor)
            return np.vstack([1 - others.sum(axis=1), others.T])
        columns = dict(zip(self.covariates, sources.T, strict=False))
        is_log = isinstance(factor, str) and factor not in columns
        return np.atleast_2d(compute(Call("log", (str(factor)[4:-1],)) if is_log else factor, columns, self.bases))

    def encode(self, table: pd.DataFrame, rows: np.ndarray | slice, with_responses: bool = True) -> np.ndarray:
        """Those rows as (n, Q + M) numbers, with NaN where a value is missing. Unread responses are 0."""
        positions = np.arange(len(table))[rows]
        numeric = {name: read_numbers(table, name, rows) for name in self.covariates}
        coded = [dummies(column(table, name, rows), levels) for name, levels in self.levels.items()]
        terms = self.expand(np.column_stack([np.empty((len(positions), 0)), *numeric.values(), *coded]))
        complete = ~np.isnan(terms[:, : self.n_sources]).any(axis=1)
        for place, owner in enumerate(self.derived.values(), self.n_sources):
            _refuse_undefined(owner, complete & ~np.isfinite(terms[:, place]), numeric, positions)
        responses = [
            self.response(table, name, rows) if with_responses else np.zeros(len(positions)) for name in self.responses
        ]
        return np.column_stack([terms, *responses])

    def response(self, table: pd.DataFrame, name: str, rows: np.ndarray | slice) -> np.ndarray:
        columns = {source: read_numbers(table, source, rows) for source in response_columns(table, name)}
        if name in columns:
            return columns[name]
        values = compute(factors_of(name)[0], columns, self.bases)
        complete = ~np.isnan(list(columns.values())).any(axis=0)
        _refuse_undefined(name, complete & ~np.isfinite(values), columns, np.arange(len(table))[rows])
        return np.where(complete, values, np.nan)


def response_columns(table: pd.DataFrame, name: str) -> list[str]:
    """The columns that a response is read from. A table may hold a derived one ready made, under its text."""
    if isinstance(name, Term) and name not in map(str, table.columns):
        return list(dict.fromkeys(source for source, _ in reads(name)))
    return [str(name)]


def table_columns(table: pd.DataFrame, spec: Spec) -> list[str]:
    """What a model reads through `column`: for its responses, its covariates and its study design."""
    explained = [source for name in spec.responses for source in response_columns(table, name)]
    return list(dict.fromkeys(explained + spec.columns + spec.study_columns))


def _refuse_undefined(name: str, bad: np.ndarray, columns: Mapping[str, np.ndarray], positions: np.ndarray) -> None:
    if bad.any():
        row = int(bad.argmax())
        held = {source: columns[source][row] for source, _ in reads(name) if source in columns}
        values = " and ".join(f"'{source}' holds {value:g}" for source, value in held.items())
        where = f", where {values}" if values else ""
        raise SucncwError(
            f"'{name}' has no finite value in row {positions[row] + 1}{where}"
            f" ({bad.sum():,} such in all). Use another term, or correct those rows or make them missing."
        )


def _derived_columns(spec: Spec, levels: dict[str, list[str]]) -> dict[Column, str]:
    derived: dict[frozenset[object], tuple[Column, str]] = {}
    sources = spec.columns
    for names in spec.equations.values():
        coded = code_equation(names, levels, spec.old_coding)
        for name, columns in coded.items():
            factors = list(map(key, factors_of(name)))
            _refuse_arithmetic_on_levels(name, levels)
            if len(factors) == 1 and factors[0] in sources:
                # A source has its columns already, apart from the indicator of a reference level. Without an intercept
                # the first categorical regressor needs that too, and a selection of regressors can put any one first.
                needs_reference = factors[0] in levels and not has_intercept(names)
                columns = [((factors[0], 0),)] if needs_reference else []
            for parts in columns:
                derived.setdefault(frozenset(parts), (parts, name))
    return dict(derived.values())


def _refuse_arithmetic_on_levels(name: str, levels: dict[str, list[str]]) -> None:
    for factor in factors_of(name):
        if isinstance(factor, Call) and factor.name != "C":
            for source in {source for source, _ in leaves(factor)} & levels.keys():
                raise SucncwError(
                    f"'{write(factor)}' needs numbers, but '{source}' is categorical. For a slope at each of its levels"
                    f" write x * {quote(source)}. If it holds amounts, use it as a number throughout."
                )


def find_layout(table: pd.DataFrame, spec: Spec) -> tuple[Layout, np.ndarray]:
    """The layout of a model's columns, and the positions of the rows that it can use."""
    for name in spec.categorical:
        column(table, source_name(table, name))
    rows = usable_rows(table, spec)
    levels = find_column_levels(table, spec, spec.columns, rows)
    covariates = [name for name in spec.columns if name not in levels]
    through_origin = tuple(name for name, names in spec.equations.items() if not has_intercept(names))
    derived = _derived_columns(spec, levels)
    layout = Layout(covariates, levels, spec.responses, derived, through_origin, old_coding=spec.old_coding)
    for name in layout.terms[layout.n_sources :]:
        if layout.terms.count(name) > 1:
            raise namesake(name)
    return layout, rows


def find_column_levels(table: pd.DataFrame, spec: Spec, names: list[str], rows: np.ndarray) -> dict[str, list[str]]:
    sources = {name: column(table, source_name(table, name)) for name in names}
    return {
        name: find_levels(column(table, name, rows), spec.categorical.get(name))
        for name, values in sources.items()
        if name in spec.categorical or is_categorical(values)
    }


def fillable_covariates(table: pd.DataFrame, spec: Spec) -> list[str]:
    """The covariates that a kept row may lack: those of X that enter the model only as they are."""
    if spec.missing != "model" or spec.covariates != "random":
        return []
    bound = [*spec.sources(name for name in spec.regressors if isinstance(name, Term)), *spec.study_columns]
    free = [name for name in spec.x_columns if name not in bound and name not in spec.categorical]
    return [name for name in free if not is_categorical(column(table, source_name(table, name)))]


def usable_rows(table: pd.DataFrame, spec: Spec) -> np.ndarray:
    """The positions of the chosen rows that have every value that the model needs, and a weight above zero.

    A missing weight is refused.
    """
    names = [*spec.columns, *table_columns(table, spec)]
    names = [name for name in names if name not in (spec.weights, spec.counts)]
    present = {name: column(table, source_name(table, name)).notna().to_numpy() for name in names}
    if spec.missing == "model":
        sources = [response_columns(table, name) for name in spec.responses]
        fillable = fillable_covariates(table, spec)
        modelled = [[present.get(name, True) for name in names] for names in sources + [[name] for name in fillable]]
        usable = np.logical_or.reduce([np.logical_and.reduce(one) for one in modelled])
        optional = {name for names in sources for name in names}.difference(spec.columns).union(fillable)
        usable &= np.logical_and.reduce([held for name, held in present.items() if name not in optional])
    else:
        usable = np.logical_and.reduce(list(present.values()))
    rows = np.flatnonzero(usable & chosen_rows(table, **spec.subset))
    if spec.weights is not None or spec.counts is not None:
        rows = rows[read_weights(table, spec, rows) > 0]
    scarce = [name for name, held in present.items() if held[rows].sum() < 2]
    if scarce:
        emptiest = min(scarce, key=lambda name: present[name].sum())
        gaps = len(table) - present[emptiest].sum()
        cause = f": column '{emptiest}' is missing in {gaps:,} of {len(table):,} rows" if gaps else ""
        raise SucncwError(
            f"Too few rows ({present[emptiest][rows].sum()}) have all the model's values{cause}."
            " Add rows or use other columns."
        )
    return rows


def read_weights(table: pd.DataFrame, spec: Spec, rows: np.ndarray) -> np.ndarray:
    """Those rows' counts or sampling weights, as they stand in the table."""
    option, name = ("weights", str(spec.weights)) if spec.counts is None else ("counts", spec.counts)
    values = read_numbers(table, name, rows)
    faults = {"is missing": np.isnan(values), "is negative": values < 0}
    if option == "counts":
        faults |= {"is not a whole number": values != values.round(), "is too large": values > _MOST_COUNTED}
    for fault, bad in faults.items():
        if bad.any():
            other = " For sampling weights, use weights instead." if fault == "is not a whole number" else ""
            raise SucncwError(
                f"The column of {option}, '{name}', {fault} in row {rows[bad.argmax()] + 1} ({bad.sum():,} such in"
                f" all). Correct these rows, or give them 0 to leave them out.{other}"
            )
    return values


def is_categorical(values: pd.Series) -> bool:
    """Whether a regressor is categorical without being declared so. Numbers with a stray word are not."""
    if isinstance(values.dtype, pd.CategoricalDtype) or pd.api.types.is_bool_dtype(values):
        return True
    if is_numeric(values) or not pd.api.types.is_string_dtype(values.dtype):
        return False
    distinct = values.dropna().drop_duplicates().astype(str)
    # A few codes such as 1, 2 and 3+ are levels; many different numbers are measurements.
    n_numbers = pd.to_numeric(distinct, errors="coerce").notna().sum()
    return not (n_numbers > 6 and 2 * n_numbers > len(distinct))


def read_numbers(table: pd.DataFrame, name: str, rows: np.ndarray | slice = ALL_ROWS) -> np.ndarray:
    """Those rows of a numeric column as floats. Refuses text, and infinities in those rows, naming the first cell."""
    values = column(table, name, rows)
    if not is_numeric(values) and (whole := column(table, name)).notna().any():
        raise SucncwError(_why_not_numeric(whole))
    floats = numbers(values) if is_numeric(values) else np.full(len(values), np.nan)
    infinite = np.flatnonzero(np.isinf(floats))
    if infinite.size:
        first = np.arange(len(table))[rows][infinite[0]]
        raise SucncwError(
            f"Column '{name}' is infinite in row {first + 1} ({infinite.size:,} such in all), often from a"
            " division by zero or the log of zero. Correct these values, or make them missing."
        )
    return floats


def _why_not_numeric(values: pd.Series) -> str:
    start = f"Column '{values.name}' must be numeric"
    if not pd.api.types.is_string_dtype(values.dtype):
        return f"{start}, but its type is {values.dtype}. Convert it to numbers, or choose another column."
    words = np.flatnonzero(values.notna() & pd.to_numeric(values.astype(str), errors="coerce").isna())
    if not words.size:
        return f"{start}, but its numbers are stored as text. Convert it to numbers, or leave it out if it is an id."
    return (
        f"{start}, but it holds text: '{str(values.iloc[words[0]])[:40]}' in row {words[0] + 1}"
        f" ({words.size:,} such in all). Correct these cells, make them missing, or choose another column."
    )

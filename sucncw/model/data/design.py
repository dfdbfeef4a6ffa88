"""A table prepared for the engine, and the sizes of a model on it."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.data.layout import Layout, find_layout
from sucncw.model.data.scaling import Scaling, find_scaling
from sucncw.model.data.study import Predictors, Study, find_study
from sucncw.model.formulas.coding import too_many_columns
from sucncw.model.formulas.terms import has_intercept
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.structures import canonical, count_parameters, rows_for_spread

# Beyond this many deviations a value's square leaves the range of floating-point numbers in the sums.
LARGEST_VALUE = 1e100
_ROWS_A_GROUP = 10


@dataclass(frozen=True, eq=False)
class Design:
    """The usable rows of a model's columns. `raw` has no gap: where `study.missing` marks one, it holds a stand-in.

    It serves every model on the same responses, X and covariate mode, with the same intercepts and no other
    derived terms.
    """

    layout: Layout
    rows: np.ndarray  # (n,) positions in the table
    raw: np.ndarray  # (n, Q + M) the terms, then the responses, in the data's units
    scaling: Scaling
    p: int  # how many of the leading terms form the X factor
    study: Study = dataclasses.field(default_factory=Study)
    predictors: Predictors | None = None

    @cached_property
    def values(self) -> np.ndarray:
        """(Q + M, n) in the engine's units."""
        return self.scaling.apply(self.raw)

    @cached_property
    def centred(self) -> np.ndarray:
        """`values` less each column's median. They are centred already unless an equation lacks an intercept."""
        return self.values if self.intercepts.all() else self.values - np.median(self.values, axis=1, keepdims=True)

    @property
    def observed(self) -> np.ndarray:
        """`raw` with NaN in its gaps."""
        return self.raw if self.study.missing is None else np.where(self.study.missing, np.nan, self.raw)

    @property
    def intercepts(self) -> np.ndarray:
        """(M,): which responses have an intercept. The others, and their terms, have the origin 0."""
        return np.array([name not in self.layout.through_origin for name in self.responses])

    @property
    def n_rows(self) -> int:
        return len(self.rows)

    @property
    def responses(self) -> list[str]:
        return self.layout.responses

    @property
    def covariates(self) -> list[str]:
        return self.layout.covariates

    @property
    def terms(self) -> list[str]:
        return self.layout.terms

    @property
    def dims(self) -> tuple[int, int]:
        """The dimensions of the X and Y factors."""
        return self.p, len(self.responses)

    @property
    def spans(self) -> tuple[slice, slice]:
        """The columns of the X and Y factors."""
        return slice(0, self.p), slice(len(self.terms), None)

    @property
    def log_scale(self) -> float:
        """The log Jacobian of the scaling: a row's log density in the engine's units less that in the data's units."""
        return float(sum(np.log(self.scaling.scale[span]).sum() for span in self.spans))

    @cached_property
    def size(self) -> int:
        """The number of rows that the design stands for, which is the n of BIC. With counts it is their sum."""
        return self.n_rows if self.study.counts is None else int(self.study.counts.sum())

    @property
    def n_groups(self) -> int:
        """The independent units of the table: its groups, or else its rows."""
        return self.n_rows if self.study.groups is None else len(self.study.groups[self.study.leaders])

    @cached_property
    def complete(self) -> np.ndarray:
        """(2, n): whether a row has every value that its distance in X needs, and likewise in Y."""
        missing = np.zeros((self.n_rows, 0), bool) if self.study.missing is None else self.study.missing
        return ~np.array([missing[:, : self.p].any(axis=1), missing.any(axis=1)])

    def loglik_offset(self, spec: Spec) -> float:
        """The log-likelihood in the engine's units less that in the data's units.

        It is the sum of log(scale) over every observed value of the untrimmed rows, with the rows' weights.
        """
        weights = np.ones(self.n_rows) if self.study.weights is None else self.study.weights
        offset = (weights.sum() - self.n_trimmed(spec)) * self.log_scale
        if self.study.missing is not None:
            offset -= weights @ self.study.missing @ np.log(self.scaling.scale)
        return float(offset)

    def take(self, positions: np.ndarray) -> "Design":
        """A subsample or resample of rows, in the same engine units. Each row keeps its group and weight."""
        study = self.study.take(positions)
        return dataclasses.replace(self, rows=self.rows[positions], raw=self.raw[positions], study=study)

    def sample(self, size: int, rng: np.random.Generator) -> "Design":
        """A random subsample of about `size` rows. Grouped rows come from few groups, so that each keeps several."""
        rows, groups = np.arange(self.n_rows), self.study.groups
        if groups is not None:
            count = max(size // _ROWS_A_GROUP, math.ceil(size * self.n_groups / self.n_rows))
            rows = rows[rng.permutation(self.n_groups)[groups] < count]
        return self.take(np.sort(rng.choice(rows, min(size, len(rows)), replace=False)))

    def repeated(self, most: int, rng: np.random.Generator) -> tuple["Design", np.ndarray]:
        """The design with each row repeated as often as it counts, and the position of each new row among the old.

        If that would make more than `most` rows, a random sample of `most` of them is taken.
        """
        counts = np.ones(self.n_rows, int) if self.study.counts is None else self.study.counts.astype(np.int64)
        chosen = np.sort(rng.choice(self.size, most, replace=False)) if self.size > most else np.arange(self.size)
        positions = np.searchsorted(counts.cumsum(), chosen, side="right")
        return self.take(positions).with_study(counts=None), positions

    def with_study(self, **changes: np.ndarray | None) -> "Design":
        return dataclasses.replace(self, study=dataclasses.replace(self.study, **changes))

    def completed(self, expected: np.ndarray) -> "Design":
        """The design with its missing cells filled from `expected`, (D, n) in the engine's units."""
        if self.study.missing is None:
            return self
        filled = self.scaling.origin + self.scaling.scale * expected.T
        return dataclasses.replace(self, raw=np.where(self.study.missing, filled, self.raw))

    def common(self, spec: Spec) -> np.ndarray:
        """(M, Q): which of the free terms have one coefficient for all clusters."""
        shared = np.zeros((len(self.responses), len(self.terms)), dtype=bool)
        for row, response in zip(shared, self.responses if spec.common else (), strict=False):
            for name, places in self.layout.positions(spec.equations[response]).items():
                row[places] = name in spec.common
        return shared

    def own(self, spec: Spec) -> np.ndarray:
        """(M, Q): the free terms for which each cluster has its own coefficient."""
        return self.free(spec) & ~self.common(spec)

    def free(self, spec: Spec) -> np.ndarray:
        """(M, Q): which terms each response is regressed on."""
        chosen = np.zeros((len(self.responses), len(self.terms)), dtype=bool)
        for row, name in zip(chosen, self.responses, strict=True):
            row[self._term_positions(spec, name)] = True
        return chosen

    def _term_positions(self, spec: Spec, response: str) -> list[int]:
        return [place for places in self.layout.positions(spec.equations[response]).values() for place in places]

    def coef_positions(self, spec: Spec) -> tuple[np.ndarray, ...]:
        """The cluster, response and term of each coefficient, in the equations' order. Term 0 is the intercept."""
        own = []
        for m, (name, has_own_intercept) in enumerate(zip(spec.responses, spec.intercepts, strict=True)):
            if has_own_intercept:
                own.append((m, 0))
            own += [(m, 1 + place) for place in self._term_positions(spec, name)]
        return tuple(np.array([(k, *pair) for k in range(spec.k) for pair in own], dtype=int).reshape(-1, 3).T)

    def structures(self, spec: Spec) -> tuple[str, str]:
        return canonical(spec.cov_x, self.p, spec.k), canonical(spec.cov_y, len(self.responses), spec.k)

    def n_trimmed(self, spec: Spec) -> int:
        return math.floor(self.size * spec.trim + 1e-9)

    @property
    def n_predictors(self) -> int:
        return len(self.predictors.terms) if self.predictors else 0

    def n_params(self, spec: Spec) -> int:
        total = (spec.k - 1) * (1 + self.n_predictors) + int(self.common(spec).sum())
        total += spec.k * (self.p + sum(spec.intercepts) + int(self.own(spec).sum()))
        for code, d in zip(self.structures(spec), self.dims, strict=True):
            total += count_parameters(code, d, spec.k) + (len(spec.family.parameters) * spec.k if d else 0)
        return total

    def effective_params(self, spec: Spec) -> float:
        """The number of parameters that the information criteria charge for.

        A factor (X or Y) has r covariance parameters over all the clusters. Under an eigenvalue bound c they count as

            1 + (r - 1)(1 - 1/c),

        which is 1 at c = 1, where all the clusters share one variance, and r without a bound. This is the penalty of
        the TBIC, as docs/methods.md describes it.
        """
        pairs = zip(self.dims, spec.bounds, strict=True)
        return self.n_params(spec) - sum((count_parameters("VVV", d, spec.k) - 1) / c for d, c in pairs if d)

    def n_coefficients(self, spec: Spec) -> int:
        """The number of coefficients that a cluster has to itself in the longest equation, and at least 1."""
        counts = []
        for response, names in spec.equations.items():
            positions = self.layout.positions(names)
            slopes = sum(len(places) for name, places in positions.items() if name not in spec.common)
            counts.append(slopes if response in self.layout.through_origin else 1 + slopes)
        return max(1, *counts)

    def rows_needed(self, spec: Spec) -> int:
        """The fewest rows on which one cluster's parameters are defined."""
        for_x, for_y = (
            0 if spec.k > 1 and bound < math.inf else rows_for_spread(code, d)
            for code, d, bound in zip(self.structures(spec), self.dims, spec.bounds, strict=True)
        )
        return max(1 + for_x, self.n_coefficients(spec) + for_y)

    def check_size(self, spec: Spec) -> None:
        """Refuse a model that the rows cannot hold."""
        if self.study.groups is not None and self.n_groups < spec.k:
            raise SucncwError(
                f"Too few groups: '{spec.group}' has {self.n_groups}, and each of the {spec.k} clusters needs one."
                " Use fewer clusters, or another column as the group."
            )
        kept, needed = self.size - self.n_trimmed(spec), self.rows_needed(spec)
        if kept < spec.k * needed:
            if kept >= 2 * needed:
                remedy = f"at most {kept // needed} clusters, "
            elif kept >= needed:
                remedy = "one cluster, "
            else:
                remedy = ""
            raise SucncwError(
                f"Too few rows: each cluster of this model needs {needed}, so K = {spec.k} needs {spec.k * needed},"
                f" but only {kept} complete{', untrimmed' if spec.trim else ''} rows are there."
                f" Use {remedy}fewer regressors or more rows."
            )


def prepare(table: pd.DataFrame, spec: Spec, scaling: Scaling | None = None) -> Design:
    """Check a model's columns and put them in the engine's form. A stored fit brings its own `scaling`."""
    require_table(table)
    layout, rows = find_layout(table, spec)
    names = layout.terms + layout.responses
    if len(names) > limits.MAX_MODEL_COLUMNS:
        raise too_many_columns(len(names))
    random = spec.covariates == "random"
    in_x = spec.x_columns
    for name in layout.covariates:
        if random and name not in in_x:
            raise SucncwError(
                f"The regressor '{name}' is not among the columns of x. Add it there, or declare it categorical."
            )
    raw = layout.encode(table, rows=rows)
    p = len(layout.covariates) if random else 0
    study, predictors = find_study(table, spec, rows, np.isnan(raw))
    filled = raw if study.missing is None else np.where(study.missing, np.nanmedian(raw, axis=0), raw)
    if scaling is not None:
        return Design(layout, rows, filled, scaling, p, study, predictors)

    has_levels = [any(factor in layout.levels for factor, _ in parts) for parts in layout.columns]
    level_specific = np.array(has_levels + [False] * len(layout.responses))
    _refuse_constant(filled, names, level_specific)
    with np.errstate(all="ignore"):
        scaling = find_scaling(raw, level_specific, _anchored(layout, spec), study.weights)
        design = Design(layout, rows, filled, scaling, p, study, predictors)
        refuse_overflow(design)
    design.check_size(spec)
    # A stand-in would hide an exact relation, and a few complete rows would fake one.
    enough = study.missing is not None and design.complete[1].sum() > 5 * len(names)
    _refuse_collinear(design.take(np.flatnonzero(design.complete[1])) if enough else design, spec)
    return design


def _anchored(layout: Layout, spec: Spec) -> np.ndarray:
    """(Q + M,): the columns of equations without an intercept, whose zero must be the engine's zero too."""
    keeps_zero = np.zeros(len(layout.terms) + len(layout.responses), dtype=bool)
    for m, names in enumerate(spec.equations.values(), len(layout.terms)):
        if not has_intercept(names):
            keeps_zero[[m, *(place for places in layout.positions(names).values() for place in places)]] = True
    return keeps_zero


def require_table(table: object) -> None:
    if not isinstance(table, pd.DataFrame):
        raise SucncwError(
            f"The data must be a pandas DataFrame, not {type(table).__name__}. Read a file with sucncw.read_table."
        )
    if len(table) > limits.MAX_ROWS:
        raise SucncwError(
            f"The table has {len(table):,} rows, and the limit is {limits.MAX_ROWS:,}. Fit a sample of it."
        )


def refuse_overflow(design: Design) -> None:
    names = design.terms + design.responses
    sizes = np.abs(design.values)
    wild = np.argwhere(~(sizes <= LARGEST_VALUE))
    if wild.size:
        j, i = wild[0]
        raise SucncwError(
            f"Column '{names[j]}' holds {design.raw[i, j]:g} in row {design.rows[i] + 1}, too far from its other"
            " values to compute with. Correct it, or make it missing."
        )
    for name, scale in zip(names, design.scaling.scale, strict=True):
        if not 1 / LARGEST_VALUE < scale < LARGEST_VALUE:
            raise SucncwError(
                f"Column '{name}' varies by about {scale:.0e}, too extreme to compute with. Change its units."
            )


def _refuse_constant(raw: np.ndarray, names: list[str], level_specific: np.ndarray) -> None:
    for name, low, high, has_levels in zip(names, raw.min(axis=0), raw.max(axis=0), level_specific, strict=True):
        if has_levels and low == high == 0:
            raise SucncwError(
                f"The term '{name}' is 0 in every row in use: no row has that combination."
                " Leave the interaction out, or group levels."
            )
        if high / 2 - low / 2 <= 2 * np.spacing(abs(high)):
            raise SucncwError(
                f"Column '{name}' is constant: every row in use holds {high:g}. Leave it out of the model."
            )


def _refuse_collinear(design: Design, spec: Spec) -> None:
    """Name the first column that others determine: within X, within an equation, or among the responses."""
    names, q = ["", *design.terms, *design.responses], 1 + len(design.terms)  # Column 0 is the constant.
    used = np.column_stack([design.intercepts, design.free(spec)])
    equations = [[*np.flatnonzero(row), q + m] for m, row in enumerate(used)]
    together = [*np.flatnonzero(used.any(axis=0)), *range(q, len(names))]
    # Shrinking the rows to one length changes no exact relation, and stops one wild row from faking one.
    rows = np.vstack([np.ones(design.n_rows), design.values])
    rows /= np.abs(rows).max(axis=0)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)
    triangle = np.asarray(np.linalg.qr(rows.T, mode="r"))
    for group in [list(range(1 + design.p)), *equations, together]:
        for position, j in enumerate(group):
            if (group is together and j < q) or not 0 < position < design.n_rows:
                continue
            others, target = triangle[:, group[:position]], triangle[:, j]
            weights = np.linalg.lstsq(others, target, rcond=1e-10)[0]
            partners = [names[i] for i, weight in zip(group, weights, strict=False) if i and abs(weight) > 1e-6]
            if partners and np.linalg.norm(target - others @ weights) < 1e-6:
                listed = ", ".join(f"'{name}'" for name in partners)
                is_power = design.layout.n_sources < j < q and "^" in names[j]
                hint = " For powers of a column that lies far from zero, use poly(x, 3)." if is_power else ""
                raise SucncwError(
                    f"Column '{names[j]}' is collinear with {listed}: it is an exact linear function of"
                    f" {'them' if len(partners) > 1 else 'it'}. Leave one of these columns out of the model.{hint}"
                )

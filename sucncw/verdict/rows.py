"""The rows on which mixtures and single regressions are compared."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sucncw import limits
from sucncw.conditional.robust import MAD_TO_DEVIATION
from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.data.ties import evened
from sucncw.model.specification.spec import Spec
from sucncw.verdict.dependence import dependence
from sucncw.verdict.responses import Response, censor
from sucncw.verdict.scales import Scale, default_scale
from sucncw.verdict.terms import ONE, TermValues, TrialTerm, Variable

MOST_ROWS = 4_000
FEW = 0.08  # Rows that stand apart are outliers up to this share, and may be a group beyond it.
_FEWEST_COMPLETE = 20
_FAR = 6.0  # robust deviations
_MOST_LEFT_OUT = 0.75  # With more rows far out or on heaps, it is they that are the data, and none is left out.
_ROWS_A_PARAMETER = 10


@dataclass(frozen=True, eq=False)
class Rows:
    """A model's complete rows, or a sample of them, less those that could sway the comparison by themselves.

    Leaving rows out by their covariates does not change the distribution of the responses given the covariates.
    Trimmed rows stay, because they were chosen to suit the mixture; any model may treat them as noise.
    """

    positions: np.ndarray  # (n,) among the design's rows
    responses: list[Response]
    default_scales: tuple[Scale, ...]
    equations: list[list[str]]  # each response's regressors in the user's model
    variables: Mapping[str, Variable]
    term_values: TermValues
    # Names of variables:
    regressors: list[str]  # the design's columns that vary, and the predictors
    sources: list[str]  # those of them that are not worked out from others
    covariates: list[str]  # the numeric ones among the design's sources
    predictors: list[str]  # those of membership that are not among the design's columns
    # The study design:
    trim: float
    group: str | None
    units: np.ndarray | None  # (n,) each row's group, where rows are grouped
    sampling: np.ndarray  # (n,) sampling weights that add up to the effective number of rows
    weights: np.ndarray  # (n,) those, lowered where the rows of a group repeat one another
    penalty: float  # of one parameter in BIC: the log of the sum of the weights
    # What was left out:
    n_complete: int  # before sampling
    n_drawn: int
    n_incomplete: int
    n_far: int
    n_heaped: int
    errors: Mapping[int, list[str]] = field(default_factory=dict)  # by response, the variables of earlier errors

    @property
    def n(self) -> int:
        return len(self.positions)

    @property
    def stands_for(self) -> float:
        """The rows of the table for each row of a sample."""
        return self.n_complete / self.n_drawn

    @property
    def enough(self) -> int:
        """The fewest rows on which finding no second regression means anything: ten for each parameter of one."""
        return _ROWS_A_PARAMETER * (2 + max(map(len, self.equations)))

    def linear(self, name: str) -> TrialTerm:
        return self.variables[name].linear

    @cached_property
    def own_terms(self) -> list[list[TrialTerm]]:
        """Of each response's equation, without the intercept."""
        return [list(map(self.linear, names)) for names in self.equations]

    def matrix(self, terms: Iterable[TrialTerm]) -> np.ndarray:
        """(C, n)"""
        return np.array([self.term_values[term] for term in terms])

    def only(self, m: int) -> "Rows":
        """The same rows with one of the responses."""
        scales = (self.default_scales[m],)
        return dataclasses.replace(
            self, responses=[self.responses[m]], default_scales=scales, equations=[self.equations[m]]
        )

    def weighted(self, factors: np.ndarray) -> "Rows":
        return dataclasses.replace(self, weights=self.weights * factors)

    def with_variables(self, added: Iterable[Variable]) -> "Rows":
        """With further variables, under names that are not in use."""
        new = {variable.name: variable for variable in added}
        term_values = self.term_values.with_variables(new)
        return dataclasses.replace(self, variables={**self.variables, **new}, term_values=term_values)


def choose_rows(design: Design, spec: Spec, rng: np.random.Generator) -> Rows:
    drawn, n_complete = _draw(design, rng)
    raw, q = np.column_stack([evened(column) for column in design.raw[drawn].T]), len(design.terms)
    censored, on_heaps = zip(*map(censor, raw[:, q:].T), strict=True)
    far = far_out(raw[:, : len(design.covariates)])
    heaped = np.any(on_heaps, axis=0) & ~far
    if (far | heaped).mean() > _MOST_LEFT_OUT:
        far = heaped = np.zeros(len(drawn), dtype=bool)
    kept = ~(far | heaped)
    positions, n = drawn[kept], int(kept.sum())

    study = design.study.take(positions)
    sampling = np.ones(n) if study.sampling is None else study.sampling / study.sampling.mean()
    sampling = sampling / study.design_effect

    columns = {name: values for name, values in zip(design.terms, raw[kept].T, strict=False) if np.ptp(values)}
    predictors = _predictors(design, positions, columns)
    variables = {name: Variable(name, values) for name, values in (columns | predictors).items()}
    responses = [Response(name, values[kept], rng) for name, values in zip(design.responses, censored, strict=True)]
    rows = Rows(
        positions=positions,
        responses=responses,
        default_scales=tuple(map(default_scale, responses)),
        equations=[
            [name for name in np.array(design.terms)[free].tolist() if name in columns] for free in design.free(spec)
        ],
        variables=variables,
        term_values=TermValues(variables, columns | predictors, n),
        regressors=list(variables),
        sources=[name for name in design.terms[: design.layout.n_sources] if name in columns] + list(predictors),
        covariates=[name for name in design.covariates if name in columns],
        predictors=list(predictors),
        trim=spec.trim,
        group=spec.group,
        units=study.groups,
        sampling=sampling,
        weights=sampling,
        penalty=_penalty(sampling),
        n_complete=n_complete,
        n_drawn=len(drawn),
        n_incomplete=int((~design.complete[1]).sum()),
        n_far=int(far.sum()),
        n_heaped=int(heaped.sum()),
    )
    if rows.units is None:
        return rows
    weights = sampling / _design_effects(rows, rows.units)
    return dataclasses.replace(rows, weights=weights, penalty=_penalty(weights))


def far_out(columns: np.ndarray) -> np.ndarray:
    """Which rows of `columns` (n, P) lie over 6 robust deviations from the median in some column.

    If more than the share `FEW` do, the column has a long tail or a second group. Only gross values count then: those
    a thousand times as far out as the rest.
    """
    far = np.zeros(len(columns), dtype=bool)
    for values in columns.T:
        sizes = np.abs(values - np.median(values))
        if sizes.any():
            beyond = sizes > _FAR * MAD_TO_DEVIATION * (np.median(sizes) or np.median(sizes[sizes > 0]))
            far |= beyond if beyond.mean() <= FEW else sizes > 1e3 * np.quantile(sizes, 1 - FEW)
    return far


def _draw(design: Design, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """Positions of complete rows, each as often as it counts, or of a sample of them; and how many there were."""
    complete = np.flatnonzero(design.complete[1])
    numbered = dataclasses.replace(design, rows=np.arange(design.n_rows)).take(complete)
    if numbered.size < design.n_rows and numbered.size < _FEWEST_COMPLETE:
        raise SucncwError(
            f"The verdict compares complete rows, and with missing='model' only {numbered.size} are left."
            " Assess a model without the columns that have most gaps."
        )
    drawn = numbered.repeated(MOST_ROWS if design.study.groups is None else limits.MAX_ROWS, rng)[0]
    return (drawn.sample(MOST_ROWS, rng) if drawn.n_rows > MOST_ROWS else drawn).rows, numbered.size


def _predictors(design: Design, positions: np.ndarray, known: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The predictors of membership that are not `known` columns. A single regression may use them too, or one that was
    merely left out of the equations would pass for clusters. Grouped rows are judged by their groups instead.
    """
    found, values = design.predictors, design.study.predictors
    if found is None or values is None or design.study.groups is not None:
        return {}
    columns = zip(found.terms, (found.origin + found.scale * values[positions]).T, strict=True)
    return {name: column for name, column in columns if name not in known and np.ptp(column)}


def _design_effects(rows: Rows, units: np.ndarray) -> np.ndarray:
    """(n,) 1 + (m - 1) rho for a row in a group of m (Kish 1965), with rho the largest `dependence` of a response."""
    found = []
    for scale, terms in zip(rows.default_scales, rows.own_terms, strict=True):
        columns, values = rows.matrix([ONE, *terms]).T, scale.values.clip(-5, 5)
        found.append(dependence(units, columns, values - columns @ np.linalg.lstsq(columns, values)[0]))
    return 1 + (np.bincount(units) - 1)[units] * max(found)


def _penalty(weights: np.ndarray) -> float:
    return math.log(max(weights.sum(), math.e))

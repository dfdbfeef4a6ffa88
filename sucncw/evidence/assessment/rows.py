"""The rows on which both sides are compared."""

import copy
import dataclasses
import math

import numpy as np

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.evidence.assessment.dependence import dependence
from sucncw.evidence.assessment.features import ONE, Features, term
from sucncw.evidence.assessment.responses import Response, censor
from sucncw.model.design import Design
from sucncw.model.spec import Spec
from sucncw.model.ties import evened

MOST_ROWS = 4_000
FEW = 0.08  # Rows that stand apart are outliers up to this share, and may be a group beyond it.
_FEWEST_COMPLETE = 20
_FAR = 6.0  # robust deviations


def far_out(columns: np.ndarray) -> np.ndarray:
    """Which rows of `columns` (n, P) lie far from the rest in some column, where only a few do."""
    far = np.zeros(len(columns), dtype=bool)
    for values in columns.T:
        sizes = np.abs(values - np.median(values))
        if sizes.any():
            beyond = sizes > _FAR * 1.4826 * (np.median(sizes) or np.median(sizes[sizes > 0]))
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


def _predictors(design: Design, positions: np.ndarray, terms: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The predictors of membership that are no terms. A single regression may use them too, or one that was merely
    left out of the equations would pass for clusters. Grouped rows are judged by their groups instead.
    """
    found, values = design.predictors, design.study.predictors
    if found is None or values is None or design.study.groups is not None:
        return {}
    columns = zip(found.terms, (found.origin + found.scale * values[positions]).T, strict=True)
    return {name: column for name, column in columns if name not in terms and np.ptp(column)}


class Rows:
    """A model's complete rows, or a sample of them, less those that could sway the comparison by themselves.

    Leaving rows out by their covariates does not change the distribution of the responses given the covariates.
    Trimmed rows stay, because they were chosen to suit the mixture; both sides may treat them as outliers.
    Sampling weights, and rows that repeat their group, lower the `weights`, so that they claim no more than they know.
    """

    def __init__(self, design: Design, spec: Spec) -> None:
        self.rng = np.random.default_rng(spec.seed)
        self.trim, self.group = spec.trim, spec.group
        drawn, self.n_complete = _draw(design, self.rng)
        self.stands_for = self.n_complete / len(drawn)  # rows of the table, for each row of a sample
        self.n_incomplete = int((~design.complete[1]).sum())
        raw, q = np.column_stack([evened(column) for column in design.raw[drawn].T]), len(design.terms)
        far = far_out(raw[:, : len(design.covariates)])
        censored, heaps = zip(*map(censor, raw[:, q:].T), strict=True)
        heaped = np.any(heaps, axis=0) & ~far
        if (far | heaped).mean() > 0.75:
            far, heaped = far & False, heaped & False
        kept = ~(far | heaped)
        self.n_far, self.n_heaped = int(far.sum()), int(heaped.sum())
        self.positions, self.n = drawn[kept], int(kept.sum())  # among the design's rows
        study = design.study.take(self.positions)
        self.units = study.groups  # (n,) each row's group, where rows are grouped
        sampling = np.ones(self.n) if study.sampling is None else study.sampling / study.sampling.mean()
        self.sampling = sampling / study.design_effect  # They add up to the effective number of rows.

        terms = {name: values for name, values in zip(design.terms, raw[kept].T, strict=False) if np.ptp(values)}
        self.predictors = _predictors(design, self.positions, terms)
        self.features = Features(terms | self.predictors, self.n)
        self.terms = [*terms, *self.predictors]
        self.sources = [name for name in design.terms[: design.layout.n_sources] if name in terms]
        self.sources += self.predictors
        self.covariates = [name for name in design.covariates if name in terms]
        self.equations = [
            [name for name in np.array(design.terms)[free].tolist() if name in terms] for free in design.free(spec)
        ]
        self.responses = [
            Response(name, values[kept], self.rng) for name, values in zip(design.responses, censored, strict=True)
        ]
        self.weights = self.sampling
        if self.units is not None:
            self.weights = self.sampling / (1 + (np.bincount(self.units) - 1)[self.units] * self._dependence())
        self.penalty = math.log(max(self.weights.sum(), math.e))  # of one parameter
        self.errors: dict[int, list[str]] = {}  # by response, the variables that hold earlier responses' errors
        self.log_stray = np.sum([response.log_stray for response in self.responses], axis=0)

    def _dependence(self) -> float:
        """How far rows of one group repeat one another, from 0 to 1."""
        assert self.units is not None
        found = []
        for response, names in zip(self.responses, self.equations, strict=True):
            columns = np.array([self.features[feature] for feature in (ONE, *map(term, names))]).T
            values = response.plain.values.clip(-5, 5)
            found.append(dependence(self.units, columns, values - columns @ np.linalg.lstsq(columns, values)[0]))
        return max(found)

    @property
    def enough(self) -> int:
        """The fewest rows on which finding no second regression means anything."""
        return 10 * (2 + max(map(len, self.equations)))

    def only(self, response: int) -> "Rows":
        """The same rows with one of the responses."""
        rows = copy.copy(self)
        rows.responses, rows.equations = [self.responses[response]], [self.equations[response]]
        rows.log_stray = self.responses[response].log_stray
        return rows

    def weighted(self, factors: np.ndarray) -> "Rows":
        rows = copy.copy(self)
        rows.weights = self.weights * factors
        return rows

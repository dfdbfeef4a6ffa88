"""Samples whose truth is known, from a published design or from a fitted model."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.data.layout import Layout
from sucncw.model.formulas.terms import has_intercept
from sucncw.model.population import Draw, Population, draw, population_of
from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.fit import Fit, with_columns
from sucncw.model.results.tables import INTERCEPT
from sucncw.model.specification.spec import Spec, number, one_of, whole_number
from sucncw.teaching.designs import DESIGNS
from sucncw.teaching.plain_powers import in_plain_powers

MAX_CONTAMINATION = 0.5
_NEW_INFLATION = 10.0  # For contamination that is asked of a cluster fitted without any.
_WEIGHTED_ROWS = 100_000


@dataclass(frozen=True, eq=False)
class Process:
    """A population, the names of its columns, and the model that describes it."""

    population: Population
    layout: Layout
    spec: Spec
    n: int

    def sample(self, seed: int) -> "Sample":
        return Sample(self, draw(self.population, self.n, np.random.default_rng(seed)))


class Sample:
    """Simulated rows in `data`, and the truth about them under the names that a fit uses."""

    def __init__(self, process: Process, rows: Draw) -> None:
        self._process, self._rows = process, rows
        self.k = process.spec.k

    def __repr__(self) -> str:
        return f"<Sample of {self._process.n} rows, K = {self.k}>"

    @cached_property
    def data(self) -> pd.DataFrame:
        """The covariates and the responses, without the truth."""
        layout, terms = self._process.layout, self._rows.terms
        columns = dict(zip(layout.covariates, terms.T, strict=False))
        for name, levels in layout.levels.items():
            columns[name] = np.array(levels)[layout.level_codes(terms, name)]
        return pd.DataFrame(columns | dict(zip(map(str, layout.responses), self._rows.responses.T, strict=True)))

    @property
    def equations(self) -> dict[str, list[str]]:
        """Each response's true regressors."""
        return {response: list(names) for response, names in self._process.spec.equations.items()}

    @property
    def model(self) -> dict[str, Any]:
        """Keyword arguments for `sucncw.fit` that describe the model behind the rows."""
        return self._process.spec.to_dict()

    @property
    def labels(self) -> pd.Series:
        """The cluster that each row was drawn from, 1 to K."""
        return pd.Series(self._rows.clusters + 1, name="true_cluster")

    @property
    def categories(self) -> pd.Series:
        """Whether each row was drawn as typical. Student's t makes no such distinction, so there all are missing."""
        names = pd.Series(np.array(CATEGORIES)[self._rows.category_codes], name="true_category", dtype="str")
        return names.mask(np.full(len(names), self._process.population.degrees is not None))

    @property
    def coef(self) -> pd.DataFrame:
        """cluster, response, term and value of each true coefficient."""
        layout, coef = self._process.layout, self._process.population.coef
        terms, used = [INTERCEPT, *layout.terms], []
        for names in self.equations.values():
            slopes = sorted(1 + place for places in layout.positions(names).values() for place in places)
            used.append([0, *slopes] if has_intercept(names) else slopes)
        rows = [
            (k + 1, response, terms[position], coef[k, m, position])
            for k in range(self.k)
            for m, response in enumerate(self.equations)
            for position in used[m]
        ]
        return pd.DataFrame(rows, columns=["cluster", "response", "term", "value"])

    def annotated(self) -> pd.DataFrame:
        """The data with `true_cluster` and, where there is one, `true_category` added."""
        truth = pd.concat([self.labels, self.categories], axis=1).dropna(axis=1)
        return with_columns(self.data, truth)


def simulate(
    source: str | Fit,
    n: int | None = None,
    *,
    separation: float | None = None,
    contamination: float | None = None,
    seed: int = 0,
) -> Sample:
    """Draw a sample from a published design or a fitted model. What is left out stays as published or as fitted.

    Args:
        source: a fit, or "ps2024-I" to "ps2024-VI" (Perrone and Soffritti 2024), "ps2023-I" to "ps2023-III"
            (Perrone and Soffritti 2023), "pm2017-A" or "pm2017-B" (Punzo and McNicholas 2017).
        n: the number of rows.
        separation: for a design, its paper's distance between clusters. For a fit, a factor on the differences
            between the clusters' means and coefficients: 1 is as fitted, and at 0 they coincide.
        contamination: the share of rows that are planted or have inflated errors, up to 0.5. The same share has
            inflated covariates, where those are random; in the ps2024 designs half of it has.

    Raises:
        SucncwError: for an unknown design or a setting out of range.
    """
    return find_process(source, n, separation, contamination).sample(whole_number(seed, "seed", 0, 2**64 - 1))


def find_process(
    source: str | Fit, n: int | None = None, separation: float | None = None, contamination: float | None = None
) -> Process:
    if separation is not None:
        separation = number(separation, "separation", 0, 1000)
    if contamination is not None:
        contamination = number(contamination, "contamination", 0, MAX_CONTAMINATION)
    if isinstance(source, str):
        process = _from_design(source, separation, contamination)
    elif isinstance(source, Fit):
        process = _from_fit(source, separation, contamination)
    else:
        raise SucncwError(
            f"Cannot simulate from a {type(source).__name__}. Give a fit, or one of the designs: {', '.join(DESIGNS)}."
        )
    return process if n is None else dataclasses.replace(process, n=whole_number(n, "n", 1, limits.MAX_ROWS))


def _from_design(name: str, separation: float | None, contamination: float | None) -> Process:
    design = DESIGNS[one_of(name, "The design", tuple(DESIGNS))]
    paper = design.paper
    contamination = design.contamination if contamination is None else contamination
    population = design.population(paper.separation if separation is None else separation, contamination)
    errors = "contaminated" if contamination or design.degrees else "normal"
    spec = Spec(paper.equations, len(population.weights), paper.covariates, errors)
    return Process(population, Layout(spec.columns, {}, spec.responses), spec, paper.n)


def _from_fit(fit: Fit, separation: float | None, contamination: float | None) -> Process:
    """What the fit has no distribution for (fixed covariates, levels) is resampled from its untrimmed rows."""
    elliptical = fit.core.require_elliptical("Simulation")
    parameters, design = elliptical.parameters, fit.core.design
    if refused := [name for name in ("membership", "group") if name in fit.spec.study_options]:
        raise SucncwError(
            f"simulate cannot be combined with {refused[0]}: it draws each row's cluster by itself, with constant"
            f" chances. Simulate from a fit without {refused[0]}."
        )
    spec, layout, coef = in_plain_powers(fit)
    rows = np.flatnonzero(fit.core.scores.kept)
    if design.study.weights is not None:  # Evenly along the running weight, so that each row comes in proportion.
        running = fit.core.scores.weights.cumsum()
        rows = np.searchsorted(running, (np.arange(_WEIGHTED_ROWS) + 0.5) * running[-1] / _WEIGHTED_ROWS)
    observed = design.raw[rows, design.p : layout.n_sources]

    def spread(values: np.ndarray) -> np.ndarray:
        centre = np.average(values, axis=0, weights=parameters.weights)
        return values if separation is None else centre + separation * (values - centre)

    inflated = elliptical.flags.contaminated & fit.spec.contaminated
    shares = (1 - parameters.typical_share) * inflated if contamination is None else np.full((fit.k, 2), contamination)
    population = dataclasses.replace(
        population_of(design, fit.spec, elliptical.solution),
        means=spread(parameters.means)[:, : design.p],
        coef=spread(coef),
        atypical_share=shares,
        inflation=np.where(inflated, parameters.inflation, _NEW_INFLATION),
        fixed_terms=observed,
        expand=layout.expand if layout.derived else None,
    )
    spec = spec.replace(
        trim=0.0,
        where={},
        exclude=[],
        weights=None,
        counts=None,
        errors="contaminated" if contamination else fit.spec.errors,
        categorical={name: levels[0] for name, levels in fit.levels.items()},
    )
    return Process(population, layout, spec, min(design.size, limits.MAX_ROWS))

"""The parametric bootstrap likelihood-ratio test of K clusters against K + 1."""

import dataclasses
import textwrap
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.evidence.support.request import STARTS, Effort, Running, failure_notes
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.estimate import estimate
from sucncw.model.estimation.failure import NoFit
from sucncw.model.estimation.solution import Solution
from sucncw.model.population import Population, draw, population_of
from sucncw.model.results.display import Displayed
from sucncw.model.results.fit import Fit, require_fit
from sucncw.model.specification.spec import Spec, whole_number
from sucncw.model.words import counted
from sucncw.parallel.executor import Executor, heartbeat
from sucncw.parallel.progress import Progress, Report, reporting

REPLICATES = 99
CAUTION = (
    "The test takes the smaller model's shape for granted. It also rejects for skewed errors, a curve, a funnel or"
    " modelled covariates that are not normal, so it does not replace the verdict."
)
_MISSED = 1.0  # in log-likelihood


@dataclass(frozen=True)
class RatioTest(Displayed):
    """The test of `k` clusters against `k + 1`. `simulated` has the statistic of each replicate that had a fit."""

    k: int
    statistic: float
    simulated: list[float] = field(repr=False)
    replicates: int
    starts: int
    missed: bool = False  # the test's starts fell short of the fit's own maximum

    @property
    def p_value(self) -> float:
        """(1 + b) / (1 + B), where b of the B simulated statistics reach the observed one."""
        return (1 + sum(value >= self.statistic for value in self.simulated)) / (1 + len(self.simulated))

    @property
    def headline(self) -> str:
        outcome = "fits better than chance allows" if self.p_value <= 0.05 else "is not needed at the 5 % level"
        return f"K = {self.k} against K = {self.k + 1}: p = {self.p_value:.2g}. The further cluster {outcome}."

    @property
    def notes(self) -> list[str]:
        reached = sum(value >= self.statistic for value in self.simulated)
        notes = [
            f"Twice the log-likelihood ratio is {self.statistic:,.1f}. Of {len(self.simulated):,} samples drawn from"
            f" the fit with K = {self.k}, {reached:,} reached that. Every fit had {counted(self.starts, 'start')}."
        ]
        if self.missed:
            notes.append("These starts missed your fit's maximum, so repeat the test with more.")
        return [*notes, *failure_notes(len(self.simulated), self.replicates), CAUTION]

    def summary(self) -> str:
        return textwrap.fill(" ".join([self.headline, *self.notes]), 100)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        return asdict(self) | {"p_value": self.p_value}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "RatioTest":
        """Raises KeyError, TypeError or ValueError for what `to_dict` cannot have written."""
        k, replicates, starts = (int(stored[name]) for name in ("k", "replicates", "starts"))
        simulated = list(map(float, stored["simulated"]))
        return cls(k, float(stored["statistic"]), simulated, replicates, starts, bool(stored["missed"]))


def ratio_test(
    fit: Fit,
    k: int | None = None,
    *,
    replicates: int = REPLICATES,
    starts: int = STARTS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> RatioTest:
    """Test k clusters against k + 1 for a fit's model, by the parametric bootstrap of the likelihood ratio.

    It also rejects for skew or curves, so it does not replace `assess`.

    Args:
        k: the smaller number; by default the fit's own. `fit.k - 1` tests the fit's last cluster.
        starts: for each fit, of the observed rows and of the replicates alike.
        seed: by default the fit's.
        workers, scheduler, progress: as for `search`.
    """
    require_fit(fit, "The likelihood-ratio test")
    effort = Effort.checked(fit.spec, replicates, starts, seed)
    with reporting(progress) as report:
        return run_test(fit, k, effort, Running(Executor(workers, scheduler), report))


def why_no_test(spec: Spec) -> str | None:
    if spec.trim:
        return (
            "The likelihood-ratio test is not defined with trimming, which has no model to draw the trimmed rows from."
            " Fit contaminated errors without trimming to test K."
        )
    if spec.weights is not None:
        return (
            "The likelihood-ratio test cannot be combined with weights: the model does not say how the rows were"
            " sampled, so no like samples can be drawn. Go by the verdict and the stability."
        )
    return None


def check_test(fit: Fit, k: int | None) -> int:
    """The smaller number of clusters. Raises where the test cannot be made."""
    if obstacle := why_no_test(fit.spec):
        raise SucncwError(obstacle)
    k = whole_number(fit.k if k is None else k, "The test's smaller K", 1, limits.MAX_CLUSTERS - 1)
    if fit.core.design.size > limits.MAX_ROWS:
        raise SucncwError(
            f"The counts add up to {fit.core.design.size:,} rows, and the likelihood-ratio test can draw at most"
            f" {limits.MAX_ROWS:,}. Go by the verdict and the stability."
        )
    fit.core.design.check_size(fit.spec.replace(k=k + 1))
    return k


def run_test(fit: Fit, k: int | None, effort: Effort, running: Running) -> RatioTest:
    own = fit.core.require_elliptical("The likelihood-ratio test").solution
    k, design = check_test(fit, k), fit.core.design
    spec = effort.applied(fit.spec.replace(k=k, counts=None))
    if design.study.counts is not None:
        design = design.repeated(design.size, np.random.default_rng(spec.seed))[0]
    with running.executor:
        pair = fit_pair(design, spec, lambda *_: running.report(0.0, "Fitting the observed rows"))
        null = own if fit.k == k and own.loglik > pair[0].loglik else pair[0]
        simulated = running.collect(Simulator.of(design, spec, null), effort.replicates)
    missed = any(one.k == fit.k and one.loglik < fit.loglik - _MISSED for one in pair)
    return RatioTest(k, statistic(*pair), simulated, effort.replicates, effort.starts, missed)


def fit_pair(design: Design, spec: Spec, progress: Report = heartbeat) -> tuple[Solution, Solution]:
    """The fits with K and K + 1 clusters. The observed rows get just this search too, and no help from the user's
    fit: a better search for them than for the replicates would make the test reject too often.
    """
    fewer = estimate(design, spec, progress=progress)
    more = estimate(design, spec.replace(k=spec.k + 1), [fewer], progress=progress)
    return fewer, more


def statistic(fewer: Solution, more: Solution) -> float:
    """Twice the gain in log-likelihood, and at least 0. It is not chi-squared for mixtures, hence the bootstrap."""
    return max(0.0, 2 * (more.loglik - fewer.loglik))


@dataclass(frozen=True)
class Simulator:
    """Draws what the model describes. Fixed covariates, levels, groups, predictors and gaps stay as observed."""

    design: Design
    spec: Spec
    population: Population
    priors: np.ndarray  # (K, units)

    @classmethod
    def of(cls, design: Design, spec: Spec, solution: Solution) -> "Simulator":
        log_priors = make_runner(design, spec).score(solution.vector).log_priors
        return cls(design, spec, population_of(design, spec, solution), np.exp(log_priors[:, design.study.leaders]))

    def sample(self, replicate: int) -> Design:
        design, rng = self.design, np.random.default_rng([self.spec.seed, replicate])
        clusters = (rng.random(design.n_groups) > self.priors.cumsum(axis=0)[:-1]).sum(axis=0)
        clusters = clusters if design.study.groups is None else clusters[design.study.groups]
        rows = draw(self.population, design.n_rows, rng, design.raw[:, design.p : design.layout.n_sources], clusters)
        return dataclasses.replace(design, raw=np.hstack([rows.terms, rows.responses]))

    def draw(self, replicate: int) -> float | None:
        sample = self.sample(replicate)
        try:
            return statistic(*fit_pair(sample, self.spec))
        except NoFit:
            return None

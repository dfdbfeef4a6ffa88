"""The comparison of the best mixture with the best single regression, which decides the verdict.

The rows hold different regressions if a mixture passes three tests:

1. Its clusters are different regressions, and not outliers or parts of one error distribution (`distinct.py`).
2. It leads the best single regression by `MARGIN` in BIC.
3. It leads its moment-matched null by `MARGIN` in twice the log-likelihood (`moment_null.py`).

Grouped rows may instead show latent classes of their groups (`latent_classes.py`).
"""

import math
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from sucncw.model.data.design import Design
from sucncw.model.results.fitted import Fitted
from sucncw.model.specification.spec import Spec
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.covariate_groups import find_groups
from sucncw.verdict.distinct import Regressions
from sucncw.verdict.extensions import Extension, extensions_in
from sucncw.verdict.latent_classes import LatentClasses, find_latent_classes
from sucncw.verdict.mixture_search import MARGIN, Report, best_one_regression, search_mixtures
from sucncw.verdict.moment_null import lead_over_null
from sucncw.verdict.result import COVARIATE_GROUPS, DIFFERENT_REGRESSIONS, ONE_REGRESSION, UNCLEAR
from sucncw.verdict.rows import choose_rows
from sucncw.verdict.single import best_joint, fit_single_regressions

_THRESHOLD_PRIOR = 0.98  # With a mean largest prior so near 1, membership is a threshold on the covariates.
_WITHIN = 0.87  # A set of rows lies within another if this share of it does.
_SURE_POSTERIOR = 0.75


class Comparison:
    """Fits single regressions and mixtures to one set of rows. A `fit` adds its own partition to the starts.

    Attributes:
        singles: each response's own regressions.
        single: the best model of all the responses with one cluster.
        groups: (G, n) each row's probability of each separate group in the covariates.
        fitted: every model that was fitted and kept, as regressions.
        rival: the best of them that counts as one regression.
        latent_classes: of the groups of rows, where rows are grouped.
    """

    def __init__(self, design: Design, spec: Spec, fit: Fitted | None, report: Report) -> None:
        rng = np.random.default_rng(spec.seed)
        rows = choose_rows(design, spec, rng)
        report(0.0, "Fitting single regressions")
        self.singles = [fit_single_regressions(rows.only(m)) for m in range(len(rows.responses))]
        self.single = best_joint(rows, self.singles)
        self.rows = self.single.rows
        report(0.2, "Looking for groups in the covariates")
        self.groups = find_groups(self.rows, rng)
        self.fitted = search_mixtures(self.single, self.singles, self.groups, fit, rng, report)
        self.rival = best_one_regression(self.fitted)
        self.latent_classes = None if rows.units is None else find_latent_classes(self.rows, self.single, MARGIN)
        self._leads_over_null: dict[Candidate, float] = {}

    @cached_property
    def verdict(self) -> str:
        if self.winner is not None:
            return DIFFERENT_REGRESSIONS
        if len(self.groups) > 1:
            return COVARIATE_GROUPS
        may_have_two_levels = self.rival.is_faintly_bimodal and self.rival.bic < self.single.bic - MARGIN / 2
        may_have_classes = self.latent_classes is not None and self.latent_classes.is_doubtful
        has_too_few_rows = self.rows.sampling.sum() < self.rows.enough
        if self.lead > 0 or may_have_two_levels or may_have_classes or has_too_few_rows:
            return UNCLEAR
        return ONE_REGRESSION

    @cached_property
    def winner(self) -> Regressions | LatentClasses | None:
        """What shows different regressions, if anything does. Latent classes go first, unless they are fewer."""
        mixture = self.mixture
        if mixture is not None and (self.lead < MARGIN or self._lead_over_null(mixture) < MARGIN):
            mixture = None
        classes = self.latent_classes
        if classes is not None and len(classes.members) >= (2 if mixture is None else mixture.k):
            return classes
        return mixture

    @property
    def regressions(self) -> Regressions | None:
        """The winner, if it is a mixture of the rows one by one."""
        return self.winner if isinstance(self.winner, Regressions) else None

    @cached_property
    def lead(self) -> float:
        """The BIC by which the best mixture leads the best single regression."""
        if self.mixture is None:
            return -math.inf
        return (self.piecewise or self.rival).bic - self.mixture.bic

    @cached_property
    def mixture(self) -> Regressions | None:
        """The best model with several regressions.

        Of those within `MARGIN` of the best, the one with the fewest is taken, provided that it clearly beats the rival
        by itself. So each further regression must earn a clear lead.
        """
        if not self.mixtures:
            return None
        best = self.mixtures[0]
        fewest = min((one for one in self.mixtures if one.bic < best.bic + MARGIN), key=lambda one: one.k)
        return fewest if fewest.bic <= self.rival.bic - MARGIN else best

    @cached_property
    def mixtures(self) -> list[Regressions]:
        """The models with several regressions from the best down, less any at the top that are piecewise curves."""
        ranked = [one for one in self._ranked if one is not self.piecewise]
        while ranked and ranked[0].bic < self.rival.bic + MARGIN and self._is_piecewise(ranked[0]):
            ranked.pop(0)
        return ranked

    @cached_property
    def piecewise(self) -> Regressions | None:
        """The best mixture, if it is one curve in pieces and beats the rival. It then stands for one regression."""
        if self._ranked and self._ranked[0].bic < self.rival.bic and self._is_piecewise(self._ranked[0]):
            return self._ranked[0]
        return None

    @cached_property
    def _ranked(self) -> list[Regressions]:
        return sorted((one for one in self.fitted if one.k > 1), key=lambda one: one.bic)

    def _is_piecewise(self, found: Regressions) -> bool:
        """Whether a mixture only pieces one curve together, with a line for each stretch of the covariates.

        Its shares must change with the covariates, with no gap there to part its clusters. Then it is piecewise if the
        covariates all but decide a row's cluster, or if it does not clearly beat its moment-matched null.
        """
        if Extension.MEMBERSHIP not in extensions_in(found.model) or self._lead_over_null(found) == math.inf:
            return False
        priors = np.array([found.model.priors[own].sum(axis=0) for own in found.clusters])
        if (priors / priors.sum(axis=0)).max(axis=0).mean() > _THRESHOLD_PRIOR:
            return True
        return self._lead_over_null(found) < MARGIN

    def _lead_over_null(self, found: Regressions) -> float:
        """Infinite where each group of the covariates lies within one regression. The null then is the mixture, and it
        is the gaps that part the regressions.
        """
        if len(_containing(self.groups, found.members)) == len(self.groups) >= found.k:
            return math.inf
        if found.model not in self._leads_over_null:
            self._leads_over_null[found.model] = lead_over_null(found, self.single)
        return self._leads_over_null[found.model]

    @cached_property
    def members(self) -> np.ndarray:
        """(K, n) each row's probability of each cluster that the verdict supports."""
        if self.winner is None:
            return self.groups
        members = self.winner.members
        # Groups that share a regression are still groups, as long as none of them holds several.
        if len(_containing(self.groups, members)) == len(self.groups) > len(members):
            return self.groups
        return members

    @property
    def follows_groups(self) -> bool:
        """Whether the supported clusters lie in different groups of the covariates."""
        return len(set(_containing(self.members, self.groups))) > 1

    @property
    def shares_change(self) -> bool:
        """Whether the supported regressions are commoner at some values of the covariates than at others."""
        return self.regressions is not None and Extension.MEMBERSHIP in extensions_in(self.regressions.model)

    @property
    def n_outlying_together(self) -> float:
        """The table's rows, whatever their weights, in those of the rival's clusters that count as outliers."""
        posterior = np.delete(self.rival.model.posterior, self.rival.clusters[0], axis=0)
        return float(posterior.sum()) * self.rows.stands_for

    def agreement(self, fit: Fitted) -> float:
        """The lowest Jaccard index between a supported cluster and its partner in a fit with as many.

        The clusters are paired to the largest sum. Only rows that are sure of their supported cluster are counted.
        """
        is_sure = (self.members.max(axis=0) > _SURE_POSTERIOR) & fit.scores.kept[self.rows.positions]
        both = np.zeros((len(self.members), fit.spec.k))
        np.add.at(both, (self.members.argmax(axis=0), fit.assignment.nearest[self.rows.positions]), is_sure)
        jaccard = both / np.maximum(both.sum(axis=0) + both.sum(axis=1, keepdims=True) - both, 1)
        return float(jaccard[linear_sum_assignment(jaccard, maximize=True)].min())


def _containing(parts: np.ndarray, wholes: np.ndarray) -> np.ndarray:
    """For each of the `parts` (K, n) that lies within one of the `wholes` (G, n), the index of that one."""
    shared = parts @ wholes.T
    return shared.argmax(axis=1)[shared.max(axis=1) > _WITHIN * shared.sum(axis=1)]

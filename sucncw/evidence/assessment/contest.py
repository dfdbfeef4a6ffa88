"""The contest between mixtures and single regressions, which decides how many regressions the rows hold."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from sucncw.evidence.assessment.candidate import Candidate
from sucncw.evidence.assessment.distinct import Regressions, gather
from sucncw.evidence.assessment.groups import find_groups
from sucncw.evidence.assessment.growth import grow, kind_of, prune
from sucncw.evidence.assessment.kinds import Kinds, find_kinds
from sucncw.evidence.assessment.mixtures import Mixtures, keep, parallel, split
from sucncw.evidence.assessment.rivals import best_joint, find_single
from sucncw.evidence.assessment.rows import Rows
from sucncw.evidence.assessment.twin import lead_over_twin
from sucncw.model.fitted import Fitted

MARGIN = 8.0  # The lead in BIC that counts as clear.
MOST_CLUSTERS = 8
_GROWN = 2  # starts after the best that are improved too; fewer with more clusters
_DECIDED = 0.98  # Shares this near to 1, with no gap in the covariates, are a threshold on them.
_WITHIN = 0.87
_HOPELESS = 60.0  # in BIC

Report = Callable[[float, str], None]


class Contest:
    """Fits both sides on one set of rows. `fit` adds its own partition to the starts."""

    def __init__(self, rows: Rows, fit: Fitted | None, report: Report) -> None:
        self.rows = rows
        report(0.0, "Fitting single regressions")
        self.singles = [find_single(rows.only(m)) for m in range(len(rows.responses))]
        self.single = best_joint(rows, self.singles)
        report(0.2, "Looking for groups in the covariates")
        self.groups = find_groups(rows)
        self._trimmed = np.zeros(rows.n) if fit is None else ~fit.scores.kept[rows.positions]
        self.entries = [gather(self.single, self.groups, self._trimmed)]
        self._twin_leads: dict[Candidate, float] = {}
        if any(response.n_values > 2 for response in rows.responses):  # A mixture of 0/1 regressions is one too.
            self._try_mixtures(fit, report)
        self.kinds = None if rows.units is None else find_kinds(rows, self.single, MARGIN)

    def _try_mixtures(self, fit: Fitted | None, report: Report) -> None:
        mixtures, idle = Mixtures(self.rows, self.single, self.singles, self.groups, fit), 0
        for k in range(2, MOST_CLUSTERS + 1):
            report(1 - 0.7 / (k - 1) ** 1.5, f"Fitting mixtures of {k} regressions")
            leader, rival = self._leader, self.rival.model
            starts = list(mixtures.starts(k, leader))
            if rival.k == k - 1 and rival.bic < leader.bic + _HOPELESS:
                starts += [split(rival), *(split(rival, "spread") for _ in rival.scales[1:2])]
            if leader.k == k - 1 and leader is not rival:
                starts.append(split(leader))
            self._enter(starts)
            idle = 0 if self._leader.bic < leader.bic - 2 else idle + 1
            if idle and k >= max(3, len(self.groups)) and (idle > 1 or not mixtures.still_gaining(k)):
                break
        if fit is not None and k < fit.spec.k <= 2 * MOST_CLUSTERS:
            self._enter([mixtures.from_fit(fit)])

    @property
    def _leader(self) -> Candidate:
        return min((entry.model for entry in self.entries), key=lambda model: model.bic)

    def _smaller(self, k: int) -> float:
        """The best BIC so far with at most k clusters."""
        return min(entry.model.bic for entry in self.entries if entry.model.k <= k)

    def _enter(self, starts: list[Candidate]) -> None:
        """Improve the promising starts. Where one leads, also try it without its outliers, and with parallel lines."""
        models = sorted(starts, key=lambda model: model.bic)
        for place, model in enumerate(models):
            if any(abs(model.loglik - other.loglik) < 0.5 for other in models[:place]):
                continue
            # A start may be far behind for want of a curve, a spread or shares that growing will give it.
            reach = _HOPELESS + (0.3 if model.k == 2 or (model.k, place) == (3, 0) else 0.05) * self.rows.n
            if model.bic < self._leader.bic + reach + 0.5 * model.n_params * self.rows.penalty:
                model = prune(model)
            if place <= _GROWN - model.k // 3 and model.bic < self._leader.bic + reach:
                model = grow(model)
            entry = self._add(model)
            real = sorted(k for own in entry.clusters for k in own)
            if 1 < len(real) < model.k and model.bic < self._smaller(len(real)):
                entry = min(entry, self._add(grow(prune(keep(model, real)))), key=lambda found: found.model.bic)
                model = entry.model
            is_close = self.rival.model.bic - _HOPELESS < model.bic < self._leader.bic + MARGIN
            if "slope" in entry.differences and is_close:
                self._add(parallel(model))

    def _add(self, model: Candidate) -> Regressions:
        """A mixture that counts as one regression may not profit from slopes that differ, however unsurely."""
        entry = gather(model, self.groups, self._trimmed)
        if entry.k == 1 and len(entry.clusters[0]) > 1 and model.bic < self.rival.model.bic:
            entry = gather(parallel(model), self.groups, self._trimmed)
        self.entries.append(entry)
        return entry

    @property
    def rival(self) -> Regressions:
        """The best model that is one regression, whatever the shape of its errors."""
        return min((entry for entry in self.entries if entry.k == 1), key=lambda entry: entry.model.bic)

    def twin_lead(self, entry: Regressions) -> float:
        """Infinite where no group of the covariates holds two of the regressions, since the gaps part them then."""
        if len(_homes(self.groups, entry.members)) == len(self.groups) >= entry.k:
            return math.inf
        if entry.model not in self._twin_leads:
            self._twin_leads[entry.model] = lead_over_twin(entry, self.single)
        return self._twin_leads[entry.model]

    def is_slicing(self, entry: Regressions) -> bool:
        """Whether a mixture only pieces one curve together from stretches of the covariates."""
        gated = any(kind_of(key) == "gate" for key in entry.model.values)
        if not gated or self.twin_lead(entry) == math.inf:
            return False
        shares = np.array([entry.model.state.shares[own].sum(axis=0) for own in entry.clusters])
        return (shares / shares.sum(axis=0)).max(axis=0).mean() > _DECIDED or self.twin_lead(entry) < MARGIN

    @cached_property
    def _ranked(self) -> list[Regressions]:
        return sorted((entry for entry in self.entries if entry.k > 1), key=lambda entry: entry.model.bic)

    @cached_property
    def pieced(self) -> Regressions | None:
        """The best mixture, if it is one regression in pieces and beats the other single regressions."""
        first = self._ranked[:1]
        return first[0] if first and first[0].model.bic < self.rival.model.bic and self.is_slicing(first[0]) else None

    @cached_property
    def honest(self) -> list[Regressions]:
        """The mixtures from the best down, without leading ones that only slice the covariates."""
        honest = [entry for entry in self._ranked if entry is not self.pieced]
        while honest and honest[0].model.bic < self.rival.model.bic + MARGIN and self.is_slicing(honest[0]):
            honest.pop(0)
        return honest

    @cached_property
    def mixture(self) -> Regressions | None:
        """The best model with several regressions. A further one must itself lead clearly."""
        honest = self.honest
        close = [entry for entry in honest if entry.model.bic < honest[0].model.bic + MARGIN]
        fewest = min(close, key=lambda entry: entry.k, default=None)
        return honest[0] if fewest and fewest.model.bic > self.rival.model.bic - MARGIN else fewest

    @cached_property
    def lead(self) -> float:
        """The BIC by which the best mixture leads the best single regression."""
        if self.mixture is None:
            return -math.inf
        return (self.pieced or self.rival).model.bic - self.mixture.model.bic

    @cached_property
    def winner(self) -> Regressions | Kinds | None:
        """What shows different regressions, if anything does: the rows one by one, or their groups."""
        mixture = self.mixture
        if mixture is not None and (self.lead < MARGIN or self.twin_lead(mixture) < MARGIN):
            mixture = None
        return self.kinds if self.kinds and len(self.kinds.members) >= (mixture.k if mixture else 2) else mixture

    @property
    def regressions(self) -> Regressions | None:
        """The winner, if it is a mixture of the rows one by one."""
        return self.winner if isinstance(self.winner, Regressions) else None

    @cached_property
    def verdict(self) -> str:
        if self.winner is not None:
            return "different regressions"
        if len(self.groups) > 1:
            return "covariate groups"
        levels = self.rival.doubtful and self.rival.model.bic < self.single.bic - MARGIN / 2
        doubts = self.lead > 0 or levels or bool(self.kinds and self.kinds.doubtful)
        return "unclear" if doubts or self.rows.sampling.sum() < self.rows.enough else "one regression"

    @cached_property
    def members(self) -> np.ndarray:
        """(K, n) each row's probability of each cluster that the verdict supports."""
        if self.winner is None:
            return self.groups
        members = self.winner.members
        # Groups that share a regression are still groups, as long as none of them holds several.
        finer = len(_homes(self.groups, members)) == len(self.groups) > len(members)
        return self.groups if finer else members

    @property
    def follows_groups(self) -> bool:
        """Whether the supported clusters lie in different groups of the covariates."""
        return len(set(_homes(self.members, self.groups))) > 1

    @property
    def shares_change(self) -> bool:
        """Whether the supported regressions are commoner at some values of the covariates than at others."""
        return self.regressions is not None and any(kind_of(key) == "gate" for key in self.regressions.model.values)

    def agreement(self, fit: Fitted) -> float:
        """The Jaccard index of the supported cluster that a fit of as many matches worst, on rows that are clear."""
        sure = (self.members.max(axis=0) > 0.75) & fit.scores.kept[self.rows.positions]
        both = np.zeros((len(self.members), fit.spec.k))
        np.add.at(both, (self.members.argmax(axis=0), fit.assignment.nearest[self.rows.positions]), sure)
        jaccard = both / np.maximum(both.sum(axis=0) + both.sum(axis=1, keepdims=True) - both, 1)
        return float(jaccard[linear_sum_assignment(jaccard, maximize=True)].min())


def _homes(parts: np.ndarray, places: np.ndarray) -> np.ndarray:
    """For each of the `parts` (K, n) that lies within one of the `places` (G, n), that place."""
    shared = parts @ places.T
    return shared.argmax(axis=1)[shared.max(axis=1) > _WITHIN * shared.sum(axis=1)]

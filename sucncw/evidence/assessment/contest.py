"""The contest between mixtures and single regressions, which decides how many regressions the rows hold."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from sucncw.evidence.agreement import ari
from sucncw.evidence.assessment.candidate import ALL, STRAY, Candidate, Key
from sucncw.evidence.assessment.distinct import Regressions, gather, varying
from sucncw.evidence.assessment.features import ONE, Feature, term
from sucncw.evidence.assessment.groups import find_groups
from sucncw.evidence.assessment.growth import grow, kind_of, prune, share
from sucncw.evidence.assessment.responses import Scale
from sucncw.evidence.assessment.rivals import best_joint, find_single
from sucncw.evidence.assessment.rows import Rows
from sucncw.evidence.assessment.starts import engine_fit, from_partition, own_terms
from sucncw.evidence.assessment.twin import lead_over_twin
from sucncw.model.fitted import Fitted

MARGIN = 8.0  # The lead in BIC that counts as clear.
MOST_CLUSTERS = 8
_SAME_START = 0.85  # ARI
_GROWN = 2  # starts at each K

Report = Callable[[float, str], None]


class Contest:
    """Fits both sides on one set of rows. `fit` adds its own partition to the starts."""

    def __init__(self, rows: Rows, fit: Fitted | None, report: Report) -> None:
        self.rows, self._fit = rows, fit
        report(0.0, "Fitting single regressions")
        self.singles = [find_single(rows.only(m)) for m in range(len(rows.responses))]
        self.single = best_joint(rows, self.singles)
        report(0.2, "Looking for groups in the covariates")
        self.groups = find_groups(rows)
        self._trimmed = np.zeros(rows.n) if fit is None else ~fit.scores.kept[rows.positions]
        self.entries = [gather(self.single, self.groups, self._trimmed)]
        self._rough: dict[int, float] = {}  # by K, the BIC of the engine's mixture
        self._twin_leads: dict[Candidate, float] = {}
        if any(response.n_values > 2 for response in rows.responses):  # A mixture of 0/1 regressions is one too.
            self._try_mixtures(report)

    def _try_mixtures(self, report: Report) -> None:
        idle, least = 0, max(3, len(self.groups))
        for k in range(2, MOST_CLUSTERS + 1):
            report(1 - 0.7 / (k - 1) ** 1.5, f"Fitting mixtures of {k} regressions")
            before = self._best_bic
            self._enter(list(self._starts(k)))
            idle = 0 if self._best_bic < before else idle + 1
            if idle and k >= least and (idle > 1 or self._rough_gain(k) <= 0):
                break
        if self._fit is not None and self._fit.spec.k > k:
            self._enter([self._from_fit(self._fit)])

    @property
    def _best_bic(self) -> float:
        return min(entry.model.bic for entry in self.entries)

    def _rough_gain(self, k: int) -> float:
        """The BIC that the last cluster gained for plain mixtures. Many lines may show only when all are fitted."""
        return self._rough.get(k - 1, math.inf) - self._rough.get(k, math.inf) if k in self._rough else 0.0

    def _starts(self, k: int) -> Iterator[Candidate]:
        rows, single = self.rows, self.single
        plain, terms = [response.plain for response in rows.responses], own_terms(rows)
        seen: list[np.ndarray] = []

        def is_new(members: np.ndarray) -> bool:
            seen.append(members.argmax(axis=0))
            return all(ari(seen[-1], other) < _SAME_START for other in seen[:-1])

        if len(self.groups) == k:
            is_new(self.groups)
            yield self._from_members(plain, self.groups, terms, by_group=True)
        if (fixed := self._engine(plain, terms, k)) is not None:
            self._rough[k] = fixed.criteria.bic
            if is_new(fixed.scores.posterior):
                yield self._from_members(plain, fixed.scores.posterior, terms)
        if self._fit is not None and self._fit.spec.k == k and is_new(self._fit.scores.posterior[:, rows.positions]):
            yield self._from_fit(self._fit)
        if (random := self._engine(plain, terms, k, random=True)) is not None and is_new(random.scores.posterior):
            yield self._from_members(plain, random.scores.posterior, terms, gated=True)
        curved = [
            [key.feature for key in single.values if key[:2] == ("mean", m) and key.feature != ONE]
            for m in range(len(plain))
        ]
        is_other = curved != terms or list(single.scales) != plain
        if is_other and (found := self._engine(single.scales, curved, k)) is not None:
            yield self._from_members(single.scales, found.scores.posterior, curved)
        if k == 2 or self.rival.model.k == k - 1:
            yield self._split(self.rival.model)

    def _engine(
        self, scales: Sequence[Scale], terms: list[list[Feature]], k: int, random: bool = False
    ) -> Fitted | None:
        rows = self.rows
        covariates = [term(name) for name in rows.covariates if random and rows.features.is_continuous(name)]
        if random and not covariates:
            return None
        values = [scale.values.clip(-50, 50) for scale in scales]
        if random:  # Terms that are not modelled may not be regressors either, so their share is taken out first.
            means = self.single.values
            for m, own in enumerate(terms):
                if self.single.scales[m] is scales[m]:
                    values[m] = values[m] - sum(
                        means[Key("mean", m, f)] * rows.features[f] for f in own if f not in covariates
                    )
            terms = [[feature for feature in own if feature in covariates] for own in terms]
        values = [
            v + 1e-3 * rows.rng.normal(size=rows.n) + (s.name == "logistic") * rows.rng.normal(size=rows.n)
            for v, s in zip(values, scales, strict=True)
        ]
        strays = (self.single.state.posterior[0] < 0.5).any()
        return engine_fit(
            values,
            [[rows.features[feature] for feature in own] for own in terms],
            k,
            [rows.features[feature] for feature in covariates],
            errors="contaminated" if strays else "normal",
            trim=rows.trim,
            seed=k,
        )

    def _from_fit(self, fit: Fitted) -> Candidate:
        members = (fit.scores.posterior * fit.scores.kept)[:, self.rows.positions]
        plain = [response.plain for response in self.rows.responses]
        return self._from_members(plain, members, own_terms(self.rows), gated=fit.design.p > 0)

    def _from_members(
        self,
        scales: Sequence[Scale],
        members: np.ndarray,
        terms: list[list[Feature]],
        gated: bool = False,
        by_group: bool = False,
    ) -> Candidate:
        """With `gated` the clusters' shares change with the covariates: from group to group, if there are groups."""
        rows = self.rows
        gates: dict[Key, float] = {}
        if len(self.groups) > 1 and (gated or by_group):
            logits = np.log(members @ self.groups.T + 0.1)
            for g, group in enumerate(self.groups):
                rows.features[feature := Feature("group", order=g)] = group
                gates |= {Key("gate", 0, feature, k): logits[k, g] - logits[0, g] for k in range(1, len(members))}
            gates |= {Key("gate", cluster=k): 0.0 for k in range(1, len(members))}
        elif gated and rows.covariates:
            features = [term(name) for name in rows.covariates]
            points = np.array([rows.features[feature] for feature in features])
            sizes = members.sum(axis=1) + 1e-9
            centres = members @ points.T / sizes[:, None]
            within = (points * members.sum(axis=0)) @ points.T - (centres.T * sizes) @ centres
            slopes = centres @ np.linalg.pinv(within / sizes.sum() + 1e-2 * np.eye(len(points)))
            logits = np.column_stack([np.log(sizes) - 0.5 * (slopes * centres).sum(axis=1), slopes])
            for k, own in enumerate(logits[1:] - logits[0], 1):
                gates |= {Key("gate", 0, f, k): value for f, value in zip([ONE, *features], own, strict=True)}
        return from_partition(rows, scales, members, terms, gates)

    def _split(self, model: Candidate) -> Candidate:
        """The model with its largest cluster cut in two by level, which gives its errors a freer shape."""
        cut, values = int(model.sizes.argmax()), {}
        for key, value in model.values.items():
            if key.cluster == ALL and not (key.part in ("mean", "spread") and key.feature == ONE):
                values[key] = value * (kind_of(key) != "shape" or 0.5)
                continue
            clusters = range(model.k) if key.cluster == ALL else [key.cluster]
            values |= {key._replace(cluster=k): value for k in [*clusters, model.k] if k < model.k or cut in clusters}
        values.setdefault(Key("gate", cluster=model.k), 0.0)
        for m, scale in enumerate(model.scales):
            spread = Key("spread", m, cluster=cut)
            step = 0.7 * math.exp(min(values.get(spread, -1.0), 3.0))
            for k, sign in ((cut, -1), (model.k, 1)):
                values[Key("mean", m, cluster=k)] += sign * step
                if spread in values:
                    values[spread._replace(cluster=k)] -= 0.3 * (scale.counts is None)
        return Candidate.fit(self.rows, model.scales, model.k + 1, values | {STRAY: model.values[STRAY]})

    def _enter(self, starts: list[Candidate]) -> None:
        models = sorted(map(prune, starts), key=lambda model: model.bic)
        for place, model in enumerate(models):
            is_copy = any(abs(model.bic - other.bic) < 1 for other in models[:place])
            if place < _GROWN and not is_copy and model.bic < self._best_bic + 30 + 0.15 * self.rows.n * (place == 0):
                model = grow(model)
            self.entries.append(entry := gather(model, self.groups, self._trimmed))
            if (
                "slope" in entry.differences
                and model.bic <= self._best_bic + MARGIN
                and model.bic > self.rival.model.bic - 60
            ):
                slopes = [key for key in varying(model) if key.feature != ONE]
                parallel = model.refit(share(model.values, model.sizes, slopes))
                self.entries.append(gather(parallel, self.groups, self._trimmed))

    @property
    def rival(self) -> Regressions:
        """The best model that is one regression, whatever the shape of its errors."""
        return min((entry for entry in self.entries if entry.k == 1), key=lambda entry: entry.model.bic)

    def twin_lead(self, entry: Regressions) -> float:
        """Infinite where each regression has a group of the covariates to itself, since the gaps part them then."""
        homes = entry.members @ self.groups.T
        if len(set(homes.argmax(axis=1))) == entry.k and (homes.max(axis=1) > 0.9 * homes.sum(axis=1)).all():
            return math.inf
        if entry.model not in self._twin_leads:
            self._twin_leads[entry.model] = lead_over_twin(entry)
        return self._twin_leads[entry.model]

    def is_slicing(self, entry: Regressions) -> bool:
        """Whether a mixture only pieces one curve together from stretches of the covariates."""
        gated = any(kind_of(key) == "gate" for key in entry.model.values)
        return gated and self.twin_lead(entry) < MARGIN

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
    def verdict(self) -> str:
        if self.mixture is not None and self.lead >= MARGIN and self.twin_lead(self.mixture) >= MARGIN:
            return "different regressions"
        if len(self.groups) > 1:
            return "covariate groups"
        levels = self.rival.doubtful and self.rival.model.bic < self.single.bic - MARGIN / 2
        return "unclear" if self.lead > 0 or levels else "one regression"

    @cached_property
    def members(self) -> np.ndarray:
        """(K, n) each row's probability of each cluster that the verdict supports."""
        if self.mixture is None or self.verdict != "different regressions":
            return self.groups
        members = self.mixture.members
        homes = self.groups @ members.T
        # Groups that share a regression are still groups, as long as none of them holds several.
        finer = len(self.groups) > len(members) and (homes.max(axis=1) > 0.85 * homes.sum(axis=1)).all()
        return self.groups if finer else members

    @property
    def follows_groups(self) -> bool:
        """Whether the supported clusters lie in different groups of the covariates."""
        homes = self.members @ self.groups.T
        return len(set(homes.argmax(axis=1)[homes.max(axis=1) > 0.85 * homes.sum(axis=1)])) > 1

    def agreement(self, fit: Fitted) -> float:
        """The ARI of a fit's clusters with the supported ones, on the rows that clearly belong to one of these."""
        sure = (self.members.max(axis=0) > 0.75) & fit.scores.kept[self.rows.positions]
        labels = fit.assignment.nearest[self.rows.positions]
        return ari(labels[sure], self.members.argmax(axis=0)[sure]) if sure.sum() > 1 else 0.0

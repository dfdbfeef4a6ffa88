"""Where the mixtures of a contest start, so that their side makes its best showing."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sucncw.evidence.agreement import ari
from sucncw.evidence.assessment.candidate import ALL, Candidate, Key
from sucncw.evidence.assessment.distinct import varying
from sucncw.evidence.assessment.features import ONE, Feature, term
from sucncw.evidence.assessment.growth import kind_of, share
from sucncw.evidence.assessment.responses import Scale
from sucncw.evidence.assessment.rivals import Single
from sucncw.evidence.assessment.rows import Rows
from sucncw.evidence.assessment.starts import (
    Partition,
    engine_partition,
    from_partition,
    known_mean,
    known_spread,
    own_terms,
)
from sucncw.model.fitted import Fitted

_SAME_START = 0.85  # ARI
_ENGINE_ROWS = 1_200
_STEEP = 4.0  # A funnel's wide end over its narrow end.
_OWN_EXTENSIONS = 3  # With more curve terms than this, all clusters start by sharing them.


class Mixtures:
    """Starts for one set of rows. `groups` (G, n) are those of the covariates, and `fit` is the user's."""

    def __init__(
        self, rows: Rows, single: Candidate, singles: Sequence[Single], groups: np.ndarray, fit: Fitted | None
    ) -> None:
        self._rows, self._groups, self._fit = rows, groups, fit
        self._plain, self._terms = tuple(response.plain for response in rows.responses), own_terms(rows)
        self._errors = "contaminated" if (single.state.posterior[0] < 0.5).any() else "normal"
        self._sample = np.sort(rows.rng.permutation(rows.n)[:_ENGINE_ROWS])
        self._rough: dict[int, float] = {}  # by K, the BIC of the engine's mixture
        self._funnel = {
            key._replace(response=m): value
            for m, own in enumerate(singles)
            for key, value in own.by_scale[0].values.items()
            if key.part == "spread" and key.feature != ONE
        }

    def still_gaining(self, k: int) -> bool:
        """Whether the last cluster helped a plain mixture. Many lines may show only once all are fitted."""
        return k in self._rough and self._rough[k] < self._rough.get(k - 1, math.inf)

    def starts(self, k: int, leader: Candidate) -> Iterator[Candidate]:
        """From the user's equations in each way of treating the covariates, then with what the `leader` adds."""
        seen: list[np.ndarray] = []

        def is_new(members: np.ndarray) -> bool:
            seen.append(members[:, self._sample].argmax(axis=0))
            return all(ari(seen[-1], other) < _SAME_START for other in seen[:-1])

        if len(self._groups) == k and is_new(self._groups):
            yield self._gated(self._groups)
        if self._fit is not None and self._fit.spec.k == k and is_new(self._members_of(self._fit)):
            yield self.from_fit(self._fit)
        if (random := self._engine(self._plain, self._terms, k, random=True)) and is_new(random.members):
            yield self._gated(random.members)
        if fixed := self._engine(self._plain, self._terms, k):
            self._rough[k] = fixed.bic
            if is_new(fixed.members):
                yield from_partition(self._rows, self._plain, fixed.members, self._terms)
                yield from [self._gated(fixed.members)] if self._rows.predictors else []
        yield from self._like(leader, k)
        yield from self._in_funnel(k)

    def from_fit(self, fit: Fitted) -> Candidate:
        members = self._members_of(fit)
        if fit.design.p or fit.design.predictors:
            return self._gated(members)
        return from_partition(self._rows, self._plain, members, self._terms)

    def _members_of(self, fit: Fitted) -> np.ndarray:
        return (fit.scores.posterior * fit.scores.kept)[:, self._rows.positions]

    def _like(self, leader: Candidate, k: int) -> Iterator[Candidate]:
        """On the leader's scales and with its curves, if those are not the user's."""
        added = {
            key: value
            for key, value in leader.values.items()
            if key.part == "mean"
            and kind_of(key) != "dependence"
            and key.feature not in (ONE, *self._terms[key.response])
        }
        terms, shared = self._terms, {key: value for key, value in added.items() if key.cluster == ALL}
        if len(places := dict.fromkeys(key[1:3] for key in added)) <= _OWN_EXTENSIONS:
            terms, shared = [own + [f for m, f in places if m == response] for response, own in enumerate(terms)], {}
        if (added or leader.scales != self._plain) and (found := self._engine(leader.scales, terms, k, shared)):
            yield from_partition(self._rows, leader.scales, found.members, terms, shared)

    def _in_funnel(self, k: int) -> Iterator[Candidate]:
        """With each row divided by its spread. In a steep funnel, such as lines through the origin make, clusters of
        constant spread only part the small rows from the large.
        """
        rows, sample = self._rows, self._sample
        spreads = np.array([known_spread(rows, self._funnel, m)[sample] for m in range(len(self._plain))])
        low, high = np.quantile(spreads, [0.05, 0.95], axis=1)
        if (high < _STEEP * low).all():
            return
        responses, terms = [], []
        columns: dict[Feature, np.ndarray] = {}
        for m, (scale, spread) in enumerate(zip(self._plain, spreads, strict=True)):
            own = {f._replace(order=m): rows.features[f][sample] / spread for f in (ONE, *self._terms[m])}
            responses.append(scale.values[sample] / spread)
            columns |= own
            terms.append(list(own))
        if found := self._on_sample(responses, columns, terms, k):
            yield from_partition(rows, self._plain, found.members, self._terms, self._funnel)

    def _engine(
        self,
        scales: Sequence[Scale],
        terms: list[list[Feature]],
        k: int,
        shared: Mapping[Key, float] | None = None,
        random: bool = False,
    ) -> Partition | None:
        rows, sample = self._rows, self._sample
        covariates = [term(name) for name in rows.covariates if random and rows.features.is_continuous(name)]
        if random and not covariates:
            return None
        responses = []
        for m, scale in enumerate(scales):
            # Noise keeps the engine's clusters from collapsing onto exact lines, and onto a 0/1 response.
            noise = (1.0 if scale.name == "logistic" else 1e-3) * rows.rng.normal(size=len(sample))
            responses.append((scale.values - known_mean(rows, shared or {}, m))[sample].clip(-50, 50) + noise)
        columns = {feature: rows.features[feature][sample] for own in (covariates, *terms) for feature in own}
        return self._on_sample(responses, columns, terms, k, covariates)

    def _on_sample(
        self,
        responses: Sequence[np.ndarray],
        columns: Mapping[Feature, np.ndarray],
        terms: Sequence[Sequence[Feature]],
        k: int,
        random: Sequence[Feature] = (),
    ) -> Partition | None:
        """The engine's partition of the sampled rows, among all rows. The others belong to no cluster."""
        found = engine_partition(responses, columns, terms, k, random, errors=self._errors, trim=self._rows.trim)
        if found is None:
            return None
        members = np.zeros((k, self._rows.n))
        members[:, self._sample] = found.members
        return Partition(members, found.bic)

    def _gated(self, members: np.ndarray) -> Candidate:
        """With shares that change with the covariates: from group to group, if there are groups."""
        rows, sizes = self._rows, members.sum(axis=1) + 1e-9
        if len(self._groups) > 1:
            features = [Feature("group", order=g) for g in range(len(self._groups))]
            rows.features.update(zip(features, self._groups, strict=True))
            logits = np.column_stack([0 * sizes, np.log(members @ self._groups.T + 0.1)])
        else:  # as in linear discriminant analysis
            features = [term(name) for name in (*rows.covariates, *rows.predictors)]
            points = np.array([rows.features[feature] for feature in features]).reshape(-1, rows.n)
            centres = members @ points.T / sizes[:, None]
            within = (points * members.sum(axis=0)) @ points.T - (centres.T * sizes) @ centres
            slopes = centres @ np.linalg.inv(within / sizes.sum() + 1e-2 * np.eye(len(points)))
            logits = np.column_stack([np.log(sizes) - 0.5 * (slopes * centres).sum(axis=1), slopes])
        gates = {
            Key("gate", 0, feature, k): value
            for k, own in enumerate(logits[1:] - logits[0], 1)
            for feature, value in zip([ONE, *features], own, strict=True)
        }
        return from_partition(rows, self._plain, members, self._terms, gates)


def split(model: Candidate, by: str = "mean") -> Candidate:
    """The model with its largest cluster cut in two, by "mean" or by "spread". That frees the errors' shape."""
    cut, values = int(model.sizes.argmax()), {}
    for key, value in model.values.items():
        if key.cluster == ALL and not (key.part in (by, "spread") and key.feature == ONE):
            values[key] = value / 2 if kind_of(key) == "shape" else value
            continue
        clusters = range(model.k) if key.cluster == ALL else [key.cluster]
        values |= {key._replace(cluster=k): value for k in [*clusters, model.k] if k < model.k or cut in clusters}
    values.setdefault(Key("gate", cluster=model.k), 0.0)
    for m in range(len(model.scales)):
        step = 0.7 * math.exp(min(values.get(Key("spread", m, cluster=cut), -1.0), 3.0))
        for k, sign in ((cut, -1), (model.k, 1)):
            if by == "mean":
                values[Key("mean", m, cluster=k)] += sign * step
            if (spread := Key("spread", m, cluster=k)) in values:
                values[spread] += -0.3 if by == "mean" else 0.4 * sign
    return Candidate.fit(model.rows, model.scales, model.k + 1, values)


def keep(model: Candidate, clusters: list[int]) -> Candidate:
    """The model with only these clusters. The others' rows go to them, or become outliers."""
    places = {ALL: ALL} | {k: place for place, k in enumerate(clusters)}
    values = {key._replace(cluster=places[key.cluster]): v for key, v in model.values.items() if key.cluster in places}
    for key in [key for key in values if key.part == "gate" and key.cluster == 0]:  # Shares are relative to the first.
        first = values.pop(key)
        for other in (key._replace(cluster=k) for k in range(1, len(clusters))):
            values[other] = values.get(other, 0.0) - first
    return Candidate.fit(model.rows, model.scales, len(clusters), values)


def parallel(model: Candidate) -> Candidate:
    """The model with the same slopes in all clusters."""
    slopes = [key for key in varying(model) if key.feature != ONE]
    return model.refit(share(model.values, model.sizes, slopes)) if slopes else model

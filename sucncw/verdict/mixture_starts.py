"""Where the mixtures start. They get many kinds of start, so that a single regression does not win by default."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from sucncw.conditional.families.family import LOCATION, LOG_SPREAD
from sucncw.conditional.mixture import MEMBERSHIP
from sucncw.conditional.predictor import ALL, Coefficient
from sucncw.evidence.agreement import ari
from sucncw.model.results.fitted import Fitted
from sucncw.verdict.candidate import Candidate, Values
from sucncw.verdict.extensions import Extension, extension_of
from sucncw.verdict.first_values import from_partition, given_location, given_spread
from sucncw.verdict.partitions import Name, Partition, engine_partition
from sucncw.verdict.scales import LOGISTIC, Scale
from sucncw.verdict.single import SingleRegressions
from sucncw.verdict.terms import ONE, TermKind, TrialTerm, Variable

_SAME_START = 0.85  # the ARI from which two partitions are not both tried
_ENGINE_ROWS = 1_200
_STEEP = 4.0  # a funnel's 95 % point of spread over its 5 % point
_MOST_OWN_CURVES = 3  # With more terms beyond the user's, all clusters start by sharing them.


class MixtureStarts:
    """Fitted mixtures from which the selection of terms can go on.

    Args:
        single: the best single regression, whose rows are used.
        singles: each response's own regressions.
        groups: (G, n) each row's probability of each separate group in the covariates.
        fit: the user's, whose partition is one of the starts.
    """

    def __init__(
        self,
        single: Candidate,
        singles: Sequence[SingleRegressions],
        groups: np.ndarray,
        fit: Fitted | None,
        rng: np.random.Generator,
    ) -> None:
        rows = single.rows
        self._group_terms: list[TrialTerm] = []
        if len(groups) > 1:
            indicators = [Variable(f"the probability of covariate group {g}", own) for g, own in enumerate(groups, 1)]
            self._group_terms = [variable.as_it_is(TermKind.COVARIATE_GROUP) for variable in indicators]
            rows = rows.with_variables(indicators)
        self._rows, self._groups, self._fit, self._rng = rows, groups, fit, rng
        self._scales, self._terms = rows.default_scales, rows.own_terms
        self._errors = "contaminated" if (single.posterior[0] < 0.5).any() else "normal"
        self._sample = np.sort(rng.permutation(rows.n)[:_ENGINE_ROWS])
        self._engine_bics: dict[int, float] = {}  # by K, of the user's equations with fixed covariates
        self._funnel = {
            one._replace(response=m): value
            for m, own in enumerate(singles)
            for one, value in own.by_scale[0].values.items()
            if one.parameter == LOG_SPREAD and one.term != ONE
        }

    def still_gaining(self, k: int) -> bool:
        """Whether the k-th cluster helped a plain mixture. Many lines may show only once all of them are fitted."""
        return k in self._engine_bics and self._engine_bics[k] < self._engine_bics.get(k - 1, math.inf)

    def of_size(self, k: int, leader: Candidate) -> Iterator[Candidate]:
        """From the covariates' groups, the user's fit, and the engine with random and with fixed covariates. Then with
        the scales and curves of the `leader`, which is the best model so far, and with any funnel divided out.
        """
        seen: list[np.ndarray] = []

        def is_new(members: np.ndarray) -> bool:
            seen.append(members[:, self._sample].argmax(axis=0))
            return all(ari(seen[-1], other) < _SAME_START for other in seen[:-1])

        if len(self._groups) == k and is_new(self._groups):
            yield self._with_changing_shares(self._groups)
        if self._fit is not None and self._fit.spec.k == k and is_new(self._members_of(self._fit)):
            yield self.from_fit(self._fit)
        if (random := self._by_engine(self._scales, self._terms, k, random=True)) and is_new(random.members):
            yield self._with_changing_shares(random.members)
        if fixed := self._by_engine(self._scales, self._terms, k):
            self._engine_bics[k] = fixed.bic
            if is_new(fixed.members):
                yield from_partition(self._rows, self._scales, fixed.members, self._terms)
                if self._rows.predictors:
                    yield self._with_changing_shares(fixed.members)
        yield from self._like(leader, k)
        yield from self._without_funnel(k)

    def from_fit(self, fit: Fitted) -> Candidate:
        members = self._members_of(fit)
        if fit.design.p or fit.design.predictors:
            return self._with_changing_shares(members)
        return from_partition(self._rows, self._scales, members, self._terms)

    def _members_of(self, fit: Fitted) -> np.ndarray:
        return (fit.scores.posterior * fit.scores.kept)[:, self._rows.positions]

    def _like(self, leader: Candidate, k: int) -> Iterator[Candidate]:
        """On the leader's scales and with its further terms, unless those are just the user's."""
        added = {
            one: value
            for one, value in leader.values.items()
            if one.parameter == LOCATION
            and extension_of(one) is not Extension.DEPENDENCE
            and one.term not in (ONE, *self._terms[one.response])
        }
        if not added and leader.scales == self._scales:
            return
        further = dict.fromkeys((one.response, one.term) for one in added)
        if len(further) <= _MOST_OWN_CURVES:
            terms = [own + [term for m, term in further if m == response] for response, own in enumerate(self._terms)]
            common = {}
        else:
            terms, common = self._terms, {one: value for one, value in added.items() if one.cluster == ALL}
        if found := self._by_engine(leader.scales, terms, k, common):
            yield from_partition(self._rows, leader.scales, found.members, terms, common)

    def _without_funnel(self, k: int) -> Iterator[Candidate]:
        """With each row divided by its spread, as in weighted least squares. In a steep funnel, such as lines through
        the origin make, clusters of constant spread would only part the small rows from the large.
        """
        rows, sample = self._rows, self._sample
        spreads = np.array([given_spread(rows, self._funnel, m)[sample] for m in range(len(self._scales))])
        low, high = np.quantile(spreads, [0.05, 0.95], axis=1)
        if (high < _STEEP * low).all():
            return
        responses = [scale.values[sample] / spread for scale, spread in zip(self._scales, spreads, strict=True)]
        regressors = [[(m, term) for term in (ONE, *own)] for m, own in enumerate(self._terms)]
        columns = {(m, term): rows.term_values[term][sample] / spreads[m] for own in regressors for m, term in own}
        if found := self._on_sample(responses, columns, regressors, k):
            yield from_partition(rows, self._scales, found.members, self._terms, self._funnel)

    def _by_engine(
        self,
        scales: Sequence[Scale],
        terms: list[list[TrialTerm]],
        k: int,
        common: Values | None = None,
        random: bool = False,
    ) -> Partition | None:
        """`common` coefficients are taken out of the responses first."""
        rows, sample = self._rows, self._sample
        modelled: list[TrialTerm] = []
        if random:
            modelled = [rows.linear(name) for name in rows.covariates if rows.variables[name].is_continuous]
            if not modelled:
                return None
        responses = []
        for m, scale in enumerate(scales):
            # Jitter keeps the engine's clusters from collapsing onto exact lines, or onto the values of a 0/1 response.
            jitter = (1.0 if scale.form is LOGISTIC else 1e-3) * self._rng.normal(size=len(sample))
            responses.append((scale.values - given_location(rows, common or {}, m))[sample].clip(-50, 50) + jitter)
        columns = {term: rows.term_values[term][sample] for own in (modelled, *terms) for term in own}
        return self._on_sample(responses, columns, terms, k, modelled)

    def _on_sample(
        self,
        responses: Sequence[np.ndarray],
        columns: Mapping[Name, np.ndarray],
        regressors: Sequence[Sequence[Name]],
        k: int,
        random: Sequence[Name] = (),
    ) -> Partition | None:
        """The engine's partition of the sampled rows, among all rows. The others belong to no cluster."""
        found = engine_partition(responses, columns, regressors, k, random, errors=self._errors, trim=self._rows.trim)
        if found is None:
            return None
        members = np.zeros((k, self._rows.n))
        members[:, self._sample] = found.members
        return Partition(members, found.bic)

    def _with_changing_shares(self, members: np.ndarray) -> Candidate:
        """The log odds of membership start from the clusters' shares in each covariate group, if there are groups.
        Otherwise they start from linear discriminant analysis: log n_k - m_k' W^-1 m_k / 2 + x' W^-1 m_k.
        """
        rows, sizes = self._rows, members.sum(axis=1) + 1e-9
        if terms := self._group_terms:
            log_odds = np.column_stack([np.zeros_like(sizes), np.log(members @ self._groups.T + 0.1)])
        else:
            terms = [rows.linear(name) for name in (*rows.covariates, *rows.predictors)]
            points = rows.matrix(terms).reshape(-1, rows.n)
            centres = members @ points.T / sizes[:, None]
            within = (points * members.sum(axis=0)) @ points.T - (centres.T * sizes) @ centres
            slopes = centres @ np.linalg.inv(within / sizes.sum() + 1e-2 * np.eye(len(points)))
            log_odds = np.column_stack([np.log(sizes) - 0.5 * (slopes * centres).sum(axis=1), slopes])
        membership = {
            Coefficient(MEMBERSHIP, 0, term, cluster): value
            for cluster, own in enumerate(log_odds[1:] - log_odds[0], 1)
            for term, value in zip([ONE, *terms], own, strict=True)
        }
        return from_partition(rows, self._scales, members, self._terms, membership)

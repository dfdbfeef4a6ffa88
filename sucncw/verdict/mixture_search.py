"""The search for the mixtures that best explain the rows, from two clusters upwards.

Its thresholds only decide where the effort goes. What counts as evidence is decided in `comparison.py`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from sucncw.conditional.families.family import LOG_SPREAD
from sucncw.model.results.fitted import Fitted
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.distinct import Difference, Regressions, gather
from sucncw.verdict.mixture_starts import MixtureStarts
from sucncw.verdict.moves import split, with_common_slopes, with_only
from sucncw.verdict.single import SingleRegressions
from sucncw.verdict.stepwise import extend, simplify

MARGIN = 8.0  # The lead in BIC that counts as clear. It stands for odds of about 55 to 1.
MOST_CLUSTERS = 8

_OUT_OF_REACH = 60.0  # in BIC behind the best model
_SAME_MAXIMUM = 0.5  # in log-likelihood
_GAIN = 2.0  # in BIC; a further cluster that brings less has brought nothing

Report = Callable[[float, str], None]


def search_mixtures(
    single: Candidate,
    singles: Sequence[SingleRegressions],
    groups: np.ndarray,
    fit: Fitted | None,
    rng: np.random.Generator,
    report: Report,
) -> list[Regressions]:
    """The best `single` regression and every mixture that was fitted, each with its clusters gathered into regressions.

    K rises until one step brings nothing, but at least to 3 and to the number of covariate `groups`. It gets a second
    chance where a plain mixture is still gaining. The K of the user's `fit` is tried in any case.
    """
    rows = single.rows
    search = _Search(single, groups, np.zeros(rows.n) if fit is None else ~fit.scores.kept[rows.positions])
    if all(response.n_values <= 2 for response in rows.responses):  # A mixture of 0/1 regressions is one too.
        return search.found
    starts, steps_without_gain = MixtureStarts(single, singles, groups, fit, rng), 0
    for k in range(2, MOST_CLUSTERS + 1):
        report(1 - 0.7 / (k - 1) ** 1.5, f"Fitting mixtures of {k} regressions")
        leader = search.leader
        search.improve([*starts.of_size(k, leader), *search.splits(k)])
        steps_without_gain = 0 if search.leader.bic < leader.bic - _GAIN else steps_without_gain + 1
        is_exhausted = steps_without_gain > 1 or (steps_without_gain == 1 and not starts.still_gaining(k))
        if is_exhausted and k >= max(3, len(groups)):
            break
    if fit is not None and k < fit.spec.k <= 2 * MOST_CLUSTERS:
        search.improve([starts.from_fit(fit)])
    return search.found


def best_one_regression(found: Sequence[Regressions]) -> Regressions:
    """The best model that counts as one regression. It may be a mixture that only gives the errors a free shape."""
    return min((one for one in found if one.k == 1), key=lambda one: one.bic)


class _Search:
    """The models found so far."""

    def __init__(self, single: Candidate, groups: np.ndarray, trimmed: np.ndarray) -> None:
        self._groups, self._trimmed = groups, trimmed
        self.found = [gather(single, groups, trimmed)]

    @property
    def leader(self) -> Candidate:
        """The model with the lowest BIC."""
        return min(self.found, key=lambda one: one.bic).model

    @property
    def _rival(self) -> Candidate:
        return best_one_regression(self.found).model

    def splits(self, k: int) -> list[Candidate]:
        """Starts with k clusters, from the best one regression and the leader if they have one fewer."""
        leader, rival, starts = self.leader, self._rival, []
        if rival.k == k - 1 and rival.bic < leader.bic + _OUT_OF_REACH:
            starts.append(split(rival))
            if len(rival.scales) > 1:  # Heavy tails that several responses share need clusters that differ in spread.
                starts.append(split(rival, LOG_SPREAD))
        if leader.k == k - 1 and leader is not rival:
            starts.append(split(leader))
        return starts

    def improve(self, starts: list[Candidate]) -> None:
        """Take each distinct start, the best first, through the selection of terms and then its simpler variants."""
        starts = sorted(starts, key=lambda model: model.bic)
        for rank, start in enumerate(starts):
            if all(abs(start.loglik - better.loglik) >= _SAME_MAXIMUM for better in starts[:rank]):
                self._keep_with_variants(self._with_selected_terms(start, rank))

    def _with_selected_terms(self, model: Candidate, rank: int) -> Candidate:
        """A start may be far behind only for want of a curve, a spread or changing shares, which gain in proportion to
        the rows. So the reach is 0.3 a row for two clusters and for the best start of three, and 0.05 for the others.

        Dropping terms is cheap, and is tried where half the penalty could close the gap. Adding terms is not, so only
        the best three starts of two clusters get it, the best two of up to five, and the best one of up to eight.
        """
        rows = model.rows
        is_favoured = model.k == 2 or (model.k == 3 and rank == 0)
        limit = self.leader.bic + _OUT_OF_REACH + (0.3 if is_favoured else 0.05) * rows.n
        if model.bic < limit + 0.5 * model.n_params * rows.penalty:
            model = simplify(model)
        if rank <= 2 - model.k // 3 and model.bic < limit:
            model = extend(model)
        return model

    def _keep_with_variants(self, model: Candidate) -> None:
        """Keep a model, and try it without its clusters of outliers if it beats all models that are as small as that.
        Near the top, also try common slopes, so that different ones are not claimed where parallel lines do as well.
        """
        regressions = self._keep(model)
        real = sorted(cluster for own in regressions.clusters for cluster in own)
        if 1 < len(real) < model.k and model.bic < min(one.bic for one in self.found if one.model.k <= len(real)):
            smaller = self._keep(extend(simplify(with_only(model, real))))
            regressions = min(regressions, smaller, key=lambda one: one.bic)
            model = regressions.model
        is_near_top = self._rival.bic - _OUT_OF_REACH < model.bic < self.leader.bic + MARGIN
        if is_near_top and Difference.SLOPE in regressions.differences:
            self._keep(with_common_slopes(model))

    def _keep(self, model: Candidate) -> Regressions:
        """A mixture that counts as one regression may not profit from slopes that differ, however unsurely. If it would
        become the best one regression, it is kept with common slopes instead.
        """
        regressions = gather(model, self._groups, self._trimmed)
        if regressions.k == 1 and len(regressions.clusters[0]) > 1 and model.bic < self._rival.bic:
            regressions = gather(with_common_slopes(model), self._groups, self._trimmed)
        self.found.append(regressions)
        return regressions

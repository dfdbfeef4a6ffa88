"""How the clusters' regressions differ, in sentences that the intervals support.

Every interval behind a sentence belongs to one Bonferroni family: each coefficient of each cluster, and its
difference in each pair of clusters. So all that is said of one fit holds together with 95 % confidence.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sucncw.evidence.inference import methods
from sucncw.evidence.inference.result import LEVEL, Uncertainty, check_uncertainty
from sucncw.model.formulas.terms import factors_of, without_marker
from sucncw.model.results.fit import Fit, require_fit
from sucncw.verdict.api import assess
from sucncw.verdict.result import Assessment, check_assessment

MOST_SAID = 2
_LEAST_RATIO = 1.5  # Below it, "times as steeply" says less than the two slopes do.
_WIDEST_RATIO = 2.0  # of the ends of a ratio's interval
_OVERLAP = 0.05, 0.95  # Levels are compared at a point within these quantiles of both clusters' rows.


class Difference(NamedTuple):
    """`signs` are those claimed for the two coefficients, with 0 for no claim. The first is the larger."""

    response: str
    term: str | None  # None for the level of the regressions
    clusters: tuple[int, int]
    signs: tuple[int, int]
    strength: float  # the gap in standard errors
    sentence: str


class _Side(NamedTuple):
    """One cluster's coefficient."""

    name: str
    estimate: float
    sign: int

    @property
    def trend(self) -> str:
        return "rises" if self.sign > 0 else "falls"


def differences(fit: Fit, uncertainty: Uncertainty | None = None, assessment: Assessment | None = None) -> list[str]:
    """Say how a fit's regressions differ: a sentence for each coefficient that does, the clearest first.

    The list is empty unless the verdict is "different regressions" and supports this fit. Clusters whose intervals
    are marked unreliable take no part, and the number of comparisons is allowed for.

    Args:
        uncertainty, assessment: the results of `sucncw.uncertainty(fit)` and `sucncw.assess(fit)`, if you have them.
    """
    require_fit(fit, "A comparison of the clusters")
    check_uncertainty(fit, uncertainty)
    check_assessment(assessment)
    assessment = assessment or assess(fit)
    if not may_differ(fit, assessment):
        return []
    return [one.sentence for one in find_differences(fit, uncertainty or methods.uncertainty(fit), assessment)]


def may_differ(fit: Fit, judged: Assessment | None) -> bool:
    """Whether intervals could bear out a difference. Those of clusters that are not there bear out nothing."""
    supported = judged is not None and judged.supports_fit and judged.verdict == "different regressions"
    return supported and fit.k > 1 and not fit.fragile


def headline_differences(fit: Fit, found: Uncertainty | None, judged: Assessment | None) -> list[str]:
    return [] if found is None else [one.sentence for one in find_differences(fit, found, judged)[:MOST_SAID]]


def find_differences(fit: Fit, found: Uncertainty, judged: Assessment | None) -> list[Difference]:
    if not may_differ(fit, judged) or fit.coef.empty:
        return []
    comparison = _Comparison(fit, found)
    every = [one for response in fit.spec.responses for one in comparison.of_response(response)]
    return sorted(every, key=lambda one: -one.strength)


class _Comparison:
    """Arrays are (K, G), with G the coefficients that `fit.coef` lists for a cluster."""

    def __init__(self, fit: Fit, found: Uncertainty) -> None:
        self.fit, self.correlations, table = fit, found._correlations, found.coef()
        self.estimates, self.errors = (table[name].to_numpy().reshape(fit.k, -1) for name in ("estimate", "std_error"))
        count = self.estimates.shape[1]
        _, self.responses, self.terms = (part[:count] for part in fit.core.coef_positions)
        family = count * fit.k * (fit.k + 1) // 2
        self.critical = stdtrit(found._freedom, 1 - (1 - LEVEL) / (2 * family))
        trusted = [k for k in range(fit.k) if k + 1 not in found.unreliable]
        self.pairs = [list(pair) for pair in combinations(trusted, 2)]

    def of_response(self, response: str) -> Iterator[Difference]:
        """For each term, its most different pair. Then the most different level, among pairs with like slopes."""
        own = np.flatnonzero(self.responses == self.fit.spec.responses.index(response))
        slopes = own[self.terms[own] > 0]
        differing = {g: [pair for pair in self.pairs if self._strength(g, pair)] for g in slopes}
        for g, pairs in differing.items():
            if pairs and not self._is_under_another(response, g):
                yield self._slope(response, g, max(pairs, key=lambda pair: np.ptp(self.estimates[pair, g])))
        alike = [pair for pair in self.pairs if not any(pair in pairs for pairs in differing.values())]
        levels = [found for pair in alike if len(slopes) < len(own) and (found := self._level(response, own, pair))]
        yield from sorted(levels, key=lambda one: -one.strength)[:1]

    def _gap_error(self, g: int, pair: list[int]) -> float:
        """0 for a coefficient that the clusters have in common."""
        first, second = self.errors[pair, g]
        return float(np.hypot(first - second, np.sqrt(2 * max(1 - self.correlations[g][*pair], 0) * first * second)))

    def _strength(self, g: int, pair: list[int]) -> float:
        """0 unless the interval of the difference leaves out zero."""
        gap, error = np.ptp(self.estimates[pair, g]), self._gap_error(g, pair)
        is_own = error > 1e-6 * self.errors[pair, g].max()
        return gap / error if is_own and gap > self.critical[pair, g].max() * error else 0.0

    def _owner(self, g: int) -> str:
        return self.fit.core.design.layout.owners[self.terms[g] - 1]

    def _companions(self, response: str, g: int) -> list[str]:
        """The equation's other regressors that read a column of this one."""
        spec, owner = self.fit.spec, self._owner(g)
        others = [name for name in without_marker(spec.equations[response]) if name != owner]
        others = [name for name in others if name != f"C({owner})"]
        return [name for name in others if set(spec.sources([name])) & set(spec.sources([owner]))]

    def _is_under_another(self, response: str, g: int) -> bool:
        """As x is under x:z or I(x^2). Its coefficient then holds only at zero, where there may be no rows."""
        order = len(factors_of(self._owner(g)))
        is_source = self.terms[g] <= self.fit.core.design.layout.n_sources
        return any(is_source or len(factors_of(name)) > order for name in self._companions(response, g))

    def _side(self, g: int, k: int) -> _Side:
        estimate = self.estimates[k, g]
        is_clear = abs(estimate) > self.critical[k, g] * self.errors[k, g]
        return _Side(self._name(k), estimate, int(np.sign(estimate)) if is_clear else 0)

    def _name(self, k: int) -> str:
        return self.fit.core.names.own(k + 1) or f"cluster {k + 1}"

    def _slope(self, response: str, g: int, pair: list[int]) -> Difference:
        pair = sorted(pair, key=lambda k: -self.estimates[k, g])
        high, low = (self._side(g, k) for k in pair)
        layout, place = self.fit.core.design.layout, self.terms[g] - 1
        term, signs, error = layout.terms[place], (0, 0), self._gap_error(g, pair)
        (factor, pick), *others = layout.columns[place]
        figures = f"{_figure(high.estimate, error)} against {_figure(low.estimate, error)}"
        if not others and factor in layout.levels and self._has_intercept(response):
            levels = layout.levels[str(factor)]
            subject = f"The difference in {response} between {factor} {levels[pick]} and {levels[0]}"
            sentence = f"{subject} is {_figure(high.estimate, error)} in {high.name}, but"
            sentence += f" {_figure(low.estimate, error)} in {low.name}."
        elif others or factor in layout.levels or self._companions(response, g) or term != self._owner(g):
            sentence = f"The coefficient of {term} for {response} is higher in {high.name} than in {low.name}"
            sentence += f" ({figures})."
        else:
            signs = high.sign, low.sign
            sentence = _trend_sentence(response, term, high, low, error, self._ratio(g, pair))
        return Difference(response, term, (pair[0] + 1, pair[1] + 1), signs, self._strength(g, pair), sentence)

    def _has_intercept(self, response: str) -> bool:
        return self.fit.spec.intercepts[self.fit.spec.responses.index(response)]

    def _ratio(self, g: int, pair: list[int]) -> float | None:
        """The steeper slope over the other, if Fieller's interval for it is narrow."""
        steep, mild = sorted(pair, key=lambda k: -abs(self.estimates[k, g]))
        if not self.estimates[mild, g]:
            return None
        ratio = self.estimates[steep, g] / self.estimates[mild, g]
        top, bottom = self.critical[pair, g].max() * self.errors[[steep, mild], g] / abs(self.estimates[mild, g])
        ends = np.roots([1 - bottom**2, -2 * (ratio - self.correlations[g][*pair] * top * bottom), ratio**2 - top**2])
        is_narrow = bottom < 1 and 0 < ends.real.max() <= _WIDEST_RATIO * ends.real.min()
        return ratio if is_narrow and ratio >= _LEAST_RATIO else None

    def _level(self, response: str, own: np.ndarray, pair: list[int]) -> Difference | None:
        """The mean gap between two regressions over their rows.

        The covariance of an intercept and a slope is not kept, so the standard errors are added: an upper bound.
        """
        core, slopes = self.fit.core, self.terms[own] > 0
        members = [core.assignment.kept & (core.assignment.nearest == k) for k in pair]
        if not all(rows.any() for rows in members):
            return None
        values, both = core.design.raw[:, self.terms[own[slopes]] - 1], members[0] | members[1]
        point = np.ones(len(own))
        point[slopes] = centre = np.average(values[both], axis=0, weights=core.scores.weights[both])
        for rows in members if slopes.any() else ():
            low, high = np.quantile(values[rows], _OVERLAP, axis=0)
            is_dummy = np.isin(values, (0, 1)).all(axis=0)
            if (~is_dummy & ((centre < low) | (centre > high))).any():
                return None
        gap = (self.estimates[pair[0], own] - self.estimates[pair[1], own]) @ point
        error = float(np.abs(point) @ [self._gap_error(g, pair) for g in own])
        if not abs(gap) > self.critical[list(pair)][:, own].max() * error > 0:
            return None
        high, low = pair if gap > 0 else pair[::-1]
        held = " for the same regressors" if slopes.any() else ""
        sentence = (
            f"In {self._name(high)}, {response} is on average {_figure(abs(gap), error)} higher than in"
            f" {self._name(low)}{held}."
        )
        return Difference(response, None, (high + 1, low + 1), (0, 0), abs(gap) / error, sentence)


def _trend_sentence(response: str, term: str, high: _Side, low: _Side, error: float, ratio: float | None) -> str:
    first, second = sorted((high, low), key=lambda side: (not side.sign, -abs(side.estimate)))
    slopes = f"(slopes {_figure(first.estimate, error)} and {_figure(second.estimate, error)})"
    if not first.sign:
        figures = f"{_figure(high.estimate, error)} against {_figure(low.estimate, error)}"
        return f"The slope of {response} on {term} is higher in {high.name} than in {low.name} ({figures})."
    opening = f"In {first.name}, {response} {first.trend}"
    if not second.sign:
        return f"{opening} with {term}, while in {second.name} it has no clear trend {slopes}."
    if first.sign != second.sign:
        return f"{opening} with {term}, while in {second.name} it {second.trend} {slopes}."
    if ratio is None:
        return f"{opening} more steeply with {term} than in {second.name} {slopes}."
    rounded = round(ratio) if 3 <= ratio <= 10 else float(f"{ratio:.2g}")
    times = "twice" if rounded == 2 else f"{rounded:,g} times"
    return f"{opening} about {times} as steeply with {term} as in {second.name} {slopes}."


def _figure(value: float, error: float) -> str:
    """To the first digit of the standard error, and with two to four significant digits."""
    digits = int(np.clip(np.floor(np.log10(abs(value) or error)) - np.floor(np.log10(error)) + 1, 2, 4))
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:z.{digits}g}".replace("-", "−")
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - int(np.floor(np.log10(abs(rounded)))), 0)}f}".replace("-", "−")

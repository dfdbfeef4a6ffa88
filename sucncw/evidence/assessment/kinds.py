"""Whether groups of rows come in kinds, or differ by degrees.

A mixture of grouped rows gains from any difference between the groups, also from the continuous spread of levels and
slopes that a mixed model describes. So each group is placed on the line between two clusters, and the places must part.
Levels that vary widely would take all the clusters, so a second look discounts them.
"""

import copy
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.sparse.csgraph import connected_components

from sucncw.evidence.assessment.candidate import Candidate
from sucncw.evidence.assessment.dependence import dependence
from sucncw.evidence.assessment.features import ONE, Feature
from sucncw.evidence.assessment.responses import centre_and_spread
from sucncw.evidence.assessment.rows import FEW, Rows
from sucncw.evidence.assessment.starts import engine_partition, least_squares, own_terms
from sucncw.evidence.assessment.valleys import valley

_MOST_PARTS = 8
_CLEAR, _FAINT = 3.0, 2.0  # standard errors; the line is chosen to show a gap
_FEWEST_GROUPS, ENOUGH_GROUPS = 4, 20  # of a kind; and in all, for finding no kinds to mean anything
_OUTLYING = 3.0  # deviations from its cluster's line, beyond which a row pulls no further
_WIDE_LEVELS = 1.0  # the variance of the groups' levels, over that of the rows about them
_NO_SPREAD = 2.7  # twice the log-likelihood: the 5 % point for a variance of zero


class Kinds(NamedTuple):
    members: np.ndarray  # (K, n) each row's probability of each kind
    differing: dict[str, list[str]]  # as in `Assessment`
    dependence: float  # the share of the errors' variance that belongs to the groups
    doubtful: bool  # whether kinds would explain the groups about as well as degrees
    under_levels: bool  # whether the kinds show only once the groups' own levels are discounted


class _Part(NamedTuple):
    """One cluster of groups, in the residuals of the single regression."""

    shares: np.ndarray  # (G,) each group's weight in it
    lines: np.ndarray  # (M, n)
    spreads: np.ndarray  # (M, 1)
    coef: list[np.ndarray]
    variances: list[np.ndarray]  # of `coef`, (C, C) each


class _Panel:
    """The residuals of the best single regression, so that its curves and its scale make no kinds."""

    def __init__(self, rows: Rows, single: Candidate) -> None:
        assert rows.units is not None
        self.rows, self.units, self.sizes = rows, rows.units, np.bincount(rows.units)
        self.weights = np.bincount(self.units, rows.sampling) / self.sizes
        self.used = [m for m, response in enumerate(rows.responses) if response.n_values > 2]
        self.terms = [own_terms(rows)[m] for m in self.used]
        self.columns = [np.array([rows.features[feature] for feature in (ONE, *own)]) for own in self.terms]
        residuals = single.state.residuals[self.used, 0]
        self.residuals = np.array([(one / centre_and_spread(one)[1]).clip(-30, 30) for one in residuals])
        self.funnels = np.exp(single.state.log_spreads[self.used, 0].clip(-9, 9))

    def dependence(self) -> float:
        pairs = zip(self.columns, self.residuals, strict=True)
        return max((dependence(self.units, x.T, values.clip(-4, 4)) for x, values in pairs), default=0.0)

    def levelled(self) -> "_Panel | None":
        """Less as much of each group's mean as makes its rows independent under a random intercept. None where the
        levels vary less than the rows about them, and so hide nothing.
        """
        n, count = len(self.units), len(self.sizes)
        means = np.array([np.bincount(self.units, one) / self.sizes for one in self.residuals])
        within = ((self.residuals - means[:, self.units]) ** 2).sum(axis=1) / max(n - count, 1)
        ratio = np.max(means.var(axis=1) / (within + 1e-12)) - np.mean(1 / self.sizes)
        if ratio < _WIDE_LEVELS:
            return None
        parts = (1 - (1 + self.sizes * ratio) ** -0.5) / self.sizes

        def less_means(values: np.ndarray) -> np.ndarray:
            return np.array([one - (parts * np.bincount(self.units, one))[self.units] for one in values])

        panel = copy.copy(self)
        panel.residuals = np.array([one / centre_and_spread(one)[1] for one in less_means(self.residuals)])
        panel.columns = [np.vstack([x[:1], *less_means(x[1:])]) for x in self.columns]
        return panel

    def mixture(self, k: int) -> tuple[list[_Part], float] | None:
        pairs = zip(self.terms, self.columns, strict=True)
        columns: dict[Feature, np.ndarray] = {one: x[j] for own, x in pairs for j, one in enumerate(own, 1)}
        found = engine_partition(list(self.residuals), columns, self.terms, k, groups=self.units, errors="t")
        if found is None:
            return None
        return [self.part(np.bincount(self.units, own) / self.sizes * self.weights) for own in found.members], found.bic

    def part(self, shares: np.ndarray) -> _Part:
        weights = shares[self.units] + 1e-9
        coef, spreads = zip(*map(least_squares, self.columns, self.residuals, itertools.repeat(weights)), strict=True)
        variances = [s**2 * np.linalg.pinv((x * weights) @ x.T) for s, x in zip(spreads, self.columns, strict=True)]
        lines = np.array([own @ x for own, x in zip(coef, self.columns, strict=True)])
        return _Part(shares, lines, np.array(spreads)[:, None], list(coef), variances)

    def _errors(self, a: _Part, b: _Part) -> tuple[np.ndarray, np.ndarray]:
        """(M, n) each row's error from its own of the two clusters, and (n,) whether that is `b`."""
        second = (b.shares > a.shares)[self.units]
        return self.residuals - np.where(second, b.lines, a.lines), second

    def places(self, a: _Part, b: _Part) -> tuple[np.ndarray, np.ndarray]:
        """Each group's estimate of where it lies from a (0) to b (1), and the variance of that estimate."""
        errors, second = self._errors(a, b)
        reach = _OUTLYING * np.maximum(a.spreads, b.spreads)
        errors, weights = errors.clip(-reach, reach), (a.shares + b.shares)[self.units]
        covariance = (errors * weights) @ errors.T / weights.sum() + 1e-9 * np.eye(len(errors))
        pulls = np.linalg.solve(covariance, gaps := b.lines - a.lines)
        precision = np.bincount(self.units, (pulls * gaps).sum(axis=0)) + 1e-9
        return np.bincount(self.units, (pulls * (errors + second * gaps)).sum(axis=0)) / precision, 1 / precision

    def log_spreads(self, a: _Part, b: _Part) -> np.ndarray:
        """Each group's own, beyond what the covariates explain."""
        sizes = np.abs(self._errors(a, b)[0] / self.funnels)
        return np.log(np.bincount(self.units, sizes.sum(axis=0)) / self.sizes + 1e-9)

    def apart(self, a: _Part, b: _Part, margin: float) -> tuple[float, float]:
        """Two signs, each at least 1 where two clusters are kinds, and above 0 where they may be.

        The first is that the groups thin out between them, in place or in spread. The second is that two exact
        regressions beat a normal spread of regressions, and leave no spread between the groups.
        """
        places, variances = self.places(a, b)
        depth = max(valley(values, a.shares, b.shares) for values in (places, self.log_spreads(a, b)))
        weights, share = a.shares + b.shares, b.shares.sum() / (a.shares + b.shares).sum()

        def deviance(extra: float, two: bool) -> float:
            total = variances + extra
            centres = [0.0, 1.0] if two else [np.average(places, weights=weights / total)] * 2
            logs = [
                math.log(p) - 0.5 * (places - c) ** 2 / total for p, c in zip((1 - share, share), centres, strict=True)
            ]
            return float(weights @ (np.log(total) - 2 * np.logaddexp(*logs)))

        spread, loose = (minimize_scalar(deviance, bounds=(0, 4), args=(two,)).fun for two in (False, True))
        exact = deviance(0.0, True)
        lead = spread - exact - sum(map(len, self.columns)) if exact - loose < _NO_SPREAD else -math.inf
        return (depth - _FAINT) / (_CLEAR - _FAINT), (lead + margin) / (2 * margin)

    def differing(self, parts: list[_Part]) -> dict[str, list[str]]:
        """A difference counts if it exceeds what BIC asks, with the groups as the units, and pays for being picked."""
        named: dict[str, list[str]] = {}
        price = math.log(self.weights.sum()) + 2 * math.log(sum(map(len, self.columns)) + len(self.used))
        for place, m in enumerate(self.used):
            names, x = self.rows.equations[m], self.columns[place]
            picks = np.eye(len(x))
            picks[0, 1:] = [-one.centre / one.spread for one in map(self.rows.features.variable, names)]
            found = [self._estimates(part, place, picks) for part in parts]
            differs = [(a - b) ** 2 > price * (u + v) for (a, u), (b, v) in itertools.combinations(found, 2)]
            if words := np.array(["level", *names, "spread"])[np.any(differs, axis=0)].tolist():
                named[str(self.rows.responses[m].name)] = words
        return named

    def _estimates(self, part: _Part, m: int, picks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The coefficients and the log spread, with the larger of their plain variances and the sandwich by group."""
        spread, weights = part.spreads[m, 0], part.shares[self.units]
        errors = ((self.residuals[m] - part.lines[m]) / spread).clip(-_OUTLYING, _OUTLYING)
        pulls = picks @ part.variances[m] @ self.columns[m] * errors / spread
        pulls = np.vstack([pulls, (errors**2 - np.average(errors**2, weights=weights)) / (2 * weights.sum())]) * weights
        plain = np.r_[np.diag(picks @ part.variances[m] @ picks.T), 1 / weights.sum()]
        by_group = [(np.bincount(self.units, row) ** 2).sum() for row in pulls]
        return np.r_[picks @ part.coef[m], math.log(spread)], np.maximum(plain, by_group)


def find_kinds(rows: Rows, single: Candidate, margin: float) -> Kinds:
    """`margin` is the lead in twice the log-likelihood that counts as clear."""
    panel = _Panel(rows, single)
    share = panel.dependence()
    (kinds, doubtful), under_levels = _part_groups(panel, margin), False
    if len(kinds) == 1 and share > 0 and (levelled := panel.levelled()) is not None and levelled.dependence():
        kinds, faint = _part_groups(levelled, margin, by_valleys=True)  # Discounted levels would pass for exact ones.
        panel, doubtful, under_levels = levelled, doubtful or faint, len(kinds) > 1
    differing = panel.differing(list(map(panel.part, kinds))) if len(kinds) > 1 else {}
    doubtful = share > 0 and (doubtful or len(panel.sizes) < ENOUGH_GROUPS)
    return Kinds((np.array(kinds) / panel.weights)[:, panel.units], differing, share, doubtful, under_levels)


def _part_groups(panel: _Panel, margin: float, by_valleys: bool = False) -> tuple[list[np.ndarray], bool]:
    """Each kind's weights (G,) of the groups, and whether there is at least a faint sign of two."""
    kinds, doubtful, best = [panel.weights], False, math.inf
    fewest = max(_FEWEST_GROUPS - 0.5, FEW / 2 * panel.weights.sum())
    for k in range(2, _MOST_PARTS + 1 if panel.used and panel.sizes.max() > 1 else 0):
        if k > len(kinds) + 2 or (found := panel.mixture(k)) is None or found[1] > best:
            break
        parts, best = [part for part in found[0] if part.shares.sum() >= fewest], found[1]
        signs, pairs_of = np.zeros((len(parts), len(parts), 2)), np.triu_indices(len(parts), 1)
        for a, b in zip(*pairs_of, strict=True):
            signs[a, b] = signs[b, a] = panel.apart(parts[a], parts[b], margin)
        # Thin slices of a continuum can look exact in pairs, so that sign counts only where all the clusters part.
        apart = signs.max(axis=2)
        if by_valleys or (len(parts) > 2 and apart[pairs_of].min() < 1):
            apart = signs[..., 0]
        count, labels = connected_components(apart < 1, directed=False)
        doubtful |= k == 2 and apart.max(initial=0) > 0
        if count > len(kinds):
            kinds = [np.sum([parts[i].shares for i in np.flatnonzero(labels == one)], axis=0) for one in range(count)]
    return kinds, doubtful

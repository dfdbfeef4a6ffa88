"""One model of the responses given the covariates. Single regressions and mixtures are both of this kind.

A model is a set of parameters, each named by a `Key`. Every model also has a share of outliers, which follow
no regression, so that they cost both sides the same.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sucncw.evidence.assessment.densities import Shape, density
from sucncw.evidence.assessment.features import ONE, Feature
from sucncw.evidence.assessment.responses import Scale
from sucncw.evidence.assessment.rows import Rows

ALL = -1  # The cluster of a parameter that all clusters share.
SHAPE = ("skew", "tail", "shift")
_MOST_STRAYS = 0.2
_USUAL_STRAYS = -3.5  # The logit of their share of that.
# Weak normal priors, as precisions. They keep a parameter finite where the rows would let it run away.
_PRIOR = {
    "mean": 1e-4,
    "spread": 0.02,
    "gate": 0.003,
    "link": 1e-3,
    "skew": 0.5,
    "tail": 1.0,
    "shift": 0.5,
    "stray": 0.5,
}
_PINCHED = 1.5  # A log spread this far below its median may be shrinking onto a few rows.
_TOLERANCE, _STEPS = 0.02, 60


class Key(NamedTuple):
    """`part` is mean, spread (its logarithm), gate (the logit of a cluster's share), link, stray or one of SHAPE.

    A link is the slope of one response's error on that of the `earlier` one.
    """

    part: str
    response: int = 0
    feature: Feature = ONE
    cluster: int = ALL
    earlier: int = 0


STRAY = Key("stray")


class Pass(NamedTuple):
    """A model at one value of its parameters."""

    log: np.ndarray  # (n,) each row's log density or probability
    posterior: np.ndarray  # (K, n); what is left to 1 is the row's probability of being an outlier
    shares: np.ndarray  # (K, n) given the covariates alone
    means: np.ndarray  # (M, K, n)
    log_spreads: np.ndarray  # (M, K, n)
    residuals: np.ndarray  # (M, K, n)
    links: np.ndarray  # (M, K, M)
    by: dict[str, np.ndarray]  # (M, K, n) the derivative of `log` by each part; gate and stray have M = 1


class _Likelihood:
    def __init__(self, rows: Rows, scales: Sequence[Scale], k: int, keys: Sequence[Key]) -> None:
        self.rows, self.scales, self.k, self.keys = rows, scales, k, keys
        features = {feature: c for c, feature in enumerate(dict.fromkeys([ONE, *(key.feature for key in keys)]))}
        self.columns = np.array([rows.features[feature] for feature in features])
        m, c = len(scales), len(features)
        shapes = {"mean": (m, k, c), "spread": (m, k, c), "gate": (1, k, c), "link": (m, k, m), "stray": (1, 1, 1)}
        shapes |= {"skew": (m, 1, c), "tail": (m, 1, 1), "shift": (m, 1, 1)}
        ends = np.cumsum([math.prod(shape) for shape in shapes.values()]).tolist()
        starts = dict(zip(shapes, [0, *ends], strict=False))
        self.flat, self.slopes = np.zeros((2, ends[-1]))
        self.parts, self.part_slopes = (
            {part: flat[starts[part] : end].reshape(shapes[part]) for part, end in zip(shapes, ends, strict=True)}
            for flat in (self.flat, self.slopes)
        )
        places = []
        for position, key in enumerate(keys):
            _, clusters, width = shapes[key.part]
            column = key.earlier if key.part == "link" else features[key.feature]
            for cluster in range(clusters) if key.cluster == ALL else [key.cluster]:
                places.append((position, starts[key.part] + (key.response * clusters + cluster) * width + column))
        self.sources, self.targets = np.array(places).T
        self.shaped = {key.response for key in keys if key.part in SHAPE}
        self.linked = any(key.part == "link" for key in keys)
        self.varying = {key.part for key in keys if key.feature != ONE}
        self.used = {key.part for key in keys}
        self.values = np.array([scale.values for scale in scales])[:, None]
        self.prior = np.array([_PRIOR[key.part] for key in keys])

    def _predictor(self, part: str) -> np.ndarray:
        return self.parts[part] @ self.columns if part in self.varying else self.parts[part][..., :1].copy()

    def run(self, theta: np.ndarray, with_shape: bool = False) -> Pass:
        self.flat[self.targets] = theta[self.sources]
        means, log_spreads, links = self.parts["mean"] @ self.columns, self._predictor("spread"), self.parts["link"]
        residuals = self.values - means
        given = means + (links.swapaxes(0, 1) @ residuals.swapaxes(0, 1)).swapaxes(0, 1) if self.linked else means
        gate, skews = self._predictor("gate")[0], self._predictor("skew")
        shares = np.exp(gate - gate.max(axis=0)) + 1e-100
        shares /= shares.sum(axis=0)
        rate = 1 / (1 + math.exp(-_USUAL_STRAYS - min(max(self.parts["stray"].item(), -30), 30)))
        strays = _MOST_STRAYS * rate
        logs, found = np.log(shares * (1 - strays)), []
        for m, scale in enumerate(self.scales):
            shape = Shape(skews[m], self.parts["tail"][m].item(), self.parts["shift"][m].item())
            found.append(density(scale, given[m], log_spreads[m], shape if with_shape or m in self.shaped else None))
            logs = logs + found[-1].log
        log_stray = self.rows.log_stray + math.log(strays)
        top = np.maximum(logs.max(axis=0), log_stray)
        posterior, stray = np.exp(np.maximum(logs - top, -200)), np.exp(log_stray - top)
        total = posterior.sum(axis=0) + stray
        posterior /= total
        stray /= total
        by = {}
        for part in ("mean", "spread", *(part for part in SHAPE if with_shape or part in self.used)):
            by[part] = np.zeros(means.shape)
            for m, one in enumerate(found):
                if part in one.by:
                    np.multiply(posterior, one.by[part], out=by[part][m])
        by["link"] = by["mean"]  # to be multiplied by the earlier residual
        if self.linked:
            by["mean"] = by["mean"] - (links.transpose(1, 2, 0) @ by["mean"].swapaxes(0, 1)).swapaxes(0, 1)
        by["gate"] = (posterior - shares * (1 - stray))[None]
        by["stray"] = ((stray - strays) * ((1 - rate) / (1 - strays)))[None, None]
        return Pass(top + np.log(total), posterior, shares, means, log_spreads, residuals, links.copy(), by)

    def height(self, theta: np.ndarray, state: Pass) -> float:
        return float(state.log @ self.rows.weights - 0.5 * self.prior @ theta**2)

    def gradient(self, theta: np.ndarray, state: Pass) -> np.ndarray:
        weights = self.rows.weights
        for part in self.used:
            by, slopes = state.by[part], self.part_slopes[part]
            if part == "link":
                slopes[:] = ((by * weights).swapaxes(0, 1) @ state.residuals.transpose(1, 2, 0)).swapaxes(0, 1)
            else:
                sums = (by * weights) @ self.columns.T if part in self.varying else (by @ weights)[..., None]
                slopes[..., : sums.shape[2]] = sums if slopes.shape[1] > 1 else sums.sum(axis=1, keepdims=True)
        return np.bincount(self.sources, self.slopes[self.targets], len(theta)) - self.prior * theta

    def scores(self, state: Pass) -> np.ndarray:
        """(P, n) each row's derivative by each parameter, times the root of its weight."""
        found = np.empty((len(self.keys), self.rows.n))
        for position, key in enumerate(self.keys):
            by = state.by[key.part][key.response]
            by = by * state.residuals[key.earlier] if key.part == "link" else by
            found[position] = (by.sum(axis=0) if key.cluster == ALL else by[key.cluster]) * self.rows.features[
                key.feature
            ]
        return found * np.sqrt(self.rows.weights)

    def covariance(self, scores: np.ndarray) -> np.ndarray:
        information = scores @ scores.T
        information[np.diag_indices_from(information)] *= 1 + 1e-8
        return np.linalg.inv(information + np.diag(self.prior))

    def climb(self, theta: np.ndarray) -> tuple[np.ndarray, Pass]:
        """BFGS from the outer product of the scores, which is close enough to the curvature to save most steps."""
        state = self.run(theta)
        height, gradient, inverse = self.height(theta, state), self.gradient(theta, state), np.empty(0)
        fresh_at = 0
        for turn in range(_STEPS):
            if turn == fresh_at:
                inverse = self.covariance(self.scores(state))
            step = inverse @ gradient
            if step @ gradient < 2 * _TOLERANCE:
                break
            step /= max(1.0, np.abs(step).max() / 2)
            for _ in range(8):
                state_there = self.run(theta + step)
                gain = self.height(theta + step, state_there) - height
                if gain > 0.1 * (promised := step @ gradient):
                    break
                step *= min(0.5, max(0.1, 0.5 * promised / (promised - gain))) if math.isfinite(gain) else 0.1
            else:
                if turn == fresh_at:
                    break
                fresh_at = turn + 1
                continue
            theta, state, height = theta + step, state_there, height + gain
            change = gradient - (gradient := self.gradient(theta, state))
            if gain > 0.02 * self.rows.n:  # So far from the top, the curvature has changed altogether.
                fresh_at = turn + 1
            elif (bend := step @ change) > 1e-10:
                pulled = inverse @ change
                mixed = np.outer(step, (0.5 * (1 + change @ pulled / bend) * step - pulled) / bend)
                inverse = inverse + mixed + mixed.T
        return theta, state


@dataclass(frozen=True, eq=False)
class Candidate:
    """A model at its maximum."""

    rows: Rows
    scales: tuple[Scale, ...]
    k: int
    values: dict[Key, float]
    state: Pass
    _likelihood: _Likelihood

    @classmethod
    def fit(cls, rows: Rows, scales: Sequence[Scale], k: int, start: Mapping[Key, float]) -> "Candidate":
        start = {STRAY: 0.0, **start}
        likelihood = _Likelihood(rows, scales, k, list(start))
        theta, state = likelihood.climb(np.array(list(start.values())))
        return cls(rows, tuple(scales), k, dict(zip(start, theta.tolist(), strict=True)), state, likelihood)

    def refit(self, start: Mapping[Key, float]) -> "Candidate":
        return Candidate.fit(self.rows, self.scales, self.k, start)

    @cached_property
    def theta(self) -> np.ndarray:
        return np.array(list(self.values.values()))

    @cached_property
    def loglik(self) -> float:
        return float(self.state.log @ self.rows.weights)

    @cached_property
    def n_params(self) -> int:
        """Groups that the covariates alone mark out are given, so a share that follows them is not charged."""
        gates = [key for key in self.values if key.part == "gate"]
        groups = {key.feature for key in gates if key.feature.kind == "group"}
        if self.state.shares.max(axis=0).mean() < 0.9:  # The clusters are not the groups.
            groups = set()
        shares = max(0, self.k - len(groups)) - sum(key.feature in groups for key in gates) if groups else 0
        shares -= (self.k - 1) * any(key.feature.kind == "group" for key in gates)  # The groups span the constant.
        hidden = sum(key.feature.df - 1 for key in self.values) + sum(scale.df for scale in self.scales)
        return len(self.values) + shares + hidden

    @cached_property
    def bic(self) -> float:
        return -2 * self.loglik + self.n_params * self.rows.penalty + self._luck + self._choice

    @property
    def _choice(self) -> float:
        """What it costs to pick which slopes differ, as in the extended BIC: of many, one differs by chance."""
        own = {key[:3] for key in self.values if key.cluster != ALL and key.feature.kind not in ("one", "group")}
        offered = sum(map(len, self.rows.equations)) + len(self.rows.sources)
        return 2 * math.log(math.comb(offered, min(len(own), offered // 2)))

    @property
    def _luck(self) -> float:
        """What narrow clusters and pinched spreads owe: c coefficients can pass close to about 2 c rows by chance."""
        coefficients = np.zeros((len(self.scales), self.k))
        for key in self.values:
            if key.part in ("mean", "link"):
                coefficients[key.response, slice(None) if key.cluster == ALL else key.cluster] += 1
        by_row = self.state.log_spreads.clip(-9, 9)
        usual = np.median(by_row, axis=2)  # (M, K)
        narrower = np.maximum((usual @ self.sizes)[:, None] / (self.sizes.sum() + 1e-9) - usual, 0)
        lucky = np.minimum(self.sizes, 2 * coefficients) * np.minimum(1, 10 * coefficients / (self.sizes + 1e-9))
        pinched = (np.maximum(usual[..., None] - by_row - _PINCHED, 0) * self.state.posterior).sum(axis=1)
        owed = sum(np.sort(rows)[-2 * int(own.sum()) :].sum() for rows, own in zip(pinched, coefficients, strict=True))
        return float(2 * ((lucky * narrower).sum() + owed))

    @cached_property
    def sizes(self) -> np.ndarray:
        """(K,) the rows of each cluster."""
        return self.state.posterior @ self.rows.weights

    @cached_property
    def covariance(self) -> np.ndarray:
        return self._likelihood.covariance(self.scores())

    def scores(self) -> np.ndarray:
        return self._likelihood.scores(self.state)

    def derivatives(self) -> dict[str, np.ndarray]:
        """As `Pass.by`, also for a shape that the errors do not have yet."""
        return self._likelihood.run(self.theta, with_shape=True).by

    def contrast(self, key: Key, cluster: int) -> np.ndarray:
        """(P,) weights on the parameters that give this cluster's value of `key`."""
        own = (key._replace(cluster=cluster), key._replace(cluster=ALL))
        return np.array([other in own for other in self.values], dtype=float)

    def wald(self, contrasts: Sequence[np.ndarray]) -> float:
        """The BIC that would be lost by making all these contrasts zero. Negative if they are not worth having."""
        matrix = np.array([contrast for contrast in contrasts if contrast.any()])
        if not len(matrix):
            return -math.inf
        found = matrix @ self.theta
        statistic = found @ np.linalg.lstsq(matrix @ self.covariance @ matrix.T, found, rcond=None)[0]
        return float(statistic - len(matrix) * self.rows.penalty)

"""The functions of the covariates that a model may use: its own terms, curves, products and groups."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import eval_legendre, ndtr

from sucncw.evidence.assessment.responses import centre_and_spread

_POWERS, _WAVES = 7, 14
_KNOTS = range(1, 10)  # at the deciles
_RANKS = np.linspace(0, 1, 41)


class Feature(NamedTuple):
    kind: str  # one, term, product, group, or a curve of one variable: power, wave, hinge, step, log, exp
    of: tuple[str, ...] = ()
    order: int = 0

    @property
    def df(self) -> int:
        """A knot is chosen to suit the rows, and so counts as a parameter; that of a step as two, being any row."""
        return {"hinge": 2, "step": 3}.get(self.kind, 1)


ONE = Feature("one")


class ErrorName(str):
    """Names a variable that holds an earlier response's error, and so is no function of the covariates."""


def term(name: str) -> Feature:
    return Feature("term", (name,))


class _Variable:
    """What is needed to standardise, rank and bend one variable in the same way on other rows."""

    def __init__(self, values: np.ndarray) -> None:
        self.n_values = len(np.unique(values))
        self.centre, self.spread = centre_and_spread(values)
        self.low, self.high = values.min(), values.max()
        self.order = np.argsort(values)
        self.sorted = values[self.order]
        self.quantiles = np.quantile(self.sorted, _RANKS)

    def curve(self, feature: Feature, values: np.ndarray) -> np.ndarray:
        z = (values - self.centre) / self.spread
        match feature.kind:
            case "power" if feature.order == 2:
                return z * z / 2
            case "power":
                return eval_legendre(feature.order, 2 * (values - self.low) / (self.high - self.low) - 1)
            case "wave":  # over smoothed ranks, so that it bends most where most rows are
                ranks = ndtr(2 * (values[:, None] - self.quantiles) / self.spread).mean(axis=1)
                return np.cos(np.pi * feature.order * ranks)
            case "hinge":
                return np.maximum(values - self.quantiles[4 * feature.order], 0) / self.spread
            case "step":
                return (values > self.sorted[feature.order]) - 0.5
            case "log":
                start = 0 if self.low > 0 else self.low - 0.1 * self.spread
                return np.log(np.maximum(values - start, 1e-300) / (self.centre - start))
            case "exp":
                return np.exp(np.minimum(feature.order * z, 6)) / 2
        return z


class Features(dict[Feature, np.ndarray]):
    """Each feature's value in each row, computed on first use. Other columns may be put in under a key of their own."""

    def __init__(self, values: Mapping[str, np.ndarray], n: int, like: "Features | None" = None) -> None:
        super().__init__({ONE: np.ones(n)})
        self.raw = dict(values)
        self.variables: dict[str, _Variable] = like.variables if like else {}

    def variable(self, name: str) -> _Variable:
        if name not in self.variables:
            self.variables[name] = _Variable(self.raw[name])
        return self.variables[name]

    def __missing__(self, feature: Feature) -> np.ndarray:
        if feature.kind == "product":
            found = np.prod([self[term(name)] for name in feature.of], axis=0)
        else:
            found = self.variable(feature.of[0]).curve(feature, self.raw[feature.of[0]])
        self[feature] = found
        return found

    def powers(self, name: str, degree: int = _POWERS) -> list[Feature]:
        """From the square upwards, as far as the variable's distinct values can tell them apart."""
        return [Feature("power", (name,), order) for order in range(2, min(degree + 1, self.variable(name).n_values))]

    def waves(self, name: str, count: int = _WAVES) -> list[Feature]:
        return [Feature("wave", (name,), order) for order in range(1, count + 1) if self.is_continuous(name)]

    def bends(self, name: str) -> list[Feature]:
        """Curves of one parameter."""
        if self.variable(name).n_values < 4:
            return []
        knots = [Feature("hinge", (name,), order) for order in _KNOTS]
        return [Feature("log", (name,)), Feature("exp", (name,), 1), Feature("exp", (name,), -1), *knots]

    def step(self, name: str, residuals: np.ndarray) -> list[Feature]:
        """A jump at the value where the residuals to its left and right differ most."""
        variable, n = self.variable(name), len(residuals)
        left = np.arange(1, n)
        sizes = np.abs((residuals - residuals.mean())[variable.order].cumsum()[:-1]) / np.sqrt(left * (n - left))
        sizes *= (np.diff(variable.sorted) > 0) & (np.minimum(left, n - left) > n / 20)
        return [Feature("step", (name,), int(sizes.argmax()))] if variable.n_values > 3 and sizes.any() else []

    def is_continuous(self, name: str) -> bool:
        return self.variable(name).n_values > _WAVES

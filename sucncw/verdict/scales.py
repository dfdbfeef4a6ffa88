"""The scales on which a response's regression may be linear: transformations of it, and the links of GLMs.

Every likelihood is that of the response in its own units, Jacobian included, so that BIC can compare the scales.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from sucncw.conditional.component import Outcome
from sucncw.conditional.families.bernoulli import Bernoulli
from sucncw.conditional.families.beta import Beta
from sucncw.conditional.families.censored import Censored
from sucncw.conditional.families.family import LOCATION, LOG_SPREAD, Family, Parameters
from sucncw.conditional.families.negative_binomial import NegativeBinomial
from sucncw.conditional.families.normal import Normal, spread
from sucncw.conditional.families.poisson import Poisson
from sucncw.conditional.families.sinh_arcsinh import SinhArcsinh
from sucncw.conditional.robust import centre_and_spread
from sucncw.verdict.responses import FEW_VALUES, Response

_OPEN_END = 1e6  # in deviations: it stands for the infinite end of an interval
_SHIFTS = (0.02, 0.1, 0.4, 1.5)  # how far beyond the values a logarithm may start, in deviations
_BAND = np.array([0.5, 0.05, 0.95])[:, None]

Function = Callable[[np.ndarray], np.ndarray]


class Form(NamedTuple):
    """A kind of scale, with its words."""

    label: str  # in the table of checks
    meaning: str  # a clause about the response {}
    function: str = ""  # by which a formula can take a response to this scale
    function_words: str = ""


PLAIN = Form("", "")
LOG = Form("log scale", "the effects on {} multiply instead of adding up", "log", "log")
SQRT = Form("square-root scale", "{} is linear on the square-root scale", "sqrt", "square root")
SHIFTED_LOG = Form("shifted log scale", "{} is bounded on one side")
LOGIT = Form("logit scale", "{} is squeezed between two bounds")
ORDINAL = Form("ordinal scale", "{} is a rating with uneven steps")
POISSON = Form("Poisson", "{} is a Poisson count")
NEGATIVE_BINOMIAL = Form("negative binomial", "{} is an overdispersed count")
BETA = Form("beta", "{} is a proportion")
LOGISTIC = Form("logistic", "{} has only two values")


@dataclass(frozen=True, eq=False)
class Scale:
    """A transformed response, standardised, with normal errors or skewed ones."""

    form: Form
    family: Family
    values: np.ndarray  # (n,) on the scale of the location; tied ones are jittered
    observed: np.ndarray  # what the family reads
    log_jacobian: np.ndarray  # (n,) the log derivative of the change of scale
    back: Function  # from the scale of the location to the data's units
    df: int = 0  # the parameters that BIC charges for the choice of this scale

    @property
    def is_default(self) -> bool:
        """Whether this is the scale on which the user's equation is taken."""
        return self.form in (PLAIN, LOGISTIC)

    @property
    def is_glm(self) -> bool:
        """If so, its family fixes the shape of the errors."""
        return False

    def outcome(self, skewed: bool) -> Outcome:
        errors = SinhArcsinh() if skewed else Normal()
        if isinstance(self.family, Censored):  # A probability needs no Jacobian.
            return Outcome(Censored(errors), self.observed, self.values)
        return Outcome(errors, self.observed, self.values, self.log_jacobian)

    def band(self, parameters: Parameters) -> np.ndarray:
        """(3, points) in the data's units: the middle of the distribution, then its 5 % and 95 % points."""
        return self.back(SinhArcsinh().quantile(_BAND, parameters))


class _GlmScale(Scale):
    @property
    def is_glm(self) -> bool:
        return True

    def outcome(self, skewed: bool) -> Outcome:
        return Outcome(self.family, self.observed, self.values, self.log_jacobian)


class _BinaryScale(_GlmScale):
    def band(self, parameters: Parameters) -> np.ndarray:
        """The mean alone."""
        return np.tile(self.back(parameters[LOCATION]), (len(_BAND), 1))


class _ProportionScale(_GlmScale):
    def band(self, parameters: Parameters) -> np.ndarray:
        return self.back(logit(self.family.quantile(_BAND, parameters)))


class _CountScale(_GlmScale):
    def band(self, parameters: Parameters) -> np.ndarray:
        """About the mean by the normal approximation, since exact quantiles would draw a staircase."""
        mean = variance = self.back(parameters[LOCATION])
        if self.family.has_spread:
            variance = mean + (spread(parameters[LOG_SPREAD]) * mean) ** 2
        return mean + ndtri(_BAND) * np.sqrt(variance)


def default_scale(response: Response) -> Scale:
    """The response as it is, or logistic regression if it has two values."""
    if response.n_values != 2:
        return _transformed(response, PLAIN, lambda y: y, lambda t: t, np.ones_like)
    low, size = response.values.min(), np.ptp(response.values)
    ones = (response.values == response.values.max()).astype(float)
    return _BinaryScale(LOGISTIC, Bernoulli(), 4 * ones - 2, ones, np.zeros_like(ones), lambda t: low + size * expit(t))


def glm_scales(response: Response) -> list[Scale]:
    """Beta regression for proportions or percentages that reach the upper half, and two families for counts."""
    values = response.values
    top = 1.0 if values.max() <= 1 else 100.0
    if response.intervals is None and values.min() >= 0 and top / 2 < values.max() <= top and not response.is_count:
        shares, log_jacobian = (values / top).clip(1e-12, 1 - 1e-12), np.full(len(values), -np.log(top))
        return [_ProportionScale(BETA, Beta(), logit(shares), shares, log_jacobian, lambda t: top * expit(t), df=1)]
    if response.is_count and response.n_values > 2:
        return [count_scale(response, overdispersed=False), count_scale(response, overdispersed=True)]
    return []


def count_scale(response: Response, overdispersed: bool) -> Scale:
    logs = np.log(np.maximum(response.jittered, -0.25) + 0.5)
    form, family = (NEGATIVE_BINOMIAL, NegativeBinomial()) if overdispersed else (POISSON, Poisson())
    return _CountScale(form, family, logs, response.values, np.zeros_like(logs), np.exp)


def ordinal_scales(response: Response) -> list[Scale]:
    """For a rating, normal scores: the cuts between its values lie at the normal quantiles of their cumulative shares.

    The location and the spread absorb two of the cuts, and BIC is charged for the others.
    """
    if response.intervals is None or not 2 < response.n_values <= FEW_VALUES:
        return []
    distinct, counts = np.unique(response.values, return_counts=True)
    cuts, scores = (distinct[1:] + distinct[:-1]) / 2, ndtri(counts.cumsum()[:-1] / counts.sum())
    cuts = np.r_[2 * distinct[0] - cuts[0], cuts, 2 * distinct[-1] - cuts[-1]]
    scores = np.r_[scores[0] - 1, scores, scores[-1] + 1]
    there, back = (lambda y: np.interp(y, cuts, scores)), (lambda t: np.interp(t, scores, cuts))
    return [_transformed(response, ORDINAL, there, back, np.ones_like, df=response.n_values - 3)]


def curved_scales(response: Response, typical: np.ndarray) -> list[Scale]:
    """Logarithms, logits and the square root, each defined on all the `typical` rows.

    The choice of a transformation costs one parameter, and each bound that is taken from the rows another.
    """
    if response.n_values <= FEW_VALUES // 2:
        return []
    inside = response.jittered[typical]
    low, high, deviation = inside.min(), inside.max(), centre_and_spread(inside)[1]
    found = [_logarithm(response, SHIFTED_LOG, low - shift * deviation, 1) for shift in _SHIFTS]
    found += [_logarithm(response, SHIFTED_LOG, high + shift * deviation, -1) for shift in _SHIFTS]
    found += [_logit(response, low - shift * deviation, high + shift * deviation, df=3) for shift in _SHIFTS[:2]]
    if low > 0:
        found.append(_logarithm(response, LOG, 0.0, 1))
        found.append(_transformed(response, SQRT, np.sqrt, np.square, lambda y: 0.5 / np.sqrt(y), df=1))
        found += [_logit(response, 0.0, top, df=1) for top in (1.0, 100.0) if top / 2 < high < top]
    return found


def _logarithm(response: Response, form: Form, bound: float, sign: int) -> Scale:
    """Of the distance from a lower bound, or with a `sign` of -1 from an upper one."""
    return _transformed(
        response,
        form,
        lambda y: sign * np.log(sign * (y - bound)),
        lambda t: bound + sign * np.exp(sign * t),
        lambda y: sign / (y - bound),
        df=1 if form is LOG else 2,
    )


def _logit(response: Response, low: float, high: float, df: int) -> Scale:
    return _transformed(
        response,
        LOGIT,
        lambda y: logit((y - low) / (high - low)),
        lambda t: low + (high - low) * expit(t),
        lambda y: (high - low) / (y - low) / (high - y),
        df,
    )


def _transformed(
    response: Response, form: Form, there: Function, back: Function, derivative: Function, df: int = 0
) -> Scale:
    """A row outside the function's domain gets a density of 0, so that it can only be noise."""
    with np.errstate(all="ignore"):
        values = there(response.jittered)
        inside = np.isfinite(values)
        centre, deviation = centre_and_spread(values[inside])
        log_jacobian = np.where(inside, np.log(derivative(response.jittered) / deviation), -_OPEN_END)
        values = np.where(inside, (values - centre) / deviation, 0.0).clip(-_OPEN_END, _OPEN_END)
        family: Family = Normal()
        observed = values
        if response.intervals is not None:
            ends = (there(response.intervals) - centre) / deviation
            open_ends = np.where(response.intervals > np.median(response.jittered), _OPEN_END, -_OPEN_END)
            ends = np.where(np.isfinite(ends) & np.isfinite(response.intervals), ends, open_ends)
            family, observed = Censored(family), ends.clip(-_OPEN_END, _OPEN_END)[:, None]
    return Scale(form, family, values, observed, log_jacobian, lambda t: back(centre + deviation * t), df)

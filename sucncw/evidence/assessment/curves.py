"""The best single regression and the clusters' lines along each covariate, for a plot."""

import numpy as np
from scipy.special import betaincinv, expit, logit, ndtr, ndtri

from sucncw.evidence.assessment.candidate import SHAPE, Candidate
from sucncw.evidence.assessment.features import Features, term
from sucncw.evidence.assessment.growth import fitted_name
from sucncw.evidence.assessment.result import Curve
from sucncw.evidence.assessment.rivals import Single
from sucncw.model.fitted import Fitted

_POINTS, _MOST_COVARIATES = 60, 20
_ROWS_BEYOND = 8
_DEVIATES = ndtri([0.5, 0.05, 0.95])[:, None]


def find_curves(singles: list[Single], fit: Fitted) -> list[Curve]:
    design, curves = fit.design, []
    for m, single in enumerate(singles):
        rows = single.best.rows
        sources = design.raw[rows.positions, : design.layout.n_sources]
        usual = np.quantile(sources, 0.5, axis=0, method="lower")
        for name in rows.covariates[:_MOST_COVARIATES]:
            j, grid = design.terms.index(name), np.tile(usual, (_POINTS, 1))
            grid[:, j] = np.linspace(*_reach(sources[:, j]), _POINTS)
            terms = design.layout.expand(grid)
            terms = terms[np.isfinite(terms).all(axis=1)]
            values = {name: np.full(len(terms), np.median(own)) for name, own in rows.predictors.items()}
            features = Features(dict(zip(design.terms, terms.T, strict=True)) | values, len(terms), like=rows.features)
            if len(single.direction) > 1:
                own = [features[term(name)] for name in rows.equations[0]]
                features.raw[fitted_name(design.responses[m])] = single.direction @ own
            coef = fit.parameters.coef[:, m]
            lines = coef[:, :1] + coef[:, 1:] @ terms.T
            middle, low, high = _band(single.best, features).tolist()
            curves.append(
                Curve(str(design.responses[m]), name, terms[:, j].tolist(), middle, low, high, lines.tolist())
            )
    return curves


def _reach(values: np.ndarray) -> tuple[float, float]:
    """Short of the outermost rows, among which a flexible curve swings freely."""
    ordered, n = np.sort(values), len(values)
    beyond = min(max(_ROWS_BEYOND, n // 100), n // 20)
    low, high = ordered[beyond], ordered[n - 1 - beyond]
    return (low, high) if low < high else (ordered[0], ordered[-1])


def _band(model: Candidate, features: Features) -> np.ndarray:
    """(3, points) the median, or a GLM's mean, then the 5 % and 95 % points."""
    scale, values = model.scales[0], model.rows.responses[0].values
    mean, log_spread, skew, tail, shift = (
        np.sum([value * features[key.feature] for key, value in model.values.items() if key.part == part], axis=0)
        for part in ("mean", "spread", *SHAPE)
    )
    spread = np.exp(np.clip(log_spread, -9, 9))
    with np.errstate(all="ignore"):
        if scale.observed is None:
            band = scale.back(mean + spread * (np.sinh((np.arcsinh(_DEVIATES) + skew) / np.exp(tail)) - shift))
        elif scale.name == "logistic":
            band = scale.back(mean + 0 * _DEVIATES)
        elif scale.name == "beta":
            band = scale.back(logit(betaincinv(expit(mean) / spread**2, expit(-mean) / spread**2, ndtr(_DEVIATES))))
        else:
            rate = scale.back(mean)
            band = rate + _DEVIATES * np.sqrt(rate + (spread * rate) ** 2 * (scale.name != "Poisson"))
    return np.nan_to_num(band).clip(values.min(), values.max())

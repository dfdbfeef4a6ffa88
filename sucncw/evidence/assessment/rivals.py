"""The strongest single regression: each response on its best scale, with the extensions that earn their place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sucncw.evidence.assessment.candidate import STRAY, Candidate, Key
from sucncw.evidence.assessment.features import ONE, ErrorName
from sucncw.evidence.assessment.growth import fitted_name, grow, prune
from sucncw.evidence.assessment.responses import Scale
from sucncw.evidence.assessment.rows import Rows
from sucncw.evidence.assessment.starts import from_partition, least_squares, own_terms

_MOST_EARLIER = 4


class Single(NamedTuple):
    """The regressions of one response by itself."""

    straight: Candidate  # the user's equation, with normal errors
    by_scale: list[Candidate]  # the best on each scale tried, the plain one first
    direction: np.ndarray  # the coefficients of the straight-line prediction

    @property
    def best(self) -> Candidate:
        return min(self.by_scale, key=lambda model: model.bic)


def find_single(rows: Rows) -> Single:
    """`rows` has one response."""
    response, terms = rows.responses[0], own_terms(rows)

    def straight(scale: Scale) -> Candidate:
        return from_partition(rows, [scale], np.ones((1, rows.n)), terms)

    plain = straight(response.plain)
    direction = np.array([plain.values[Key("mean", 0, feature)] for feature in terms[0]])
    if len(direction) > 1:
        rows.features.raw[fitted_name(response.name)] = direction @ [rows.features[feature] for feature in terms[0]]
    found = [grow(plain)]
    bent = _promising(found[0], response.bent_scales(found[0].state.posterior[0] > 0.5))
    glms = sorted(map(straight, response.glm_scales()), key=lambda model: model.bic)[:1]
    found += [grow(model) for model in (*glms, *map(straight, bent + response.ordinal_scales()))]
    return Single(plain, found, direction)


def _promising(plain: Candidate, scales: Sequence[Scale]) -> list[Scale]:
    """The scale on which least squares does best, and the usual log or logit, where they beat the plain scale."""
    rows, weights = plain.rows, plain.rows.weights * plain.state.posterior[0]
    simple = [ONE, *own_terms(rows)[0]]
    designs = [simple, [key.feature for key in plain.values if key.part == "mean"]]

    def bic(scale: Scale) -> float:
        kept, found = weights * (weights > 0.5 * rows.weights), []
        for features in designs[: 1 + (len(designs[1]) > len(simple))]:
            columns = np.array([rows.features[feature] for feature in features])
            residuals = scale.values - least_squares(columns, scale.values, kept)[0] @ columns
            fit = kept.sum() * np.log(np.average(residuals**2, weights=kept) + 1e-12) - 2 * kept @ scale.log_slope
            found.append(fit + (len(features) + scale.df) * rows.penalty)
        return float(min(found))

    to_beat = bic(plain.scales[0]) if scales else 0.0
    better = [scale for value, _, scale in sorted((bic(s), i, s) for i, s in enumerate(scales)) if value < to_beat]
    return better[:1] + [scale for scale in better[1:] if scale.name in ("log", "logit") and scale.df == 1]


def join(rows: Rows, models: Sequence[Candidate]) -> Candidate:
    """One regression of all the responses from one of each, with correlated errors."""
    if len(models) == 1:
        return models[0]
    values: dict[Key, float] = {}
    for m, model in enumerate(models):
        values |= {key._replace(response=m): value for key, value in model.values.items() if key != STRAY}
        values |= {Key("link", m, earlier=earlier): 0.0 for earlier in range(m)}
    return Candidate.fit(rows, [model.scales[0] for model in models], 1, values)


def best_joint(rows: Rows, singles: Sequence[Single]) -> Candidate:
    joint = join(rows, [single.best for single in singles])
    if len(singles) == 1:
        return joint
    # Links suffice for jointly normal errors of constant spread. Others need an error to be a variable of later ones.
    spreads = np.exp(joint.state.log_spreads[:, 0].clip(-9, 9))
    errors = (joint.state.residuals[:, 0] / spreads).clip(-8, 8)
    for m in range(len(singles)):
        for earlier in range(max(0, m - _MOST_EARLIER), m):
            name = ErrorName(f"the error of {rows.responses[earlier].name}, for {rows.responses[m].name}")
            rows.features.raw[name] = errors[earlier] * spreads[m]
            rows.errors.setdefault(m, []).append(name)
    return grow(prune(joint))

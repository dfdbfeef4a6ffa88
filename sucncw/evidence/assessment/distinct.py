"""How many regressions a mixture really holds. Its other clusters are outliers, or parts of one error distribution."""

from typing import NamedTuple

import numpy as np

from sucncw.evidence.assessment.candidate import ALL, Candidate, Key
from sucncw.evidence.assessment.features import ONE
from sucncw.evidence.assessment.growth import kind_of
from sucncw.evidence.assessment.rows import FEW
from sucncw.evidence.assessment.valleys import discriminant, valley

_TINY = 0.035
_ROWS_PER_COEFFICIENT = 4
_WIDE, _MOST_WIDE = 3.0, 0.3  # A cluster this much wider than another is its outliers, up to this share.
_SEPARATE_SPREADS = 4.0
_SHARED_GROUPS = 0.2  # Below this chance that their rows are in one group of the covariates, a gap parts two clusters.
_CLEAR, _FAINT = 2.5, 1.7  # a valley, in standard errors


class Regressions(NamedTuple):
    """A mixture's clusters, gathered into regressions that differ."""

    model: Candidate
    clusters: list[list[int]]  # of each regression
    differences: set[str]  # among slope, level, spread and pile
    doubtful: bool = False  # whether there is at least a faint valley between two levels

    @property
    def k(self) -> int:
        return len(self.clusters)

    @property
    def members(self) -> np.ndarray:
        """(k, n) each row's probability of each regression."""
        return np.array([self.model.state.posterior[own].sum(axis=0) for own in self.clusters])


def varying(model: Candidate, part: str = "mean") -> list[Key]:
    """The parameters of a part that are not the same for all clusters, under their shared key."""
    return list(
        dict.fromkeys(key._replace(cluster=ALL) for key in model.values if key.part == part and key.cluster != ALL)
    )


def differ(model: Candidate, keys: list[Key], a: int, b: int) -> bool:
    """Whether two clusters differ in one of these parameters, or in them all together, by more than BIC asks."""
    contrasts = [model.contrast(key, a) - model.contrast(key, b) for key in keys]
    return model.wald(contrasts) > 0 or any(model.wald([contrast]) > 0 for contrast in contrasts)


def gather(model: Candidate, groups: np.ndarray, trimmed: np.ndarray) -> Regressions:
    """`groups` (G, n) are those of the covariates, and `trimmed` (n,) the rows that the user's model sets aside."""
    if model.k == 1:
        return Regressions(model, [[0]], set())
    informative = [key for key in varying(model) if model.scales[key.response].name != "logistic"]
    slopes, levels = ([key for key in informative if (key.feature == ONE) == flat] for flat in (False, True))
    piles = [_pile(model, k) for k in range(model.k)]
    real = [k for k in range(model.k) if piles[k] or not _is_stray(model, k, slopes, trimmed)]
    members = model.state.posterior * model.rows.weights
    homes = members @ groups.T / (model.sizes[:, None] + 1e-9)
    depths = []

    def difference(a: int, b: int) -> str:
        if piles[a] or piles[b]:
            return "pile" * (piles[a] != piles[b])
        if differ(model, slopes, a, b):
            return "slope"
        if differ(model, levels, a, b):
            if homes[a] @ homes[b] < _SHARED_GROUPS:
                return "level"
            between = [k for k in real if not (differ(model, slopes, k, a) and differ(model, slopes, k, b))]
            depths.append(valley(_residuals(model, a, b), members[a], members[b], members[between].sum(axis=0)))
            if depths[-1] >= _CLEAR:
                return "level"
        return "spread" * (len(real) == 2 and _separate_spreads(model, a, b))

    # The largest go first. A small cluster that resembles two others must not make one regression of them.
    clusters: list[list[int]] = []
    differences: set[str] = set()
    for k in sorted(real, key=lambda k: -model.sizes[k]):
        found = [{difference(k, other) for other in own} for own in clusters]
        if alike := [own for own, reasons in zip(clusters, found, strict=True) if "" in reasons]:
            alike[0].append(k)
        else:
            clusters.append([k])
            differences.update(*found)
    return Regressions(model, clusters or [list(range(model.k))], differences, max(depths, default=0) > _FAINT)


def _pile(model: Candidate, k: int) -> tuple[int, ...]:
    """The response and the end, if a sizeable cluster is only rows at a floor or ceiling, as excess zeros are."""
    members = model.state.posterior[k] * model.rows.weights
    for m, response in enumerate(model.rows.responses):
        for end, cells in enumerate([] if response.cells is None or response.is_rating else response.cells):
            if members @ np.isinf(cells) > max(0.95 * members.sum(), FEW * model.rows.weights.sum()):
                return m, end
    return ()


def _is_stray(model: Candidate, k: int, slopes: list[Key], trimmed: np.ndarray) -> bool:
    """A small or wide cluster counts only with slopes of its own: outliers have the others' slopes, or none."""
    rows, size = model.rows, model.sizes[k]
    share, coefficients = size / rows.weights.sum(), 1 + max(map(len, rows.equations))
    if share < _TINY or size < _ROWS_PER_COEFFICIENT * min(coefficients, 2 + len(slopes)):
        return True
    if model.state.posterior[k] * rows.weights @ trimmed > size / 2:
        return True
    larger = [other for other in range(model.k) if model.sizes[other] > size]
    wide = share < _MOST_WIDE and bool(larger) and all(_spread_ratio(model, k, other) > _WIDE for other in larger)
    if share >= FEW and not wide:
        return False
    has_slopes = any(model.wald([model.contrast(key, k)]) > rows.penalty for key in slopes)
    return not (has_slopes and all(differ(model, slopes, k, other) for other in larger))


def _covariance(model: Candidate, k: int) -> np.ndarray:
    """(M, M) of a cluster's errors at the middle of the covariates."""
    spreads = [np.exp(model.contrast(Key("spread", m), k) @ model.theta) for m in range(len(model.scales))]
    root = np.linalg.solve(np.eye(len(spreads)) - model.state.links[:, k], np.diag(np.clip(spreads, 1e-4, 1e4)))
    return root @ root.T


def _spread_ratio(model: Candidate, a: int, b: int) -> float:
    """How many times as wide as cluster b cluster a is, in the direction where that is most."""
    return float(np.sqrt(np.linalg.eigvals(np.linalg.solve(_covariance(model, b), _covariance(model, a))).real.max()))


def _separate_spreads(model: Candidate, a: int, b: int) -> bool:
    """Two normal parts, far apart in spread, of which the wider is too large to be the other's tails."""
    if any(kind_of(key) == "shape" for key in model.values) or any(s.observed is not None for s in model.scales):
        return False
    return any(
        _spread_ratio(model, wide, narrow) > _SEPARATE_SPREADS
        and model.sizes[wide] > _MOST_WIDE * model.sizes[[a, b]].sum()
        for wide, narrow in ((a, b), (b, a))
    )


def _residuals(model: Candidate, a: int, b: int) -> np.ndarray:
    """From the line midway between two clusters, along the direction that parts them."""
    state = model.state
    residuals = state.residuals[:, [a, b]].mean(axis=1)
    return discriminant(residuals.clip(-30, 30), state.posterior[a], state.posterior[b])

"""Improving a model by BIC: score tests propose what to add, and Wald tests what to drop or share."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from sucncw.evidence.assessment.candidate import ALL, SHAPE, Candidate, Key
from sucncw.evidence.assessment.features import ONE, ErrorName, Feature, term
from sucncw.evidence.assessment.rows import Rows

KINDS = ("curve", "product", "spread", "shape", "gate", "dependence")
_MOST_CROSSED = 16  # covariates whose products are tried
_ROWS_PER_PARAMETER = 5
_FAILURES = 2

Chain = list[Feature]  # Its first one, two, ... features may enter together.


def fitted_name(response: str) -> str:
    """The variable that holds a response's straight-line prediction."""
    return f"the predicted {response}"


def kind_of(key: Key) -> str:
    """Which of KINDS a parameter is, or "" for one that is no extension."""
    if key.part in SHAPE:
        return "shape"
    if key.feature.of and isinstance(key.feature.of[0], ErrorName):
        return "dependence"
    if key.feature == ONE or key.feature.kind == "group":
        return ""
    return {"product": "product", "term": ""}.get(key.feature.kind, "curve") if key.part == "mean" else key.part


def _smooth(rows: Rows, response: int) -> list[str]:
    """The variables along which a response may curve."""
    fitted = fitted_name(rows.responses[response].name)
    return rows.covariates + list(rows.predictors) + [fitted] * (fitted in rows.features.raw)


def _chains(rows: Rows, kind: str, response: int, own: bool) -> list[Chain]:
    """One cluster's `own` extensions are the simpler ones."""
    features, smooth = rows.features, _smooth(rows, response)
    if kind == "product":
        pairs = itertools.combinations(rows.sources[:_MOST_CROSSED], 2)
        return [[Feature("product", pair)] for pair in pairs]
    if kind == "gate":
        return [[term(name), *features.powers(name, 2)] for name in rows.sources]
    if kind == "spread":
        chains = [[term(name), *features.powers(name, 2)] for name in dict.fromkeys(rows.sources + smooth)]
        for name in smooth:
            chains += [features.powers(name, 2), features.waves(name, 4), features.bends(name)[:1]]
        return chains
    if own:
        return [features.powers(name, 4) for name in rows.covariates]
    chains = [[term(name)] for name in rows.terms]
    for name in smooth:
        chains += [features.powers(name), features.waves(name), *([bend] for bend in features.bends(name))]
    return chains


def _offers(model: Candidate, kinds: Collection[str]) -> Iterator[tuple[Key, list[Chain]]]:
    """Where features may enter, and which."""
    rows, clusters = model.rows, range(model.k if model.k > 1 else 0)
    for m, scale in enumerate(model.scales):
        for cluster in (ALL, *clusters):
            chosen = [kind for kind in ("curve", "product") if kind in kinds]
            yield (
                Key("mean", m, cluster=cluster),
                [c for kind in chosen for c in _chains(rows, kind, m, cluster != ALL)],
            )
        if "spread" in kinds and scale.name not in ("Poisson", "logistic"):
            yield Key("spread", m), _chains(rows, "spread", m, False)
        if "dependence" in kinds and model.k == 1:
            chains = [[term(name), *rows.features.powers(name, 3)] for name in rows.errors.get(m, [])]
            yield Key("mean", m), chains + [chain[1:] for chain in chains]
            if scale.name not in ("Poisson", "logistic"):
                yield Key("spread", m), [part for chain in chains for part in (chain[:2], chain[1:2])]
        if "shape" in kinds and scale.name == "logit":  # Between two bounds the skew turns round with the mean.
            yield Key("skew", m), [[term(name)] for name in _smooth(rows, m)]
    if "gate" in kinds:
        for cluster in clusters[model.k == 2 :]:
            yield Key("gate", cluster=cluster), _chains(rows, "gate", 0, True)


def _proposals(model: Candidate, kinds: Collection[str]) -> list[tuple[float, list[Key]]]:
    """Sets of new parameters with the BIC that each should gain, the best first."""
    rows, by, scores = model.rows, model.derivatives(), model.scores()
    roots = np.sqrt(rows.weights)
    spanned = np.linalg.cholesky((model.covariance + model.covariance.T) / 2).T @ scores
    target = roots - (spanned @ roots) @ spanned
    found: list[tuple[float, list[Key]]] = []

    def test(columns: np.ndarray, chains: list[list[Key]]) -> None:
        """`columns` (B, L, n) are the scores of B chains of L parameters."""
        own, known = columns @ columns.mT, columns @ spanned.T
        ridge = (1e-6 * np.einsum("bll->bl", own) + 1e-3)[..., None] * np.eye(columns.shape[1])
        white = np.linalg.solve(np.linalg.cholesky(own - known @ known.mT + ridge), (columns @ target)[..., None])
        gains = (white[..., 0] ** 2 - rows.penalty * np.array([[chain[0].feature.df] for chain in chains])).cumsum(
            axis=1
        )
        for b in np.flatnonzero(gains.max(axis=1) > 0):
            found.append((float(gains[b].max()), chains[b][: gains[b].argmax() + 1]))

    for place, chains in _offers(model, kinds):
        slopes = by[place.part][place.response]
        slope = roots * (slopes.sum(axis=0) if place.cluster == ALL else slopes[place.cluster])
        if place == Key("mean", place.response) and "curve" in kinds:
            chains = chains + [rows.features.step(name, slope) for name in _smooth(rows, place.response)]
        had = {key.feature for key in model.values if key[:2] == place[:2]}
        by_length = defaultdict(list)
        for chain in chains:
            if new := [feature for feature in chain if feature not in had]:
                by_length[len(new)].append(new)
        for alike in by_length.values():
            columns = np.array([[rows.features[feature] for feature in chain] for chain in alike]) * slope
            test(columns, [[Key(*place[:2], feature, place.cluster) for feature in chain] for chain in alike])
    for m, scale in enumerate(model.scales):
        if "shape" in kinds and scale.observed is None:
            for parts in (("skew", "tail"), ("tail",)):
                if keys := [Key(part, m) for part in parts if Key(part, m) not in model.values]:
                    test(np.array([[roots * by[key.part][m].sum(axis=0) for key in keys]]), [keys])
    # Of two that do about as well, the one that is easier to explain and to write in a formula goes first.
    return sorted(found, key=lambda item: -item[0] * (1 if _is_simple(item[1][0], rows) else 0.85))


def _is_simple(key: Key, rows: Rows) -> bool:
    return key.feature.kind in ("one", "term", "power", "product") and set(key.feature.of) <= set(rows.terms)


def grow(model: Candidate, kinds: Collection[str] = KINDS, steps: int = 40) -> Candidate:
    """Add extensions for as long as they lower the BIC, then drop what they have made needless."""
    start = model
    failed: set[Key] = set()
    for _ in range(steps):
        room = model.rows.n * len(model.scales) // _ROWS_PER_PARAMETER - len(model.values)
        offered = [keys for _, keys in _proposals(model, kinds) if len(keys) <= room and keys[0] not in failed]
        if not offered or len(failed) >= _FAILURES * len(model.scales):
            break
        firsts = {(keys[0].response, keys[0].part == "gate" and len(model.scales) > 1): keys for keys in offered[::-1]}
        together = list(firsts.values()) if not failed else offered[:1]
        tried = model.refit(_with_shifts(model.values | {key: 0.0 for keys in together for key in keys}))
        if tried.bic < model.bic:
            model = tried
        else:
            failed.add(offered[0][0])
    return model if model is start else prune(model)


def _with_shifts(values: dict[Key, float]) -> dict[Key, float]:
    """Skewed errors are not centred on 0, so a changing spread would bend their mean unless they may shift."""
    changing = {key.response for key in values if key.part == "spread" and key.feature != ONE}
    return values | {Key("shift", m): values.get(Key("shift", m), 0.0) for m in changing if Key("skew", m) in values}


def share(values: dict[Key, float], sizes: np.ndarray, keys: Collection[Key]) -> dict[Key, float]:
    """With one value for all clusters in place of each one's own. The `keys` name the shared parameters."""
    shared: dict[Key, float] = defaultdict(float)
    for key, value in values.items():
        if key.cluster != ALL and (common := key._replace(cluster=ALL)) in keys:
            shared[common] += value * sizes[key.cluster] / sizes.sum()
        else:
            shared[key] += value
    return dict(shared)


def prune(model: Candidate) -> Candidate:
    """Drop extensions, and share between clusters, whatever does not earn its parameters."""
    keys = list(model.values)
    unit, by_cluster = np.eye(len(keys)), defaultdict(list)
    options: dict[Key, np.ndarray] = {}  # what is to be zero, under the key that goes or becomes shared
    for position, key in enumerate(keys):
        in_equation = key.part == "mean" and key.feature in (ONE, *map(term, model.rows.equations[key.response]))
        if (key.part == "link" and key.cluster == ALL) or ((kind_of(key) or key.part == "mean") and not in_equation):
            options[key] = unit[[position]]
        if key.cluster != ALL and key.part != "gate":
            by_cluster[key._replace(cluster=ALL)].append(position)
    for key, positions in by_cluster.items():
        if len(positions) == model.k:
            options[key] = unit[positions[1:]] - unit[positions[0]]
    theta, covariance, chosen = model.theta, model.covariance, []
    while options:
        losses = {
            key: _statistic(matrix, theta, covariance) - len(matrix) * key.feature.df * model.rows.penalty
            for key, matrix in options.items()
        }
        weakest = min(losses, key=losses.__getitem__)
        if losses[weakest] >= 0:
            break
        for key in [weakest] if len(options) < 30 else sorted(losses, key=losses.__getitem__)[: len(options) // 5]:
            matrix = options.get(key, unit[:0])
            if (
                len(matrix)
                and _statistic(matrix, theta, covariance) < len(matrix) * key.feature.df * model.rows.penalty
            ):
                pull = covariance @ matrix.T @ np.linalg.inv(matrix @ covariance @ matrix.T)
                theta, covariance = theta - pull @ matrix @ theta, covariance - pull @ matrix @ covariance
                chosen.append(key)
                common = key._replace(cluster=ALL)
                gone = {key, common} | {key._replace(cluster=k) for k in range(model.k) if key == common}
                options = {other: matrix for other, matrix in options.items() if other not in gone}
    if not chosen:
        return model
    values = {key: value for key, value in zip(keys, theta.tolist(), strict=True) if key not in chosen}
    pruned = model.refit(share(values, model.sizes, chosen))
    return pruned if pruned.bic < model.bic else model


def _statistic(matrix: np.ndarray, theta: np.ndarray, covariance: np.ndarray) -> float:
    found, spread = matrix @ theta, matrix @ covariance @ matrix.T
    return float(
        found[0] ** 2 / max(spread[0, 0], 1e-300) if len(found) == 1 else found @ np.linalg.solve(spread, found)
    )

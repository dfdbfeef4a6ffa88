"""The table of checks: the models that met in the contest, by name."""

from sucncw.evidence.assessment.candidate import Candidate
from sucncw.evidence.assessment.contest import Contest
from sucncw.evidence.assessment.distinct import Regressions
from sucncw.evidence.assessment.growth import grow, kind_of
from sucncw.evidence.assessment.result import Check
from sucncw.evidence.assessment.rivals import join
from sucncw.model.words import listed

_ALONE = {
    "shape": "skewed or heavy-tailed errors",
    "spread": "changing spread",
    "curve": "curves",
    "product": "interactions",
}
_EXTRAS = _ALONE | {"shape": "non-normal errors", "gate": "changing shares", "dependence": "non-normal dependence"}
_SCALES = {
    "sqrt": "square-root scale",
    "beta": "beta",
    "Poisson": "Poisson",
    "negative binomial": "negative binomial",
    "logistic": "logistic",
}


def find_checks(contest: Contest) -> list[Check]:
    rows, singles, rival = contest.rows, contest.singles, contest.pieced or contest.rival
    straight = join(rows, [single.straight for single in singles])
    named = {"Your equations": straight}
    for kind, words in _ALONE.items():
        if kind == "shape" or len(rows.sources) > (kind == "product"):
            grown = grow(straight, [kind], steps=4)
            named[f"With {words}{' (no gain)' * (grown is straight)}"] = grown
    for m, single in enumerate(singles):
        for model in single.by_scale[1:]:
            models = [model if other == m else singles[other].best for other in range(len(singles))]
            joint = join(rows, models)
            if joint is not rival.model:
                named[_sentence(describe(joint))] = joint
    named[f"Best single regression: {describe_rival(contest)}"] = rival.model
    found = [_check(name, 1, model) for name, model in named.items()]
    best: dict[int, Regressions] = {}
    for entry in sorted(contest.entries, key=lambda entry: entry.model.bic):
        if entry.k > 1 and contest.mixture is not None and entry.model.bic >= contest.honest[0].model.bic:
            best.setdefault(entry.k, entry)
    for k, entry in sorted(best.items()):
        extras = describe(entry.model, "")
        found.append(_check(f"Mixture of {k}{': ' * bool(extras)}{extras}", k, entry.model))
    return found


def _check(name: str, k: int, model: Candidate) -> Check:
    return Check(name, k, model.n_params, model.loglik, model.bic)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def describe(model: Candidate, otherwise: str = "your equations") -> str:
    several = len(model.scales) > 1
    parts = [
        _SCALES.get(scale.name, f"{scale.name} scale") + f" for {response.name}" * several
        for scale, response in zip(model.scales, model.rows.responses, strict=True)
        if scale.name != "plain"
    ]
    kinds = {kind_of(key) for key in model.values}
    return listed(parts + [words for kind, words in _EXTRAS.items() if kind in kinds]) or otherwise


def describe_rival(contest: Contest) -> str:
    if contest.pieced:
        return "a curve pieced together from lines"
    model = contest.rival.model
    return describe(model) if model.k == 1 else f"{describe(model, '')}, errors of a free shape".lstrip(", ")

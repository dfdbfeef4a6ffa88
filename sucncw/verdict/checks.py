"""The table of checks: the models that were compared, by name."""

from sucncw.model.words import listed
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.comparison import Comparison
from sucncw.verdict.distinct import Regressions
from sucncw.verdict.extensions import Extension, extensions_in
from sucncw.verdict.result import Check
from sucncw.verdict.scales import PLAIN
from sucncw.verdict.single import join
from sucncw.verdict.stepwise import extend

_WORDS = {
    Extension.SHAPE: "non-normal errors",
    Extension.SPREAD: "changing spread",
    Extension.CURVE: "curves",
    Extension.PRODUCT: "interactions",
    Extension.MEMBERSHIP: "changing shares",
    Extension.DEPENDENCE: "non-normal dependence",
}
# The extensions that are also tried one at a time: their words there, and the fewest variables that they need.
_ALONE = {
    Extension.SHAPE: ("skewed or heavy-tailed errors", 0),
    Extension.SPREAD: (_WORDS[Extension.SPREAD], 1),
    Extension.CURVE: (_WORDS[Extension.CURVE], 1),
    Extension.PRODUCT: (_WORDS[Extension.PRODUCT], 2),
}


def find_checks(comparison: Comparison) -> list[Check]:
    return _single_checks(comparison) + _mixture_checks(comparison)


def _single_checks(comparison: Comparison) -> list[Check]:
    """The user's equations, those with each extension alone, each scale that was tried, and the best."""
    rows, singles, rival = comparison.rows, comparison.singles, (comparison.piecewise or comparison.rival).model
    linear = join(rows, [single.linear for single in singles])
    named = {"Your equations": linear}
    for extension, (words, fewest_variables) in _ALONE.items():
        if len(rows.sources) >= fewest_variables:
            extended = extend(linear, [extension], steps=4)
            named[f"With {words} (no gain)" if extended is linear else f"With {words}"] = extended
    best = [single.best for single in singles]
    for m, single in enumerate(singles):
        for model in single.by_scale[1:]:
            joint = join(rows, [*best[:m], model, *best[m + 1 :]])
            if joint is not rival:
                words = describe(joint)
                named[words[0].upper() + words[1:]] = joint
    named[f"Best single regression: {describe_rival(comparison)}"] = rival
    return [_check(name, 1, model) for name, model in named.items()]


def _mixture_checks(comparison: Comparison) -> list[Check]:
    """The best mixture for each number of regressions."""
    best: dict[int, Regressions] = {}
    for found in sorted(comparison.fitted, key=lambda one: one.bic):
        if found.k > 1 and comparison.mixtures and found.bic >= comparison.mixtures[0].bic:
            best.setdefault(found.k, found)
    checks = []
    for k, found in sorted(best.items()):
        words = describe(found.model, otherwise="")
        checks.append(_check(f"Mixture of {k}: {words}" if words else f"Mixture of {k}", k, found.model))
    return checks


def _check(name: str, k: int, model: Candidate) -> Check:
    return Check(name, k, model.n_params, model.loglik, model.bic)


def describe(model: Candidate, otherwise: str = "your equations") -> str:
    """Its scales and extensions."""
    parts = []
    for scale, response in zip(model.scales, model.rows.responses, strict=True):
        if scale.form is not PLAIN:
            parts.append(f"{scale.form.label} for {response.name}" if len(model.scales) > 1 else scale.form.label)
    present = extensions_in(model)
    return listed(parts + [words for extension, words in _WORDS.items() if extension in present]) or otherwise


def describe_rival(comparison: Comparison) -> str:
    if comparison.piecewise:
        return "a curve pieced together from lines"
    model = comparison.rival.model
    if model.k == 1:
        return describe(model)
    return ", ".join(filter(None, [describe(model, otherwise=""), "errors of a free shape"]))

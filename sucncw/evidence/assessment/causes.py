"""What a regression needed beyond the user's equations, in words, and the equations that supply it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sucncw.errors import SucncwError
from sucncw.evidence.assessment.candidate import ALL, Candidate, Key
from sucncw.evidence.assessment.features import term
from sucncw.evidence.assessment.growth import kind_of
from sucncw.evidence.assessment.result import Remedy
from sucncw.model.design import prepare
from sucncw.model.fitted import Fitted
from sucncw.model.formulas import terms
from sucncw.model.spec import Spec
from sucncw.model.words import listed

_WORTH_NAMING = 4.0  # in BIC
_MOST_OFFERS = 3
_SCALES = {
    "log": "the effects on {} multiply instead of adding up",
    "sqrt": "{} is linear on the square-root scale",
    "shifted log": "{} is bounded on one side",
    "logit": "{} is squeezed between two bounds",
    "ordinal": "{} is a rating with uneven steps",
    "Poisson": "{} is a Poisson count",
    "negative binomial": "{} is an overdispersed count",
    "beta": "{} is a proportion",
    "logistic": "{} has only two values",
}


class Cause(NamedTuple):
    weight: float  # the BIC that it is worth
    clause: str
    action: str = ""
    change: Callable[[Spec], Spec] | None = None
    rescales: bool = False


def find_causes(model: Candidate, scale_gains: list[float], fit: Fitted) -> list[Cause]:
    """The weightiest first. `scale_gains` are the BIC that each response's scale gains over the plain one."""
    found = [cause for m, gain in enumerate(scale_gains) for cause in _of_response(model, m, gain, fit)]
    return sorted((cause for cause in found if cause.weight > _WORTH_NAMING), key=lambda cause: -cause.weight)


def _of_response(model: Candidate, m: int, scale_gain: float, fit: Fitted) -> Iterator[Cause]:
    rows, scale = model.rows, model.scales[m].name
    response, own = rows.responses[m], [term(name) for name in rows.equations[m]]
    y = response.name
    if scale in ("log", "sqrt"):
        action = f"Take the {'log' if scale == 'log' else 'square root'} of {y}"
        rescaled = terms.transform(scale, y)
        yield Cause(scale_gain, _SCALES[scale].format(y), action, lambda spec: spec.with_response(y, rescaled), True)
    elif scale != "plain":
        yield Cause(np.inf if scale == "logistic" else scale_gain, _SCALES[scale].format(y))
    if response.cells is not None and model.scales[m].observed is None:
        for end, word in zip(response.cells, ("floor", "ceiling"), strict=True):
            if (piled := np.isinf(end)).mean() > 0.03:
                yield Cause(piled.sum(), f"{y} piles up at a {word} of {response.values[piled][0]:g}")
    parts = defaultdict(list)
    for key in model.values:
        if key.response == m and kind_of(key) != "gate":
            omitted = key.part == "mean" and key.feature.kind == "term" and key.feature not in own
            parts["omitted" if omitted else kind_of(key), key.feature.of].append(key)
    errors = "the errors" + f" of {y}" * (len(model.scales) > 1)
    for (kind, names), keys in parts.items():
        if kind:
            weight = model.wald([np.array([other == key for other in model.values], dtype=float) for key in keys])
            yield Cause(weight, *_describe(model, kind, names, keys, y, errors, fit))


def _describe(
    model: Candidate, kind: str, names: tuple[str, ...], keys: list[Key], y: str, errors: str, fit: Fitted
) -> tuple[str] | tuple[str, str, Callable[[Spec], Spec]]:
    if kind == "dependence":
        return ("the responses' errors are not jointly normal",)
    if kind == "shape" and names:
        return (f"the skew of {errors} changes with {names[0]}",)
    if kind == "shape":
        skew, tail = (model.values.get(Key(part, keys[0].response), 0.0) for part in ("skew", "tail"))
        shape = "are skewed" if abs(skew) > 0.6 * abs(tail) else "have heavy tails" if tail < 0 else "have short tails"
        return (f"{errors} {shape}",)
    layouts = [fit.design.layout, *([fit.design.predictors.layout] if fit.design.predictors else [])]
    owner = {name: column for layout in layouts for name, column in zip(layout.terms, layout.owners, strict=True)}
    x = [owner.get(name, name) for name in names]
    if kind == "spread":
        curve = sum(model.values[key] * model.rows.features[key.feature] for key in keys)
        trend = np.corrcoef(curve, model.rows.features[term(names[0])])[0, 1] if x[0] == names[0] else 0
        verb = "grows" if trend > 0.8 else "shrinks" if trend < -0.8 else "changes"
        return (f"the spread of {y} {verb} with {x[0]}",)

    def adding(*added: str) -> Callable[[Spec], Spec]:
        return lambda spec: spec.with_terms(list(added), responses=[y])

    if kind == "product":
        return f"the effect of {x[0]} on {y} depends on {x[1]}", f"Add {x[0]} × {x[1]}", adding(terms.product(*x))
    if kind == "omitted":
        return f"{y} also depends on {x[0]}", f"Add {x[0]} to the equation of {y}", adding(x[0])
    if names[0] not in owner:
        return (f"{y} follows a curve in the covariates together",)
    clause, kinds = f"{y} follows a curve in {x[0]}", {key.feature.kind for key in keys}
    if "step" in kinds:
        return (f"{y} jumps at a value of {x[0]}",)
    if kinds == {"log"} and model.rows.features.variable(names[0]).low > 0:
        return clause, f"Add the log of {x[0]}", adding(terms.transform("log", x[0]))
    if len({key._replace(cluster=ALL) for key in keys}) == 1 and keys[0].feature.order == 2 and kinds == {"power"}:
        return clause, f"Add the square of {x[0]}", adding(terms.power(x[0]))
    return clause, f"Add the square and cube of {x[0]}", adding(terms.power(x[0]), terms.power(x[0], 3))


def better_equations(causes: list[Cause], base: Spec, fit: Fitted) -> list[Remedy]:
    """`base` with all the causes' changes, then with each alone. Only models that the table can hold are offered."""
    offers, every = {}, base
    for cause in sorted(causes, key=lambda cause: cause.rescales):  # Terms go in while the responses have their names.
        with suppress(SucncwError):
            if cause.change is not None and cause.change(every) != every:
                prepare(fit.table, cause.change(every))
                offers[cause.action], every = cause, cause.change(every)
    # Terms that were found on another scale are no use without it.
    alone = [cause for cause in offers.values() if cause.rescales] or list(offers.values())
    found = [Remedy(cause.action, cause.change(base)) for cause in alone[:_MOST_OFFERS] if cause.change]
    first, *others = list(offers) or [""]
    together = listed([first, *(action[0].lower() + action[1:] for action in others)])
    return [Remedy(together if len(offers) <= _MOST_OFFERS else "Make all the changes", every)] * bool(others) + found

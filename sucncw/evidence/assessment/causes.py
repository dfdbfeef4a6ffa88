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

_WORTH_NAMING = 4.0  # in BIC
_SCALES = {
    "log": "the effects on {} multiply, so it is linear on the log scale",
    "sqrt": "{} is linear on the square-root scale",
    "shifted log": "{} levels off towards a bound",
    "logit": "{} is squeezed between two bounds",
    "ordinal": "{} is a rating with uneven steps",
    "Poisson": "{} is a count, which a Poisson regression describes",
    "negative binomial": "{} is a count, which a negative binomial regression describes",
    "logistic": "{} has only two values, which a logistic regression describes",
}


class Cause(NamedTuple):
    weight: float  # the BIC that it is worth
    clause: str
    action: str = ""
    change: Callable[[Spec], Spec] | None = None


def find_causes(model: Candidate, fit: Fitted) -> list[Cause]:
    """The weightiest first."""
    found = [cause for m in range(len(model.scales)) for cause in _of_response(model, m, fit)]
    return sorted((cause for cause in found if cause.weight > _WORTH_NAMING), key=lambda cause: -cause.weight)


def _of_response(model: Candidate, m: int, fit: Fitted) -> Iterator[Cause]:
    rows, scale = model.rows, model.scales[m].name
    response, own = rows.responses[m], [term(name) for name in rows.equations[m]]
    y = response.name
    if scale in ("log", "sqrt"):
        action = f"Take the {'log' if scale == 'log' else 'square root'} of {y}"
        yield Cause(np.inf, _SCALES[scale].format(y), action, lambda s: s.with_response(y, terms.transform(scale, y)))
    elif scale != "plain":
        yield Cause(np.inf, _SCALES[scale].format(y))
    if response.cells is not None and model.scales[m].counts is None:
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
    if kind == "shape":
        skew, tail = (model.values.get(Key(part, keys[0].response), 0.0) for part in ("skew", "tail"))
        shape = "are skewed" if abs(skew) > 0.6 * abs(tail) else "have heavy tails" if tail < 0 else "have short tails"
        return (f"{errors} {shape}",)
    layout = fit.design.layout
    owner = dict(zip(layout.terms, layout.owners, strict=True))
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
        return (f"{y} bends along its prediction",)
    clause, kinds = f"{y} follows a curve in {x[0]}", {key.feature.kind for key in keys}
    if "step" in kinds:
        return (f"{y} jumps at a value of {x[0]}",)
    if kinds == {"log"} and model.rows.features.variable(names[0]).low > 0:
        return clause, f"Add the log of {x[0]}", adding(terms.transform("log", x[0]))
    if len({key._replace(cluster=ALL) for key in keys}) == 1 and keys[0].feature.order == 2 and kinds == {"power"}:
        return clause, f"Add the square of {x[0]}", adding(terms.power(x[0]))
    return clause, f"Add the square and cube of {x[0]}", adding(terms.power(x[0]), terms.power(x[0], 3))


def better_equations(causes: list[Cause], base: Spec, fit: Fitted) -> list[Remedy]:
    """`base` with each cause's change, then with all of them. Only models that the table can hold are offered."""
    changes = [(cause.action, cause.change) for cause in causes if cause.change is not None]
    offers, every = [], base
    # Terms go in first, while the responses still have their names. On another scale, terms alone would not do.
    rescaled = any(cause.weight == np.inf for cause in causes if cause.change is not None)
    for action, change in sorted(changes, key=lambda item: item[0].startswith("Take")):
        with suppress(SucncwError):
            prepare(fit.table, change(every))
            every = change(every)
            if action.startswith("Take") or not rescaled:
                offers.append(Remedy(action, change(base)))
    offers = [offer for offer in {offer.label: offer for offer in offers}.values() if offer.spec != base]
    whole = [Remedy("Make all these changes" if len(offers) > 1 else "Also add the missing terms", every)]
    return [
        *offers[:3],
        *(whole if every != base and every not in dict(offers).values() else []),
    ]

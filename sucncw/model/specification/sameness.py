"""Whether two specifications are the same model. Every field of `Spec` counts, also one that is added later."""

import dataclasses
from collections.abc import Callable, Collection, Iterable

from sucncw.model.formulas.terms import keys
from sucncw.model.specification.spec import Spec
from sucncw.model.words import listed

# What is compared, for the fields that can spell one model in several ways. Any other field is compared as it is.
_MEANINGS: dict[str, Callable[[Spec], object]] = {
    "equations": lambda spec: {response: set(map(keys, names)) for response, names in spec.equations.items()},
    "x": lambda spec: set(spec.columns),
    "standardize": lambda spec: spec.standardized,
    "membership": lambda spec: set(spec.membership),
    "common": lambda spec: set(map(keys, spec.common)),
}
# What users call a field. One that is not here goes by its name.
_WORDS = {
    "k": "number of clusters",
    "covariates": "treatment of the covariates",
    "cov_x": "structure of the covariates",
    "cov_y": "structure of the errors",
    "x": "covariates",
    "trim": "trimming",
    "c_x": "bound c_x",
    "c_y": "bound c_y",
    "standardize": "standardisation",
    "categorical": "categorical columns or reference levels",
    "min_typical_share": "least typical share",
    "tol": "tolerance",
    "max_iter": "limit on iterations",
    "membership": "predictors of membership",
    "group": "grouping of the rows",
    "weights": "sampling weights",
    "common": "common coefficients",
    "missing": "treatment of missing values",
    "where": "filter",
    "exclude": "rows set aside",
}


def differing_fields(one: Spec, other: Spec, varied: Collection[str] = ()) -> list[str]:
    """The fields in which two specifications differ, apart from those that a search or a grid `varied`.

    The order of columns and terms makes no other model, nor does `C(a)` for a column that is declared categorical.
    """
    # With the same values in the varied fields, what follows from them is the same too: a bound standardises.
    other = other.varied(**{name: getattr(one, name) for name in varied})
    names = [field.name for field in dataclasses.fields(one)]
    return [name for name in names if _meaning(one, name) != _meaning(other, name)]


def _meaning(spec: Spec, name: str) -> object:
    return _MEANINGS[name](spec) if name in _MEANINGS else getattr(spec, name)


def field_words(names: Iterable[str]) -> str:
    """The fields as users know them, such as "equations and sampling weights"."""
    return listed([_WORDS.get(name, name.replace("_", " ")) for name in names])

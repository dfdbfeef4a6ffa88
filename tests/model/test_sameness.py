"""Every field of a specification tells one model from another, and no way of spelling a model does."""

import dataclasses

import pytest

from sucncw.model.specification.sameness import differing_fields, field_words
from sucncw.model.specification.spec import Spec

MODEL = Spec("y ~ a + b")
FIELDS = [field.name for field in dataclasses.fields(Spec)]
OTHER_VALUES = {"equations": {"y": ["a", "b"], "z": ["a"]}, "x": ["a", "b", "c"], "standardize": True}


def changed(spec, name):
    """With a new value in one field. It skips the checks, so that a field added later needs no entry here."""
    value = OTHER_VALUES.get(name, ["a"] if isinstance(getattr(spec, name), list) else 7)
    return spec.varied(**{name: value})


@pytest.mark.parametrize("name", FIELDS)
def test_each_field_counts_unless_it_was_varied(name):
    other = changed(MODEL, name)
    assert name in differing_fields(MODEL, other) and name in differing_fields(other, MODEL)
    assert differing_fields(MODEL, other, varied=[name]) == []


def test_a_new_field_counts_without_being_listed():
    @dataclasses.dataclass(frozen=True)
    class Later(Spec):
        zero_share: float = 0.0

    found = differing_fields(Later("y ~ a"), Later("y ~ a", zero_share=0.1, weights="w"))
    assert field_words(found) == "sampling weights and zero share"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (Spec(["y ~ a + b + a:b", "z ~ a"]), Spec(["z ~ a", "y ~ b + a + b:a"], x=["b", "a"])),
        (Spec("y ~ a + C(f)", common=["f"]), Spec("y ~ a + f", categorical=["f"], common=["f"])),
        (Spec("y ~ a | id", membership=["u", "v"]), Spec("y ~ a", group="id", membership=["v", "u"])),
        (Spec("y ~ a", c_y=4), Spec("y ~ a", c_y=4, standardize=True)),
    ],
)
def test_spelling_makes_no_other_model(one, other):
    assert differing_fields(one, other) == []


@pytest.mark.parametrize("equations", ["y ~ 0 + a + b", "y ~ a * b", "y ~ a + b + I(a^2)", "log(y) ~ a + b"])
def test_a_term_or_an_intercept_makes_another_model(equations):
    assert differing_fields(MODEL, Spec(equations)) == ["equations"]

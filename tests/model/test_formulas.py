"""Reading formulas: spellings, refusals, limits, and what keeps its released meaning."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sucncw
from sucncw.model.data.design import prepare
from sucncw.model.formulas.terms import Term, power, product, transform
from sucncw.model.results.summary import equation_lines
from sucncw.model.specification.equations import equations_on
from sucncw.model.specification.spec import Spec

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(RNG.uniform(1, 5, (90, 4)), columns=["a", "b", "y", "z"]).assign(
    f=list("pqr") * 30, g=np.arange(90) // 45
)


def spec_of(equations, table=TABLE, **settings):
    return Spec(equations_on(table, equations), k=1, **settings)


def marked(spec):
    return [(name, isinstance(name, Term)) for y, names in spec.equations.items() for name in (y, *names)]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("y ~ I(a**2) + np.sqrt(b)", "y ~ I(a^2) + sqrt(b)"),
        ("np.log(y) ~ np.log(a) + np.power(b, 2) + np.square(z)", "log(y) ~ log(a) + I(b^2) + I(z^2)"),
        ("Q('y') ~ Q(\"a\") : as.factor(g)", "y ~ a:C(g)"),
        ("y ~ C(f, Treatment(reference='q'))", 'y ~ C(f, Treatment("q"))'),
        ("y ~ (a + b + z)**2 - b:a - 1", "y ~ 0 + a + b + z + a:z + b:z"),
        ("y ~ b:a + a:b + a", "y ~ a + b:a"),
        ("y ~ I(-a^2 - (b - z) / (2 * a))", "y ~ I(-a^2 - (b - z) / (2 * a))"),
        ("log(y) ~ . - z", "log(y) ~ a + b + f + g"),
        ("cbind(y, z) ~ .", "y ~ a + b + f + g; z ~ a + b + f + g"),
        (["y ~ . - f", "z ~ a"], "y ~ a + b + g; z ~ a"),
        ({"sqrt(y)": ["a * b", "I(a**2)", "-1"]}, "sqrt(y) ~ 0 + a + b + I(a^2) + a:b"),
    ],
)
def test_spellings(typed, meant):
    assert "; ".join(spec_of(typed).formulas) == meant


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("y ~ a + a^2", r"write I\(a\^2\)"),
        ("y ~ a / 1000", r"inside I\(\)"),
        ("y ~ a - b", r"I\(a - b\)"),
        ("y / a ~ b", r"I\(y / z\)"),
        ("y ~ a | g + b", r"'\|' must stand last"),
        ("y ~ a + (1 | g)", r"'\|' must stand last"),
        ("y ~ bs(a, 3)", r"poly\(x, 3\)"),
        ("y ~ price (net)", "backticks"),
        ("y ~ I(a > 2)", "comparisons"),
        ("y ~ poly(a, b, 2)", "one column and a degree"),
        ("y ~ poly(g, 2)", "Lower the degree"),
        ("y ~ I(f * a)", r"x \* f"),
        ("y ~ g + a:C(g)", "one way throughout"),
        ("y ~ sqrt(a - 9)", "no finite value in row 1, where 'a' holds"),
        ("y ~ I(1 / g)", "no finite value in row 1"),
        ("y ~ I(y^2)", "both a response and a covariate"),
        ("sqrt(y) ~ y", "both a response and a covariate"),
        ("y ~ I(c^2)", "no column 'c'"),
        ({"y": ["a-1"]}, "no column 'a-1'"),
        ("y ~ a + I(2 * a)", "collinear"),
        ("y ~ __import__('os').getcwd()", "no function '__import__'"),
        ("y ~ I(a.__class__)", "no column"),
        ("y ~ " + "(" * 5000 + "a" + ")" * 5000, "nested"),
        ("y ~ I(" + "-" * 5000 + "a)", "parts"),
        ("y ~ I(" + "a + " * 3000 + "a)", "parts"),
        ("y ~ " + " * ".join(f"x{i}" for i in range(40)), "too many terms"),
        ("y ~ " + " + ".join(["(a + b + c + d + e + f + g + h)^8"] * 400), "too many terms"),
        ("y ~ " + "a + " * 6000 + "a", "characters"),
        ("y ~ poly(a, 10):poly(b, 10):poly(z, 10)", "limit is 50"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_give_the_remedy(typed, advice):
    with pytest.raises(sucncw.SucncwError, match=advice):
        prepare(TABLE, spec_of(typed))


def test_an_empty_cell_is_named():
    with pytest.raises(sucncw.SucncwError, match=r"'f\[r\]:g\[1\]' is 0 in every row"):
        prepare(TABLE.query("f != 'r' or g == 0"), spec_of("y ~ f * C(g)"))


@pytest.mark.parametrize("name", ["a:b", "I(a)", "log(a)", "a-1", ".", "0", "-1", "C(a)", "a * b", "I(a^2)"])
def test_a_column_that_looks_like_a_term_is_that_column(name):
    table = TABLE.rename(columns={"z": name})
    for equations in ({"y": ["a", name]}, f"y ~ a + `{name}`"):
        spec = spec_of(equations, table)
        assert spec.to_dict()["equations"] == {"y": ["a", name]}
        np.testing.assert_array_equal(prepare(table, spec).raw, TABLE[["a", "z", "y"]])
    mixed = spec_of(f"y ~ sqrt(a) + `{name}`", table)
    assert marked(Spec.from_dict(mixed.to_dict())) == marked(mixed)
    assert mixed.x_columns == ["a", name]


@pytest.mark.parametrize(
    ("equations", "x"),
    [
        ("y ~ a + I(a^2) + a:b + poly(b, 3)", ["a", "b"]),
        ("y ~ sqrt(a)", ["a"]),
        ("y ~ log(a)", ["log(a)"]),
        ("y ~ log(a) * b + I(log(a)^2)", ["log(a)", "b"]),
        (["y ~ log(a)", "z ~ a"], ["a"]),
        ({"y": ["a", "log(a)"]}, ["a", "log(a)"]),  # as stored by the first release
    ],
)
def test_x_holds_the_source_columns(equations, x):
    spec = spec_of(equations)
    assert spec.x_columns == x
    assert Spec(spec.formulas).x_columns == Spec(spec.equations).x_columns == x


PIECES = [*"abf+-*:/^()01.,", "I(", "log(", "C(f)", "poly(a,2)", "`a:b`", "`log(a)`", "pi", "2", "a+", "+b"]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.lists(st.sampled_from(["a", "b", "log(a)", "`log(a)`", "`a:b`", "C(f)", "I(a^2)", "0"]), min_size=1), st.data()
)
def test_whatever_is_read_survives_storing(names, data):
    joints = st.one_of(st.sampled_from("++*:"), st.sampled_from(PIECES))
    try:
        spec = spec_of("y ~ " + "".join(name + data.draw(joints) for name in names[1:6]) + names[0])
    except sucncw.SucncwError:
        return
    for copy in (Spec.from_dict(json.loads(json.dumps(spec.to_dict()))), pickle.loads(pickle.dumps(spec))):
        assert copy == spec
        assert marked(copy) == marked(spec)
        assert copy.columns == spec.columns


def test_code_can_add_terms():
    spec = spec_of(["y ~ a + log(b)", "z ~ 0 + a"], x=["a", "log(b)"])
    wider = spec.with_terms([power("log(b)"), product("a", "f")], ["y"]).with_response("z", transform("log", "z"))
    assert wider.formulas == ["y ~ a + log(b) + I(log(b)^2) + a:f", "log(z) ~ 0 + a"]
    assert wider.x == ["a", "log(b)", "f"]
    assert wider.sources([product("a", "f")]) == ["a", "f"]


def test_terms_are_shown_as_typed():
    assert equation_lines(spec_of("y ~ poly(a, 2) + I(a + b) - 1").equations) == ["y ~ 0 + poly(a, 2) + I(a + b)"]

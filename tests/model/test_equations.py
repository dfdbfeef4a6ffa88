"""The equation parser and the specification."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sucncw
from sucncw.model.specification.equations import format_equation, parse_equations
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.structures import STRUCTURES, canonical
from tests.model.samples import clustered

seeded = settings(derandomize=True, max_examples=300, deadline=None, database=None)


@pytest.mark.parametrize(
    ("given_as", "expected"),
    [
        ("y~a+b", {"y": ["a", "b"]}),
        (["y ~ 1", "HEIGHT.F ~ 1 + a + a"], {"y": [], "HEIGHT.F": ["a"]}),
        ("`a + b` ~ `x~``y` + größe", {"a + b": ["x~`y", "größe"]}),
        ("log(y) ~ log(`a b`) + sepal length", {"log(y)": ["log(a b)", "sepal length"]}),
        ("y + z ~ a", {"y": ["a"], "z": ["a"]}),
        ({0: [1, 2], "y": "a"}, {"0": ["1", "2"], "y": ["a"]}),
    ],
)
def test_forms(given_as, expected):
    assert parse_equations(given_as) == expected


@pytest.mark.parametrize(
    "bad",
    [
        "",
        "y",
        "y ~",
        "~ x",
        "y ~ x ~ z",
        "y ~ .",
        "y ~ `a",
        "y ~ f(x)",
        [],
        3,
        [3],
    ],
)
def test_malformed_equations_are_refused(bad):
    with pytest.raises(sucncw.SucncwError):
        parse_equations(bad)


@seeded
@given(st.text(min_size=1), st.lists(st.text(min_size=1), unique=True, max_size=4))
def test_any_names_survive_writing_and_reading(response, regressors):
    assert parse_equations(format_equation(response, regressors)) == {response: regressors}


@seeded
@given(
    st.lists(st.sampled_from([*"y x~+`()1.-*:^/,0\n\0é", "log(", "I(", "C(", " ~ ", "y ~ "]), max_size=12).map("".join)
)
def test_any_text_is_read_or_refused(text):
    try:
        parsed = parse_equations(text)
    except sucncw.SucncwError as error:
        assert "quation" in str(error)
    else:
        assert parse_equations([format_equation(*pair) for pair in parsed.items()]) == parsed


def test_a_log_term_equals_a_logged_column():
    data = np.exp(clustered(0)[0] / 5)
    by_name, by_hand = sucncw.fit(data, "log(y1) ~ log(x1)"), sucncw.fit(np.log(data), "y1 ~ x1")
    assert by_name.loglik == by_hand.loglik


def test_a_specification_survives_json():
    spec = Spec(["y ~ a + b"], np.int64(3), cov_x="vev", c_y=np.float32(4), categorical={"b": 1.0})
    assert Spec.from_dict(json.loads(json.dumps(spec.to_dict()))) == spec


def test_class_names():
    names = [
        Spec(equations, covariates=covariates, errors=errors).class_name
        for covariates in ("random", "fixed")
        for errors in ("contaminated", "normal")
        for equations in (["y ~ a", "z ~ b"], ["y ~ a + b", "z ~ b + a"])
    ]
    assert names == ["SuCNCW", "CNCW", "SuNCW", "NCW", "MCSG", "MCG", "MSG", "MRM"]


@pytest.mark.parametrize(("dimension", "k", "distinct"), [(3, 2, 14), (3, 1, 3), (1, 2, 2), (1, 1, 1)])
def test_distinct_structures(dimension, k, distinct):
    assert len({canonical(code, dimension, k) for code in STRUCTURES}) == distinct

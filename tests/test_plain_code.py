"""A condition is written with `if`, and not as a text, list or tuple times a truth value."""

import ast
from pathlib import Path

import pytest

import sucncw

PACKAGE = Path(sucncw.__file__).parent
SEQUENCE_FUNCTIONS = {"list", "tuple", "str", "sorted"}
TRUTH_FUNCTIONS = {"bool", "any", "all", "isinstance"}


def calls_one_of(node, names):
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id in names


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return is_sequence(node.left) or is_sequence(node.right)
    is_written_out = isinstance(node, ast.JoinedStr | ast.List | ast.Tuple | ast.ListComp)
    return is_written_out or calls_one_of(node, SEQUENCE_FUNCTIONS)


def is_single_truth_value(node):
    """Whether the node is surely True or False. A comparison such as `a < b` is not: it may be a NumPy mask."""
    if isinstance(node, ast.Compare):
        return all(isinstance(operator, ast.In | ast.NotIn | ast.Is | ast.IsNot) for operator in node.ops)
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return is_negation or calls_one_of(node, TRUTH_FUNCTIONS)


def is_truth_value(node):
    if isinstance(node, ast.BoolOp):
        return any(map(is_truth_value, node.values))
    return isinstance(node, ast.Compare) or is_single_truth_value(node)


def hides_condition(value, factor):
    return is_single_truth_value(factor) or (is_sequence(value) and is_truth_value(factor))


def hidden_conditions(source):
    """The numbers of the lines on which a product stands for a condition."""
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.BinOp)
        and isinstance(node.op, ast.Mult)
        and (hides_condition(node.left, node.right) or hides_condition(node.right, node.left))
    ]


@pytest.mark.parametrize(
    "source",
    [
        "'s' * (count > 1)",
        "(count > 1) * f'{count} rows'",
        "[item] * (not done)",
        "(item,) * (low < high and wanted)",
        "list(names) * (k == 1)",
        "(note + '.') * (k == 1)",
        "words * bool(rows)",
        "words * (name in names)",
    ],
)
def test_a_hidden_condition_is_recognised(source):
    assert hidden_conditions(source) == [1]


@pytest.mark.parametrize("source", ["[0] * count", "'-' * (width or 8)", "weights * (density < cut)"])
def test_a_repetition_or_a_mask_is_allowed(source):
    assert hidden_conditions(source) == []


def test_the_package_hides_no_condition_in_a_product():
    paths = sorted(PACKAGE.rglob("*.py"))
    assert paths
    places = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path in paths
        for line in hidden_conditions(path.read_text(encoding="utf-8"))
    ]
    assert places == []

"""Which of a verdict's remedies get a button."""

import pytest

from sucncw.model.specification.spec import Spec
from sucncw.ui.verdicts import button_label, chosen_remedies
from sucncw.verdict.result import Remedy

FITTED = Spec("y ~ x", k=2)
REMEDIES = {name: Remedy(name, Spec(f"y ~ x + {name}", k=1)) for name in "abcd"} | {
    "1": Remedy("Fit one regression", FITTED.replace(k=1)),
    "3": Remedy("Fit 3 clusters", FITTED.replace(k=3)),
    "F": Remedy("Hold the covariates fixed", FITTED.replace(covariates="fixed")),
}


@pytest.mark.parametrize(
    ("given", "offered"), [("abc1", "ab1"), ("abcd1F", "a1F"), ("3abc", "3ab"), ("ab13F", "a13F"), ("abcd", "abc")]
)
def test_what_follows_from_the_verdict_is_always_offered(given, offered):
    assert chosen_remedies([REMEDIES[name] for name in given], FITTED) == [REMEDIES[name] for name in offered]


@pytest.mark.parametrize(
    ("changes", "label"),
    [
        ({}, "Add the log of x"),
        ({"k": 1}, "Add the log of x, and refit with 1 cluster"),
        ({"k": 3, "covariates": "fixed"}, "Add the log of x, and refit with 3 clusters and fixed covariates"),
    ],
)
def test_a_button_names_all_that_it_changes(changes, label):
    assert (
        button_label(Remedy("Add the log of x", FITTED.replace(equations="y ~ x + log(x)", **changes)), FITTED) == label
    )
    assert button_label(REMEDIES["1"], FITTED) == "Fit one regression"

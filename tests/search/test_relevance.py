"""A result is about the model that it started from and about its own models, and about no other."""

import dataclasses
from functools import cache

import pytest

import sucncw
from sucncw.export.chosen import find_steps
from sucncw.export.findings import Findings
from sucncw.model.specification.spec import Spec
from sucncw.selection.relevance import changed_fields
from tests.model.test_sameness import changed
from tests.search.samples import EQUATIONS, QUICK, class_comparison, genetic_search, grid_search, two_clusters

MODEL = Spec(EQUATIONS, starts=10)
STRUCTURAL = {"k", "errors", "cov_x", "cov_y"}


@cache
def grid():
    return sucncw.monitor(two_clusters(), EQUATIONS, trim=[0, 0.05], k=2, c_x=[4, None], c_y=None, **QUICK)


@cache
def recommendation():
    return sucncw.recommend(two_clusters(), EQUATIONS, k=2, errors="normal", cov_x="VVV", cov_y="VVV")


@pytest.mark.parametrize(
    ("result", "model", "varied"),
    [
        (grid_search, MODEL, STRUCTURAL),
        (genetic_search, MODEL, STRUCTURAL),
        (class_comparison, MODEL, STRUCTURAL | {"covariates"}),
        (grid, MODEL, STRUCTURAL | {"trim", "c_x", "c_y"}),
        (recommendation, Spec(EQUATIONS), STRUCTURAL | {"covariates"}),
    ],
)
def test_any_field_that_it_did_not_vary_makes_a_result_old(result, model, varied):
    assert changed_fields(result(), model) == []
    special = {"covariates": {"covariates": "fixed"}, "standardize": {"standardize": result is not grid}}
    for field in dataclasses.fields(Spec):
        other = model.replace(**special[field.name]) if field.name in special else changed(model, field.name)
        assert (field.name in changed_fields(result(), other)) == (field.name not in varied), field.name


def test_opening_one_of_its_models_makes_no_result_old():
    classes = class_comparison()
    joint = classes.table.index[classes.table["mixtures"] == "joint"]
    opened = [(classes, classes.fits(row)[0].spec) for row in joint]
    opened += [(found, found._spec(row)) for found in (grid_search(), genetic_search()) for row in found.table.index]
    opened += [(grid(), grid()._grid.spec(place)) for place in grid()._places]
    opened += [(recommendation(), recommendation().best.spec)]
    assert not any(changed_fields(result, spec) for result, spec in opened)


def test_other_equations_of_the_same_columns_make_all_but_a_selection_old():
    swapped = MODEL.replace(equations={"y1": ["x2"], "y2": ["x1", "x3"]})
    for result in (grid_search, class_comparison, grid):
        assert changed_fields(result(), swapped) == ["equations"]
    assert changed_fields(genetic_search(), swapped) == []
    assert changed_fields(genetic_search(), MODEL.with_intercepts(False)) == ["equations"]
    assert changed_fields(genetic_search(), MODEL.replace(equations={"y1": ["x1"], "y2": ["x2"]})) == ["x"]
    assert "equations" in changed_fields(class_comparison(), MODEL.replace(equations={"y1": ["x1"]}))


def test_a_recommendation_that_does_not_know_its_start_is_judged_by_its_best():
    stored = {name: part for name, part in recommendation().to_dict().items() if name != "asked"}
    released = sucncw.Recommendation.from_dict(two_clusters(), stored)
    assert changed_fields(released, Spec(EQUATIONS)) == []
    assert changed_fields(released, Spec(EQUATIONS, membership=["x1"], seed=1)) == ["seed", "membership"]


def test_a_report_marks_the_results_of_another_model_and_claims_no_choice():
    fit = sucncw.fit(two_clusters(), EQUATIONS, errors="normal", common=["x2"], starts=3)
    steps = find_steps(Findings(fit, chosen_by=[grid_search(), class_comparison(), grid(), recommendation()]))
    assert len(steps) == 4
    for step in steps:
        assert "another model, which differs in its common coefficients." in step.standing and not step.method

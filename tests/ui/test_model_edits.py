"""Edits on the Model page do what they say, and nothing else."""

import numpy as np
import pandas as pd
import pytest

from sucncw.jobs.store import Store
from sucncw.model.specification.spec import Spec
from tests.ui.inline import Visit


@pytest.fixture
def editing(tmp_path, monkeypatch):
    """Opens the Model page on a model, and gives the visit and a function that reads the stored model."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(90, 4)), columns=["y", "z", "t", "w"])
    table = table.assign(id=np.arange(90) // 3, f=np.arange(90) % 4, dose=np.arange(90.0) // 2, site=list("abc") * 30)
    visit = Visit(Store(tmp_path), monkeypatch)

    def open_on(equations, **settings):
        analysis = Store(tmp_path).create(table, "t", choices={"model": Spec(equations, **settings).to_dict()})
        visit.open("model", analysis)
        return visit, lambda: Spec.from_dict(analysis.choices()["model"])

    yield open_on
    visit.scheduler.close()


def retype(visit, text):
    visit.page.text_area[0].set_value(text)
    visit.click("Use these equations")


def test_equations_are_taken_as_typed(editing):
    visit, stored = editing("y ~ t * C(f) + site | id", categorical={"f": 2, "site": "b"})
    before, shown = stored(), visit.page.text_area[0].value
    assert shown == "y ~ t + C(f) + site + t:C(f) | id"
    retype(visit, shown)
    assert (stored().categorical, stored().group) == (before.categorical, "id")
    retype(visit, "y ~ t + f + site")
    assert (stored().categorical, stored().group) == ({"site": "b"}, None)


def test_a_logarithm_needs_positive_values_only_in_the_chosen_rows(editing):
    visit, stored = editing("y ~ t", where={"dose": {"min": 1}})
    retype(visit, "y ~ log(dose)")
    assert stored().formulas == ["y ~ log(dose)"]
    assert visit.page.metric[2].value == "88"


@pytest.mark.parametrize("steps", [[["z"]], [[], ["z"]], [["y", "z"], ["z"]]])
def test_another_response_keeps_the_terms(editing, steps):
    visit, stored = editing("y ~ 0 + t * w + I(t^2)", common=["w"])
    for responses in steps:
        visit.enter("multiselect", "Responses", responses)
    assert (stored().equations, stored().common) == (Spec("z ~ 0 + t * w + I(t^2)").equations, ["w"])


@pytest.mark.parametrize("reference", [None, "a"])
def test_the_reference_level_is_one_that_the_fit_has(editing, reference):
    visit, stored = editing("y ~ t + site", categorical={"site": reference})
    visit.enter("multiselect", "Filter by", ["site"])
    page = visit.enter("multiselect", "Keep these levels of site", ["b", "c"])
    (shown,) = [box for box in page.selectbox if box.label == "Reference level of site"]
    assert (shown.value, shown.options, stored().categorical) == ("b", ["b", "c"], {"site": None})

"""Repeated measures that the model takes for independent rows are named, and other columns are not."""

import numpy as np
import pandas as pd
import pytest

import sucncw


def visits(spread=2.0):
    rng = np.random.default_rng(0)
    person, week = np.divmod(np.arange(200), 5)
    y = spread * rng.normal(size=40)[person] + week + rng.normal(size=200)
    return pd.DataFrame({"person": person, "week": week, "y": y})


def repeated(table, **settings):
    fit = sucncw.fit(table, "y ~ week", **{"covariates": "fixed", "errors": "normal", "starts": 2, **settings})
    return [caution for caution in fit._cautions if caution.kind == "repeated"]


@pytest.mark.parametrize("settings", [{"k": 1}, {"k": 3}, {"membership": ["week"]}])
@pytest.mark.parametrize("ids", [int, "P{}".format])
def test_the_id_is_named_and_the_remedy_works(ids, settings):
    table = visits().sample(frac=1, random_state=0)
    table["person"] = table["person"].map(ids)
    (caution,) = repeated(table, **settings)
    assert "the same 'person'" in caution.text
    assert not repeated(table, **settings | caution.remedies[0].changes)


def test_no_remedy_is_offered_that_would_be_refused():
    assert not repeated(visits(), trim=0.05)[0].remedies


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.assign(y=table["y"] + table["person"] / 4),
        lambda table: table.assign(y=table["y"] + 5 * (table["person"] % 3), person=table["person"] % 3),
        lambda table: table.assign(notes=[[1]] * 200, empty=np.nan, far=np.inf, rounded=(5 * table["y"]).round()),
    ],
    ids=["no effect", "an amount", "a factor", "odd columns"],
)
def test_other_columns_are_no_ids(change):
    assert not repeated(change(visits(spread=0)))

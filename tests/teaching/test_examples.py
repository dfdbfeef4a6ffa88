"""The examples are the published data, and their ready models show what their lines promise."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

import sucncw
from sucncw.teaching.examples import EXAMPLES
from tests.shared_data import shared_table


def ready_fit(name):
    return sucncw.fit(sucncw.example(name), **EXAMPLES[name].model)


def slopes(fit, response, term):
    return list(fit.coef.query("response == @response and term == @term")["estimate"])


@pytest.mark.parametrize("name", ["tuna", "ais"])
def test_the_real_tables_match_the_reference_copies(name):
    pd.testing.assert_frame_equal(sucncw.example(name), shared_table(name))


def test_the_toy_table_is_what_its_script_makes():
    script = runpy.run_path(Path(__file__).parents[2] / "scripts" / "make_toy_example.py")
    pd.testing.assert_frame_equal(sucncw.example("toy"), script["toy_table"]())


@pytest.mark.parametrize("entry", EXAMPLES.values(), ids=list(EXAMPLES))
def test_named_columns_exist(entry):
    assert {entry.label_column, entry.group_column, *entry.pictured} <= {None, *sucncw.example(entry.name)}


def test_a_run_of_tuna_weeks_has_a_steeper_demand_curve():
    fit = ready_fit("tuna")
    assert set(range(58, 75)) <= set(fit.data["week"][fit.labels == 2])
    usual, steep = slopes(fit, "Lmove_BBS", "Lprice_BBS")
    assert steep < 3 * usual < 0


def test_the_athletes_split_by_sex():
    fit = ready_fit("ais")
    assert pd.crosstab(fit.labels, fit.data["sex"]).min(axis=1).sum() < 0.05 * len(fit.data)


def test_the_musician_tunes_to_the_octave_or_to_the_overtones():
    assert sorted(slopes(ready_fit("tone"), "tuned", "stretchratio")) == pytest.approx([0, 1], abs=0.1)


def test_the_rats_on_the_first_diet_are_one_cluster():
    fit = ready_fit("rats")
    assert (fit.labels == fit.labels[0]).tolist() == (fit.data["diet"] == "A").tolist()


def test_trimming_removes_the_planted_rows():
    fit = ready_fit("toy")
    assert list(fit.labels == 0) == list(fit.data["group"] == "planted")


def test_an_unknown_name_lists_the_examples():
    with pytest.raises(sucncw.SucncwError, match="tuna, ais, tone, rats, toy"):
        sucncw.example("iris")

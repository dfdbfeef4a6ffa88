"""Commit 2d5bbae put both `x` and `log(x)` into X. Its checkpoints go on as the searches that they began as."""

import json
import shutil
from pathlib import Path

import pytest

from sucncw import SucncwError
from tests.released.make_logs import CALLS, positive, search

FOLDER = Path(__file__).with_name("logs")
VALUES = json.loads((FOLDER / "values.json").read_bytes())


@pytest.mark.parametrize("name", CALLS)
def test_a_checkpoint_resumes_to_the_released_values_and_again(tmp_path, name):
    path = shutil.copy(FOLDER / f"{name}.json", tmp_path)
    for _ in range(2):
        assert CALLS[name](path)["bic"].tolist() == pytest.approx(VALUES[name], abs=0.01)


@pytest.mark.parametrize(
    "other",
    [
        {"table": positive().eval("x = x + 1")},
        {"seed": 7},
        {"covariates": "fixed"},
        {"x": ["x"]},
        {"equations": "y ~ log(x) + x + I(x^2)"},
    ],
    ids=lambda other: next(iter(other)),
)
def test_other_data_or_settings_are_refused(tmp_path, other):
    with pytest.raises(SucncwError, match="not a checkpoint of this search"):
        search(shutil.copy(FOLDER / "interrupted.json", tmp_path), **other)


def test_a_new_checkpoint_with_both_in_x_is_not_that_of_the_formula(tmp_path):
    search(tmp_path / "both.json", equations={"y": ["log(x)", "x"]})
    with pytest.raises(SucncwError, match="not a checkpoint of this search"):
        search(tmp_path / "both.json")


def test_a_finished_search_keeps_every_trial(tmp_path):
    """Another release plans other trials, which may miss a maximum that the stored ones found."""
    search(path := Path(shutil.copy(FOLDER / "finished.json", tmp_path)))
    then, now = (json.loads(file.read_bytes())["ledger"] for file in (FOLDER / "finished.json", path))
    assert now["trials"] == then["trials"]

"""`sucncw monitor`."""

import json

import pytest

import sucncw
from sucncw.cli import main


@pytest.fixture
def command(tmp_path):
    sucncw.example("toy").to_csv(tmp_path / "toy.csv", index=False)
    grid = "--trim 0.03 0.04 0.05 -k 1-2 --c-x 2 --c-y 2 none --starts 10 --workers 1"
    return ["monitor", str(tmp_path / "toy.csv"), "-e", "y ~ x", *grid.split()]


def test_it_prints_both_steps(command, capsys):
    assert main(command) == 0
    text = capsys.readouterr().out
    assert "12 models" in text and "normal errors" in text
    assert "Suggested level: 4 %" in text and "Step 2: solutions at 4 %" in text


def test_json_holds_the_librarys_numbers(command, capsys):
    assert main([*command, "--json", "--level", "0.05", "--solutions", "1"]) == 0
    record = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    axes = {"trim": [0.03, 0.04, 0.05], "k": [1, 2], "c_x": 2, "c_y": [2, None]}
    grid = sucncw.monitor(sucncw.example("toy"), "y ~ x", starts=10, workers=1, **axes)
    assert [model["bic"] for model in record["table"]] == grid.table["bic"].tolist()
    assert [model["c_y"] for model in record["table"][:2]] == [2, None]
    assert [(model["solution"], model["trim"], model["k"]) for model in record["solutions"]] == [(1, 0.05, 2)]
    assert record["suggestion"]["trim"] == 0.04 and len(record["levels"]) == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--level 0.2", "no trim = 0.2"), ("--threshold 80", "ARI from 0 to 1"), ("--trim 5", "0.05 for 5 %")],
)
def test_a_mistake_is_named_before_any_fitting(command, capsys, monkeypatch, flags, message):
    monkeypatch.setattr("sucncw.selection.monitoring.monitor.sweep", pytest.fail)
    assert main([*command, *flags.split()]) == 1
    assert message in capsys.readouterr().err

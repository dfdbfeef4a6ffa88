"""The files that `sucncw fit` writes."""

import pandas as pd
import pytest

import sucncw
from sucncw.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sucncw.example("tone").set_axis(["x", "y"], axis=1).to_csv("tone.csv", index=False)
    return ["fit", "tone.csv", "-e", "y ~ x", "--starts", "10"]


def test_the_fit_the_rows_and_the_report(command, tmp_path, capsys):
    assert main([*command, "--save", "a.sucncw", "--output", "a.csv", "--report", "a.html"]) == 0
    fit = sucncw.load("a.sucncw")
    assert capsys.readouterr().out.startswith(fit.summary() + "\n\nVerdict: ")
    assert pd.read_csv("a.csv")["cluster"].tolist() == fit.labels.tolist()
    report = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<h1>tone.csv</h1>" in report
    assert "Lower 95 %" in report


@pytest.mark.parametrize(("target", "message"), [("./tone.csv", "named twice"), ("absent/a.csv", "no folder")])
def test_a_bad_target_is_refused_before_the_fit(command, target, message, tmp_path, capsys):
    before = (tmp_path / "tone.csv").read_bytes()
    assert main([*command, "--output", target]) == 1
    printed = capsys.readouterr()
    assert (printed.out, (tmp_path / "tone.csv").read_bytes()) == ("", before)
    assert message in printed.err

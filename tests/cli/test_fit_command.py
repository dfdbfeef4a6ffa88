"""`sucncw fit`."""

import json

import pytest

import sucncw
from sucncw.cli import main
from sucncw.verdict.result import VERDICTS

FLAGS = ["-e", "Hg ~ LBM + sex", "-e", "Hc ~ BMI", "-k", "2", "--trim", "0.05", "--c-x", "8", "--errors", "normal"]
SETTINGS = {"equations": ["Hg ~ LBM + sex", "Hc ~ BMI"], "trim": 0.05, "c_x": 8, "errors": "normal"}


@pytest.fixture
def ais(tmp_path):
    sucncw.example("ais").to_csv(tmp_path / "ais.csv", index=False)
    return str(tmp_path / "ais.csv")


def test_prints_the_library_summary_and_the_verdict(ais, capsys):
    assert main(["fit", ais, *FLAGS]) == 0
    fit = sucncw.fit(sucncw.example("ais"), **SETTINGS)
    assert capsys.readouterr().out == f"{fit.summary()}\n\n{sucncw.assess(fit).summary()}\n"


def test_json_holds_the_same_numbers(ais, capsys):
    assert main(["fit", ais, *FLAGS, "--categorical", "sex=male", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    fit = sucncw.fit(sucncw.example("ais"), **SETTINGS, categorical={"sex": "male"})
    assert (printed["loglik"], printed["bic"], printed["n_params"]) == (fit.loglik, fit.bic, fit.n_params)
    assert [row["term"] for row in printed["coef"]] == list(fit.coef["term"])
    assert printed["categories"]["trimmed"] == 10
    assert "cannot prove" in printed["assessment"]["limits"][0] and printed["verdict"] in VERDICTS


def test_a_mistake_is_one_line_and_a_failure_status(ais, capsys):
    assert main(["fit", ais, "-e", "Hg ~ LBN"]) == 1
    assert "no column 'LBN'. Did you mean 'LBM'?" in capsys.readouterr().err


def test_evidence_on_request_is_the_librarys_and_a_failed_verdict_costs_nothing(ais, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr("sucncw.export.evidence.assess", lambda fit: 1 / 0)
    flags = ["fit", ais, "-e", "Hg ~ LBM", "--errors", "normal", "--ratio-test", "1", "--stability", "--workers", "1"]
    flags += ["--replicates", "19", "--replicate-starts", "3"]
    assert main([*flags, "--json", "--report", str(tmp_path / "report.html")]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    fit = sucncw.fit(sucncw.example("ais"), "Hg ~ LBM", errors="normal")
    assert (printed["verdict"], printed["bic"]) == (None, fit.bic)
    assert printed["ratio_tests"][0]["simulated"] == sucncw.ratio_test(fit, 1, replicates=19, starts=3).simulated
    assert len(printed["stability"]["clusters"]) == len(printed["separation"]["clusters"]) == 2
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("could not be worked out", "The model divides", "Mean Jaccard"))

    assert main([*flags, "--separation"]) == 0
    text = capsys.readouterr().out
    assert all(words in text for words in ("K = 1 against K = 2", "jaccard", "entropy", "could not be worked out"))
    assert main([*flags, "--trim", "0.05"]) == 1
    assert "not defined with trimming" in capsys.readouterr().err

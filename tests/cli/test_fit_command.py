"""`sucncw fit`."""

import json

import pytest

import sucncw
from sucncw.cli import main

FLAGS = ["-e", "Hg ~ LBM + sex", "-e", "Hc ~ BMI", "-k", "2", "--trim", "0.05", "--c-x", "8", "--errors", "normal"]
SETTINGS = {"equations": ["Hg ~ LBM + sex", "Hc ~ BMI"], "trim": 0.05, "c_x": 8, "errors": "normal"}


@pytest.fixture
def ais(tmp_path):
    sucncw.example("ais").to_csv(tmp_path / "ais.csv", index=False)
    return str(tmp_path / "ais.csv")


def test_prints_the_library_summary(ais, capsys):
    assert main(["fit", ais, *FLAGS]) == 0
    assert capsys.readouterr().out == sucncw.fit(sucncw.example("ais"), **SETTINGS).summary() + "\n"


def test_json_holds_the_same_numbers(ais, capsys):
    assert main(["fit", ais, *FLAGS, "--categorical", "sex=male", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    fit = sucncw.fit(sucncw.example("ais"), **SETTINGS, categorical={"sex": "male"})
    assert (printed["loglik"], printed["bic"], printed["n_params"]) == (fit.loglik, fit.bic, fit.n_params)
    assert [row["term"] for row in printed["coef"]] == list(fit.coef["term"])
    assert printed["categories"]["trimmed"] == 10


def test_a_mistake_is_one_line_and_a_failure_status(ais, capsys):
    assert main(["fit", ais, "-e", "Hg ~ LBN"]) == 1
    assert "no column 'LBN'. Did you mean 'LBM'?" in capsys.readouterr().err

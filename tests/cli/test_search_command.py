"""`sucncw search`."""

import json

import pandas as pd
import pytest

from sucncw.cli import main
from sucncw.selection.search import explorer
from tests.search.samples import two_clusters

EQUATIONS = ["-e", "y1 ~ x1", "-e", "y2 ~ x2 + x3"]
SMALL = [*EQUATIONS, "--errors", "normal", "--cov-x", "EII", "--cov-y", "EII", "--starts", "10", "--workers", "1"]


@pytest.fixture
def search(tmp_path, capsys):
    two_clusters().to_csv(path := tmp_path / "data.csv", index=False)
    return lambda *words: (main(["search", str(path), *map(str, words)]), *capsys.readouterr())


def test_it_prints_the_best_model_and_writes_them_all(search, tmp_path):
    status, out, err = search(*SMALL, "-k", "1-2", "4", "--output", tmp_path / "models.csv")
    assert status == 0
    assert err.startswith("Fitting 3 models, ")
    assert "Best: K = 2, normal errors, EII for X, EII for Y, with BIC" in out
    assert sorted(pd.read_csv(tmp_path / "models.csv")["k"]) == [1, 2, 4]


def test_it_selects_regressors(search):
    status, out, err = search(
        *SMALL, "-k", 2, "--select", "--force-in", "y1 ~ x3", "--force-out", "x2", "--json", "--quiet"
    )
    table = json.loads(out)["table"]
    assert (status, err, len(table)) == (0, "", 8)
    assert table[0]["equations"].startswith("y1 ~ x1 + x3; ")


def test_it_compares_classes(search):
    status, out, _ = search(*SMALL, "-k", 2, "--classes")
    assert status == 0
    assert out.startswith("Best: random covariates, own regressors, normal errors, K = 2")


def test_a_dry_run_only_counts(search):
    assert search(*EQUATIONS, "-k", "1-9", "--errors", "normal", "--dry-run")[1].startswith(
        "Fitting 1,577 models, about"
    )


def test_ctrl_c_prints_what_is_done_and_the_same_command_resumes(search, tmp_path, monkeypatch):
    words = [*SMALL, "-k", "1-3", "--json", "--checkpoint", tmp_path / "search.json"]
    with monkeypatch.context() as patch:
        patch.setattr(explorer.Explorer, "settle", lambda self: (_ for _ in ()).throw(KeyboardInterrupt))
        status, out, _ = search(*words)
    assert (status, json.loads(out)["complete"], len(json.loads(out)["table"])) == (130, False, 3)
    assert search(*words)[:2] == search(*words[:-2])[:2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--force-in", "x1"], "Add --select"),
        (["--classes", "--criterion", "aic"], "by BIC only"),
        (["-k", "1-99999999999"], "from 1 to 30"),
        (["--top", "0"], "--top must be"),
    ],
)
def test_a_wrong_flag_is_refused(search, words, message):
    status, out, err = search(*SMALL, *words)
    assert (status, out) == (1, "")
    assert message in err

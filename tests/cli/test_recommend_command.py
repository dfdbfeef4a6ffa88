import json

import sucncw
from sucncw.cli import main


def test_prints_and_saves_the_recommendation(tmp_path, capsys):
    sucncw.example("tone").to_csv(path := tmp_path / "tone.csv", index=False)
    words = ["recommend", str(path), "-e", "tuned ~ stretchratio", "--errors", "normal", "--quiet"]
    assert main([*words, "--save", str(saved := tmp_path / "tone.sucncw")]) == 0
    assert "Verdict: different regressions" in capsys.readouterr().out
    assert (sucncw.load(saved).k, sucncw.load(saved).spec.errors) == (2, "normal")
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["verdict"] == "different regressions"

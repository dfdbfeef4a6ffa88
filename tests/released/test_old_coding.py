"""Results stored with the old coding of levels keep their numbers, and new ones keep R's."""

import json
import shutil
from pathlib import Path

import pytest

import sucncw
from sucncw.export.findings import Findings
from sucncw.export.script import Reading, to_script
from sucncw.jobs.kinds.fit import fit_key
from sucncw.jobs.kinds.inference import unpack_uncertainty
from sucncw.jobs.saved import read_analysis
from tests.released.make_old_coding import FORMULAS, MODEL, SEARCH, table, values
from tests.saved.test_version1 import assert_same

FOLDER = Path(__file__).parent / "old_coding"
VALUES = json.loads((FOLDER / "values.json").read_bytes())
KINDS = {
    "search": sucncw.Search,
    "classes": sucncw.ClassComparison,
    "monitor": sucncw.Monitoring,
    "recommend": sucncw.Recommendation,
}


@pytest.mark.parametrize("name", FORMULAS)
def test_an_analysis_opens_with_its_numbers_and_is_stored_again_unchanged(name, tmp_path):
    contents, fit = read_analysis(FOLDER / f"{name}.sucncw"), sucncw.load(FOLDER / f"{name}.sucncw")
    results = {kind: reader.from_dict(contents.table, contents.results[kind]) for kind, reader in KINDS.items()}
    found = values(fit, unpack_uncertainty(fit, contents.results["inference-information"]), *results.values())
    then = VALUES[name]
    assert (found["key"], found["terms"]) == (then["key"], then["terms"])
    for part in ("predicted", "intervals"):
        assert_same(found[part], then[part])
    for one, expected in zip(found["fits"], then["fits"], strict=True):
        assert_same(one, expected)
    for kind, result in results.items():
        again = json.loads(json.dumps(result.to_dict()))
        assert {part: again[part] for part in contents.results[kind]} == contents.results[kind]
    fit.save(tmp_path / "again.sucncw")
    assert sucncw.load(tmp_path / "again.sucncw").coef.equals(fit.coef)
    assert any("3 coefficients where R gives 4" in warning for warning in fit.warnings) == (name == "more")


@pytest.mark.parametrize("name", FORMULAS)
def test_a_checkpoint_resumes_twice(name, tmp_path):
    path = shutil.copy(FOLDER / f"{name}.json", tmp_path)
    assert not json.loads(Path(path).read_bytes())["ledger"]["complete"]
    for _ in range(2):
        found = sucncw.search(table(), FORMULAS[name], **SEARCH, checkpoint=path)
        assert found.table["bic"].tolist() == pytest.approx(VALUES[name]["bic"], abs=0.01)
        assert found.best.coef["term"].unique().tolist() == list(dict.fromkeys(VALUES[name]["terms"]))


@pytest.mark.parametrize("name", ["more", "other"])
def test_the_script_repeats_an_old_fit(name):
    fit, names = sucncw.load(FOLDER / f"{name}.sucncw"), {"data": table()}
    exec(to_script(Findings(fit), Reading(code="")), names)
    assert names["fit"].coef["term"].tolist() == VALUES[name]["terms"]
    assert names["fit"].loglik == pytest.approx(fit.loglik)


@pytest.mark.parametrize("name", ["more", "other"])
def test_the_same_model_fitted_again_follows_r_and_is_stored_so(name, tmp_path):
    data, formula = table(), FORMULAS[name]
    fit = sucncw.fit(data, **sucncw.load(FOLDER / f"{name}.sucncw").spec.to_dict())
    assert "b:f[p]" in set(fit.coef["term"]) - set(VALUES[name]["terms"])
    fit.save(tmp_path / "new.sucncw")
    loaded = sucncw.load(tmp_path / "new.sucncw")
    assert (fit_key(loaded), loaded.spec) == (fit_key(fit), fit.spec)
    assert loaded.coef.equals(fit.coef)
    for found, best in [
        (sucncw.search(data, formula, **SEARCH), lambda found: found.best),
        (sucncw.compare_classes(data, formula, **SEARCH), lambda found: found.fits(0)[0]),
        (sucncw.monitor(data, formula, trim=[0], k=[2], c_y=[4], workers=1, **MODEL), lambda found: found.fit()),
        (sucncw.recommend(data, formula, starts=3), lambda found: found.best),
    ]:
        assert best(type(found).from_dict(data, found.to_dict())).coef.equals(best(found).coef)

"""Programs written against commit 2d5bbae keep working, and what it stored opens."""

import json
import shutil
from pathlib import Path

import pytest

import sucncw
from sucncw.jobs.kinds.inference import chosen_uncertainty
from sucncw.jobs.store import Store
from sucncw.model.storage.saved_fit import unpack_fit
from tests.released.make import EQUATIONS, SEARCH, interface, results, stored_values
from tests.saved.test_version1 import assert_same

FOLDER = Path(__file__).parent
RELEASED, VALUES = (json.loads((FOLDER / f"{name}.json").read_bytes()) for name in ("interface", "values"))


@pytest.fixture(scope="module")
def today():
    return interface(results(sucncw.example("toy")))


def assert_takes_the_same_calls(now, then, name):
    """New arguments are optional and come after the released ones, which keep their kind and default."""
    by_position = [argument for argument in then if argument[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(by_position)] == by_position, name
    assert [argument for argument in then if argument not in now] == [], name
    assert all(default or kind.startswith("VAR") for n, kind, default in now if [n, kind, default] not in then), name


def test_functions(today):
    for name, then in RELEASED["functions"].items():
        assert_takes_the_same_calls(today["functions"][name], then, name)


def test_results(today):
    for kind, members in RELEASED["classes"].items():
        assert today["classes"][kind].keys() >= members.keys()
        for name, then in members.items():
            now = today["classes"][kind][name]
            assert (now is None) == (then is None), name
            assert_takes_the_same_calls(now or [], then or [], f"{kind}.{name}")


def test_flags_and_pages(today):
    assert set(today["pages"]) >= set(RELEASED["pages"])
    for command, flags in RELEASED["flags"].items():
        for flag, choices in flags.items():
            now = today["flags"][command][flag]
            assert now is None or (choices is not None and set(now) >= set(choices)), flag


def test_an_analysis_folder_opens_whole(tmp_path):
    shutil.copytree(FOLDER / "analysis", tmp_path / ("a" * 32))
    analysis = Store(tmp_path).open("a" * 32)
    table, fit = analysis.table, unpack_fit(analysis.table, analysis.result("fit"))
    found = {
        "Fit": fit,
        "Search": sucncw.Search.from_dict(table, analysis.result("search")),
        "Monitoring": sucncw.Monitoring.from_dict(table, analysis.result("monitor")),
        "Uncertainty": chosen_uncertainty(fit, analysis.result, analysis.choices())[0],
    }
    for name, values in stored_values(found).items():
        assert_same(values, VALUES[name])


@pytest.mark.parametrize("name", ["finished", "interrupted"])
def test_a_checkpoint_resumes(tmp_path, name):
    path = shutil.copy(FOLDER / f"{name}.json", tmp_path)
    assert json.loads(Path(path).read_bytes())["ledger"]["complete"] == (name == "finished")
    found = sucncw.search(sucncw.example("toy"), EQUATIONS, **SEARCH, checkpoint=path)
    assert found.complete
    assert found.table["bic"].tolist() == pytest.approx(VALUES["search"]["bic"], abs=0.01)

"""The history of fits: what is kept, what comes back with a fit, and what earlier formats become."""

import json
import shutil
from pathlib import Path

import pytest

import sucncw
from sucncw.files.saved.archive import pack, unpack
from sucncw.jobs import history
from sucncw.jobs.files import encode
from sucncw.jobs.kinds.fit import fit_key, pack_fit, unpack_fit
from sucncw.jobs.kinds.inference import chosen_uncertainty
from sucncw.jobs.saved import analysis_file, read_analysis
from sucncw.jobs.store import Store

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def fits():
    return [sucncw.fit(sucncw.example("toy"), "y ~ x", k, errors="normal", starts=5) for k in (1, 2, 3)]


@pytest.fixture
def analysis(fits, tmp_path):
    made = Store(tmp_path).create(fits[0].data, "toy")
    for fit in fits:
        put(made, "fit", pack_fit(fit))
        put(made, "verdict", about(fit))
    return made


def put(analysis, name, result):
    history.store(analysis, name, encode(result))


def about(fit):
    return {"fit": fit_key(fit), "found": {"k": fit.k}}


def numbers(analysis):
    found = history.read(analysis)
    return [entry.number for entry in found.entries], found.current and found.current.number


def reopened(tmp_path, source):
    saved = read_analysis(source)
    return Store(tmp_path).create(saved.table, saved.name, choices=saved.choices, results=saved.results)


def test_a_fit_comes_back_with_its_names_and_what_was_found_about_it(analysis, fits):
    history.set_names(analysis, 2, ["a", "b"])
    assert "names" not in analysis.result("fit")
    put(analysis, "fit", pack_fit(fits[1]))
    assert numbers(analysis) == ([1, 2, 3], 2)
    assert (analysis.result("fit")["names"], analysis.result("verdict")) == (["a", "b"], about(fits[1]))
    assert [entry.after for entry in history.read(analysis).entries] == [None, 1, 2]


def test_a_result_that_ends_late_goes_to_its_own_fit(analysis, fits):
    put(analysis, "stability", about(fits[2]))
    put(analysis, "stability", about(fits[0]) | {"draws": {}})
    history.restore(analysis, "stability")
    assert analysis.result("stability") == about(fits[2])
    assert history.read(analysis).entries[0].about["stability"] == about(fits[0])


def test_deleting(analysis, fits):
    assert history.delete(analysis, 2) is None
    assert history.delete(analysis, 3).number == 1
    assert (numbers(analysis), analysis.result("verdict")) == (([1], 1), about(fits[0]))
    history.delete(analysis, 1)
    assert (numbers(analysis), analysis.result("fit")) == (([], None), None)
    with pytest.raises(sucncw.SucncwError, match="Fit 1 has been deleted"):
        history.set_title(analysis, 1, "gone")
    put(analysis, "fit", pack_fit(fits[0]))
    assert numbers(analysis) == ([4], 4)


def test_a_saved_file_has_the_history_and_checks_every_fit(analysis, tmp_path):
    history.set_title(analysis, 1, "  one   line ")
    packed = analysis_file(analysis)
    assert history.read(reopened(tmp_path, packed)) == history.read(analysis)
    assert history.read(analysis).entries[0].label == "Fit 1: one line"
    contents = unpack(packed)
    contents.results["history"]["fits"][0]["fit"]["solution"]["loglik"] += 1
    with pytest.raises(sucncw.SucncwError, match="damaged"):
        read_analysis(pack(contents))


@pytest.mark.parametrize("content", [b'{"count": 3, "fi', b'{"count": 3, "fits": [{"number": 1, "fit": 2}]}'])
def test_a_damaged_history_is_copied_and_costs_no_new_fit(analysis, fits, content):
    analysis.path("results", "history").write_bytes(content)
    put(analysis, "fit", pack_fit(fits[0]))
    assert [entry.key for entry in history.read(analysis).entries] == [fit_key(fits[2]), fit_key(fits[0])]
    assert [path.read_bytes() for path in analysis.folder.glob("results/*.damaged")] == [content]


@pytest.mark.parametrize("source", ["released/analysis", "saved/version1/analysis.sucncw", "saved/version1/fit.sucncw"])
def test_format_1_is_a_history_of_one(source, tmp_path):
    if source.endswith(".sucncw"):
        analysis = reopened(tmp_path, TESTS / source)
    else:
        analysis = Store(tmp_path).open(shutil.copytree(TESTS / source, tmp_path / ("a" * 32)).name)
    files = {path: path.read_bytes() for path in analysis.folder.rglob("*.*")}
    (entry,) = history.read(analysis).entries
    assert files == {path: path.read_bytes() for path in analysis.folder.rglob("*.*")}
    fit, results = unpack_fit(analysis.table, entry.fit), analysis.results()
    assert entry.key == fit_key(fit)

    put(analysis, "fit", pack_fit(sucncw.fit(fit.data, fit.equations, 1, errors="t", starts=1)))
    for name in entry.about:
        put(analysis, name, {"fit": "another", "found": {"k": 1}})
    put(analysis, "fit", entry.fit)
    assert numbers(analysis) == ([1, 2], 1)
    assert json.loads((analysis.folder / "analysis.json").read_bytes()) == {"format": 2, "name": analysis.name}
    assert {name: analysis.result(name) for name in results} == results
    if "analysis" in source:
        assert chosen_uncertainty(fit, entry.about.get, analysis.choices())[0].method == "bootstrap"

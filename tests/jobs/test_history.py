"""The history of fits: what is kept, what comes back with a fit, and what earlier formats become."""

import json
import shutil
from pathlib import Path

import pytest

import sucncw
from sucncw.files.saved.archive import pack, unpack
from sucncw.jobs import history, results
from sucncw.jobs.about_fit import choice_name, job_name
from sucncw.jobs.files import encode
from sucncw.jobs.kinds.fit import fit_key, pack_fit, unpack_fit
from sucncw.jobs.kinds.inference import chosen_uncertainty
from sucncw.jobs.saved import analysis_file, read_analysis
from sucncw.jobs.store import Store

TESTS = Path(__file__).parents[1]
OTHER_CHOICES = {"method": "bootstrap", "level": 0.9}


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
    results.save_finished(analysis, name, encode(result))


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


def test_work_on_another_fit_never_touches_the_one_on_show(analysis, fits):
    put(analysis, job_name("stability", fit_key(fits[2])), about(fits[2]))
    name = job_name("stability", fit_key(fits[0]))
    results.save_partial(analysis, name, encode({"fit": fit_key(fits[0]), "draws": {"0": 1}}), is_first=True)
    assert (analysis.result("stability"), analysis.result(name)["draws"]) == (about(fits[2]), {"0": 1})
    put(analysis, name, about(fits[0]))
    assert (analysis.result("stability"), analysis.result(name)) == (about(fits[2]), None)
    history.reopen(analysis, 1)
    assert analysis.result("stability") == about(fits[0])
    history.reopen(analysis, 2)
    assert analysis.result("stability") is None


def test_a_reopened_fit_has_the_intervals_that_came_with_its_verdict(analysis, fits):
    verdict = about(fits[2]) | {"intervals": {"method": "bootstrap"}}
    put(analysis, job_name("verdict", fit_key(fits[2])), verdict)
    history.reopen(analysis, 1)
    history.reopen(analysis, 3)
    assert analysis.result("verdict") == verdict


def test_a_choice_of_method_holds_for_one_fit(analysis, fits):
    def method(fit, choices):
        found, level = chosen_uncertainty(fit, analysis.result, choices)
        return found and found.method, level

    own = {choice_name(f"inference.{name}", fit_key(fits[0])): value for name, value in OTHER_CHOICES.items()}
    assert [method(fit, own) for fit in fits[:2]] == [(None, 0.9), ("information", 0.95)]
    of_format_2 = {f"inference.{name}": value for name, value in OTHER_CHOICES.items()}
    assert method(fits[1], of_format_2) == ("information", 0.9)


def test_undo_retraces_the_steps_that_were_taken(analysis, fits):
    for fit in (fits[0], fits[2], fits[1]):
        put(analysis, "fit", pack_fit(fit))
    steps = []
    while (found := history.read(analysis)).before(found.current) is not None:
        steps.append(history.undo(analysis, found.current.number).number)
    assert steps == [3, 1, 3, 2, 1]


def test_a_finished_result_stays_until_its_successor_has_one(analysis):
    def stored():
        return [(analysis.result(name) or {}).get("run") for name in ("monitor", results.earlier_name("monitor"))]

    put(analysis, "monitor", {"run": "finished"})
    for run in ("cancelled", "running"):
        results.save_partial(analysis, "monitor", encode({"run": run}), is_first=True)
        assert stored() == [run, "finished"]
    put(analysis, "monitor", {"run": "done"})
    assert stored() == ["done", None]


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
    fit, stored = unpack_fit(analysis.table, entry.fit), analysis.results()
    assert entry.key == fit_key(fit)

    put(analysis, "fit", pack_fit(sucncw.fit(fit.data, fit.equations, 1, errors="t", starts=1)))
    for name in entry.about:
        put(analysis, name, {"fit": "another", "found": {"k": 1}})
    put(analysis, "fit", entry.fit)
    assert numbers(analysis) == ([1, 2], 1)
    assert json.loads((analysis.folder / "analysis.json").read_bytes()) == {"format": 2, "name": analysis.name}
    assert {name: analysis.result(name) for name in stored} == stored
    if "analysis" in source:
        assert chosen_uncertainty(fit, entry.about.get, analysis.choices())[0].method == "bootstrap"

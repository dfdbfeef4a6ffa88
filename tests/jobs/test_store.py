import errno
import json
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sucncw import SucncwError
from sucncw.jobs import settings
from sucncw.jobs.saved import analysis_file, read_analysis
from sucncw.jobs.store import FORMAT, Store

TABLE = pd.DataFrame({"x": [1.5, np.nan, 3.0], "id": ["007", None, "=1+1"], "n": [1, 2, 3]})
DAY = 86_400


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def age(analysis, days):
    then = time.time() - days * DAY
    os.utime(analysis.folder / "analysis.json", (then, then))


def test_an_analysis_reopens_as_it_was_left(store):
    made = store.create(TABLE, "prices.csv", choices={"group": "id"}, results={"fit": {"k": 2}}, source=b"x")
    made.set_choices(label="n")
    made.save_result("search", {"bic": np.array([1.5, np.inf])})

    opened = Store(store.root).open(made.id)
    pd.testing.assert_frame_equal(opened.table, TABLE)
    assert (opened.name, opened.source()) == ("prices.csv", b"x")
    assert opened.choices() == {"group": "id", "label": "n"}
    assert opened.results() == {"fit": {"k": 2}, "search": {"bic": [1.5, np.inf]}}


def test_mixed_columns_and_integer_names_are_stored_as_text(store):
    table = store.create(pd.DataFrame({0: [1, "a", None], 1: [1.0, 2.0, 3.0]}), "mixed").table
    assert list(table.columns) == ["0", "1"]
    assert table["0"].dropna().tolist() == ["1", "a"]
    assert table["1"].tolist() == [1.0, 2.0, 3.0]


def test_ids_hold_128_random_bits(store):
    ids = [int(store.create(None, "").id, 16) for _ in range(40)]
    for bit in range(128):
        assert {number >> bit & 1 for number in ids} == {0, 1}


def test_only_a_whole_id_reaches_the_disk(store, tmp_path):
    own = store.create(TABLE, "own")
    outside = Store(tmp_path / "outside").create(TABLE, "outside")
    wrong = ["", ".", own.id[:-1], f"{own.id}\n", f"{own.id}/", f"./{own.id}", "\0", "a" * 5000, outside.id]
    for analysis_id in [*wrong, f"../outside/{outside.id}", str(outside.folder)]:
        with pytest.raises(SucncwError, match="no analysis at this address"):
            store.open(analysis_id)


def test_a_result_name_cannot_leave_its_folder(store):
    with pytest.raises(SucncwError, match="cannot name a result"):
        store.create(TABLE, "packed", results={"../analysis": {}})
    assert list(store.root.iterdir()) == []


@pytest.mark.parametrize(
    ("manifest", "message"), [(json.dumps({"format": FORMAT + 1}), "newer version"), ('{"form', "damaged")]
)
def test_a_newer_or_damaged_analysis_is_refused_and_left_alone(store, manifest, message):
    analysis = store.create(TABLE, "t")
    (analysis.folder / "analysis.json").write_text(manifest)
    before = files(store.root)
    with pytest.raises(SucncwError, match=message):
        store.open(analysis.id)
    assert store.recent(5) == []
    assert files(store.root) == before


@pytest.mark.parametrize(
    ("code", "message"),
    [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only"), (errno.EACCES, "read-only")],
)
@pytest.mark.parametrize("step", [(os, "fsync"), (Path, "replace")])
def test_a_refused_write_gives_a_message_and_spoils_nothing(store, monkeypatch, code, message, step):
    analysis = store.create(TABLE, "t", choices={"a": 1}, results={"fit": {"k": 2}})
    before = files(store.root)

    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(*step, refuse)
    for write in (
        lambda: analysis.set_choices(a=2),
        lambda: analysis.save_result("fit", {"k": 3}),
        lambda: store.create(TABLE, "another"),
    ):
        with pytest.raises(SucncwError, match=message):
            write()
    assert files(store.root) == before
    assert list(store.root.iterdir()) == [analysis.folder]


def test_recent_analyses_come_latest_first(store):
    old, new, oldest = (store.create(TABLE, name) for name in ("old", "new", "oldest"))
    store.create(None, "no table")
    for days, analysis in enumerate((new, old, oldest), start=1):
        age(analysis, days)
    assert [analysis.name for analysis in store.recent(2)] == ["new", "old"]


def test_only_unused_analyses_expire(tmp_path):
    store = Store(tmp_path, keep_days=7)
    stale, fresh, revisited = (store.create(TABLE, "t") for _ in range(3))
    age(stale, 7.1)
    age(fresh, 6.9)
    age(revisited, 7.1)
    revisited.touch()
    (tmp_path / "notes").mkdir()
    os.utime(tmp_path / "notes", (0, 0))

    with pytest.raises(SucncwError, match="expired"):
        store.open(stale.id)
    store.expire()
    assert {path.name for path in tmp_path.iterdir()} == {fresh.id, revisited.id, "notes"}


def test_a_shared_server_never_expires_its_operators_own_analyses(tmp_path, monkeypatch):
    monkeypatch.setenv(settings.DATA_DIR, str(tmp_path))
    own = settings.open_store(shared=False).create(TABLE, "mine")
    age(own, 1000)
    for shared in (True, False):
        settings.open_store(shared).expire()
    assert settings.open_store(shared=False).open(own.id).name == "mine"


@pytest.mark.parametrize(
    ("address", "shared"),
    [("127.0.0.1", False), ("::1", False), ("localhost", False), ("0.0.0.0", True), (None, True)],
)
def test_any_address_but_loopback_means_a_shared_server(address, shared, monkeypatch):
    monkeypatch.delenv(settings.SHARED, raising=False)
    assert settings.is_shared(address) is shared


@pytest.mark.parametrize("name", ["choices.json", "results/fit.json"])
def test_a_truncated_file_is_named_and_outlives_the_next_write(store, name):
    analysis = store.create(TABLE, "t", choices={"a": 1}, results={"fit": {"b": 2}})
    assert analysis.damage() == []
    (analysis.folder / name).write_bytes(b'{"a": ')
    (sentence,) = analysis.damage()
    assert f"{name} of this analysis is damaged" in sentence
    analysis.set_choices(a=2)
    analysis.save_result("fit", {"b": 3})
    (copy,) = analysis.folder.rglob("*.damaged")
    assert copy.read_bytes() == b'{"a": '
    assert copy.name in sentence
    assert analysis.damage() == []


def test_a_read_is_tried_again_while_windows_holds_the_file(store, monkeypatch):
    analysis = store.create(TABLE, "t", choices={"a": 1})
    read, refusals = type(store.root).read_bytes, [2]

    def held(path):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(errno.EACCES, "in use")
        return read(path)

    monkeypatch.setattr(type(store.root), "read_bytes", held)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    assert analysis.choices() == {"a": 1}
    refusals[0] = 100
    with pytest.raises(SucncwError, match="open in another program"):
        analysis.choices()


def test_a_new_name_reaches_other_windows_and_saved_files_and_outlives_an_upgrade(store):
    folder = store.create(TABLE, "t").folder
    (folder / "analysis.json").write_text(json.dumps({"format": 1, "name": "trial.csv"}))
    one, other = store.open(folder.name), store.open(folder.name)
    age(one, 3)
    used = one.last_used
    one.rename("  First\ttrial ")
    assert one.last_used == pytest.approx(used, abs=1e-3)
    other.set_choices(a=1)
    manifest = json.loads((folder / "analysis.json").read_text())
    assert manifest == {"format": FORMAT, "name": "First trial", "file": "trial.csv"}
    assert other.name == read_analysis(analysis_file(other)).name == "First trial"

    for name in (" ", "x" * 81):
        with pytest.raises(SucncwError, match="1 to 80 characters"):
            one.rename(name)
    other.delete()
    with pytest.raises(SucncwError, match="has been deleted"):
        one.rename("again")
    assert not folder.exists()

"""Damaged, oversized and newer files are refused in words, and no damage passes for a fit."""

import io
import json
import random
import tracemalloc
import zipfile
from functools import cache

import pandas as pd
import pytest

import sucncw
from sucncw import SucncwError, limits
from sucncw.files.saved.archive import Contents, pack
from sucncw.jobs.saved import read_analysis
from sucncw.model.storage.saved_fit import fit_file
from tests.odd_tables import odd_fit


@cache
def sound():
    return fit_file(odd_fit())


def members():
    archive = zipfile.ZipFile(io.BytesIO(sound()))
    return {name: archive.read(name) for name in archive.namelist()}


def with_members(changes, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method, compresslevel=1) as archive:
        for name, content in (members() | changes).items():
            if content is not None:
                archive.writestr(name, content)
    return packed.getvalue()


def edited(member, **changes):
    return with_members({member: json.dumps(json.loads(members()[member]) | changes)})


def refused(source, message):
    with pytest.raises(SucncwError, match=message):
        sucncw.load(source)


def test_other_things_than_a_saved_file(tmp_path):
    refused(b"", "is empty")
    refused(b"x,y\n1,2\n", "not a saved fit or analysis")
    refused(with_members({"sucncw.json": None}), "not a saved fit or analysis")
    refused(tmp_path / "absent.sucncw", "cannot be opened .*Check its name")
    refused(tmp_path, "cannot be opened")
    refused(3, "Pass the path")
    refused(with_members({"results/fit.json": None}), "before any model was fitted")
    with pytest.raises(SucncwError, match=r"Open it with sucncw\.load"):
        sucncw.read_table(sound())


def test_a_newer_file_is_named_as_such_whatever_else_it_holds():
    manifest = json.dumps({"format": "sucncw", "version": 3, "written_by": "9.1"})
    refused(with_members({"sucncw.json": manifest, "table.json": None}), r"newer sucncw \(9.1\).*version 3.*Upgrade")


def test_unknown_members_and_keys_are_passed_over():
    assert sucncw.load(with_members({"notes.txt": "x", "results/later.json": "{}"})).k == 2
    assert sucncw.load(edited("sucncw.json", later=1)).k == 2


def test_parameters_that_do_not_belong_to_the_table():
    blocks = bytearray(members()["table.bin"])
    start = blocks.index(odd_fit().data[0].to_numpy().tobytes())
    blocks[start : start + 16] = bytes(16)
    refused(with_members({"table.bin": bytes(blocks)}), "damaged")


def test_an_array_of_pointers_is_never_made():
    outline = members()["table.json"].replace(b'"<f8"', b'"|O"')
    refused(with_members({"table.json": outline}), "damaged")


def test_what_could_not_be_opened_is_not_saved(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(SucncwError, match="too large"):
        pack(Contents(pd.DataFrame({"a": [0.0] * 2000}), {}))
    monkeypatch.setattr(limits, "MAX_READ_MEMORY", 50_000)
    with pytest.raises(SucncwError, match="too large"):
        pack(Contents(pd.DataFrame({"a": [0.0]}), {"search": {"models": [{}] * 2000}}))


def understated():
    """A member of 64 MB whose directory entry says 100 bytes."""
    packed = bytearray(with_members({"results/fit.json": bytes(2**26)}))
    entry = packed.rindex(b"PK\x01\x02")
    packed[entry + 24 : entry + 28] = (100).to_bytes(4, "little")
    return bytes(packed)


OVERSIZED = {
    "unpacked size": (lambda: with_members({"table.bin": bytes(2**25)}), "16 MB once unpacked"),
    "understated size": (understated, "damaged"),
    "swelling JSON": (lambda: with_members({"choices.json": b'{"a":[' + b"{}," * 2**20 + b"1]}"}), "32 MB of memory"),
    "deep JSON": (lambda: with_members({"choices.json": b"[" * 100_000}), "damaged"),
    "many members": (lambda: with_members({f"results/{i}.json": "{}" for i in range(3000)}), "damaged"),
    "other packing": (lambda: with_members({}, zipfile.ZIP_BZIP2), "damaged"),
    "stated rows": (lambda: edited("table.json", shape=[10**12, 6]), "more than 1,000,000 rows"),
    "stated columns": (lambda: edited("table.json", shape=[1, 10**9]), "more than 5,000 columns"),
}


@pytest.mark.parametrize("kind", OVERSIZED)
def test_oversized_files_are_refused_in_little_memory(kind, monkeypatch):
    make, message = OVERSIZED[kind]
    packed = make()
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2**24)
    monkeypatch.setattr(limits, "MAX_READ_MEMORY", 2**25)
    tracemalloc.start()
    try:
        refused(packed, message)
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.sucncw").open("wb") as stream:
        stream.truncate(limits.MAX_UNPACKED_BYTES + 1)
    refused(tmp_path / "huge.sucncw", "1,024 MB")


def test_a_file_cut_short_anywhere():
    for length in [*range(1, 60), *range(60, len(sound()), 97), *range(len(sound()) - 30, len(sound()))]:
        refused(sound()[:length], "damaged")


def test_fuzzed_bytes_give_the_same_fit_or_a_message():
    rng, opened = random.Random(0), 0
    for _ in range(600):
        packed = bytearray(sound())
        place = rng.choice([rng.randrange(len(packed)), len(packed) - 1 - rng.randrange(330), rng.randrange(60)])
        packed[place : place + rng.choice([0, 1, 1, 1, 8])] = rng.randbytes(rng.choice([0, 1, 1, 1, 8]))
        try:
            fit = sucncw.load(bytes(packed))
        except SucncwError:
            continue
        opened += 1
        assert fit_file(fit) == sound()
    assert 0 < opened < 300


ODD_VALUES = [None, True, -1, 0, 1, 2**70, 1e308, float("nan"), "", "x", "<f8", [], [[]], [0], {}, {"float": "inf"}]


def spoil(value, rng):
    """Replace or drop one part, at a random depth."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.1:
        return rng.choice(ODD_VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.1:
        del value[key]
    else:
        value[key] = spoil(value[key], rng)
    return value


@pytest.mark.parametrize("member", ["sucncw.json", "table.json", "results/fit.json"])
def test_fuzzed_contents_give_a_usable_fit_or_a_message(member):
    rng, refusals, trials = random.Random(1), 0, 30 if member == "sucncw.json" else 150
    for _ in range(trials):
        packed = with_members({member: json.dumps(spoil(json.loads(members()[member]), rng))})
        try:
            fit = sucncw.load(packed)
            read_analysis(packed)
        except SucncwError:
            refusals += 1
        else:
            assert "Log-likelihood" in fit.summary()
            assert fit.posterior.dropna().sum(axis=1).round(9).eq(1).all()
    assert 0 < refusals < trials

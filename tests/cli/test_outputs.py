"""No command writes over its input, or fails to write after the work."""

import os
import subprocess
import sys

import pytest

import sucncw
from sucncw.cli import main

WRITERS = ["fit --save", "fit --report", "fit --output", "search --output", "search --checkpoint", "recommend --save"]


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sucncw.example("toy").rename(columns={"x": "ηλικία"}).to_csv("mine.csv", index=False)
    return tmp_path / "mine.csv"


@pytest.mark.parametrize("writer", WRITERS)
def test_no_spelling_of_the_input_is_written_over(data, writer, capsys):
    before, (command, flag) = data.read_bytes(), writer.split()
    os.mkdir("sub")
    os.symlink(data, "soft.csv")
    os.link(data, "hard.csv")
    for spelling in ("mine.csv", str(data), "sub/../mine.csv", "absent/../mine.csv", "soft.csv", "hard.csv"):
        assert main([command, "mine.csv", "-e", "y ~ ηλικία", flag, spelling]) == 1
        assert "would write over the data" in capsys.readouterr().err
    assert data.read_bytes() == before


def test_nor_is_a_file_that_came_through_standard_input(data, monkeypatch, capsys):
    with data.open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert main(["fit", "-", "-e", "y ~ ηλικία", "--output", "mine.csv"]) == 1
    assert "would write over the data" in capsys.readouterr().err


def test_an_output_that_excel_holds_is_refused_before_the_search(data, monkeypatch, capsys):
    data.with_name("out.csv").touch()
    opening = type(data).open

    def locked(path, *args, **options):
        if path.name == "out.csv":
            raise PermissionError(13, "in use")
        return opening(path, *args, **options)

    monkeypatch.setattr(type(data), "open", locked)
    monkeypatch.setattr("sucncw.selection.search.running.finish", pytest.fail)
    assert main(["search", "mine.csv", "-e", "y ~ ηλικία", "--output", "out.csv"]) == 1
    assert "such as Excel" in capsys.readouterr().err


def test_a_greek_name_survives_redirection_in_a_code_page(data):
    command = [sys.executable, "-m", "sucncw", "fit", "mine.csv", "-e", "y ~ ηλικία", "--save", "fit.sucncw"]
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "y ~ ηλικία" in subprocess.check_output(command, env=env).decode("utf-8")
    assert sucncw.load("fit.sucncw").equations == {"y": ["ηλικία"]}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("python_flags", [[], ["-u"]], ids=["buffered", "unbuffered"])
def test_a_full_disk_behind_the_output_gets_a_plain_message(data, python_flags):
    command = [sys.executable, *python_flags, "-m", "sucncw", "search", "mine.csv", "-e", "y ~ ηλικία", "--dry-run"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 1
    assert done.stderr == "sucncw: Could not write the output: the disk is full. Free some space, then try again.\n"

"""The flags that every command with a FILE shares."""

import argparse
import io
import shlex

import pytest

from sucncw.cli.flag_names import suggested_flags
from sucncw.cli.reading import add_file_arguments, read_file


def run(*words):
    parser = argparse.ArgumentParser()
    add_file_arguments(parser)
    return read_file(parser.parse_args([str(word) for word in words]))


def test_each_warning_ends_with_flags_that_settle_it(tmp_path, capsys):
    path = tmp_path / "table.csv"
    path.write_text('Survey\na,my b,c\n"1,234",1,-999\n"2,500",oops,4\n"3,000",3,5\n')
    assert list(run(path)["a"]) == [1234, 2500, 3000]
    printed = capsys.readouterr()
    note, *warnings = printed.err.splitlines()
    assert (printed.out, note) == ("", "Note: Left out line 1 above the header ('Survey').")

    table = run(path, *(flag for line in warnings for flag in shlex.split(line.rpartition(" with ")[2])))
    assert table.sum().round(3).to_dict() == {"a": 6.734, "my b": 4, "c": 9}
    assert "Warning" not in capsys.readouterr().err


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1\t2\n3\t4\n")))
    table = run("-", "--separator", "tab", "--header", "0", "--text-columns", "V1")
    assert table.to_dict("list") == {"V1": ["1", "3"], "V2": [2, 4]}


@pytest.mark.parametrize(
    ("name", "windows", "posix"),
    [
        ("age=-99", "age=-99", "age=-99"),
        ("my b", '"my b"', '"my b"'),
        ("it's a&b", '"it\'s a&b"', '"it\'s a&b"'),
        ("price ($)", '"price ($)"', "'price ($)'"),
        ('5" disk\\', '"5"" disk\\\\"', "'5\" disk\\'"),
    ],
)
def test_suggested_flags_are_quoted_for_the_shell(monkeypatch, name, windows, posix):
    for platform, quoted in (("win32", windows), ("linux", posix)):
        with monkeypatch.context() as patch:
            patch.setattr("sys.platform", platform)
            assert suggested_flags({"text_columns": [name]}) == f"--text-columns={quoted}"
    assert shlex.split(posix) == [name]

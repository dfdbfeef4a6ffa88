import os
import socket
import subprocess
import sys

import pytest

from sucncw import __version__
from sucncw.cli import COMMANDS, main


@pytest.fixture
def launched(monkeypatch):
    """What the server would have been started with."""
    import streamlit.web.cli

    options = {}
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(
        streamlit.web.cli, "_main_run", lambda file, args, flag_options: options.update(flag_options, file=file)
    )
    return options


def test_the_dashboard_listens_on_loopback_unless_told_otherwise(launched):
    assert main([]) == 0
    assert launched["server_address"] == "127.0.0.1"
    assert launched["file"].endswith("app.py")
    assert not launched["server_headless"]


def test_a_port_in_use_is_named(launched, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["--port", str(port)]) == 1
    assert f"port {port}" in capsys.readouterr().err
    assert not launched


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--port", "70000"], "from 1 to 65535"),
        (["--keep-days", "3"], "Add --shared"),
        (["--shared", "--keep-days", "0"], "positive number"),
        (["--shared", "--keep-days", "nan"], "positive number"),
        (["--shared", "--keep-days", "a week"], "positive number"),
    ],
)
def test_bad_settings_are_refused_before_the_server_starts(launched, capsys, words, message):
    assert main(words) == 1
    assert message in capsys.readouterr().err
    assert not launched


def test_help_lists_the_commands_without_loading_the_heavy_packages():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "sucncw", "--help"], capture_output=True, text=True, check=True
    )
    assert all(name in run.stdout for name in COMMANDS)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "sucncw.cli" in loaded
    assert not loaded & {"numba", "pandas", "streamlit"}


def test_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"sucncw {__version__}\n"

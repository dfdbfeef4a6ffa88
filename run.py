#!/usr/bin/env python3
"""Run sucncw from a clone, with nothing installed but Python.

    python3 run.py                 open the dashboard
    python3 run.py fit FILE ...    any other `sucncw` command or option
    python3 run.py test [...]      run the tests; further arguments go to pytest

The first run makes an environment in .venv, and later runs bring it up to date.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: object, quiet: bool = False) -> bool:
    # Standard output belongs to the command that follows, which may be printing JSON.
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call([str(word) for word in command], stdout=output, stderr=output) == 0
    except OSError:
        return False


def suitable_python() -> str:
    """This Python or, where the system's own is too old, a newer one on PATH."""
    if sys.version_info >= OLDEST_PYTHON:
        return sys.executable
    for minor in range(OLDEST_PYTHON[1], 20):
        found = shutil.which(f"python3.{minor}")
        if found and succeeds(found, "--version", quiet=True):
            return found
    sys.exit("sucncw needs Python {}.{} or newer. Install it, then run this again.".format(*OLDEST_PYTHON))


def prepare(extras: str) -> None:
    """Make the environment, and install into it whenever the project's list of packages has changed."""
    stamp = ENVIRONMENT / f"sucncw{extras}.stamp"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. The first time, this takes a few minutes.", file=sys.stderr, flush=True)
    usable = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not usable and not succeeds(suitable_python(), "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit(
            f"Could not make {ENVIRONMENT}. Check that its folder is writable. "
            "On Debian and Ubuntu, install python3-venv first."
        )
    if not succeeds(PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f"{ROOT}{extras}"):
        sys.exit("Could not install the packages: see above. Check the connection, then run this again.")
    stamp.write_text(wanted)


def hand_over(*arguments: str) -> None:
    """Become the environment's Python, so that Ctrl-C and the exit status are its own."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    child = subprocess.Popen(command)
    while child.returncode is None:
        with suppress(KeyboardInterrupt):  # the child gets it too, and ends in its own time
            child.wait()
    sys.exit(child.returncode)


def main() -> None:
    arguments = sys.argv[1:]
    if arguments[:1] == ["test"]:
        prepare("[test]")
        os.chdir(ROOT)
        # Once here, rather than at the same time in every test process.
        succeeds(PYTHON, "-c", "from sucncw.engine.runner import ensure_compiled; ensure_compiled()")
        # Whole files in their own order, so that the slow browser tests start early and short ones fill the end.
        sharing = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", "--no-loadscope-reorder"]
        hand_over("-m", "pytest", *sharing, *arguments[1:])
    else:
        prepare("")
        hand_over("-m", "sucncw", *arguments)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)

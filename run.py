#!/usr/bin/env python3
"""Run sucncw from a clone, with nothing installed but Python.

    python3 run.py                 open the dashboard
    python3 run.py fit FILE ...    any other `sucncw` command or option
    python3 run.py test [...]      run the tests; further arguments go to pytest

The first run makes an environment in .venv, and later runs bring it up to date.
"""

import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXTRAS = ["", "[test]", "[dev]"]  # each holds those before it

NO_WHEEL = (
    "There is no ready-made '{0}' for Python {python} on this {machine} computer."
    " Install a 64-bit Python 3.12, delete .venv, then run this with it."
)
# What pip prints, and what that means. A lost connection also ends in "no matching distribution", so it comes before.
FAILURES = [
    (r"No space left|Errno 28|not enough space", "The disk is full. Free about 2 GB, then run this again."),
    (r"CERTIFICATE_VERIFY_FAILED", "The network's certificate is not trusted. Ask its administrator about pip."),
    (
        r"NewConnectionError|ProxyError|ConnectTimeout|ReadTimeout|name resolution|Network is unreachable",
        "The package index did not answer. Check the connection or the proxy, then run this again.",
    ),
    (
        r"Permission denied|Access is denied|WinError 32",
        "A file in .venv is in use or read-only. Close sucncw, check that the folder is writable, then run this again.",
    ),
    (r"Long Path|WinError 206", "A path is too long for Windows. Move the clone to a folder with a shorter path."),
    (r"(?:No matching distribution found|Failed building wheel) for ([\w.-]+)", NO_WHEEL),
    (r"ResolutionImpossible", "The packages' versions conflict, as listed above. Delete .venv, then run this again."),
]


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
    mend_path_files()
    stamps = [ENVIRONMENT / f"sucncw{name}.stamp" for name in EXTRAS[: EXTRAS.index(extras) + 1]]
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamps[-1].exists() and stamps[-1].read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. The first time, this takes a few minutes.", file=sys.stderr, flush=True)
    usable = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not usable and not succeeds(suitable_python(), "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit(
            f"Could not make {ENVIRONMENT}. Check that its folder is writable. "
            "On Debian and Ubuntu, install python3-venv first."
        )
    install(f"{ROOT}{extras}")
    mend_path_files()
    for stamp in stamps:
        stamp.write_text(wanted)


def install(project: str) -> None:
    command = [str(PYTHON), "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", project]
    pip = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    print(pip.stdout, end="", file=sys.stderr)
    if pip.returncode:
        sys.exit(f"Could not install the packages. {explain_failure(pip.stdout)}")


def explain_failure(output: str) -> str:
    for signs, advice in FAILURES:
        if found := re.search(signs, output, re.IGNORECASE):
            return advice.format(*found.groups(), python=platform.python_version(), machine=platform.machine())
    return "pip's own message, above, gives the cause."


def mend_path_files() -> None:
    """Spell the clone's path in ASCII. Python 3.11 reads a .pth file in the locale's encoding, and pip wrote UTF-8."""
    for file in [*ENVIRONMENT.glob("Lib/site-packages/*sucncw*.pth"), *ENVIRONMENT.glob("lib/*/*/*sucncw*.pth")]:
        if not file.read_bytes().isascii():
            file.write_text(f"import sys; sys.path.append({str(ROOT)!a})\n", encoding="ascii")


def compile_engine() -> None:
    """Compile both forms of the kernels in parallel, so that the test processes do not each compile them."""
    code = "from sucncw.engine.runner import ensure_compiled; ensure_compiled(with_study={})"
    for child in [subprocess.Popen([str(PYTHON), "-c", code.format(form)], cwd=ROOT) for form in (False, True)]:
        child.wait()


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
        compile_engine()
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

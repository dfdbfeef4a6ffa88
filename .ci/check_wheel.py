"""Install the built wheel in a new environment, beside the lowest declared version of every dependency.

It must fit an example in its dashboard, far from the clone, and pass the quick tests. The two halves are
`check_wheel.py install FOLDER` and `check_wheel.py check FOLDER`.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

from playwright.sync_api import expect

from sucncw.ui.navigation import STEPS
from tests.browser.harness import Dashboard, Server, chromium

CLONE = Path(__file__).resolve().parents[1]
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
TEST_TOOLS = ("hypothesis", "odfpy", "openpyxl", "pytest", "pytest-xdist", "xlwt")
QUICK_TESTS = ("files", "saved", "export", "plots", "model/test_likelihood.py", "model/test_prediction.py")


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True)


def dashboard_files(wheel):
    with ZipFile(wheel) as archive:
        return {name for name in archive.namelist() if "/dashboard/" in name or name.endswith((".csv", ".css", ".svg"))}


def build(folder):
    """The wheel, by way of the source archive. pip must make one as complete from a git address."""
    run(sys.executable, "-m", "build", "--outdir", folder / "dist", CLONE, cwd=folder)
    run(sys.executable, *PIP, "wheel", "--no-deps", "-w", folder / "git", f"git+{CLONE.as_uri()}", cwd=folder)
    (wheel,), (from_git,) = (folder / "dist").glob("*.whl"), (folder / "git").glob("*.whl")
    assert dashboard_files(from_git) == dashboard_files(wheel)
    return wheel


def try_dashboard(server, browser):
    app = Dashboard(browser, server)
    app.open("model")
    app.see("Compiling the engine")
    app.go("Data")
    app.click("Open tuna")
    app.click("Fit the ready model")
    expect(app.page.locator("h1")).to_have_text("Results")
    expect(app.page.locator(".js-plotly-plot").first).to_be_visible()
    expect(app.page.get_by_text("Compiling the engine")).to_have_count(0)
    for step in STEPS.values():
        app.go(step.title)
    app.assert_no_fault()


def run_quick_tests(python, folder, env):
    """In a copy without the package, so that they test the installed one, whose kernels are compiled by now."""
    for name in ("tests", "benchmarks"):
        shutil.copytree(CLONE / name, folder / "copy" / name)
    shutil.copy(CLONE / "pyproject.toml", folder / "copy")
    command = [python, "-m", "pytest", "-q", "-n", "2", *(f"tests/{name}" for name in QUICK_TESTS)]
    subprocess.run(command, cwd=folder / "copy", env=os.environ | env, check=True)


def install(folder):
    wheel = build(folder)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    python, lowest = folder / "env/bin/python", folder / "lowest.txt"
    lowest.write_bytes(subprocess.check_output([sys.executable, CLONE / ".ci/lowest.py"]))
    run(sys.executable, *PIP, "--python", python, "install", "-c", lowest, wheel, *TEST_TOOLS, cwd=folder)
    run(python, "-c", "import plotly.graph_objects, pytest, streamlit, sucncw.ui.shell", cwd=folder)


def check(folder):
    python, command = folder / "env/bin/python", [folder / "env/bin/sucncw", "--no-browser", "--port", "{port}"]
    env = {"PYTHONPATH": "", "SUCNCW_CACHE": str(folder / "cache")}
    # The dashboard compiles one form of the engine on one core. The quick tests need the other form too.
    other_form = "from sucncw.engine.runner import ensure_compiled; ensure_compiled(with_study=True)"
    with (
        subprocess.Popen([python, "-c", other_form], cwd=folder, env=os.environ | env),
        chromium() as browser,
        Server(folder / "server", command=command, cwd=folder, env=env) as server,
    ):
        try_dashboard(server, browser)
    print("The installed wheel serves every page and fits an example.", flush=True)
    run_quick_tests(python, folder, env)


if __name__ == "__main__":
    {"install": install, "check": check}[sys.argv[1]](Path(sys.argv[2]))

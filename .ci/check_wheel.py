"""Install the built wheel in a new environment, and fit an example in its dashboard, far from the clone."""

import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

from playwright.sync_api import expect

from sucncw.ui.navigation import STEPS
from tests.browser.harness import Dashboard, Server, chromium

CLONE = Path(__file__).resolve().parents[1]
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")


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


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wheel = build(folder)
        run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
        run(sys.executable, *PIP, "--python", folder / "env/bin/python", "install", wheel, cwd=folder)
        command = [folder / "env/bin/sucncw", "--no-browser", "--port", "{port}"]
        env = {"PYTHONPATH": "", "SUCNCW_CACHE": str(folder / "cache")}
        with chromium() as browser, Server(folder / "server", command=command, cwd=folder, env=env) as server:
            try_dashboard(server, browser)
    print("The installed wheel serves every page and fits an example.")


if __name__ == "__main__":
    main()

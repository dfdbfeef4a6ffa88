"""A real server on loopback and a real Chromium, for the browser tests, the benchmarks and screenshots."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import psutil
from playwright.sync_api import expect, sync_playwright

from sucncw.jobs.store import Store
from tests.processes import PATIENCE, is_alive, wait_until

UNEXPECTED = ("A page failed", "A job failed", "Traceback (most recent call last)")

expect.set_options(timeout=PATIENCE * 1000)


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Server:
    """The dashboard on a free loopback port, with a data folder of its own under `folder`.

    `command` is what to run, with "{port}" for the port; by default this checkout's `sucncw`.
    """

    def __init__(self, folder, *, shared=False, command=None, cwd=None, env=None):
        self.folder = Path(folder)
        self.store = Store(self.folder / "data" / ("shared" if shared else "analyses"))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"
        command = command or [sys.executable, "-m", "sucncw", "--no-browser", "--port", "{port}"]
        self._command = [str(word).replace("{port}", str(self.port)) for word in command]
        self._cwd = cwd or Path(__file__).parents[2]
        self._env = {"SUCNCW_DATA_DIR": str(self.folder / "data"), "SUCNCW_SHARED": str(int(shared))}
        self._env |= env or {}
        self.process = None
        self.held = False  # whether a test has frozen the workers

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        return (self.folder / "server.log").read_text(errors="replace")

    def assert_no_fault(self, since=0):
        log = self.log[since:]
        assert not any(mark in log for mark in UNEXPECTED), log

    def start(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / "server.log").open("ab") as log:
            self.process = subprocess.Popen(
                self._command,
                cwd=self._cwd,
                env=os.environ | self._env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            wait_until(self._listening, "the server")
        except BaseException:
            self.stop()
            raise
        return self

    def _listening(self):
        assert self.process.poll() is None, f"The server ended:\n{self.log}"
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port), timeout=5) as connection:
            connection.sendall(b"GET /_stcore/health HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
            return b" 200 " in connection.recv(64)
        return False

    def stop(self, how=signal.SIGTERM):
        if self.process is not None and self.process.poll() is None:
            self.process.send_signal(how)
            try:
                self.process.wait(30)
            finally:
                self.process.kill()

    def restart(self, how=signal.SIGTERM):
        self.stop(how)
        self.start()

    def workers(self):
        """The server's worker processes, oldest first."""
        children = filter(is_alive, psutil.Process(self.process.pid).children())
        return sorted(children, key=psutil.Process.create_time)


class Dashboard:
    """One visitor, with a browser context of their own. Each action waits until the page is drawn again."""

    def __init__(self, browser, server, *, theme="light", width=1366, height=900):
        self.server = server
        self._context = browser.new_context(viewport={"width": width, "height": height}, color_scheme=theme)
        self._context.set_default_timeout(PATIENCE * 1000)
        self._context.add_init_script(_STILL)
        self.page = self._context.new_page()
        self._log_start = len(server.log)
        self.outside_requests = []
        elsewhere = re.compile(rf"^(?!{re.escape(server.url)}/)https?://")
        self._context.route(elsewhere, self._hold_back)

    def _hold_back(self, route):
        """Note a request for another host, and do not let it out."""
        self.outside_requests.append(route.request.url)
        route.abort()

    def close(self):
        self._context.close()

    def leave(self):
        """End the visit. The next address starts a new one, without loading and compiling the scripts again."""
        self.page.goto("about:blank")
        self._log_start = len(self.server.log)

    @property
    def analysis(self):
        """The stored analysis that the address names."""
        return self.server.store.open(parse_qs(urlsplit(self.page.url).query)["a"][0])

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    def open(self, path="", analysis_id=None):
        self.page.goto(f"{self.server.url}/{path}" + (f"?a={analysis_id}" if analysis_id else ""))
        self.settle()

    def reload(self):
        self.page.reload()
        self.settle()

    def settle(self):
        """Wait until the page's script has been at rest for a moment, or is only polling a job.

        A verdict that is on its way is waited for too, since it moves the page when it comes.
        """
        self.page.wait_for_selector("h1")
        self.page.evaluate("window.restingSince = performance.now()")
        self.page.wait_for_function(_AT_REST, arg=self.server.held, polling=40)

    def wait_for_jobs(self):
        expect(self.page.locator("[class*='st-key-job-active-']")).to_have_count(0)
        self.settle()

    def see(self, text):
        """Wait for text (or a pattern) to be visible, and return where it is."""
        found = self.page.get_by_text(text).filter(visible=True).first
        expect(found).to_be_visible()
        return found

    def go(self, title):
        """Click a step in the sidebar."""
        self.page.locator(".st-key-steps").get_by_text(title, exact=True).click()
        expect(self.page.locator("h1").first).to_have_text(title)
        self.settle()

    def click(self, label):
        """Click the button, link or option with this text."""
        controls = self.page.locator("button, a, [role=radio], [data-testid=stRadio] label")
        self._act(controls.filter(has=self.page.get_by_text(label, exact=True)))

    def tab(self, label):
        self._act(self.page.get_by_role("tab", name=label))

    def expand(self, label):
        self._act(self.page.locator("summary", has_text=label))

    def tick(self, label):
        """Switch a checkbox or toggle."""
        self._act(self.page.locator("label", has=self.page.get_by_label(label, exact=True)))

    def select(self, label, *options):
        """Pick an option of a select box, or add some to a multiselect, by the start of their text."""
        field = self._field(label)
        for option in options:
            field.click()
            field.fill(option)
            self.page.get_by_role("option", name=re.compile(f"^{re.escape(option)}")).first.click()
            field.blur()  # closes a multiselect's list
            self.settle()

    def fill(self, label, value):
        field = self._field(label)
        field.fill(str(value))
        field.blur()
        self.settle()

    def upload(self, path, nth=0):
        self.page.locator("input[type=file]").nth(nth).set_input_files(path)
        self.settle()

    def download(self, label):
        """Click a download button, and return the path of the file."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).filter(visible=True).first.click()
        path = Path(tempfile.mkdtemp(dir=self.server.folder)) / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def set_theme(self, theme):
        self.page.emulate_media(color_scheme=theme)
        self.reload()

    def screenshot(self, path):
        """Save the whole page, however tall."""
        size = self.page.viewport_size
        height = self.main.evaluate("main => main.scrollHeight")
        self.page.set_viewport_size({"width": size["width"], "height": min(max(height, size["height"]), 6000)})
        self.page.wait_for_timeout(1000)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def assert_no_fault(self):
        asked, self.outside_requests = self.outside_requests, []
        assert asked == [], "A page asked another host for something."
        self.server.assert_no_fault(self._log_start)

    def _field(self, label):
        widgets = self.page.get_by_test_id("stElementContainer").filter(
            has=self.page.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
        )
        return widgets.locator("input, textarea").filter(visible=True).first

    def _act(self, candidates):
        candidates.filter(visible=True).first.click()
        self.settle()


# Without a graphics card, every frame of a spinner or a fade costs processor time.
_STILL = """document.addEventListener('DOMContentLoaded', () => {
    const style = document.createElement('style');
    style.textContent = '*, ::before, ::after { animation: none !important; transition: none !important }';
    document.head.append(style);
})"""
_AT_REST = """held => {
    const state = document.querySelector('[data-testid=stApp]')?.dataset.testScriptState;
    const judging = document.querySelector("[class*='st-key-verdict-pending-'], [class*='st-key-trial-pending-']");
    const polling = judging || document.querySelector("[class*='st-key-job-active-']");
    const loading = document.querySelector('[data-stale=true], [data-testid=stSkeleton]');
    if (loading || (judging && !held) || (state !== 'notRunning' && !polling)) window.restingSince = performance.now();
    return performance.now() - window.restingSince > 350;
}"""


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", *flags]
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=flags)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def dashboard(*, shared=False, **view):
    """A server, a browser and one visitor, all gone afterwards."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, shared=shared) as server,
        chromium() as browser,
    ):
        try:
            yield Dashboard(browser, server, **view)
        finally:
            if any(mark in server.log for mark in UNEXPECTED):
                print(server.log, file=sys.stderr)

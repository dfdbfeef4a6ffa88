"""The real pages and the real jobs in this one process, without a browser, so that a test can take many steps."""

import threading
from pathlib import Path

import streamlit as st
from streamlit.testing.v1 import AppTest

from sucncw.jobs import worker
from sucncw.jobs.files import encode
from sucncw.jobs.scheduler import Scheduler
from sucncw.ui import server
from tests.processes import PATIENCE

FRAME = Path(__file__).parents[2] / "pages" / "_frame.py"


class InlineScheduler(Scheduler):
    """Has no workers. Its jobs wait until `work` carries them out as a worker would."""

    def _add_worker(self, queue):
        pass

    def work(self):
        while self._queued:
            job = self._queued.pop(0)
            order = {"module": f"sucncw.jobs.kinds.{job.kind}", "folder": job.analysis.folder, "name": job.name}

            def report(word, value=None, job=job):
                self._follow(job, word, encode(value))

            worker._carry_out(order | {"params": job.params, "resume": job.partial}, threading.Event(), report)


class Visit:
    """One window on one run of the server."""

    def __init__(self, store, patch):
        self.scheduler, self.downloads = InlineScheduler(), {}
        patch.setattr(server, "store", lambda: store)
        patch.setattr(server, "scheduler", lambda: self.scheduler)
        patch.setattr(server, "wait_until_loaded", lambda: None)
        patch.setattr(st, "download_button", lambda label, data, *_, **__: self.downloads.update({label: data}))
        self.page = AppTest.from_file(FRAME, default_timeout=PATIENCE)

    def open(self, name, analysis):
        self.page.query_params["a"] = analysis.id
        self.downloads.clear()
        return self._checked(self.page.switch_page(f"{name}.py").run())

    def click(self, label="", key=""):
        """Press the one button whose label and key start so."""
        (button,) = [one for one in self.page.button if one.label.startswith(label) and (one.key or "").startswith(key)]
        return self._checked(button.click().run())

    def enter(self, kind, label, value):
        (widget,) = [one for one in getattr(self.page, kind) if one.label == label]
        return self._checked(widget.set_value(value).run())

    def _checked(self, page):
        assert not page.exception and not page.error, [one.value for one in (*page.exception, *page.error)]
        return page

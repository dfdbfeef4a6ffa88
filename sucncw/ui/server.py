"""What lives as long as the server does: the store of analyses, the workers and the sweep of old analyses."""

import os
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import cache
from importlib import import_module

import streamlit as st

from sucncw.jobs import settings
from sucncw.jobs.scheduler import Scheduler
from sucncw.jobs.store import Store
from sucncw.limits import ONE_THREAD

_SWEEP_SECONDS = 3600
_loaded = threading.Event()


@cache
def is_shared() -> bool:
    return settings.is_shared(st.get_option("server.address"))


@cache
def store() -> Store:
    return settings.open_store(is_shared())


@cache
def scheduler() -> Scheduler:
    return Scheduler()


@asynccontextmanager
async def lifespan(_app: object) -> AsyncIterator[None]:
    """Start the worker with the server, before any browser comes, and end it with the server."""
    stopped = threading.Event()
    # Before NumPy loads. After each of a page's small products, its other threads would spin for a tenth of a second.
    os.environ.update(ONE_THREAD)
    store()
    scheduler()
    _greet()
    for chore in (_warm_up, _sweep):
        threading.Thread(target=chore, args=(stopped,), daemon=True).start()
    try:
        yield
    finally:
        stopped.set()
        scheduler().close()


def _greet() -> None:
    """Give the address, and open it in a browser."""
    address = st.get_option("server.address") or "0.0.0.0"
    host = "localhost" if address in ("0.0.0.0", "::") else f"[{address}]" if ":" in address else address
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    url = f"{scheme}://{host}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath').strip('/')}"
    print(f"sucncw is at {url}\nAnalyses are stored in {store().root}", flush=True)
    if is_shared():
        print(f"Shared server on {address}: anyone who can reach it can use it, with no login.", flush=True)
    print("Press Ctrl-C to stop.", flush=True)
    if not st.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def _warm_up(stopped: threading.Event) -> None:
    """Load what the first page needs while the browser starts, and then what the first result needs."""
    with suppress(Exception):  # a page reports what goes wrong when it meets the same thing
        try:
            import_module("sucncw.ui.shell")
            import_module("sucncw.ui.data.page")
        finally:
            _loaded.set()
        while scheduler().readiness != "ready":  # the worker compiles, and this process reads its cache
            if stopped.wait(0.1):
                return
        import_module("sucncw.ui.results.page")
        import_module("sucncw.engine.runner").ensure_compiled()


def wait_until_loaded() -> None:
    """Pages wait for pandas and plotly, which do not survive being imported by two threads at once."""
    _loaded.wait(timeout=60)


def _sweep(stopped: threading.Event) -> None:
    while not stopped.is_set():
        with suppress(OSError):
            store().expire()
        stopped.wait(_SWEEP_SECONDS)

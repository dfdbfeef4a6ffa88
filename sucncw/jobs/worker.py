"""The worker process: it runs one job at a time, and leaves every write to the server.

Orders arrive on standard input, one JSON object a line. Reports leave on standard output, one a line:
a word, a space and JSON. When the input closes, the server is gone, and the worker ends with its children.
"""

import json
import logging
import os
import queue
import sys
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import psutil

from sucncw.errors import Cancelled, SucncwError
from sucncw.jobs.files import encode
from sucncw.jobs.store import Analysis
from sucncw.jobs.task import Task

Order = tuple[dict[str, Any], threading.Event]

_log = logging.getLogger("sucncw")


class Reporter:
    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._lock = threading.Lock()

    def __call__(self, word: str, value: Any = None) -> None:
        line = word.encode() + b" " + encode(value) + b"\n"
        with self._lock:
            try:
                self._pipe.write(line)
                self._pipe.flush()
            except OSError:
                _exit()


def main() -> None:
    incoming, outgoing = _claim_pipes()
    report = Reporter(outgoing)
    orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, orders), daemon=True).start()
    if "--compile-study" in sys.argv:
        import_module("sucncw.engine.runner").ensure_compiled(with_study=True)
        _exit()
    _warm_up(report)
    while True:
        _carry_out(*orders.get(), report)


def _claim_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move the two pipes to descriptors that no stray `print` reaches and no child inherits."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return incoming, outgoing


def _listen(incoming: IO[bytes], orders: "queue.SimpleQueue[Order]") -> None:
    cancelled = threading.Event()
    try:
        for order in map(json.loads, incoming):
            if order.get("cancel"):
                cancelled.set()
            else:
                cancelled = threading.Event()
                orders.put((order, cancelled))
    finally:
        _exit()


def _exit() -> None:
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.terminate()
    os._exit(0)


def _warm_up(report: Reporter) -> None:
    from sucncw.engine.cache import is_compiled
    from sucncw.engine.runner import ensure_compiled

    if not is_compiled():
        report("compiling")
    ensure_compiled()
    for module in ("sucncw.model.fitting", "pyarrow.parquet"):
        import_module(module)
    import_module("sucncw.selection.pace").measure_pace()
    report("ready")


def _carry_out(order: dict[str, Any], cancelled: threading.Event, report: Reporter) -> None:
    try:
        analysis = Analysis(Path(order["folder"]))
        task = Task(
            analysis,
            order["params"],
            previous=analysis.result(order["name"]) if order["resume"] else None,
            report=lambda fraction, text: report("progress", [fraction, text]),
            save=lambda result: report("partial", result),
            cancelled=cancelled,
        )
        try:
            result = import_module(order["module"]).run(task)
        except Exception:
            task.flush()
            raise
        if cancelled.is_set():
            report("partial", result)
            raise Cancelled
        report("done", result)
    except Cancelled:
        report("cancelled")
    except SucncwError as error:
        report("failed", str(error))
    except MemoryError:
        report("failed", "The computer ran out of memory. Use fewer rows, columns or clusters.")
    except Exception:
        _log.exception("A job failed")
        report("failed", "It met a fault in sucncw. Try other settings; the server's log has the details.")


if __name__ == "__main__":
    main()

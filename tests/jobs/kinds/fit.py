"""A job that does as its parameters say, so that tests can hold a worker at a known point."""

import os
import subprocess
import sys
import time
from pathlib import Path

from sucncw.errors import SucncwError


def run(task):
    """Count to `steps`, going on from the partial result. Wait at `pause_at` until `gate` exists."""
    params = task.params
    first = task.previous["count"] if task.previous else 0
    print("stray output must not reach the server's pipe")
    note = f"{os.getpid()}"
    if params.get("child"):
        note += f" {subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(120)']).pid}"
    for count in range(first + 1, params.get("steps", 1) + 1):
        task.checkpoint(lambda count=count: {"count": count, "first": first})
        if params.get("flush"):
            task.flush()
        while count == params.get("pause_at") and not Path(params["gate"]).exists():
            task.progress(0.5, note)
            time.sleep(120 if params.get("deaf") else 0.01)
    if params.get("fail") == "user":
        raise SucncwError("Column 'x' is constant.")
    if params.get("fail") == "bug":
        raise KeyError("an internal detail")
    return {
        "count": params.get("steps", 1),
        "first": first,
        "rows": len(task.table),
        "tag": params.get("tag"),
    }

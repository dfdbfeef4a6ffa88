"""What fitting costs, in seconds of one reference core, and what time that makes on this machine."""

import math
import time
from contextlib import suppress

import numpy as np
import pandas as pd

from sucncw.engine.cache import cache_folder, is_compiled
from sucncw.files.writing import replace_file
from sucncw.model.data.design import Design, prepare
from sucncw.model.estimation.estimate import SUBSAMPLE, estimate
from sucncw.model.specification.spec import Spec

_REFERENCE_SECONDS = 0.009  # that the probe takes on the machine where the costs were measured
_FILE = "pace"
_START_SECONDS = 2.0  # for the workers


def fit_cost(design: Design, k: int, steps: float, starts: int) -> float:
    """The cost of so many steps on all rows, and of so many fresh starts with their restarts, with normal errors.

    A step's cost for one row grows with K and the square of the number of columns. Starts run on at most `SUBSAMPLE`
    rows. `python -m benchmarks.estimates` checks the constants.
    """
    step = 2.5e-10 * k * (len(design.values) + 4) ** 2 * (1 if design.study.missing is None else 3)  # for one row
    return steps * step * design.n_rows + starts * (2e-4 * k + 15 * step * min(design.n_rows, SUBSAMPLE))


def pace() -> float:
    """Seconds here for a second of cost, as last measured; 1 before that. It fits nothing, so a page may ask."""
    try:
        measured = float((cache_folder() / _FILE).read_text(encoding="ascii"))
    except (OSError, ValueError):
        return 1.0
    return measured if 0 < measured < math.inf else 1.0


def measure_pace() -> None:
    """Time a small fit, and keep the pace beside the kernels. An engine that is still compiling is not waited for."""
    if is_compiled():
        with suppress(OSError):
            replace_file(cache_folder() / _FILE, str(_probe() / _REFERENCE_SECONDS).encode())


def _probe() -> float:
    """The time of a small fit. The least of three leaves out the loading of the engine."""
    x, z, errors = np.random.default_rng(0).normal(size=(3, 400))
    table = pd.DataFrame({"x": x, "z": z, "y": np.resize([-2, 0, 2], len(x)) * x + errors})
    spec = Spec.from_dict({"equations": "y ~ x + z", "k": 3, "errors": "normal", "starts": 20})
    design, times = prepare(table, spec), []
    for _ in range(3):
        began = time.perf_counter()
        estimate(design, spec)
        times.append(time.perf_counter() - began)
    return min(times)


def expected_seconds(cost: float, workers: int) -> float:
    seconds = cost * pace()
    return min(seconds, _START_SECONDS + seconds / workers)


def describe_time(seconds: float) -> str:
    if seconds < 5:
        return "a few seconds"
    if seconds < 90:
        return f"about {max(5, 10 * round(seconds / 10))} seconds"
    for unit, length, most in (("minutes", 60, 90), ("hours", 3600, 48)):
        if seconds < most * length:
            return f"about {round(seconds / length)} {unit}"
    return f"about {round(seconds / 86400):,} days"

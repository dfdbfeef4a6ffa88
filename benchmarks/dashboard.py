"""How long a user waits in a real browser: for a launch, and from Fit to drawn results.

    python benchmarks/dashboard.py [--repeats 5]

The engine is compiled first and Chromium is already open, as on any launch after the first.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import closing

from benchmarks.release import crossing_planes
from sucncw.engine.runner import ensure_compiled
from tests.browser.harness import Dashboard, Server, chromium

ROWS = 500, 5_000, 50_000
WAITS = (
    "Launch to a usable page",
    "Launch to a first result, tuna",
    "Fit to drawn results, warm",
    *(f"Find a good model to its drawn verdict, {n:,} rows" for n in ROWS),
)

# Polled on every frame: Playwright's own waits back off to half a second, which would blur the figures.
_SHOWN = "text => [...document.querySelectorAll('button')].some(button => button.innerText.includes(text))"
_DRAWN = """() => document.querySelector('h1')?.innerText === 'Results'
    && document.querySelector('.st-key-page-results .js-plotly-plot :is(.point, .gl-canvas)') !== null"""

_RECOMMENDED = (
    "() => document.querySelector(\"[class*='recommended'] .js-plotly-plot :is(.point, .gl-canvas)\") !== null"
)


def press(page, label: str) -> None:
    page.wait_for_function(_SHOWN, arg=label)
    page.get_by_role("button", name=label).dispatch_event("click")


def recommend(app, n: int) -> float:
    app.settle()
    planes, choices = crossing_planes(n), {"model": {"equations": {"y": ["x1", "x2", "x3"]}}}
    app.open("model", app.server.store.create(planes.table, planes.name, choices=choices).id)
    began = time.perf_counter()
    press(app.page, "Find a good model")
    app.page.wait_for_function(_RECOMMENDED)
    return time.perf_counter() - began


def one_launch(browser) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with Server(folder) as server, closing(Dashboard(browser, server)) as app:
            app.page.goto(server.url, wait_until="commit")
            app.page.wait_for_function(_SHOWN, arg="Open tuna")
            usable = time.perf_counter() - began
            press(app.page, "Open tuna")
            press(app.page, "Fit the ready model")
            app.page.wait_for_function(_DRAWN)
            first_result = time.perf_counter() - began

            app.settle()
            app.go("Model")
            began = time.perf_counter()
            press(app.page, "Fit the model")
            app.page.wait_for_function(_DRAWN)
            warm = time.perf_counter() - began

            recommended = [recommend(app, n) for n in ROWS]
            app.assert_no_fault()
    return [usable, first_result, warm, *recommended]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5)
    repeats = parser.parse_args().repeats
    ensure_compiled()
    with chromium() as browser:
        runs = [one_launch(browser) for _ in range(repeats)]
    print("| Wait | Median | Range |\n| --- | --- | --- |")
    for name, times in zip(WAITS, zip(*runs, strict=True), strict=True):
        print(f"| {name} | {statistics.median(times):.1f} s | {min(times):.1f} to {max(times):.1f} s |")


if __name__ == "__main__":
    main()

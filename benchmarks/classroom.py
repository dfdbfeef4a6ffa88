"""A class on one shared server: every browser presses Fit at once, while one more runs a long search.

    python benchmarks/classroom.py [--students 20]

Everything stays on loopback, so the browsers take their share of this machine. The run fails if a fit does not
finish, a page shows another student's column, or the search ends before the fits do.
"""

import argparse
import re
import statistics
import tempfile
import time

import psutil

import sucncw
from sucncw.engine.runner import ensure_compiled
from sucncw.jobs.job import Job
from sucncw.teaching.examples import EXAMPLES
from tests.browser.analyses import stored_long_search
from tests.browser.harness import Dashboard, Server, chromium

# Each page presses Fit at the same moment, and notes the furthest place in the queue that it is shown.
_PRESS_AT = """moment => {
    window.furthest = 0;
    new MutationObserver(() => {
        const shown = document.querySelector('.st-key-notices')?.textContent.match(/position (\\d+)/);
        if (shown) window.furthest = Math.max(window.furthest, Number(shown[1]));
    }).observe(document.body, {subtree: true, childList: true, characterData: true});
    const button = [...document.querySelectorAll('button')].find(b => b.innerText.includes('Fit the model'));
    setTimeout(() => button.click(), moment - Date.now());
}"""


def own_tuna(server, number):
    """A stored tuna table with its model, whose response has a name that is this student's alone."""
    own = {"Lmove_SK": f"student{number}x"}
    model = EXAMPLES["tuna"].model
    equations = {own.get(response, response): names for response, names in model["equations"].items()}
    table = sucncw.example("tuna").rename(columns=own)
    return server.store.create(table, "tuna", choices={"model": model | {"equations": equations}})


def seat(browser, server, number):
    app = Dashboard(browser, server)
    app.open("model", own_tuna(server, number).id)
    return app


def run(browser, server, count):
    searching = stored_long_search(server)
    teacher = Dashboard(browser, server)
    students = [seat(browser, server, number) for number in range(count)]
    teacher.open("model", searching.id)
    teacher.see("Running the search")

    pressed = time.time() + 1 + count / 4
    for app in students:
        app.page.evaluate(_PRESS_AT, 1000 * pressed)
    for app in students:
        app.page.wait_for_selector(".st-key-page-results .js-plotly-plot")
    drawn = time.time() - pressed

    for number, app in enumerate(students):
        assert set(re.findall(r"student(\d+)x", app.page.content())) == {str(number)}
    assert Job.load(searching, "search").active
    teacher.assert_no_fault()
    waits = [app.analysis.path("results", "fit").stat().st_mtime - pressed for app in students]
    process = psutil.Process(server.process.pid)
    memory = sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
    return {
        "Fits finished, each page showing its own data alone": f"{len(waits)} of {count}",
        "Fit stored: first, median, last": f"{min(waits):.1f}, {statistics.median(waits):.1f}, {max(waits):.1f} s",
        "Last page drawn": f"{drawn:.0f} s",
        "Furthest queue position shown": max(app.page.evaluate("window.furthest") for app in students),
        "Resident memory of server and workers": f"{memory / 2**30:.1f} GB",
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--students", type=int, default=20)
    count = parser.parse_args().students
    ensure_compiled()
    with tempfile.TemporaryDirectory() as folder, Server(folder, shared=True) as server, chromium() as browser:
        figures = run(browser, server, count)
    print(f"| {count} students beside one search | |\n| --- | --- |")
    for name, figure in figures.items():
        print(f"| {name} | {figure} |")


if __name__ == "__main__":
    main()

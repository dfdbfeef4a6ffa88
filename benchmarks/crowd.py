"""A large class on one shared server: visitors without browsers all press Fit within ten seconds.

    python benchmarks/crowd.py [--visitors 100]

Each has the tuna table with a column of their own. The run fails if a visitor gets no results, or another's column.
Waits count from the first press. Everything stays on loopback.
"""

import argparse
import asyncio
import re
import statistics
import tempfile
import time
from contextlib import AsyncExitStack, suppress

import psutil

from benchmarks.classroom import own_tuna
from benchmarks.visitor import visit
from sucncw.engine.runner import ensure_compiled
from tests.browser.harness import Server

PRESSING_SECONDS = 10


async def fit(visitor, number: int, delay: float) -> tuple[float, float]:
    """The seconds until the results page, and until its verdict."""
    began = time.perf_counter()
    await asyncio.sleep(delay)
    await visitor.click("Fit the model")
    await visitor.until(lambda: visitor.title == "Results" and visitor.elements("plotly_chart"))
    shown = time.perf_counter() - began
    assert set(re.findall(rb"student(\d+)x", visitor.content())) == {b"%d" % number}
    await visitor.until(lambda: not visitor.polling, seconds=1800)
    assert any(alert.body.startswith("**Verdict: ") for alert in visitor.elements("alert"))
    return shown, time.perf_counter() - began


async def watch_memory(server, totals: list[int]) -> None:
    process = psutil.Process(server.process.pid)
    while True:
        with suppress(psutil.NoSuchProcess):
            totals.append(sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
        await asyncio.sleep(0.5)


async def run(server, count: int) -> dict[str, str]:
    async with AsyncExitStack() as stack:
        visitors = [await stack.enter_async_context(visit(server)) for _ in range(count)]
        for number, visitor in enumerate(visitors):
            await visitor.open("model", f"a={own_tuna(server, number).id}")
            await visitor.until(lambda visitor=visitor: not visitor.polling)
        memory: list[int] = []
        watching = asyncio.create_task(watch_memory(server, memory))
        waits = await asyncio.gather(
            *(fit(visitor, number, PRESSING_SECONDS * number / count) for number, visitor in enumerate(visitors))
        )
        watching.cancel()
    server.assert_no_fault()
    results, verdicts = (
        f"{min(times):.0f}, {statistics.median(times):.0f}, {max(times):.0f} s" for times in zip(*waits, strict=True)
    )
    return {
        "Results pages, each of its own data alone": f"{len(waits)} of {count}",
        "Results page: first, median, last": results,
        "Verdict: first, median, last": verdicts,
        "Peak resident memory of server and workers": f"{max(memory) / 2**30:.1f} GB",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--visitors", type=int, default=100)
    count = parser.parse_args().visitors
    ensure_compiled()
    with tempfile.TemporaryDirectory() as folder, Server(folder, shared=True) as server:
        figures = asyncio.run(run(server, count))
    print(f"| {count} visitors | |\n| --- | --- |")
    for name, figure in figures.items():
        print(f"| {name} | {figure} |")


if __name__ == "__main__":
    main()

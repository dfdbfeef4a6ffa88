"""The processor time that one visit costs the server: an example, its fit, three tabs, then Model and Learn.

    python benchmarks/visit.py [--repeats 5] [--against OTHER_CHECKOUT]

The servers take turns, so that they meet the same machine. The first visit to each is not counted.
"""

import argparse
import asyncio
import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psutil

from benchmarks.visitor import visit
from tests.browser.harness import Server

TABS = ("Regressions", "Atypical rows", "Diagnostics")


def seconds(processes) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


async def one_visit(server) -> dict[str, float]:
    process, costs = psutil.Process(server.process.pid), {}
    async with visit(server) as visitor:

        async def step(name, action, title):
            before = seconds([process])
            await action
            await visitor.until(lambda: visitor.title == title and not visitor.polling)
            costs[name] = seconds([process]) - before

        workers = seconds(server.workers())
        await step("First page", visitor.open(), "Data")
        await step("Open tuna", visitor.click("Open tuna"), "Data")
        await step("Fit, to Results with any verdict", visitor.click("Fit the ready model"), "Results")
        for tab in TABS:
            await step(tab, visitor.tab(tab), "Results")
            assert visitor.elements("plotly_chart"), tab
        for page in ("Model", "Learn"):
            await step(page, visitor.go(page), page)
    server.assert_no_fault()
    return costs | {"**Server**": sum(costs.values()), "Workers": seconds(server.workers()) - workers}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--against", type=Path, nargs="+", default=[], metavar="OTHER_CHECKOUT")
    args = parser.parse_args()
    clones = [Path(__file__).resolve().parents[1], *(path.resolve() for path in args.against)]
    with ExitStack() as stack:
        servers = []
        for clone in clones:
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            servers.append(stack.enter_context(Server(folder, shared=True, cwd=clone, env={"PYTHONPATH": str(clone)})))
        rounds = [[asyncio.run(one_visit(server)) for server in servers] for _ in range(1 + args.repeats)][1:]
    print("| CPU seconds, median | This checkout |" + "".join(f" {path} |" for path in args.against))
    print("| --- " * (1 + len(clones)) + "|")
    for name in rounds[0][0]:
        medians = (statistics.median(costs[name] for costs in visits) for visits in zip(*rounds, strict=True))
        print(f"| {name} |" + "".join(f" {median:.2f} |" for median in medians))


if __name__ == "__main__":
    main()

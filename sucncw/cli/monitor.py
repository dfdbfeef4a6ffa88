"""`sucncw monitor`: a grid of trimming levels, K and bounds on one file."""

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from sucncw.cli.documents import write_report
from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file
from sucncw.cli.running import add_running_arguments, running_options
from sucncw.cli.search import span
from sucncw.model.specification.spec import Spec
from sucncw.selection.monitoring.grid import AXES, Grid
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD, check_view

if TYPE_CHECKING:
    from sucncw.selection.monitoring.result import Monitoring


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, without=AXES)
    axes = parser.add_argument_group("the grid")
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": argparse.SUPPRESS}
    axes.add_argument("--trim", type=float, metavar="SHARE", help="default: 0 to 0.1 in steps of 0.01", **several)
    axes.add_argument("-k", "--clusters", dest="k", type=span, metavar="K", help="default: 1-4", **several)
    for flag in ("--c-x", "--c-y"):
        axes.add_argument(flag, type=bound, metavar="RATIO", help="or none; default: 1, 2, 4 to 128", **several)
    step = parser.add_argument_group("step 2")
    step.add_argument("--level", type=float, metavar="SHARE", help="the trimming level (default: the suggested one)")
    step.add_argument("--threshold", type=float, default=THRESHOLD, metavar="ARI", help=f"default {THRESHOLD}")
    step.add_argument("--solutions", type=int, default=LIMIT, metavar="N", help=f"the most to list (default {LIMIT})")
    add_running_arguments(parser)
    add_file_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print both steps and every model as JSON")
    parser.add_argument("--report", metavar="FILE", help="write the HTML report of solution 1, with both steps")


def bound(word: str) -> float | None:
    return None if word.lower() == "none" else float(word)


def run(args: argparse.Namespace) -> None:
    from sucncw.selection.monitoring.monitor import monitor

    table = read_file(args)
    settings = model_settings(args, table.columns)
    if "k" in settings:
        settings["k"] = [k for ks in settings["k"] for k in ks]
    # A mistake in the last step's flags should not wait for the end of the fitting.
    check_view(args.threshold, args.solutions)
    if args.level is not None:
        levels = {"trim": args.trim} if "trim" in settings else {}
        Grid.of(Spec(settings["equations"]), **levels).position("trim", args.level)
    grid = monitor(table, **settings, **running_options(args))
    view = args.level, args.threshold, args.solutions
    if args.report:
        write_report(grid.fit(args.level), args, chosen_by=[grid], solutions=view[1:])
    print(json.dumps(_record(grid, view), indent=2) if args.json else grid.summary(*view))


def _record(grid: "Monitoring", view: tuple[Any, ...]) -> dict[str, Any]:
    """Both steps and every model as JSON data. A missing number and an infinite bound become null."""
    tables = {"levels": grid.levels, "solutions": grid.solutions(*view).reset_index(), "table": grid.table}
    return {"suggestion": grid.suggestion._asdict(), "wider_trim": grid.wider_trim} | {
        name: table.astype(object).where(table.notna() & table.ne(math.inf), None).to_dict("records")
        for name, table in tables.items()
    }

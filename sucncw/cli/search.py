"""`sucncw search`: K, structures and errors, the regressors, or the model class for one file."""

import argparse
import json
import sys
from typing import TYPE_CHECKING, Any

from sucncw import limits
from sucncw.cli.documents import write_report
from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file
from sucncw.cli.running import add_running_arguments, running_options
from sucncw.errors import SucncwError
from sucncw.model.families import FAMILIES
from sucncw.model.specification.equations import parse_equations
from sucncw.model.specification.spec import Spec, whole_number
from sucncw.selection.search.plan import CRITERIA, ERRORS, METHODS, Plan, selection_plan

if TYPE_CHECKING:
    from sucncw.selection.search.classes import ClassComparison
    from sucncw.selection.search.result import Search

_AXES = ("k", "errors", "cov_x", "cov_y")
_SELECTION = ("force_in", "force_out", "population", "generations")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser, without=_AXES)
    unset: dict[str, Any] = {"default": argparse.SUPPRESS}
    several: dict[str, Any] = unset | {"nargs": "+", "action": "extend"}
    axes = parser.add_argument_group("what to search")
    axes.add_argument("-k", "--clusters", dest="k", type=span, metavar="K", help="such as 2 3, or 1-9", **several)
    axes.add_argument("--errors", choices=list(FAMILIES), help=f"default: {' '.join(ERRORS)}", **several)
    for flag in ("--cov-x", "--cov-y"):
        axes.add_argument(flag, metavar="CODE", help="structures, or all (the default without --select)", **several)
    axes.add_argument("--criterion", choices=list(CRITERIA), default="bic", help="default: bic")
    mode = axes.add_mutually_exclusive_group()
    mode.add_argument("--classes", action="store_true", help="compare the classes of model")
    mode.add_argument(
        "--select", nargs="?", const="auto", choices=METHODS, help="choose each response's regressors among all named"
    )
    selection = parser.add_argument_group("with --select")
    for flag in ("--force-in", "--force-out"):
        words = "a regressor, or 'Y ~ A' for one response; may be repeated"
        selection.add_argument(flag, action="append", metavar="NAME", help=words, **unset)
    for name in ("population", "generations"):
        words = f"of the genetic method (default {getattr(Plan, name)})"
        selection.add_argument(f"--{name}", type=int, metavar="N", help=words, **unset)
    add_running_arguments(parser)
    add_file_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--dry-run", action="store_true", help="only say how many models, and roughly how long")
    output.add_argument("--checkpoint", metavar="FILE", help="keep the work so far here, and resume from it")
    output.add_argument("--top", type=int, default=10, metavar="N", help="the models to list (default 10)")
    output.add_argument("--output", metavar="FILE", help="write every model to a CSV file")
    output.add_argument("--report", metavar="FILE", help="write the HTML report of the best model, with the search")
    output.add_argument("--json", action="store_true", help="print every model as JSON")


def span(word: str) -> range:
    first, dash, last = word.partition("-")
    low, high = sorted((int(first), int(last if dash else first)))
    return range(low, min(high, low + limits.MAX_CLUSTERS) + 1)


def run(args: argparse.Namespace) -> None:
    from sucncw.parallel.executor import count_workers
    from sucncw.selection.pace import measure_pace
    from sucncw.selection.search.classes import ClassComparison
    from sucncw.selection.search.result import Search
    from sucncw.selection.search.running import Checkpoint, describe_work, finish

    whole_number(args.top, "--top", 1, limits.MAX_MODELS)
    table = read_file(args)
    plan = _plan(args, model_settings(args, table.columns))
    fresh: Any = ClassComparison(table, plan) if args.classes else Search(table, plan)
    measure_pace()
    work = f"Fitting {describe_work(fresh, count_workers(args.workers))}."
    if args.dry_run:
        print(work)
        return
    checkpoint = Checkpoint(args.checkpoint)
    search = checkpoint.resume(table, fresh)
    if not args.quiet and not search.complete:
        print(work, file=sys.stderr)
    try:
        finish(search, checkpoint, **running_options(args))
    except KeyboardInterrupt:
        if len(search.table):
            _show(search, args, with_report=False)
        raise
    _show(search, args, with_report=bool(args.report))


def _plan(args: argparse.Namespace, settings: dict[str, Any]) -> Plan:
    axes = {name: settings.pop(name) for name in _AXES if name in settings} | {"criterion": args.criterion}
    if "k" in axes:
        axes["k"] = [k for ks in axes["k"] for k in ks]
    if args.classes and args.criterion != "bic":
        raise SucncwError("Classes of model can be compared by BIC only. Leave out --criterion.")
    spec, selection = Spec(**settings), {name: getattr(args, name) for name in _SELECTION if name in args}
    if not args.select:
        for name in selection:
            raise SucncwError(f"--{name.replace('_', '-')} is for choosing regressors. Add --select.")
        return Plan(spec, **axes)
    for name in selection.keys() & {"force_in", "force_out"}:
        selection[name] = _by_response(selection[name], spec)
    return selection_plan(spec, candidates=spec.regressors, method=args.select, **axes, **selection)


def _by_response(words: list[str], spec: Spec) -> dict[str, list[str]]:
    forced: dict[str, list[str]] = {}
    for word in words:
        is_equation = "~" in word and word not in spec.columns
        for response, names in (parse_equations(word) if is_equation else {y: [word] for y in spec.responses}).items():
            forced.setdefault(response, []).extend(names)
    return forced


def _show(search: "Search | ClassComparison", args: argparse.Namespace, with_report: bool) -> None:
    """Write the files, then print the result, since printing can fail or be cut short.

    The result is printed even if the report is refused because no model could be fitted.
    """
    from sucncw.export.chosen import best_of
    from sucncw.export.tables import to_csv
    from sucncw.files.writing import save_as
    from sucncw.selection.search.result import Search

    table = search.table
    if args.output:
        save_as(args.output, to_csv(table))
    try:
        if with_report:
            judged = search._assessment if isinstance(search, Search) else None
            write_report(best_of(search), args, assessment=judged, chosen_by=[search])
    finally:
        if args.json:
            rows = table.astype(object).where(table.notna(), None).to_dict("records")
            print(json.dumps({"complete": search.complete, "table": rows}, indent=2))
        else:
            print(search.summary(args.top))

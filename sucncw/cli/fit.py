"""`sucncw fit`: one model on one file."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file
from sucncw.engine.cache import is_compiled
from sucncw.errors import SucncwError
from sucncw.files.writing import save_as, writable_path
from sucncw.model.spec import Spec

if TYPE_CHECKING:
    from sucncw.model.result import Fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_file_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    files = parser.add_argument_group("files to write")
    files.add_argument("--save", metavar="FILE", help="the fit with its data, as a .sucncw file")
    files.add_argument("--report", metavar="FILE", help="the HTML report, with intervals where they need no bootstrap")
    files.add_argument("--output", metavar="FILE", help="the rows with their clusters and probabilities, as CSV")


def run(args: argparse.Namespace) -> None:
    from sucncw.export.record import summary_record
    from sucncw.model.fitting import fit_spec

    _check_targets(args)
    table = read_file(args)
    spec = Spec(**model_settings(args, table.columns))
    if not is_compiled():
        print("Compiling the engine. This happens once, and takes about half a minute.", file=sys.stderr)
    fit = fit_spec(table, spec)
    print(json.dumps(summary_record(fit), indent=2) if args.json else fit.summary())
    _write_files(fit, args)


def _check_targets(args: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail after the fit, or write over the data."""
    taken = {Path(args.file).expanduser().resolve()}
    for path in (args.save, args.report, args.output):
        if path is not None:
            if (target := writable_path(path)) in taken:
                raise SucncwError(f"'{path}' is named twice, as the data or as another file. Choose another name.")
            taken.add(target)


def _write_files(fit: "Fit", args: argparse.Namespace) -> None:
    if args.save:
        fit.save(args.save)
    if args.output:
        from sucncw.export.tables import to_csv

        save_as(args.output, to_csv(fit.annotated()))
    if args.report:
        from sucncw.export.report import report
        from sucncw.jobs.kinds.inference import chosen_uncertainty

        found, level = chosen_uncertainty(fit, lambda name: None, {})
        report(fit, args.report, uncertainty=found, level=level, title=Path(args.file).name)

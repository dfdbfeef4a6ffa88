"""`sucncw fit`: one model on one file."""

import argparse
import json
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file
from sucncw.engine.cache import is_compiled
from sucncw.errors import SucncwError
from sucncw.files.writing import save_as, writable_path
from sucncw.model.spec import Spec

if TYPE_CHECKING:
    from sucncw.evidence.inference.result import Uncertainty
    from sucncw.model.result import Fit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_file_arguments(parser)
    parser.add_argument("--higher", action="store_true", help="take the higher maximum, if one is passed over")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.add_argument(
        "--intervals",
        nargs="?",
        const="default",
        choices=["default", "information", "sandwich", "bootstrap"],
        metavar="METHOD",
        help="also print 95 %% intervals, by information, sandwich or bootstrap (default: as suits the fit)",
    )
    files = parser.add_argument_group("files to write")
    files.add_argument("--save", metavar="FILE", help="the fit with its data, as a .sucncw file")
    files.add_argument(
        "--report", metavar="FILE", help="the HTML report, with those intervals, or else any that are quick"
    )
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
    if args.higher:
        fit = fit.higher or fit
    if fit.higher:
        print("A higher maximum was passed over. Add --higher to take it.", file=sys.stderr)
    _write_files(fit, args)
    found = None
    if args.intervals:
        from sucncw.evidence.inference.methods import uncertainty

        found = uncertainty(fit, None if args.intervals == "default" else args.intervals)
    if args.json:
        print(json.dumps(summary_record(fit) | ({"intervals": _record(found)} if found else {}), indent=2))
    else:
        print(fit.summary() + (f"\n\n{_text(fit, found)}" if found else ""))
    if args.report:
        _write_report(fit, found, args)


def _record(found: "Uncertainty") -> dict[str, Any]:
    table = found.coef()
    return table.attrs | {"coef": table.astype(object).where(table.notna(), None).to_dict("records")}


def _text(fit: "Fit", found: "Uncertainty") -> str:
    import pandas as pd

    from sucncw.export.findings import Findings

    table = Findings(fit, found).coefficients()
    cells = pd.DataFrame({column.heading: column.cells for column in table.printed()})
    return f"Intervals\n{cells.to_string(index=False)}\n{textwrap.fill(table.note, 100)}"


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


def _write_report(fit: "Fit", found: "Uncertainty | None", args: argparse.Namespace) -> None:
    from sucncw.export.report import report
    from sucncw.jobs.kinds.inference import chosen_uncertainty

    found = found or chosen_uncertainty(fit, lambda name: None, {})[0]
    report(fit, args.report, uncertainty=found, title=Path(args.file).name)

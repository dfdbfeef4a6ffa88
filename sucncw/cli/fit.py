"""`sucncw fit`: one model on one file."""

import argparse
import json
import sys
import textwrap
from typing import TYPE_CHECKING, Any

from sucncw.cli.documents import quick_intervals, write_fit, write_report
from sucncw.cli.evidence import add_evidence_arguments, evidence_record, requests, separation_text
from sucncw.cli.flag_names import fit_summary, with_flag_names
from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file
from sucncw.engine.cache import is_compiled
from sucncw.errors import SucncwError
from sucncw.model.specification.spec import Spec

if TYPE_CHECKING:
    from sucncw.evidence.inference.result import Uncertainty
    from sucncw.model.results.fit import Fit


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
    add_evidence_arguments(parser)
    files = parser.add_argument_group("files to write")
    files.add_argument("--save", metavar="FILE", help="the fit with its data, as a .sucncw file")
    files.add_argument(
        "--report", metavar="FILE", help="the HTML report, with those intervals, or else any that are quick"
    )
    files.add_argument("--output", metavar="FILE", help="the rows with their clusters and probabilities, as CSV")


def run(args: argparse.Namespace) -> None:
    from sucncw.export.evidence import NO_VERDICT, try_assess, verdict_record
    from sucncw.export.record import summary_record
    from sucncw.model.fitting import fit_spec
    from sucncw.verdict.differences import headline_differences, may_differ

    table = read_file(args)
    spec = Spec(**model_settings(args, table.columns))
    asked = requests(args, spec)
    if not is_compiled():
        print("Compiling the engine. This happens once, and takes about half a minute.", file=sys.stderr)
    fit = fit_spec(table, spec)
    if args.higher:
        fit = fit.higher or fit
    if fit.higher:
        print("A higher maximum was passed over. Add --higher to take it.", file=sys.stderr)
    write_fit(fit, args)
    intervals = None
    if args.intervals:
        from sucncw.evidence.inference.methods import uncertainty

        intervals = uncertainty(fit, None if args.intervals == "default" else args.intervals)
    judged, evidence, refusal = try_assess(fit), [], None
    for request in asked:
        try:
            evidence.append(request(fit))
        except SucncwError as error:  # raised once all the rest has been given
            refusal = error
    shown = intervals or (quick_intervals(fit, judged) if args.report or may_differ(fit, judged) else None)
    said = headline_differences(fit, shown, judged)
    if args.report:
        write_report(fit, args, shown, assessment=judged, evidence=evidence)
    if args.json:
        record = summary_record(fit) | verdict_record(judged) | {"differences": said} | evidence_record(fit, evidence)
        print(json.dumps(record | ({"intervals": _record(intervals)} if intervals else {}), indent=2))
    else:
        parts = [fit_summary(fit, args)]
        if intervals:
            parts.append(_text(fit, intervals, args))
        if args.separation:
            parts.append(separation_text(fit))
        parts += [*(one.summary() for one in evidence), judged.summary() if judged else NO_VERDICT]
        if said:
            parts.append(textwrap.fill(f"How the clusters differ: {' '.join(said)}", 100))
        print("\n\n".join(parts))
    if refusal is not None:
        raise refusal


def _record(intervals: "Uncertainty") -> dict[str, Any]:
    tables = {"coef": intervals.coef(), "membership": intervals.membership()}
    return tables["coef"].attrs | {
        name: table.astype(object).where(table.notna(), None).to_dict("records")
        for name, table in tables.items()
        if name == "coef" or len(table)
    }


def _text(fit: "Fit", intervals: "Uncertainty", args: argparse.Namespace) -> str:
    import pandas as pd

    from sucncw.export.findings import Findings

    findings, parts = Findings(fit, intervals), []
    for title, table in (("Intervals", findings.coefficients()), ("Odds ratios of membership", findings.membership())):
        if title == "Intervals" or len(table.frame):
            cells = pd.DataFrame({column.heading: column.cells for column in table.printed()})
            note = textwrap.fill(with_flag_names(table.note, args), 100)
            parts.append(f"{title}\n{cells.to_string(index=False)}\n{note}")
    return "\n\n".join(parts)

"""`sucncw recommend`: the model that one file's rows support, which may be one regression."""

import argparse
import json

from sucncw.cli.documents import write_fit, write_report
from sucncw.cli.flag_names import fit_summary
from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Giving -k, --covariates, --errors, --cov-x or --cov-y holds that choice."
    add_model_arguments(parser, without=["k"])
    parser.add_argument(
        "-k", "--clusters", dest="k", type=int, default=argparse.SUPPRESS, help="default: as the verdict supports"
    )
    add_file_arguments(parser)
    parser.add_argument("--quiet", action="store_true", help="draw no progress bar")
    parser.add_argument("--json", action="store_true", help="print the recommendation as JSON")
    files = parser.add_argument_group("files to write")
    files.add_argument("--save", metavar="FILE", help="the recommended fit with its data, as a .sucncw file")
    files.add_argument("--report", metavar="FILE", help="the HTML report of the recommended fit, with the reasons")
    files.add_argument("--output", metavar="FILE", help="the rows with their clusters and probabilities, as CSV")


def run(args: argparse.Namespace) -> None:
    from sucncw.export.record import summary_record
    from sucncw.selection.recommendation.api import recommend

    table = read_file(args)
    advice = recommend(table, **model_settings(args, table.columns), progress=False if args.quiet else None)
    write_fit(advice.best, args)
    if args.report:
        write_report(advice.best, args, assessment=advice.assessment, chosen_by=[advice])
    if args.json:
        stored = advice.to_dict()
        del stored["assessment"]["curves"]
        record = {name: stored[name] for name in ("reasons", "offers", "assessment")}
        print(
            json.dumps({"verdict": advice.assessment.verdict, **record, "best": summary_record(advice.best)}, indent=2)
        )
    else:
        print(f"{advice.summary()}\n\n{fit_summary(advice.best, args)}")

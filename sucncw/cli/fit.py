"""`sucncw fit`: one model on one file."""

import argparse
import json
import sys

from sucncw.cli.models import add_model_arguments, model_settings
from sucncw.cli.reading import add_file_arguments, read_file
from sucncw.engine.compiling import is_compiled
from sucncw.model.spec import Spec


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_file_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def run(args: argparse.Namespace) -> None:
    from sucncw.model.fitting import fit_spec
    from sucncw.model.summary import summary_record

    table = read_file(args)
    spec = Spec(**model_settings(args, table.columns))
    if not is_compiled():
        print("Compiling the engine. This happens once, and takes about half a minute.", file=sys.stderr)
    fit = fit_spec(table, spec)
    print(json.dumps(summary_record(fit), indent=2) if args.json else fit.summary())

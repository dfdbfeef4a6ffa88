"""The `sucncw` command. Alone it opens the dashboard; each other command is a module here."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from sucncw import __version__
from sucncw.cli import launch, outputs
from sucncw.cli.flag_names import flags_of, with_flag_names
from sucncw.errors import Cancelled, SucncwError

# Each names a module with `add_arguments(parser)` and `run(args)`.
COMMANDS = {
    "fit": "fit one model to a file and print its summary",
    "recommend": "find the model that a file supports, which may be one regression",
    "search": "let the data choose K, the structures, the regressors or the model class",
    "monitor": "choose the trimming level, K and the bounds for a file, in two steps",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    outputs.prepare_streams()
    args = argparse.Namespace(flags={})
    try:
        with outputs.checked_stdout():
            args = _parser(words).parse_args(words)
            outputs.check_outputs(args)
            if "model" in getattr(args, "missing", ()):
                args.missing, args.keeps_incomplete = [word for word in args.missing if word != "model"], True
            args.run(args)
    except SucncwError as error:
        print(f"sucncw: {with_flag_names(str(error), args)}", file=sys.stderr)
        return 1
    except (KeyboardInterrupt, Cancelled):
        return 130
    except BrokenPipeError:  # as in `sucncw ... | head`
        outputs.discard_stdout()
        return 141
    return 0


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sucncw",
        description="Robust regression clustering. With no command, opens the dashboard in your browser.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sucncw {__version__}")
    launch.add_arguments(parser)
    parser.set_defaults(run=launch.run, flags={})
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        if name in words:  # only then, so that the dashboard and --help start at once
            module = import_module(f"sucncw.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run, flags=flags_of(command))
    return parser

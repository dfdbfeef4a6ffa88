"""The flags of every command that runs a long analysis."""

import argparse
from typing import Any


def add_running_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("running")
    group.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask scheduler instead")
    group.add_argument("--quiet", action="store_true", help="draw no progress bar")


def running_options(args: argparse.Namespace) -> dict[str, Any]:
    return {"workers": args.workers, "scheduler": args.scheduler, "progress": False if args.quiet else None}

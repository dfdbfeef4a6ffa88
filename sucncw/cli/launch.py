"""`sucncw` with no command: serve the dashboard."""

import argparse
import os
import socket

from sucncw.errors import SucncwError
from sucncw.jobs import settings

_FIRST_PORT = 8501


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("dashboard")
    group.add_argument("--port", type=int, metavar="N", help=f"default: the first free one from {_FIRST_PORT}")
    group.add_argument("--no-browser", action="store_true", help="do not open a browser")
    group.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="where to listen (default: %(default)s, this computer only); any other network implies --shared",
    )
    group.add_argument(
        "--shared", action="store_true", help="serve several people: no list of analyses, and old ones expire"
    )
    group.add_argument(
        "--keep-days",
        metavar="DAYS",
        help=f"how long a shared server keeps an unused analysis (default: {settings.DEFAULT_KEEP_DAYS})",
    )
    group.add_argument("--data-dir", metavar="FOLDER", help="where analyses are stored")


def run(args: argparse.Namespace) -> None:
    given = {
        settings.DATA_DIR: args.data_dir,
        settings.KEEP_DAYS: args.keep_days,
        settings.SHARED: "1" if args.shared else None,
    }
    os.environ.update({name: value for name, value in given.items() if value is not None})
    shared = settings.is_shared(args.host)
    if args.keep_days is not None and not shared:
        raise SucncwError("Analyses expire only on a shared server. Add --shared, or leave out --keep-days.")
    settings.open_store(shared)  # refuses bad settings before the server starts
    options = [f"--server.address={args.host}", f"--server.port={_free_port(args.host, args.port)}"]
    if args.no_browser:
        options.append("--server.headless=true")

    from sucncw.ui.launching import serve  # Importing Streamlit is slow, and the other commands need none of it.

    serve(options)


def _free_port(host: str, wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 65536:
        raise SucncwError(f"There is no port {wanted}. Give --port a number from 1 to 65535.")
    reason = ""
    for port in range(_FIRST_PORT, _FIRST_PORT + 100) if wanted is None else [wanted]:
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            reason = str(error.strerror).partition(" (while")[0]
        else:
            return port
    raise SucncwError(
        f"Cannot listen on {host}, port {wanted or _FIRST_PORT}: {reason}. Choose another --port or --host."
    )

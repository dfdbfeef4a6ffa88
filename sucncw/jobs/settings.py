"""How this server was launched. The command line sets these variables; `streamlit run` users may too."""

import os
from ipaddress import ip_address
from pathlib import Path

from platformdirs import user_data_path

from sucncw.errors import SucncwError
from sucncw.jobs.store import Store

DATA_DIR = "SUCNCW_DATA_DIR"
SHARED = "SUCNCW_SHARED"
KEEP_DAYS = "SUCNCW_KEEP_DAYS"
DEFAULT_KEEP_DAYS = 7


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_shared(address: str | None) -> bool:
    """Whether a server that listens on this address has more users than one."""
    return not is_loopback(address) or os.environ.get(SHARED, "").lower() not in ("", "0", "false", "no")


def open_store(shared: bool) -> Store:
    """The server's store. A shared one has a separate folder, so that its operator's own analyses never expire."""
    home = Path(os.environ.get(DATA_DIR) or user_data_path("sucncw", appauthor=False)).expanduser()
    return Store(home / "shared", _keep_days()) if shared else Store(home / "analyses")


def _keep_days() -> float:
    text = os.environ.get(KEEP_DAYS, str(DEFAULT_KEEP_DAYS))
    try:
        days = float(text)
    except ValueError:
        days = 0.0
    if not 0 < days < float("inf"):
        raise SucncwError(f"Analyses cannot be kept for '{text}' days. Give a positive number of days.")
    return days

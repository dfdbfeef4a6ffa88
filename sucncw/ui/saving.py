"""Saving the open analysis as a `.sucncw` file, and opening one."""

import re
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NoReturn

import streamlit as st

from sucncw import limits
from sucncw.jobs.store import Analysis
from sucncw.model.storage.saved_fit import fit_file
from sucncw.ui import state
from sucncw.ui.messages import guard

if TYPE_CHECKING:
    from sucncw.model.results.fit import Fit

SUFFIX = ".sucncw"

_HELP = (
    "Download one file with the table, your choices and every result: the fit, intervals, searches and grids. "
    "Upload it on the Data page to go on, here or on another computer."
)
# Streamlit cannot say why a file that is built on the click failed. Below these sizes none meets a limit.
_SURE_CELLS, _SURE_BYTES = 2_000_000, 20 * 1024**2


def file_stem(analysis: Analysis) -> str:
    """The analysis's name, fit to start a file's name."""
    name = re.sub(r"\.[A-Za-z][A-Za-z0-9]{1,6}$", "", analysis.name)
    return re.sub(r"\W+", "-", name).strip("-")[:60] or "analysis"


def save_button(analysis: Analysis, label: str, fit: "Fit | None" = None, **look: Any) -> None:
    """A download of the analysis, or of `fit` alone. A large one is packed on a first click, to show any refusal."""
    look = {"icon": ":material/save:", "help": None if fit else _HELP, **look}
    name = file_stem(analysis) + ("-fit" if fit else "") + SUFFIX
    download = partial(st.download_button, file_name=name, on_click="ignore")
    stored = sum(path.stat().st_size for path in analysis.folder.glob("*.parquet"))
    stored += sum(stamp[2] for stamp in map(analysis.result_stamp, analysis.names("results")) if stamp)
    if analysis.table.size <= _SURE_CELLS and stored <= _SURE_BYTES:
        download(label, partial(_packed, analysis, fit), **look)
    elif st.button(label, **look):
        with guard(), st.spinner("Packing"):
            packed = _packed(analysis, fit)
            download(f"Download {len(packed) / 1024**2:,.0f} MB", packed, type="primary", key=f"packed.{label}")
            if len(packed) > limits.MAX_FILE_BYTES:
                st.warning("The file is too large to upload again. `sucncw.load` opens its fit in Python.")


def _packed(analysis: Analysis, fit: "Fit | None") -> bytes:
    from sucncw.jobs.saved import analysis_file

    return fit_file(fit, analysis.name) if fit else analysis_file(analysis)


def open_if_saved(name: str, data: bytes) -> None:
    """Make a saved fit or analysis the open analysis, whatever it is called. Any other file is left alone."""
    from sucncw.files.saved.archive import is_saved

    if name.lower().endswith(SUFFIX) or is_saved(data):
        _open(name, data)


def _open(name: str, data: bytes) -> NoReturn:
    from sucncw.jobs.saved import read_analysis

    with st.spinner("Opening the saved analysis"):
        saved = read_analysis(data)
    page = "results" if "fit" in saved.results else None
    name = saved.name or PurePath(name).stem
    state.new_analysis(saved.table, name, choices=saved.choices, results=saved.results, page=page)

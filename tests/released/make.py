"""Made the files in this folder at commit 2d5bbae: `python -m tests.released.make FOLDER`.

They stand for what users hold and for the programs they wrote, so they are never made again.
"""

import argparse
import inspect
import json
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import sucncw
from sucncw.cli import COMMANDS, _parser
from sucncw.errors import Cancelled
from sucncw.jobs.kinds.inference import pack_uncertainty
from sucncw.jobs.store import Store
from sucncw.model.storage.saved_fit import pack_fit
from tests.saved.version1.make import columns, fit_values

EQUATIONS = {"y": ["x"]}
SEARCH = {"k": [1, 2], "cov_x": "VVV", "cov_y": ["EEE", "VVV"], "starts": 5, "workers": 1}


def arguments(function):
    """Each argument as [name, kind, default]."""
    found = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, None if one.default is one.empty else repr(one.default)] for one in found]


def members(result):
    """The public attributes of a result, with the arguments of those that are methods."""
    names = [name for name in dir(result) if not name.startswith("_")]
    return {name: arguments(value) if inspect.ismethod(value := getattr(result, name)) else None for name in names}


def flags():
    """Each command's flags and positional arguments, with the choices of those that have any."""
    parser = _parser(list(COMMANDS))
    commands = next(action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: {
            flag: list(action.choices) if action.choices else None
            for action in command._actions
            if action is not commands
            for flag in action.option_strings or [action.dest]
        }
        for name, command in {"": parser, **commands.choices}.items()
    }


def results(table):
    fit = sucncw.fit(table, EQUATIONS, k=2)
    return {
        "Fit": fit,
        "Search": sucncw.search(table, EQUATIONS, **SEARCH),
        "ClassComparison": sucncw.compare_classes(table, EQUATIONS, **SEARCH),
        "Monitoring": sucncw.monitor(table, EQUATIONS, trim=[0, 0.04], k=[1, 2], c_x=4, c_y=[1, 4], workers=1),
        "Uncertainty": sucncw.uncertainty(fit, "bootstrap", replicates=40, workers=1),
        "Diagnostics": sucncw.diagnose(fit),
    }


def interface(found):
    public = {name: getattr(sucncw, name) for name in sucncw.__all__}
    return {
        "functions": {name: arguments(one) for name, one in public.items() if inspect.isfunction(one)},
        "classes": {name: members(result) for name, result in found.items()},
        "flags": flags(),
        "pages": sorted(path.stem for path in (Path(__file__).parents[2] / "pages").glob("[a-z]*.py")),
    }


def stored_values(found):
    return {
        "fit": fit_values(found["Fit"]),
        "search": columns(found["Search"].table, "k", "errors", "cov_y", "loglik", "bic"),
        "search best": fit_values(found["Search"].best),
        "monitor": columns(found["Monitoring"].table, "trim", "k", "c_y", "loglik", "bic"),
        "intervals": columns(found["Uncertainty"].coef(), "std_error", "ci_low", "ci_high"),
    }


def stop_part_way(fraction, text):
    if fraction > 0.4:
        raise Cancelled


def make(folder):
    table = sucncw.example("toy")
    found = results(table)
    fit = found["Fit"]
    stored = {"fit": pack_fit(fit), "search": found["Search"].to_dict(), "monitor": found["Monitoring"].to_dict()}
    stored["inference-bootstrap"] = pack_uncertainty(fit, found["Uncertainty"])
    choices = {"model": fit.spec.to_dict(), "inference.method": "bootstrap"}
    with tempfile.TemporaryDirectory() as root:
        analysis = Store(Path(root)).create(table, "Two lines", choices=choices, results=stored)
        shutil.copytree(analysis.folder, folder / "analysis")
    sucncw.search(table, EQUATIONS, **SEARCH, checkpoint=folder / "finished.json")
    with suppress(Cancelled):
        sucncw.search(table, EQUATIONS, **SEARCH, checkpoint=folder / "interrupted.json", progress=stop_part_way)
    (folder / "values.json").write_text(json.dumps(stored_values(found)) + "\n", encoding="utf-8")
    (folder / "interface.json").write_text(json.dumps(interface(found)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    make(Path(sys.argv[1]))

"""Made the files in this folder with the package of commit 37dcba5: `python -m tests.released.format2.make FOLDER`.

They stand for what users hold and for the programs they wrote, so they are never made again. The imports
follow today's layout.
"""

import json
import shutil
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sucncw
from benchmarks.calibrating import disguises
from sucncw.files.reading.options import ReadOptions
from sucncw.files.reading.reader import read
from sucncw.jobs import history
from sucncw.jobs.job import Job
from sucncw.jobs.kinds.inference import chosen_uncertainty
from sucncw.jobs.scheduler import Scheduler
from sucncw.jobs.store import Store
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.saved_fit import unpack_fit
from sucncw.selection.search.plan import Plan
from tests.released import make as first_release
from tests.saved.version1.make import columns, fit_values

ROWS, DISTURBANCES = 200, 5
TONES = Spec("tuned ~ stretchratio", covariates="fixed")
UNFINISHED = {"k": None, "replicates": 20, "starts": 2}  # the stability of the second fit


def results():
    """One of each kind of public result."""
    table = sucncw.example("toy")
    found = first_release.results(table)
    fit, effort = found["Fit"], {"replicates": 19, "starts": 2, "workers": 1, "progress": False}
    advice = sucncw.recommend(table, "y ~ x", progress=False)
    return found | {
        "Assessment": advice.assessment,
        "Recommendation": advice,
        "Remedy": sucncw.assess(sucncw.fit(table, "y ~ x", k=1)).remedies[0],
        "RatioTest": sucncw.ratio_test(fit, 1, **effort),
        "Stability": sucncw.stability(fit, **effort),
        "Sample": sucncw.simulate("ps2024-I", 100),
        "ClusterwiseRegressor": sucncw.ClusterwiseRegressor().fit(table[["x"]], table["y"]),
    }


def interface():
    found = first_release.interface(results())
    found["functions"]["ClusterwiseRegressor"] = first_release.arguments(sucncw.ClusterwiseRegressor)
    return found


def panel(classes_apart):
    """Forty people seen five times, whose slopes vary at random about those of two classes."""
    rng, person, time_ = np.random.default_rng(0), np.repeat(np.arange(40), 5), np.tile(np.arange(5.0), 40)
    slopes = 0.3 * rng.normal(size=40) + classes_apart * (np.arange(40) % 2)
    y = rng.normal(size=40)[person] + slopes[person] * time_ + 0.5 * rng.normal(size=200)
    return pd.DataFrame({"id": person, "t": time_, "y": y}), "y ~ t | id"


def fixed_tables():
    """By name, a function that gives a table and its equations."""
    designs = disguises.ONE | disguises.SEVERAL | disguises.SKEWED | {"covariate groups": disguises.covariate_groups}
    tables = {name: lambda one=one: one(disguises.Dice(0, ROWS))[:2] for name, one in designs.items()}
    return tables | {
        "tones": lambda: (sucncw.example("tone"), "tuned ~ stretchratio"),
        "athletes": lambda: (sucncw.example("ais"), ["Hg ~ LBM + SSF", "RCC ~ LBM"]),
        "panel of one class": lambda: panel(0.0),
        "panel of two classes": lambda: panel(3.0),
    }


def outcome(table, equations):
    try:
        fit = sucncw.fit(table, equations, errors="normal", starts=10)
    except sucncw.SucncwError:  # Two clusters collapse onto the values of a 0/1 response.
        fit = sucncw.fit(table, equations, k=1, errors="normal")
    judged = sucncw.assess(fit)
    names = ("verdict", "k", "supports_fit", "lead", "n_rows", "rival", "differing")
    return {name: getattr(judged, name) for name in names} | {"remedies": [one.label for one in judged.remedies]}


def steady_outcome(table, equations):
    """The parts of the outcome that stay when the table changes in its fifteenth digit.

    The rest differs from one processor to another too, since a rough maximum can send the selection of terms elsewhere.
    """
    steady, rng = outcome(table, equations), np.random.default_rng(0)
    continuous = [name for name in table.select_dtypes(float) if table[name].is_unique]
    for _ in range(DISTURBANCES):
        disturbed = table.assign(
            **{name: table[name] * (1 + 1e-15 * rng.normal(size=len(table))) for name in continuous}
        )
        steady = {name: steady[name] for name in agreeing(outcome(disturbed, equations), steady)}
    return steady


def agreeing(found, expected):
    """The names of the expected parts that were found. A lead may be off by half a unit of BIC."""
    return [
        name
        for name, value in expected.items()
        if found[name] == (pytest.approx(value, abs=0.5) if name == "lead" else value)
    ]


def stored_values(analysis):
    kept, table = history.read(analysis), analysis.table
    shown = unpack_fit(table, analysis.result("fit"))
    found, level = chosen_uncertainty(shown, analysis.result, analysis.choices())
    advice = sucncw.Recommendation.from_dict(table, analysis.result("recommend"))
    search = sucncw.Search.from_dict(table, analysis.result("search"))
    return {
        "fits": {entry.label: fit_values(unpack_fit(table, entry.fit)) for entry in kept.entries},
        "about": {entry.label: sorted(entry.about) for entry in kept.entries},
        "shown": [kept.current.number, kept.current.after, list(shown.cluster_names.values())],
        "verdict": sucncw.Assessment.from_dict(analysis.result("verdict")["found"]).paragraph(),
        "intervals": columns(found.coef(level), "std_error", "ci_low", "ci_high"),
        "recommended": fit_values(advice.best),
        "search": columns(search.table, "k", "errors", "loglik", "bic"),
    }


def make_analysis(store, scheduler):
    """Two fits of an uploaded file, by the dashboard's own jobs. The server stops with a job in the queue."""
    source = sucncw.example("tone").to_csv(index=False).encode()
    table, report = read(source, ReadOptions())
    analysis = store.create(table, "tones.csv", source=source)

    def run(kind, params, name=None):
        job = scheduler.submit(analysis, kind, params, name)
        while job.active:
            time.sleep(0.05)
        assert job.state == "done", job.error

    def fit(spec):
        run("fit", {"spec": spec.to_dict()})
        key = history.read(analysis).current.key
        run("verdict", {"fit": key})
        return key

    key = fit(TONES)
    run("inference", {"fit": key, "method": "bootstrap", "replicates": 40, "seed": 0}, "inference-bootstrap")
    run("recommend", {"spec": TONES.to_dict()})
    run("search", {"plan": Plan(TONES, k=[1, 2]).to_dict(), "classes": False})
    model = TONES.replace(exclude=[3, 60])
    key = fit(model)
    history.set_names(analysis, 2, ["Octave", "Partial"])
    Job(analysis, "stability", "support", {"fit": key, **UNFINISHED}).save()
    reading = {"data.options": {}, "data.report": report.to_dict()}
    analysis.set_choices(**reading, **{"model": model.to_dict(), "inference.level": 0.9, "compare.search.row": 2})
    return analysis


def make(folder):
    with tempfile.TemporaryDirectory() as root, closing(Scheduler()) as scheduler:
        analysis = make_analysis(Store(Path(root)), scheduler)
        values = stored_values(analysis)
        shutil.copytree(analysis.folder, folder / "analysis")
    verdicts = {name: steady_outcome(*draw()) for name, draw in fixed_tables().items()}
    for name, content in {"values": values, "interface": interface(), "verdicts": verdicts}.items():
        (folder / f"{name}.json").write_text(json.dumps(content) + "\n", encoding="utf-8")


if __name__ == "__main__":
    make(Path(sys.argv[1]))

"""How often the verdict and the recommended K are right, on one regression in disguise and on true mixtures."""

import importlib.util
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import sucncw
from benchmarks.calibrating import disguises
from sucncw.evidence.agreement import ari
from sucncw.teaching.designs import DESIGNS

SHARED = Path(__file__).resolve().parents[3] / "shared"  # Its designs and data sets are used where it exists.
FIRST_SEED = 1000
DIFFERENT = "different regressions"


class Case(NamedTuple):
    kind: str
    source: str
    design: str
    rows: int


@cache
def shared_designs():
    if not (path := SHARED / "trials" / "tables.py").exists():
        return None
    spec = importlib.util.spec_from_file_location("shared_designs", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


OTHERS = {
    "covariate groups": (disguises.covariate_groups, 500),
    "slopes 0.2 and 0.7, intercepts 0 and 0.5": (disguises.weak_slopes, 3000),
    "slopes 0.2 and 0.7, one intercept": (disguises.weak_slopes_only, 3000),
}


def cases() -> Iterator[Case]:
    shared = shared_designs()
    kinds = {"one regression": disguises.ONE, "mixture": disguises.SEVERAL, "skewed mixture": disguises.SKEWED}
    for rows in (200, 500, 2000):
        for name in shared.ONE_REGRESSION if shared else []:
            yield Case("one regression", "shared", name, rows)
        for name in shared.TWO_REGRESSIONS if shared else []:
            yield Case("skewed mixture" if "skewed" in name else "mixture", "shared", name, rows)
        for kind, designs in kinds.items():
            yield from (Case(kind, "untuned" if name in disguises.UNTUNED else "own", name, rows) for name in designs)
    yield from (Case(name, "other", name, rows) for name, (_, rows) in OTHERS.items())
    yield from (Case(name, "paper", name, 500) for name in ("ps2024-I", "ps2024-II", "ps2024-III"))


def draw(case: Case, seed: int):
    if case.source == "shared":
        table, labels = shared_designs().disguised(case.design, seed, case.rows)
        return table, "y ~ x1 + x2", labels
    if case.source == "paper":
        sample = sucncw.simulate(case.design, case.rows, seed=seed)
        return sample.data, DESIGNS[case.design].paper.equations, sample.labels.to_numpy(int)
    designs = disguises.ONE | disguises.SEVERAL | disguises.SKEWED | {name: f for name, (f, _) in OTHERS.items()}
    return designs[case.design](disguises.Dice([seed, case.rows, *case.design.encode()], case.rows))


def judge(case: Case, sample: int) -> dict:
    """The recommendation and its verdict. A shared design at 500 rows also has the verdict on a default fit."""
    # The shared designs draw their covariates and errors alike, so each needs seeds of its own.
    table, equations, labels = draw(case, FIRST_SEED * (1 + sum(case.design.encode())) + sample)
    began = time.process_time()
    advice = sucncw.recommend(table, equations, progress=False)
    found = case._asdict() | {"seconds": time.process_time() - began, "k": advice.best.k}
    found |= {"verdict": advice.assessment.verdict, "right_k": advice.best.k == len(set(labels))}
    if len(set(labels)) > 1:
        found["ari"] = ari(advice.best.nearest.to_numpy(int), labels)
    if case.source == "paper":
        found["ari_of_true_model"] = ari(sucncw.fit(table, equations, 3).nearest.to_numpy(int), labels)
    if case.source == "shared" and case.rows == 500:
        found["default_fit_different"] = sucncw.assess(sucncw.fit(table, equations)).verdict == DIFFERENT
    return found


def summarise(results: pd.DataFrame) -> str:
    shares = pd.get_dummies(results["verdict"]).reindex(columns=[DIFFERENT, "unclear", "one regression"], fill_value=0)
    table = results.drop(columns=["design", "verdict", "k"]).join(shares).set_index(["kind", "source", "rows"])
    grouped = table.astype(float).groupby(level=[0, 1, 2])
    means = grouped.mean().assign(samples=grouped.size()).round(3)
    wrong = results[~results["right_k"]].groupby(["design", "rows", "verdict", "k"]).size()
    return f"{means.to_string(na_rep='')}\n\nSamples with the wrong K\n{wrong.to_string()}"


def real_data() -> Iterator[str]:
    models = {
        "tone": ("tuned ~ stretchratio", None),
        "students": ("HEIGHT ~ HEIGHT.F", "GENDER"),
        "penguins": ("body_mass_g ~ bill_length_mm + bill_depth_mm + flipper_length_mm", "species"),
        "wages": ("lwage ~ educ + exper + tenure", None),
        "houses": ("lprice ~ lnox + rooms + stratio", None),
    }
    for name, (equation, known) in models.items():
        if name == "tone" or (SHARED / "data").exists():
            table = sucncw.example(name) if name == "tone" else pd.read_csv(SHARED / "data" / f"{name}.csv")
            advice = sucncw.recommend(table, equation, progress=False)
            labels, judged = advice.best.nearest.dropna(), advice.assessment
            match = ari(labels.to_numpy(int), pd.factorize(table[known][labels.index])[0]) if known else np.nan
            yield f"{name}: {judged.verdict}, lead {judged.lead or np.nan:.0f}, K = {advice.best.k}, ARI {match:.2f}"


def run(samples: int = 9) -> None:
    print(summarise(pd.DataFrame([judge(case, sample) for sample in range(samples) for case in cases()])))
    print("", *real_data(), sep="\n")

"""The tables that ship with the product, each with a model that suits it."""

from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import pandas as pd

from sucncw.errors import SucncwError


@dataclass(frozen=True)
class Example:
    """What is known about an example. `model` holds keyword arguments for `sucncw.fit`, and
    `pictured` the two columns of its small picture."""

    name: str
    title: str
    short_title: str
    shows: str
    columns: str
    origin: str
    licence: str
    model: dict[str, Any]
    pictured: tuple[str, str]
    label_column: str | None = None
    group_column: str | None = None


_ALL = [
    Example(
        name="tuna",
        title="Canned tuna sales",
        short_title="tuna",
        shows="Weekly sales against prices. A short run of weeks follows a much steeper demand curve.",
        columns="Lmove is the log of cans sold, Lprice the log of the price and Nsale the display activity, "
        "for Star Kist (SK), Bumble Bee Solid (BBS) and Bumble Bee Chunk (BBC).",
        origin="Chevalier, Kashyap and Rossi (2003), from the R package bayesm",
        licence="GPL (>= 2)",
        model={
            "equations": {
                "Lmove_SK": ["Nsale_SK", "Lprice_SK"],
                "Lmove_BBS": ["Lprice_SK", "Nsale_BBS", "Lprice_BBS"],
            },
            "k": 2,
            "covariates": "fixed",
        },
        pictured=("Lprice_SK", "Lmove_SK"),
        label_column="week",
    ),
    Example(
        name="ais",
        title="Australian athletes",
        short_title="athletes",
        shows="Blood values against build. The clusters recover the athletes' sex without being told it.",
        columns="RCC and WCC are red and white cell counts, Hc haematocrit, Hg haemoglobin, Fe ferritin, "
        "BMI body mass index, SSF skin folds, Bfat body fat, LBM lean body mass, Ht height and Wt weight.",
        origin="Cook and Weisberg (1994), from the R package sn",
        licence="GPL-2 or GPL-3",
        model={"equations": {"Hg": ["LBM", "BMI", "SSF", "Bfat"]}, "k": 2},
        pictured=("LBM", "Hg"),
        label_column="sport",
        group_column="sex",
    ),
    Example(
        name="tone",
        title="Tone perception",
        short_title="tones",
        shows="A musician tunes an octave by ear, in two ways. The two lines cross, and some trials stray.",
        columns="stretchratio is how far the overtones were stretched (2 is harmonic), and tuned is "
        "the ratio that the musician chose for the octave.",
        origin="Cohen (1980), from the R package mixtools",
        licence="GPL (>= 2)",
        model={"equations": {"tuned": ["stretchratio"]}, "k": 2, "covariates": "fixed"},
        pictured=("stretchratio", "tuned"),
    ),
    Example(
        name="rats",
        title="Growing rats",
        short_title="rats",
        shows="Repeated measures: each rat is weighed 11 times, and all its rows share a cluster.",
        columns="weight is the body weight in grams on each day, and diet is one of three.",
        origin="Crowder and Hand (1990), from the R package nlme",
        licence="GPL (>= 2)",
        model={"equations": {"weight": ["day"]}, "k": 2, "covariates": "fixed", "group": "rat"},
        pictured=("day", "weight"),
        label_column="rat",
        group_column="diet",
    ),
    Example(
        name="toy",
        title="Two lines, four strays",
        short_title="two lines",
        shows="Simulated lines with four planted rows, each odd in its own way. Trimming 4 % removes them.",
        columns="group is the line that a row was drawn from, and kind says how a planted row is odd.",
        origin="Simulated after the design of Cappozzo et al. (2023)",
        licence="part of sucncw",
        model={"equations": {"y": ["x"]}, "k": 2, "errors": "normal", "trim": 0.04},
        pictured=("x", "y"),
        label_column="kind",
        group_column="group",
    ),
]

EXAMPLES = {entry.name: entry for entry in _ALL}


def example(name: str) -> pd.DataFrame:
    """An example table: "tuna", "ais", "tone", "rats" or "toy"."""
    if not isinstance(name, str) or name not in EXAMPLES:
        raise SucncwError(f"There is no example called {name!r}. Choose one of: {', '.join(EXAMPLES)}.")
    with (files("sucncw.teaching") / "example_files" / f"{name}.csv").open("rb") as stream:
        return pd.read_csv(stream)

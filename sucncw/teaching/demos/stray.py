"""One stray point beside two clean lines, and what three kinds of fit make of it."""

from functools import cache, lru_cache
from typing import NamedTuple

import pandas as pd

from sucncw.model.fitting import fit_spec
from sucncw.model.specification.spec import Spec
from sucncw.teaching.demos.scenes import EQUATION, Line, Picture, picture, row_weights, sample_lines
from sucncw.teaching.simulation import Sample

X_RANGE, Y_RANGE = (0, 24), (0, 30)
START = (21, 3)
_ROWS = 59
_LINES = [Line(5.0, 21.0, 0.3, 1.6, 0.8), Line(9.0, 10.0, 1.0, 1.6, 0.8)]

MODELS = {
    "Normal": Spec(EQUATION, errors="normal"),
    "Contaminated": Spec(EQUATION, min_typical_share=0.9),
    "Trimmed": Spec(EQUATION, errors="normal", trim=1 / (_ROWS + 1)),
}


class Outcome(NamedTuple):
    """What one fit makes of the point. The slopes are those of the cluster nearest to it."""

    picture: Picture
    category: str
    weight: float  # in the regression
    slope: float
    clean_slope: float


@cache
def clean_sample() -> Sample:
    return sample_lines(_LINES, _ROWS, seed=0)


@cache
def clean_lines() -> list[Line]:
    """The normal fit without the point."""
    sample = clean_sample()
    return picture(fit_spec(sample.data, MODELS["Normal"]), sample.labels.to_numpy()).lines


def rows(x: float, y: float) -> pd.DataFrame:
    """The clean rows, and the point as the last."""
    return pd.concat([clean_sample().data, pd.DataFrame({"x": [float(x)], "y": [float(y)]})], ignore_index=True)


@lru_cache(256)
def outcomes(x: float, y: float) -> dict[str, Outcome]:
    table, by_model = rows(x, y), {}
    for name, spec in MODELS.items():
        fit = fit_spec(table, spec)
        drawn = picture(fit, clean_sample().labels.to_numpy())
        own = drawn.clusters[-1]
        slopes = drawn.lines[own].slope, clean_lines()[own].slope
        by_model[name] = Outcome(drawn, fit.categories.iloc[-1], row_weights(fit)[1, -1], *slopes)
    return by_model

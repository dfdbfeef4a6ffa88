"""Tables on which a warning must speak, and tables on which it must not. Each is a function of a random generator."""

import numpy as np
import pandas as pd

import sucncw
from sucncw.model.data.functions import find_function


def two_lines(rng, n=300, share=0.5, slopes=(1, 1), spreads=(1, 1), ones=0.5, levels=None, people=None, gap=6):
    """Two regressions on x and d, whose intercepts lie `gap` apart. d is 0/1, or has these levels."""
    person = np.arange(n) if people is None else np.arange(n) % people
    cluster = (rng.random(person.max() + 1) > share).astype(int)[person]
    x, code = rng.normal(size=n), rng.integers(len(levels), size=n) if levels else (rng.random(n) < ones).astype(int)
    y = gap * cluster + np.take(slopes, cluster) * x + code + np.take(spreads, cluster) * rng.normal(size=n)
    d = np.take(levels, code) if levels else code
    return pd.DataFrame({"x": x, "d": d, "e": rng.integers(2, size=n), "id": person, "y": y})


# Each has the table's settings, the formula and any further arguments of the fit.
UNIDENTIFIED = {
    "parallel lines of one size and spread": ({}, "y ~ x + d", {}),
    "the same with normal errors, and 6,000 rows": ({"n": 6000}, "y ~ x + d", {"errors": "normal"}),
    "the same with trimming": ({}, "y ~ x + d", {"errors": "normal", "trim": 0.02}),
    "only the 0/1 regressor": ({"slopes": (0, 0)}, "y ~ d", {}),
    "a factor of three levels": ({"levels": list("abc")}, "y ~ x + d", {}),
    "a slope for each level": ({"slopes": (2, -1)}, "y ~ x * d", {}),
    "weights that depend on the regressor": ({"share": 0.75}, "y ~ x + d", {"membership": ["d"]}),
}
IDENTIFIED = {
    "other slopes": ({"slopes": (2, -1)}, "y ~ x + d", {}),
    "other slopes, two 0/1 regressors and 100 rows": ({"slopes": (2, -1), "n": 100}, "y ~ x + d + e", {}),
    "other slopes and a rare level": ({"slopes": (2, -1), "ones": 0.04}, "y ~ x + d", {}),
    "other slopes and a factor": ({"slopes": (2, -1), "levels": list("abc")}, "y ~ x + d", {}),
    "lines that cross and overlap": ({"slopes": (1.5, -0.5), "gap": 0, "n": 200}, "y ~ x + d + e", {}),
    "other weights": ({"share": 0.75}, "y ~ x + d", {}),
    "other spreads": ({"spreads": (0.5, 1.5)}, "y ~ x + d", {}),
    "a common coefficient": ({}, "y ~ x + d", {"common": ["d"]}),
    "people seen at both levels": ({"people": 50}, "y ~ x + d | id", {}),
}


def people(rng, count, visits, correlation=0.3, whole_years=False):
    """Age and body-mass index for each person, and the time of each visit."""
    age, own = rng.normal(size=(2, count))
    bmi = 26 + 4 * (correlation * age + np.sqrt(1 - correlation**2) * own)
    age = np.round(50 + 10 * age, 0 if whole_years else 3)
    return np.array([np.repeat(age, visits), np.repeat(bmi, visits), np.tile(np.arange(visits), count)])


def derived(values, function):
    return np.array([values, function(values)], dtype=float)


# Each gives the covariates, a row for each.
UNRELATED = {
    "60 people, 5 visits": lambda rng: people(rng, 60, 5),
    "the same without the time": lambda rng: people(rng, 60, 5)[:2],
    "ages in whole years, 20 visits": lambda rng: people(rng, 25, 20, whole_years=True),
    "4 people, 30 visits": lambda rng: people(rng, 4, 30),
    "8 people, correlation 0.9": lambda rng: people(rng, 8, 20, 0.9),
    "12 people, correlation 0.99": lambda rng: people(rng, 12, 10, 0.99),
    "100 rows, each 1 to 5 times": lambda rng: np.repeat(rng.normal(size=(3, 100)), rng.integers(1, 6, 100), axis=1),
    "a noisy curve": lambda rng: derived(rng.normal(size=200), lambda x: x**2 + rng.normal(0, 0.3, 200)),
}
FUNCTIONS = {
    "a square": lambda rng: derived(rng.normal(size=200), np.square),
    "a square in a panel": lambda rng: derived(people(rng, 30, 5)[0], np.square),
    "a square of 8 doses": lambda rng: derived(rng.integers(8, size=200), np.square),
    "a log of ages in whole years": lambda rng: derived(rng.integers(20, 45, 300), np.log),
    "a log in a panel of 12": lambda rng: derived(people(rng, 12, 10)[0], np.log),
    "a rounded root": lambda rng: derived(rng.uniform(0, 900, 200), lambda x: np.sqrt(x).round(2)),
    "a wave, each row 3 times": lambda rng: derived(np.repeat(rng.uniform(0, 6, 150), 3), np.sin),
    "a product in a panel": lambda rng: np.vstack([x := people(rng, 30, 5), x[0] * x[2]]),
}


def share_warned(case, seeds):
    """The share of a case's tables whose fit is said not to be identifiable."""
    table_settings, formula, settings = case
    tables = (two_lines(np.random.default_rng(seed), **table_settings) for seed in seeds)
    fits = (sucncw.fit(table, formula, covariates="fixed", **settings) for table in tables)
    return np.mean([any("identifiable" in warning for warning in fit.warnings) for fit in fits])


def share_found(draw, seeds):
    """The share of a case's tables in which one covariate is taken for a function of others."""
    drawn = (draw(np.random.default_rng(seed)) for seed in seeds)
    return np.mean([bool(find_function((x - x.mean(1, keepdims=True)) / x.std(1, keepdims=True))) for x in drawn])

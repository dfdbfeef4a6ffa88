"""Tables with known truth for the flags, the warnings and the starts. Each is for `y ~ x1 + x2`."""

import numpy as np
import pandas as pd

EQUATION = "y ~ x1 + x2"


def planes(seed, n=200, k=2, apart=4.0, errors=None):
    """K normal clusters with their own planes, the largest first, and errors of deviation 1."""
    rng = np.random.default_rng([seed, n, k])
    group = np.searchsorted(np.cumsum(np.arange(k, 0, -1) + 1) / (k * (k + 3) / 2), (np.arange(n) + 0.5) / n)
    x1, x2 = rng.normal(size=(2, n)) + apart * np.array([group, group % 2 / 2])
    noise = errors(rng, n) if errors else rng.normal(size=n)
    y = np.array([2.0, 12, -3])[group] + np.array([1.5, -1, 0.5])[group] * x1 + 0.8 * x2 + noise
    return pd.DataFrame({"x1": x1, "x2": x2, "y": y}), group


def planted(seed, n=200, count=10, low=6.0, high=10.0):
    """The first `count` rows lie `low` to `high` deviations off their plane. The other plane is far."""
    table, group = planes(seed, n)
    table["y"] += 30 * group
    rng = np.random.default_rng(seed)
    table.loc[: count - 1, "y"] += rng.uniform(low, high, count) * rng.choice([-1, 1], count)
    return table, group


def mistyped(seed, value=1e5):
    """Ten planted outliers, and one absurd value in row 20 of the same cluster."""
    table, group = planted(seed)
    table.loc[20, "y"] = value
    return table, group


def huddled(seed, n=300, count=15):
    """The last rows huddle 25 deviations out in x1, far below their cluster's plane."""
    table, group = planes(seed, n)
    rng = np.random.default_rng(seed)
    table.loc[n - count :, ["x1", "y"]] = rng.normal([29, -55], 0.3, (count, 2))
    return table, group


def remote(seed, n=300, count=15):
    """As `huddled`, but on the plane: good leverage points that change nothing."""
    table, group = planes(seed, n)
    table.loc[n - count :, ["x1", "y"]] += [25, -25]
    return table, group


def tight(seed, n=400, count=24):
    """A few rows follow a plane of their own, with a thirtieth of the others' deviation."""
    rng, group = np.random.default_rng(seed), (np.arange(n) < count).astype(int)
    x1, x2, noise = rng.normal(size=(3, n))
    y = np.where(group, 0.5 - 1.5 * x1 + noise / 30, x1 + x2 + noise)
    return pd.DataFrame({"x1": x1, "x2": x2, "y": y}), group


def trade(seed, n=500):
    """Three prices a unit, skewed quantities, and errors that grow with them: a likelihood with many maxima."""
    rng = np.random.default_rng(seed)
    group, x1 = rng.integers(3, size=n), rng.lognormal(1, 1.3, n)
    y = np.array([10.0, 12, 15])[group] * x1 * np.exp(0.05 * rng.standard_t(3, n))
    return pd.DataFrame({"x1": x1, "x2": rng.normal(size=n), "y": y}), group


def altered(seed, **columns):
    """`planes` with some columns replaced; each is a function of the table and a random generator."""
    table, group = planes(seed)
    rng = np.random.default_rng(seed)
    return table.assign(**{name: make(table, rng) for name, make in columns.items()}), group

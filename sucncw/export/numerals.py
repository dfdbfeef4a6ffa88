"""Numbers rounded for reading, the same on a page, in a report and in LaTeX."""

import math

import numpy as np


def number_text(value: float, decimals: int | None = None) -> str:
    """A number to read: by default four significant digits, or the whole part of a large one."""
    if np.isnan(value):
        return "n/a"
    if decimals is None and 999.9 <= abs(value) < 1e12:
        decimals = 0
    return (f"{value:z#.4g}" if decimals is None else f"{value:z,.{decimals}f}").replace("-", "−")


def rounded_by(value: float, error: float, digits: int = 3) -> str:
    """A value rounded to the decimal place at which its standard error has `digits` significant digits."""
    if not error > 0:
        return number_text(value)
    place = math.floor(math.log10(error))
    if -6 < place < 6:
        return number_text(value, max(0, digits - 1 - place))
    shown = math.floor(math.log10(max(abs(value), error))) - place + digits - 1
    return f"{value:z.{min(shown, 15)}e}".replace("-", "−")


def ratio_text(value: float, low: float, high: float) -> str:
    """A ratio or an end of its interval: four significant digits, or more where the ends would look alike."""
    return rounded_by(value, high - low) if high - low < low / 100 else number_text(value)


def p_text(value: float) -> str:
    return "n/a" if np.isnan(value) else "< 0.0001" if value < 1e-4 else f"{value:.4f}"

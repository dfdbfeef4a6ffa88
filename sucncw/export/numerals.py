"""Numbers rounded for reading, the same on a page, in a report and in LaTeX."""

import numpy as np


def number_text(value: float, decimals: int | None = None) -> str:
    """A number to read: by default four significant digits, or the whole part of a large one."""
    if np.isnan(value):
        return "n/a"
    if decimals is None and 999.9 <= abs(value) < 1e12:
        decimals = 0
    return (f"{value:z#.4g}" if decimals is None else f"{value:z,.{decimals}f}").replace("-", "−")


def p_text(value: float) -> str:
    return "n/a" if np.isnan(value) else "< 0.0001" if value < 1e-4 else f"{value:.4f}"

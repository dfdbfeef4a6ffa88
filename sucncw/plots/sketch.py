"""A scatter without axes, as a small picture that appears before plotly has loaded."""

import numpy as np

from sucncw.plots.theme import GRID, PALETTE

_WIDTH, _HEIGHT, _MARGIN = 300, 150, 12


def sketch(x: np.ndarray, y: np.ndarray) -> str:
    """SVG for finite, non-constant `x` and `y`."""
    across = np.interp(x, [x.min(), x.max()], [_MARGIN, _WIDTH - _MARGIN])
    down = np.interp(y, [y.min(), y.max()], [_HEIGHT - _MARGIN, _MARGIN])
    dots = "".join(f'<circle cx="{a:.1f}" cy="{d:.1f}" r="2.6"/>' for a, d in zip(across, down, strict=True))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" width="900" height="450">'
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" rx="6" fill="{GRID}" fill-opacity="0.45"/>'
        f'<g fill="{PALETTE[0]}" fill-opacity="0.7">{dots}</g></svg>'
    )

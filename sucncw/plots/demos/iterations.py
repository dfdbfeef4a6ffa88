"""The ECM as an animation that runs in the browser."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from sucncw.plots.demos.board import TEXT, Board, axis, clustered, curve, dots, ellipse, padded, segment
from sucncw.plots.drawing import Trace
from sucncw.plots.theme import NEUTRAL, PALETTE, cluster_colour
from sucncw.teaching.demos.iterations import Step, sample

_FRAME_MILLISECONDS = 350
_CLIMB = PALETTE[5]
# The buttons keep one look in the light and the dark theme, since plotly always lights a hovered one in white.
_BUTTON_COLOURS = {"bgcolor": "#dfe6ee", "font": {"size": TEXT, "color": "#1c2530"}}


def animation(steps: list[Step], best: float | None) -> go.Figure:
    """The clusters beside the log-likelihood, a frame a step. `best` is the highest maximum known."""
    board, rows = Board(450), sample().data
    board.panel("<b>The clusters</b>", axis("x", padded(rows["x"])), axis("y", padded(rows["y"])), (0, 0.56))
    frames = [board.placed(*_clusters(step)) for step in steps]
    if not steps or best is None:
        board.add(*clustered(rows, None))
        return board.figure()

    logliks = np.array([step.loglik for step in steps])
    # A poor first guess lies so far down that it would flatten all the rest.
    floor = max(logliks[0], best - 3 * (best - logliks[:2].max()))
    across = (-0.5, len(steps) - 0.5)
    x_axis = axis("Iteration", across, dtick=1 if len(steps) < 12 else None)
    board.panel("<b>Log-likelihood</b> (dashed: best)", x_axis, axis("", padded([floor, best, logliks[-1]])), (0.66, 1))
    for number, frame in enumerate(frames):
        so_far = curve(np.arange(number + 1), logliks[: number + 1], _CLIMB, 3)
        frame += board.placed(so_far, dots([number], [logliks[number]], _CLIMB, 14))
    board.traces += frames[0]
    board.add(
        curve(np.arange(len(steps)), logliks, _CLIMB, 1.5, "dot"),
        curve(across, [best, best], NEUTRAL, 2, "dash"),
    )
    figure = board.figure(**_controls(logliks))
    figure.frames = [{"name": str(number), "data": frame} for number, frame in enumerate(frames)]
    return figure


def _clusters(step: Step) -> list[Trace]:
    """A row's colour mixes those of the clusters by its probabilities."""
    colours = [cluster_colour(k + 1) for k in range(len(step.lines))]
    mixed = (step.posterior.T @ [hex_to_rgb(colour) for colour in colours]).round().astype(np.uint8)
    x, y = sample().data.to_numpy().T
    traces = [dots(x, y, [f"#{row.tobytes().hex()}" for row in mixed], opacity=0.8)]
    for line, colour in zip(step.lines, colours, strict=True):
        root = np.array([[line.spread, 0.0], [line.slope * line.spread, line.noise]])
        traces += [ellipse((line.x, line.y), root, colour), segment(line, colour)]
    return traces


def _controls(logliks: np.ndarray) -> dict[str, Any]:
    def show(frames: list[str | None] | None, milliseconds: int = 0, **more: bool) -> dict[str, Any]:
        timing = {"frame": {"duration": milliseconds, "redraw": False}, "transition": {"duration": 0}}
        return {"method": "animate", "args": [frames, {"mode": "immediate", **timing, **more}]}

    buttons = [
        {"label": "Play", **show(None, _FRAME_MILLISECONDS, fromcurrent=True)},
        {"label": "Pause", **show([None])},
    ]
    place = {"y": 0, "yanchor": "top", "xanchor": "left"}
    menu = {"type": "buttons", "direction": "right", "showactive": False, "buttons": buttons, "pad": {"t": 84}}
    slider = {
        "steps": [
            {"label": f"{number}: log-likelihood {loglik:.1f}".replace(" -", " −"), **show([str(number)])}
            for number, loglik in enumerate(logliks)
        ],
        "currentvalue": {"prefix": "Iteration ", "font": {"size": TEXT, "color": NEUTRAL}},
        "font": {"size": 1, "color": "rgba(0, 0, 0, 0)"},
        "pad": {"t": 56},
        "x": 0.2,
        "len": 0.8,
    }
    return {"updatemenus": [menu | place | _BUTTON_COLOURS | {"x": 0}], "sliders": [slider | place]}

"""How the rows of a fit are shown: their colours, their names and the zoom."""

from dataclasses import dataclass

import numpy as np

from sucncw.files.columns import column
from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.fit import Fit
from sucncw.model.results.names import Names
from sucncw.plots.cloud import Cloud, Layer
from sucncw.plots.theme import CATEGORY_COLOURS, cluster_colour, cluster_name
from sucncw.plots.thinning import MAX_POINTS, thin

# A plot is squashed when the rows of interest span less than this share of an axis.
_SQUASHED = {"kept": 0.2, "typical": 0.05}


@dataclass(frozen=True)
class View:
    """The choices that all plots of rows share."""

    colour_by: str = "cluster"  # or "category"
    zoom: str | None = None  # "all", "kept" or "typical" rows; by default as `default_zoom` says
    label: str | None = None  # the column that names a row


DEFAULT_VIEW = View()


def zoom_levels(fit: Fit) -> dict[str, np.ndarray]:
    """The different sets of rows that the axes can span, widest first, as masks over the used rows."""
    kept, typical = fit.core.assignment.kept, fit.core.assignment.codes == 0
    levels = {"all": np.ones(fit.n_rows, bool)}
    if not kept.all():
        levels["kept"] = kept
    if 0 < typical.sum() < kept.sum():
        levels["typical"] = typical
    return levels


def default_zoom(fit: Fit) -> str:
    """The widest zoom at which no far row squashes the others."""
    levels, chosen = zoom_levels(fit), "all"
    for name in list(levels)[1:]:
        wide, narrow = (np.ptp(fit.core.design.raw[levels[level]], axis=0) for level in (chosen, name))
        if ((narrow > 0) & (narrow < _SQUASHED[name] * wide)).any():
            chosen = name
    return chosen


def fit_cloud(fit: Fit, view: View = DEFAULT_VIEW, panels: int = 1, far: str = "may lie beyond the axes") -> Cloud:
    """The used rows as markers. The more SVG `panels` draw them, the fewer rows a large table shows.

    `far` tells the reader what becomes of the rows outside the zoom.
    """
    assignment, design = fit.core.assignment, fit.core.design
    limit = int(np.clip(3 * MAX_POINTS // panels, 600, MAX_POINTS))
    telling = [*design.raw.T, fit.core.scores.log_density]
    shown, note = thin(fit.n_rows, limit, assignment.codes > 0, assignment.nearest, telling)

    layers = []
    codes, clusters = assignment.codes[shown], assignment.nearest[shown] + 1
    # Typical rows come first, so that the others are drawn over them.
    for code, cluster in np.unique(np.column_stack([codes, clusters]), axis=0):
        rows = design.rows[shown[(codes == code) & (clusters == cluster)]]
        layers.append(_layer(rows, cluster, CATEGORIES[code], view.colour_by, fit.core.names))

    zoom, levels, spanned = view.zoom or default_zoom(fit), zoom_levels(fit), None
    if zoom != "all" and zoom in levels:
        spanned = design.rows[levels[zoom]]
        note = f"{note} Zoomed to the {zoom} rows: others {far}.".strip()
    labels = None if view.label is None else column(fit.data, view.label)
    return Cloud(layers, labels, note, spanned, _legend_entries(fit, view.colour_by))


def _legend_entries(fit: Fit, colour_by: str) -> np.ndarray:
    """For each row of the table a code of its entry in the legend, or -1 where the fit does not use the row."""
    assignment, entries = fit.core.assignment, np.full(len(fit.data), -1, np.int16)
    if colour_by == "category":
        entries[assignment.rows] = assignment.codes
    else:
        entries[assignment.rows] = np.where(assignment.kept, assignment.nearest + 1, 0)
    return entries


def _layer(rows: np.ndarray, cluster: int, category: str, colour_by: str, names: Names) -> Layer:
    trimmed, name = category == "trimmed", cluster_name(cluster, names)
    nearest = name if names.own(cluster) else name.lower()
    detail = f"Trimmed, nearest to {nearest}" if trimmed else f"{name}, {category}"
    if colour_by == "category":
        return Layer(category.capitalize(), rows, CATEGORY_COLOURS[category], category, detail)
    label = 0 if trimmed else cluster
    return Layer(cluster_name(label, names), rows, cluster_colour(label), category, detail)

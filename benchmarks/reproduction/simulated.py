"""Our simulation results beside the published ones."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from benchmarks.reproduction import published
from benchmarks.reproduction.cells import (
    CLASSES_2023,
    CLASSES_2024,
    DETECTION_2024,
    RECOVERY_2024,
    SHIFTED_2023,
    STATED_2023,
    Cell,
)
from benchmarks.reproduction.page import beside, table
from sucncw.model.estimation.screening import SAME_MAXIMUM
from sucncw.teaching.study import Study

Studies = dict[Cell, Study]
Columns = Callable[[Study, Any], list[str]]

_STUB = ["Rows", "Process", "Separation", "Samples"]


def tables(studies: Studies) -> dict[str, str]:
    """By their names in the page. A table none of whose cells has been run is left out."""
    wins = [f"{name}, {criterion}" for criterion in ("BIC", "ICL") for name in CLASSES_2024]
    rates = [f"{rate}, {name}" for name in DETECTION_2024[0].classes for rate in ("TPR", "FPR")]
    layouts = {
        "table-2": (RECOVERY_2024, published.ARI_TRUE_K, CLASSES_2024, _ari_at_true_k),
        "from-truth": (RECOVERY_2024, published.ARI_TRUE_K, CLASSES_2024, _from_truth),
        "table-3": (RECOVERY_2024, published.WINS, wins, _wins),
        "table-4": (RECOVERY_2024, published.ARI_CHOSEN_K, CLASSES_2024, _ari_at_chosen_k),
        "table-5": (DETECTION_2024, published.DETECTION, [*rates, "Any flag: planted, others"], _detection),
        "table-9-stated": (STATED_2023, published.ARI_2023, CLASSES_2023, _ari_at_true_k),
        "table-9-shifted": (SHIFTED_2023, published.ARI_2023, CLASSES_2023, _ari_at_true_k),
        "table-9-from-truth": (SHIFTED_2023, published.ARI_2023, CLASSES_2023, _from_truth),
    }
    return {
        name: table([*_STUB, *header], _rows(studies, cells, figures, columns))
        for name, (cells, figures, header, columns) in layouts.items()
        if any(cell in studies for cell in cells)
    }


def _rows(studies: Studies, cells: list[Cell], figures: Sequence[Any], columns: Columns) -> Iterator[list[object]]:
    for cell, own_figures in zip(cells, figures, strict=True):
        if study := studies.get(cell):
            ordered = Study(**vars(study) | {"classes": {name: study.classes[name] for name in cell.classes}})
            yield [cell.n, cell.process, f"{cell.separation:g}", len(study.trials), *columns(ordered, own_figures)]


def _mean_ari(study: Study, fits: Any, figures: Sequence[float]) -> list[str]:
    means = fits.groupby("model")["ari"].mean()
    return [beside(means[name], figure) for name, figure in zip(study.classes, figures, strict=True)]


def _ari_at_true_k(study: Study, figures: Sequence[float]) -> list[str]:
    return _mean_ari(study, study.at_true_k(), figures)


def _ari_at_chosen_k(study: Study, figures: Sequence[float]) -> list[str]:
    return _mean_ari(study, study.chosen(), figures)


def _from_truth(study: Study, _: object) -> list[str]:
    """The mean ARI from the true partition, and how often the default fit ends higher and lower."""
    columns = []
    for name in study.classes:
        pairs = [
            (record["from_truth"]["ari"], fit["loglik"] - record["from_truth"]["loglik"])
            for record in study.records(name)
            for fit in record["fits"]
            if fit["k"] == study.true_k and "from_truth" in record
        ]
        agreement, gain = np.array(pairs).T
        columns.append(f"{agreement.mean():.3f}, ↑{(gain > SAME_MAXIMUM).sum()} ↓{(gain < -SAME_MAXIMUM).sum()}")
    return columns


def _wins(study: Study, figures: Sequence[int]) -> list[str]:
    ours = [100 * count / len(study.trials) for criterion in ("bic", "icl") for count in study.wins(criterion)]
    return [beside(share, figure, 0) for share, figure in zip(ours, figures, strict=True)]


def _detection(study: Study, figures: Sequence[tuple[float, float]]) -> list[str]:
    """The rates at which planted and other rows get the planted category; then any flag, under the first class."""
    columns = []
    for name, (true_rate, false_rate) in zip(study.classes, figures, strict=True):
        counts = study.category_counts(name)
        planted = 1 + counts[1:].sum(axis=1).argmax()
        hits, false_alarms = counts[[planted, 0], planted] / counts[[planted, 0]].sum(axis=1)
        columns += [beside(hits, true_rate), beside(false_alarms, false_rate)]
    any_flag = study.detection().iloc[0]
    return [*columns, f"{any_flag['detected']:.3f}, {any_flag['false_alarms']:.3f}"]

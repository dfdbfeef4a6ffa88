"""The cells of the published simulation studies, and running them so that the work can be stopped and resumed."""

import json
import time
from itertools import product
from pathlib import Path
from typing import NamedTuple

from sucncw.files.writing import encode, replace_file
from sucncw.teaching.simulation import find_process
from sucncw.teaching.study import Study, run_study

CLASSES_2024 = ("SuNCW", "NCW", "CNCW", "SuCNCW")
CLASSES_2023 = ("MSG", "MCG", "MCSG")
# The 2023 paper's results are those of a third cluster whose intercepts are epsilon, not 3 + epsilon as it states.
MISPRINT_2023 = 3.0
_ROUND = 10  # Every cell gets this many more samples before any gets further.


class Cell(NamedTuple):
    design: str
    n: int
    separation: float
    classes: tuple[str, ...]
    ks: tuple[int, ...] = ()

    @property
    def process(self) -> str:
        return self.design.partition("-")[2]

    @property
    def name(self) -> str:
        return f"{self.design}_{self.n}_{self.separation:g}"


RECOVERY_2024 = [
    Cell(f"ps2024-{process}", n, separation, CLASSES_2024, (1, 2, 3, 4))
    for n, process, separation in product((500, 1000), ("I", "II", "III"), (0.55, 0.35))
]
DETECTION_2024 = [
    Cell(f"ps2024-{process}", n, separation, ("SuCNCW", "CNCW"))
    for n, process, separation in product((500, 1000), ("IV", "V", "VI"), (0.55, 0.35))
]
STATED_2023 = [
    Cell(f"ps2023-{process}", 500, separation, CLASSES_2023)
    for process, separation in product(("I", "II", "III"), (9.0, 6.5))
]
SHIFTED_2023 = [cell._replace(separation=cell.separation - MISPRINT_2023) for cell in STATED_2023]
CELLS = RECOVERY_2024 + DETECTION_2024 + SHIFTED_2023 + STATED_2023


def load(folder: Path, cell: Cell) -> Study | None:
    path = folder / f"{cell.name}.json"
    return Study.from_dict(json.loads(path.read_bytes())) if path.exists() else None


def run(folder: Path, cells: list[Cell], samples: int, workers: int | None) -> None:
    for goal, cell in product([*range(_ROUND, samples, _ROUND), samples], cells):
        previous = load(folder, cell)
        if previous is None or len(previous.trials) < goal:
            began = time.perf_counter()
            process = find_process(cell.design, cell.n, cell.separation)
            study = run_study(process, cell.classes, goal, ks=cell.ks, previous=previous, workers=workers)
            replace_file(folder / f"{cell.name}.json", encode(study.to_dict()))
            print(f"{cell.name}: {goal} of {samples} samples (+{time.perf_counter() - began:.0f} s)", flush=True)

"""The time that searches and grids announce, against what they take on one core: `python -m benchmarks.estimates`."""

import time

import sucncw
from benchmarks.release import contaminated, crossing_planes
from sucncw.engine.runner import ensure_compiled
from sucncw.selection.monitoring.cost import grid_seconds
from sucncw.selection.pace import expected_seconds, measure_pace, pace
from sucncw.selection.search.cost import search_seconds
from tests.model.studies import EQUATIONS, OPTIONS, panel

ATHLETES = sucncw.example("ais"), "Hg ~ LBM + BMI + SSF + Bfat"
TUNA = sucncw.example("tuna"), ["Lmove_BBC ~ Lprice_BBC", "Lmove_BBS ~ Lprice_BBS"]
FEW = {"cov_x": ["EEE", "VVV"], "cov_y": ["EEE", "VVV"], "k": [1, 2, 3]}
SMALL = {"trim": [0, 0.05, 0.1], "k": [1, 2, 3], "c_x": [4, 64], "c_y": [4, 64]}


def of(case):
    return case.table, case.options["equations"]


WORK = {
    "Search, athletes": (sucncw.search, ATHLETES, {}),
    "Search, tuna, fixed": (sucncw.search, TUNA, {"covariates": "fixed"}),
    "Search, tuna, normal": (sucncw.search, TUNA, {"errors": "normal"}),
    "Search, tuna, t": (sucncw.search, TUNA, FEW | {"errors": "t"}),
    "Search, tuna, trimmed": (sucncw.search, TUNA, FEW | {"trim": 0.05}),
    "Search, 500 rows": (sucncw.search, of(crossing_planes(500)), {}),
    "Search, 5,000 rows": (sucncw.search, of(crossing_planes(5000)), FEW),
    "Search, 50,000 rows": (sucncw.search, of(contaminated(50_000)), FEW),
    "Search, grouped": (sucncw.search, (panel(0, 150)[0], EQUATIONS), FEW | OPTIONS["group"]),
    "Search, incomplete": (sucncw.search, (panel(0, 150, gaps=["x1", "y1"])[0], EQUATIONS), FEW | OPTIONS["missing"]),
    "Regressors, tuna": (
        sucncw.select_regressors,
        (TUNA[0], ["Lmove_BBC", "Lmove_BBS"], ["Lprice_BBC", "Lprice_BBS", "Lprice_SK"]),
        {},
    ),
    "Search, tone": (sucncw.search, (sucncw.example("tone"), "tuned ~ stretchratio"), {}),
    "Search, two responses": (sucncw.search, of(contaminated(1000)), {"k": [2, 3, 4]}),
    "Grid, athletes, small": (sucncw.monitor, ATHLETES, SMALL),
    "Grid, athletes, large": (sucncw.monitor, ATHLETES, {"c_x": [1, 8, 64], "c_y": [1, 8, 64]}),
    "Grid, tuna, fixed": (sucncw.monitor, TUNA, {"covariates": "fixed"}),
    "Grid, tuna, contaminated": (sucncw.monitor, TUNA, SMALL | {"errors": "contaminated", "c_x": [64]}),
    "Grid, 5,000 rows": (sucncw.monitor, of(crossing_planes(5000)), SMALL | {"c_x": [64]}),
}


def main() -> None:
    ensure_compiled()
    ensure_compiled(with_study=True)
    measure_pace()
    print(f"Pace {pace():.2f}\n\n| Work | Announced, s | Taken, s | Ratio |\n| --- | --- | --- | --- |")
    for name, (function, arguments, options) in WORK.items():
        began = time.perf_counter()
        found = function(*arguments, workers=1, progress=False, **options)
        taken = time.perf_counter() - began
        cost = grid_seconds(found._grid, found._design) if function is sucncw.monitor else search_seconds(found._space)
        announced = expected_seconds(cost, workers=1)
        print(f"| {name} | {announced:.1f} | {taken:.1f} | {announced / taken:.2f} |", flush=True)


if __name__ == "__main__":
    main()

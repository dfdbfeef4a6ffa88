"""The searches against their targets: `python benchmarks/searches.py [PART ...]`.

The parts are structures, regressors, genetic, simulation and memory; by default all. Times are wall-clock and
include starting the workers, so run it on a quiet machine with two cores or more.
"""

import json
import sys
import time

import sucncw
from sucncw.engine.runner import ensure_compiled

TUNA = sucncw.example("tuna")
EQUATIONS = {"Lmove_BBC": ["Lprice_BBC"], "Lmove_BBS": ["Lprice_BBS"]}
PUBLISHED = [-18.9, -812.2, -929.1, -1195.0, -1282.0, -1355.2, -1389.8, -1387.2, -1371.1]  # Diani et al., table 9
SELECTION = {
    "responses": ["Lmove_SK", "Lmove_BBS"],
    "candidates": ["Nsale_SK", "Lprice_SK", "Nsale_BBS", "Lprice_BBS"],
    "k": range(1, 5),
    "covariates": "fixed",
    "cov_y": "VVV",
}


def say(text: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'}  {text}", flush=True)


def on_one_and_two_cores(function, **options):
    seconds, found = {}, {}
    for workers in (1, 2):
        began = time.perf_counter()
        found[workers] = function(TUNA, workers=workers, **options)
        seconds[workers] = time.perf_counter() - began
    say(f"{len(found[2].table):,} models in {seconds[2]:.1f} s on two cores (target 60 s)", seconds[2] <= 60)
    ratio = seconds[1] / seconds[2]
    say(f"{seconds[1]:.1f} s on one core: two are {ratio:.2f} times as fast (target 1.7)", ratio >= 1.7)
    say("the two tables are the same", found[1].table.equals(found[2].table))
    return found[2]


def structures() -> None:
    """Tuna, normal errors, all structures, K = 1 to 9."""
    table = on_one_and_two_cores(sucncw.search, equations=EQUATIONS, k=range(1, 10), errors="normal").table
    best = table.query("status == 'ok'").drop_duplicates("k").sort_values("k")
    for row, published in zip(best.itertuples(), PUBLISHED, strict=True):
        text = f"K = {row.k}: {row.cov_x}, {row.cov_y}, sound, BIC {row.bic:.1f} (published {published})"
        say(text, round(row.bic, 1) <= published)


def regressors() -> None:
    """Tuna, fixed covariates, every choice of regressors, K = 1 to 4, both kinds of errors."""
    best = on_one_and_two_cores(sucncw.select_regressors, method="exhaustive", **SELECTION).best
    say(f"BIC {best.bic:.1f} with K = {best.k}, {best.spec.errors} errors (published 630.5)", best.bic <= 630.5)


def genetic() -> None:
    """The same space by the genetic method, with ten seeds."""
    optimum = sucncw.select_regressors(TUNA, method="exhaustive", **SELECTION).best.bic
    gaps = []
    for seed in range(10):
        found = sucncw.select_regressors(TUNA, method="genetic", seed=seed, **SELECTION)
        gaps.append(found.best.bic - optimum)
        print(f"        seed {seed}: {gaps[-1]:+.1f} from {optimum:.1f}, {len(found.table):,} models", flush=True)
    close = sum(gap <= 2 for gap in gaps)
    say(f"{close} of 10 seeds come within 2 of the exhaustive optimum (target 9)", close >= 9)


def simulation(samples: int = 10) -> None:
    """Process II of Perrone and Soffritti (2024), 500 rows: every choice of regressors, K = 1 to 4."""
    right = 0
    for seed in range(samples):
        sample = sucncw.simulate("ps2024-II", n=500, seed=seed)
        best = sucncw.select_regressors(sample.data, ["y1", "y2"], ["x1", "x2", "x3"]).best
        right += (best.k, best.equations) == (sample.k, sample.equations)
        print(f"        seed {seed}: K = {best.k}, {best.spec.errors}, {'; '.join(best.spec.formulas)}", flush=True)
    say(f"the true regressors and K = 3 in {right} of {samples} samples (target: most)", 2 * right > samples)


def memory() -> None:
    """What a search keeps, as the number of models grows 16 times."""
    kept = []
    for structures in (["VVV"], ["EEI", "VVI", "EEE", "VVV"]):
        options = {"k": 2, "errors": "normal", "covariates": "random", "cov_x": structures, "cov_y": structures}
        found = sucncw.select_regressors(TUNA, method="exhaustive", **SELECTION | options)
        ledger = found.to_dict()["ledger"]
        kept.append(len(ledger["solutions"]))
        size = len(json.dumps(ledger)) / 1024
        print(f"        {len(found.table):,} models: parameters of {kept[-1]} fits, {size:,.0f} kB stored")
    say(f"the parameters kept grow {kept[1] / kept[0]:.1f} times", kept[1] <= 4 * kept[0])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (structures, regressors, genetic, simulation, memory)}
    ensure_compiled()
    for name in sys.argv[1:] or parts:
        print(f"\n{parts[name].__doc__}")
        parts[name]()

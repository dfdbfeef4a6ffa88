"""This version beside the latest release, in speed and in the maxima reached.

    python benchmarks/release.py [PART ...] [--seeds 3] [--table FILE EQUATION] [--unpacked FOLDER]

The parts are fits, searches, verdicts, recommend, tuna and grid; by default all. The release is taken from git. Each
version has a process of its own, and they take every job in turn, on one core. Times are in CPU seconds. A gap is this
version's BIC less the release's, so that a negative one is better.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import sucncw

RELEASE = "37dcba5"
ROOT = Path(__file__).resolve().parents[1]
SAME = 2.0  # in BIC


class Case(NamedTuple):
    name: str
    table: pd.DataFrame
    options: dict[str, Any]


class Work(NamedTuple):
    """A line of the report: one job with each of these further options."""

    job: str
    case: Case
    variants: list[dict[str, Any]]
    note: str = ""


def crossing_planes(n: int) -> Case:
    rng = np.random.default_rng(0)
    x, slopes = rng.normal(size=(n, 3)), rng.normal(0, 1.5, (3, 4))[rng.integers(3, size=n)]
    table = pd.DataFrame(x, columns=["x1", "x2", "x3"])
    table["y"] = slopes[:, 0] + (x * slopes[:, 1:]).sum(axis=1) + rng.normal(size=n)
    return Case("Three planes", table, {"equations": "y ~ x1 + x2 + x3"})


def contaminated(n: int) -> Case:
    table = sucncw.simulate("ps2024-II", n=n, seed=0).data
    return Case("Process II", table, {"equations": "y1 + y2 ~ x1 + x2 + x3"})


def plan(part: str, own: list[Case], seeds: int) -> Iterator[Work]:
    athletes = Case("Athletes", sucncw.example("ais"), {"equations": "Hg ~ LBM + BMI + SSF + Bfat"})
    sales = ["Lmove_SK ~ Nsale_SK + Lprice_SK", "Lmove_BBS ~ Lprice_SK + Nsale_BBS + Lprice_BBS"]
    tuna = Case("Tuna", sucncw.example("tuna"), {"equations": sales, "covariates": "fixed"})
    cases = [athletes, tuna, crossing_planes(500), *own]
    if part == "fits":
        for case in (*cases, contaminated(500)):
            for k in (2, 3, 4):
                yield Work("fit", case, [{"k": k, "seed": seed} for seed in range(seeds)], f"K = {k}")
    elif part == "searches":
        yield from (Work("search", case, [{}]) for case in cases)
    elif part == "verdicts":
        for case in (*cases, contaminated(500), crossing_planes(5_000)):
            yield Work("verdict", case, [{"seed": seed} for seed in range(seeds)])
    elif part == "recommend":
        yield from (Work("good_model", case, [{}]) for case in (*own, *map(crossing_planes, (500, 5_000, 50_000))))
    elif part == "tuna":
        prices = {"equations": ["Lmove_BBC ~ Lprice_BBC", "Lmove_BBS ~ Lprice_BBS"], "errors": "normal"}
        yield Work("search", tuna._replace(options=prices), [{"k": list(range(1, 10))}], "1,577 models")
    else:
        yield Work("grid", athletes, [{}], "2,816 models")


def unpack(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE, "sucncw"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        for member in files:
            if (content := files.extractfile(member)) is not None:
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(content.read())
    return folder


def start(version: Path) -> subprocess.Popen:
    settings = os.environ | {"PYTHONPATH": str(version), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, str(Path(__file__).with_name("release_jobs.py"))]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=settings)


def ask(side: subprocess.Popen, *job: object) -> tuple[float, pd.Series]:
    print(json.dumps(job), file=side.stdin, flush=True)
    seconds, scores = json.loads(side.stdout.readline())
    return seconds, pd.Series(scores, dtype=float)


def compare(work: Work, sides: list[subprocess.Popen], path: Path) -> str:
    work.case.table.to_csv(path, index=False)
    times, gaps = [], []
    for variant in work.variants:
        (old, before), (new, after) = (ask(side, work.job, str(path), work.case.options | variant) for side in sides)
        times.append((old, new))
        gaps += (after.reindex(before.index).fillna(np.inf) - before).dropna().tolist()
    (old, new), behind = np.mean(times, axis=0), np.array(gaps)
    name = ", ".join(filter(None, [work.case.name, f"{len(work.case.table):,} rows", work.note]))
    counts = f"{np.sum(behind < -SAME)} | {np.sum(behind > SAME)} | {len(gaps)} | {max(gaps):+.1f}" if gaps else "| | |"
    return f"| {name} | {old:.2f} | {new:.2f} | {old / new:.1f} | {counts} |"


def main() -> None:
    parts = ["fits", "searches", "verdicts", "recommend", "tuna", "grid"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--seeds", type=int, default=3, help="for each single fit and verdict")
    parser.add_argument("--table", nargs=2, action="append", default=[], metavar=("FILE", "EQUATION"), help="one more")
    parser.add_argument("--unpacked", type=Path, metavar="FOLDER", help="a checkout of the release, instead of git's")
    args = parser.parse_args()
    if not set(args.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    own = [Case(Path(file).stem.capitalize(), pd.read_csv(file), {"equations": text}) for file, text in args.table]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sides = [stack.enter_context(start(version)) for version in (args.unpacked or unpack(folder), ROOT)]
        for part in args.parts or parts:
            print(f"\n| {part} | Release | Now | Times as fast | Better | Worse | Of | Largest gap |\n{'| --- ' * 8}|")
            for work in plan(part, own, args.seeds):
                print(compare(work, sides, folder / "table.csv"), flush=True)


if __name__ == "__main__":
    main()

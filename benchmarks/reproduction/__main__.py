"""Run what is missing from the results folder, and put the tables into docs/reproduction.md."""

import argparse
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.reproduction import cells, page, real, simulated
from sucncw.files.writing import replace_file

ROOT = Path(__file__).resolve().parents[2]


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.reproduction", description=__doc__)
    parser.add_argument("--samples", type=int, default=100, help="a cell; 0 only tabulates those done (default: 100)")
    parser.add_argument("--only", default="*", help="run just the cells and tables named like this: 'ps2024-II_500*'")
    parser.add_argument("--workers", type=int, help="cores to use (default: all)")
    parser.add_argument("--results", type=Path, default=ROOT / "build" / "reproduction", help="empty it to start anew")
    parser.add_argument(
        "--data", type=Path, default=ROOT.parent / "shared" / "data", help="has students.csv, voles.csv"
    )
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "reproduction.md", help="the page to update")
    return parser.parse_args()


def run(args: argparse.Namespace) -> None:
    for name, make in real.makers(args.data, args.workers).items():
        path = args.results / f"{name}.md"
        if fnmatch(name, args.only) and not path.exists():
            try:
                replace_file(path, make().encode())
                print(f"{name}: done", flush=True)
            except FileNotFoundError as error:
                print(f"{name}: skipped, as there is no {error.filename}. Name its folder with --data.", flush=True)
    cells.run(args.results, [cell for cell in cells.CELLS if fnmatch(cell.name, args.only)], args.samples, args.workers)


def tabulate(args: argparse.Namespace) -> None:
    studies = {cell: study for cell in cells.CELLS if (study := cells.load(args.results, cell))}
    tables = simulated.tables(studies) | {path.stem: path.read_text("utf-8") for path in args.results.glob("*.md")}
    replace_file(args.page, page.fill(args.page.read_text("utf-8"), tables).encode())
    print(f"{len(tables)} tables are in {args.page}")


def main() -> None:
    args = parse()
    args.results.mkdir(parents=True, exist_ok=True)
    try:
        if args.samples > 0:
            run(args)
    except KeyboardInterrupt:
        raise SystemExit("Stopped. The same command goes on from here.") from None
    tabulate(args)


if __name__ == "__main__":
    main()

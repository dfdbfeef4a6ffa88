"""How often sucncw is right on tables with known truth: `python -m benchmarks.calibration [PART ...]`.

Each part is a module of `benchmarks/calibrating/` with `run(samples)`, which prints its tables.
docs/calibration.md holds the current figures.
"""

import argparse
import pkgutil
from importlib import import_module

from benchmarks import calibrating


def main() -> None:
    modules = {
        found.name: import_module(f"{calibrating.__name__}.{found.name}")
        for found in pkgutil.iter_modules(calibrating.__path__)
    }
    parts = {name: module for name, module in modules.items() if hasattr(module, "run")}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--samples", type=int, help="samples of each design, in place of the part's own number")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for name in args.parts or parts:
        print(f"\n## {name}\n", flush=True)
        parts[name].run(*([args.samples] if args.samples else []))


if __name__ == "__main__":
    main()

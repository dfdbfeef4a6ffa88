"""The reader beside pandas, and the cost of refusing a file: `python benchmarks/reading.py`.

Each measurement runs in a process of its own, and gives CPU seconds and peak memory (Linux and macOS).
"""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure(reader: str, path: str) -> None:
    import pandas as pd

    from sucncw import SucncwError, read_table

    def cpu() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = cpu()
    try:
        if reader == "pandas":
            pd.read_csv(path, **({"sep": ";", "decimal": ","} if "semicolons" in path else {}))
        else:
            read_table(path)
    except SucncwError:
        if reader != "refuse":
            raise
    else:
        assert reader != "refuse", f"{path} was not refused"
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(cpu() - start, peak / (2**20 if sys.platform == "darwin" else 2**10))


def write_files(folder: Path) -> None:
    import numpy as np
    import pandas as pd
    import xlsxwriter

    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(100, 30, (5000, 10)).round(4)).add_prefix("x")
    table = table.assign(count=random.integers(0, 999, 5000), group=random.choice(["north", "south"], 5000))
    header, rows = table.to_csv(index=False, lineterminator="\n").encode().split(b"\n", 1)
    for n in (5_000, 50_000, 500_000):
        (folder / f"clean, {n:,} rows").write_bytes(header + b"\n" + rows * (n // 5000))
    large = header + b"\n" + rows * 100
    (folder / "semicolons, 500,000 rows").write_bytes(large.replace(b",", b";").replace(b".", b","))
    (folder / "title and note, 500,000 rows").write_bytes(b"Survey\n" + large + b"Source: ours\n")

    with (folder / "refused: 1 GB").open("wb") as stream:
        stream.truncate(2**30)
    (folder / "refused: 40,000,000 rows").write_bytes(b"1,2\n" * 40_000_000)
    (folder / "refused: 1,500,000 rows").write_bytes(header + b"\n" + rows * 300)
    (folder / "refused: gzip of 2 GB").write_bytes(gzip.compress(b"1,2\n" * 2**22) * 128)
    with xlsxwriter.Workbook(folder / "refused: a cell in a sheet's far corner") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)


def apart(*arguments: object) -> list[float]:
    command = [sys.executable, __file__, *map(str, arguments)]
    return [float(word) for word in subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        apart("write", folder)
        print(f"{'File':42}{'MB':>6}{'CPU s':>8}{'peak MB':>9}{'pandas s':>10}{'ratio':>7}")
        for path in sorted(Path(folder).iterdir(), key=lambda path: ("refused" in path.name, path.stat().st_size)):
            seconds, peak = apart("refuse" if "refused" in path.name else "sucncw", path)
            line = f"{path.name:42}{path.stat().st_size / 2**20:6.0f}{seconds:8.2f}{peak:9.0f}"
            if path.name.startswith(("clean", "semicolons")):
                theirs, _ = apart("pandas", path)
                line += f"{theirs:10.2f}{seconds / theirs:7.1f}"
            print(line, flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "write":
        write_files(Path(sys.argv[2]))
    else:
        measure(*sys.argv[1:])

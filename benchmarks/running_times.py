"""How close running times are to those of TrainRuns.jl, and how long 100 km take to compute."""

import csv
import os
import time
import timeit
from pathlib import Path

from adapters.formats.errors import Faults
from adapters.formats.railtoolkit.rolling_stock import read_stock
from adapters.formats.railtoolkit.running_path import read_path
from dispatchd.railway.dynamics.driving import Driver

TARGET_MS = 20


def measured(folder: Path, row: dict[str, str]) -> str:
    stock = read_stock(folder / row["stock"], "", Faults())
    course = read_path(folder / row["path"], "", Faults()).course

    def seconds() -> float:
        return Driver(stock, course, [course.length_m]).profile().seconds

    times = sorted(timeit.repeat(seconds, timer=time.process_time, number=1, repeat=21))
    per_100_km, expected = 1000 * times[10] * 100_000 / course.length_m, float(row["seconds"])
    figures = f"{expected} | {seconds():.1f} | {seconds() / expected - 1:+.2%} | {per_100_km:.1f}"
    return f"| {row['stock']} | {row['path']} | {figures} |"


def main() -> None:
    folder = Path(os.environ["DISPATCHD_DATA"]) / "trainruns"
    print(f"Processor time, the median of 21 runs. The target is {TARGET_MS} ms.\n")
    print("| train | path | expected s | found s | off by | ms per 100 km |")
    print("|---|---|--:|--:|--:|--:|")
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        print(measured(folder, row))


if __name__ == "__main__":
    main()

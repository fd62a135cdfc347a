"""Made-up mornings in a closed loop: is a route ever set into a vehicle, or a train stranded?

    python -m benchmarks.safety [--mornings 1000] [--first 0] [--jobs 2] [--without FEATURE ...]

Each seed gives a network, a timetable, mishaps and a lossy feed. See "The simulator" in
docs/dispatching.md. The exit status is 1 if any morning fails.
"""

import argparse
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from adapters.views.terminal.tables import show, table
from policies.kernels.cores import core_count
from testbed.mornings.features import FEATURES, GAPS
from testbed.mornings.judge import KINDS
from testbed.mornings.morning import run_morning


def judged(given, seed):
    """A morning's counts, its failures by kind, the first of them, and its processor seconds."""
    began = time.process_time()
    automatic = given.routes and given.routes == "automatic"
    try:
        morning = run_morning(
            seed, given.without, given.policy, automatic, gaps=given.gaps, physics=given.physics
        )
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        text = f"seed {seed}: {error!r} at {place.filename}:{place.lineno}"
        return Counter(), Counter(["exception"]), text, time.process_time() - began
    seconds = time.process_time() - began
    if given.keep and morning.violations:
        morning.write(given.keep / str(seed))
    failures = Counter(each.kind for each in morning.violations)
    return morning.counts, failures, next(map(str, morning.violations), ""), seconds


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--mornings", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=core_count())
    parser.add_argument(
        "--without",
        nargs="+",
        default=(),
        choices=FEATURES,
        metavar="FEATURE",
        help=", ".join(FEATURES),
    )
    parser.add_argument("--gaps", nargs="+", default=(), choices=GAPS, help="of a station feed")
    parser.add_argument("--physics", action="store_true", help="with gradients and stock")
    parser.add_argument("--policy", help="by default mostly fifo, and sometimes search")
    parser.add_argument("--routes", choices=["request", "automatic"], help="by default both")
    parser.add_argument("--keep", type=Path, help="a folder for each failure's area and log")
    given = parser.parse_args()
    if given.mornings < 1 or given.jobs < 1:
        parser.error("--mornings and --jobs must be at least 1")
    return given


def main():
    given = arguments()
    seeds = range(given.first, given.first + given.mornings)
    counts, failures, failed, seconds = Counter(mornings=len(seeds)), Counter(), [], 0
    with ProcessPoolExecutor(given.jobs) as pool:
        results = pool.map(partial(judged, given), seeds)
        for seed, (own, found, first, spent) in zip(seeds, results, strict=True):
            counts, failures, seconds = counts + own, failures + found, seconds + spent
            if found:
                failed.append(seed)
                print(first, file=sys.stderr, flush=True)
    rows = [[name, counts.pop(name, 0)] for name in ("mornings", "trains", "routes")]
    show(table(["what", ">count"], [*rows, *map(list, sorted(counts.items()))], "Simulated"))
    rows = [[kind, failures[kind]] for kind in (*KINDS, "exception")]
    show(table(["violation", ">count"], rows, f"{len(failed)} of {len(seeds)} mornings failed"))
    show(f"Failing seeds: {' '.join(map(str, failed)) or 'none'}")
    show(f"Processor time: {seconds / len(seeds):.2f} s a morning")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())

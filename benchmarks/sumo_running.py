"""Our running times against those of SUMO's rail model. See docs/sumo.md.

python -m benchmarks.sumo_running $DISPATCHD_DATA/trainruns
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

from adapters.apps.sumo.rail_model import Drive, drive
from adapters.formats.errors import Faults
from adapters.formats.railtoolkit.rolling_stock import read_stock
from adapters.formats.railtoolkit.running_path import read_path
from dispatchd.railway.dynamics.course import Characteristic, Course
from dispatchd.railway.dynamics.driving import Driver
from dispatchd.railway.dynamics.generic_stock import generic
from dispatchd.railway.dynamics.stock import Stock
from dispatchd.railway.link import Link
from dispatchd.railway.performance import Leg, Performance

_AVERAGED_EVERY_M = 10
_LINK_KM = 15


def shortest_s(stock: Stock, course: Course, *stops_m: float) -> float:
    return Driver(stock, course, [*stops_m, course.length_m]).profile().seconds


def with_top_speed_on_line(stock: Stock, course: Course) -> tuple[Stock, Course]:
    """The same to us. SUMO's train then never reaches the speed that it would keep on any climb."""
    return replace(stock, speed_kmh=math.inf), course.limited(stock.speed_kmh)


def averaged(course: Course, length_m: float) -> Course:
    """With the mean gradient under a train of this length whose head is at each point."""
    spans = list(course.spans())
    spans[0] = spans[0][0]._replace(start_m=-length_m), spans[0][1]
    marks = {*range(0, int(course.length_m), _AVERAGED_EVERY_M), course.length_m}
    found = []
    for start, end in pairwise(sorted(marks.union(e.start_m for e in course.characteristics))):
        head = (start + end) / 2
        under = ((e, min(to, head) - max(e.start_m, head - length_m)) for e, to in spans)
        rise = sum(each.gradient * metres for each, metres in under if metres > 0)
        found.append(Characteristic(start, course.at(start).speed_kmh, rise / length_m))
    return Course(tuple(found), course.length_m)


def without_descents(course: Course) -> Course:
    level = (each._replace(gradient=max(0, each.gradient)) for each in course.characteristics)
    return Course(tuple(level), course.length_m)


def compared(stock: Stock, course: Course, step_s: float) -> Iterator[str]:
    """Both times, their difference, and what is left of it as each cause in turn is removed."""
    ours, theirs = shortest_s(stock, course), drive(stock, course, step_s=step_s)
    yield from (f"{ours:.1f}", f"{theirs.seconds:.1f}", _difference(theirs, ours))
    stock, course = with_top_speed_on_line(stock, course)
    theirs = drive(stock, course, step_s=step_s)
    yield _difference(theirs, ours)
    yield _difference(theirs, shortest_s(stock, averaged(course, stock.length_m)))
    course = without_descents(course)
    theirs = drive(stock, course, step_s=step_s)
    yield _difference(theirs, shortest_s(stock, averaged(course, stock.length_m)))


def stop_losses_s(stock: Stock, gradients: Sequence[float], step_s: float) -> tuple[float, ...]:
    """Of a stop between two links of one gradient each: as plans take it, in SUMO, and by our
    model with the mean gradient."""
    lines = ((Characteristic(0, stock.speed_kmh, each),) for each in gradients)
    one, other = (Link("A", "B", _LINK_KM, characteristics=each) for each in lines)
    known = Performance(stock, (Leg(one, "A", False, 0, True), Leg(other, "A", True, 0, True)))
    stop_m = known.stations_m[1]
    stock, course = with_top_speed_on_line(stock, known.driver.course)
    mean = averaged(course, stock.length_m)
    return (
        sum(known.stop_losses[known.steps_m.index(stop_m)]),
        drive(stock, course, [stop_m], step_s).seconds - drive(stock, course, [], step_s).seconds,
        shortest_s(stock, mean, stop_m) - shortest_s(stock, mean),
    )


def _difference(theirs: Drive, ours: float) -> str:
    overrun = f", overruns at {theirs.overrun_kmh:.0f} km/h" if theirs.overrun_kmh else ""
    return f"{theirs.seconds - ours:+.1f} s, {theirs.seconds / ours - 1:+.2%}{overrun}"


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def _print_running_times(folder: Path, step_s: float) -> None:
    causes = "top speed on the line", "and mean gradient", "and no descents"
    _row("train", "path", "ours, s", "SUMO, s", "difference", *causes)
    print("|---" * 8 + "|")
    for path in "const", "realworld":
        course = read_path(folder / f"path-{path}.yaml", "", Faults()).course
        for train in "freight", "local", "longdistance":
            stock = read_stock(folder / f"{train}.yaml", "", Faults())
            _row(train, path, *compared(stock, course, step_s))


def _print_stop_losses(step_s: float) -> None:
    losses = "ours, s", "SUMO, s", "ours with the mean gradient, s"
    _row("freight train, t", "‰ before the stop", "‰ after it", *losses)
    print("|---" * 6 + "|")
    for mass_t, gradients in product((1000, 2000), ((0, 0), (10, 10), (0, 10))):
        stock = generic("freight", "freight", mass_t, None)
        _row(mass_t, *gradients, *(f"{e:.1f}" for e in stop_losses_s(stock, gradients, step_s)))


def main() -> None:
    parser = argparse.ArgumentParser(description="Our running times against SUMO's.")
    parser.add_argument("folder", type=Path, nargs="?", help="TrainRuns' trains and paths")
    parser.add_argument("--step", type=float, default=0.1, help="SUMO's, in seconds")
    options = parser.parse_args()
    if options.folder:
        _print_running_times(options.folder, options.step)
        print()
    _print_stop_losses(options.step)


if __name__ == "__main__":
    main()

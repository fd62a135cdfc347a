"""What each way of placing buffers saves, and how fast the simulation is. See docs/buffers.md.

DISPATCHD_DATA=… python -m benchmarks.buffers [speed]
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from adapters.examples import DEMO
from adapters.feeds.digitraffic import timetable as digitraffic
from adapters.feeds.gtfs import timetable as gtfs
from adapters.feeds.importing.corrections import ExistingArea
from adapters.feeds.importing.importer import import_area
from adapters.formats.area import read_area
from adapters.views.reports.formatting import estimate_text
from dispatchd.analysis.blocking.graph import EventGraph
from dispatchd.analysis.blocking.longest_paths import Constraint, CycleError
from dispatchd.analysis.blocking.period import Period, busiest_day
from dispatchd.analysis.buffers.candidates import find_candidates
from dispatchd.analysis.buffers.choose import METHODS
from dispatchd.analysis.buffers.retiming import Retimed, Retimer
from dispatchd.analysis.buffers.train_legs import moved, stops_of
from dispatchd.analysis.robustness.delays import Disturbance, Exponential
from dispatchd.analysis.robustness.monte_carlo import simulate_delays
from dispatchd.analysis.timetable_conflicts import find_clashes
from dispatchd.railway.area import Area
from dispatchd.railway.clock import DAY
from dispatchd.railway.run import lay_out

RUNS, UNSEEN_SEED, MAX_MOVE_S = 10_000, 2026, 300
ASSUMED, OTHER = Disturbance(), Disturbance(Exponential(3), 0.1)
TURNS = 3
COLUMNS = (
    "method | journeys, min | conflicts | cut | evenly on buffers | evenly on stops | lead"
    " | lead, other delays | CPU, s"
)
FEEDS = {
    "Gjøvikbanen, a day": ("norway/gjovikbanen.zip", date(2018, 8, 28)),
    "Caltrain, a day": ("caltrain/gtfs.zip", date(2026, 2, 17)),
}


def lines() -> Iterator[tuple[str, Area, tuple[int, int]]]:
    yield "Demo line, a day", read_area(DEMO), (0, DAY)
    if not (folder := os.environ.get("DISPATCHD_DATA")):
        print("DISPATCHD_DATA is not set: only the demo line is measured.", file=sys.stderr)
        return
    yield "Maynooth to Sligo, a day", read_area(Path(folder, "sligo", "area")), (0, DAY)
    found = digitraffic.read(
        Path(folder, "digitraffic", "trains-2025-02-17T0420Z.jsonl.gz"), None, None
    )
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "oulu")
        area = import_area(found, out, ["YV", "OL"], ExistingArea.read(out)).area
    yield "Ylivieska to Oulu, a day", area, (0, DAY)
    for name, (file, day) in FEEDS.items():
        with tempfile.TemporaryDirectory() as scratch:
            out, found = Path(scratch, "area"), gtfs.read(Path(folder, "gtfs", file), day)
            area = import_area(found, out, [], ExistingArea.read(out)).area
        yield name, area, (0, DAY)


def longer_stops(mender: Retimer, added_s: int) -> Retimed:
    """Every stop that has room grows by the same time, until journeys have grown by `added_s`."""
    room, graph = mender.limits, mender.limits.graph
    growing = [
        Constraint(room.node(run.id.train, before), room.node(run.id.train, after), 0)
        for run in graph.runs
        for before, after, _ in stops_of(graph.area, run.train)
    ]
    given, shifts = dict.fromkeys(growing, 0), [0] * len(room)
    while growing and room.added_s(shifts) < added_s:
        stop = growing.pop(0)
        try:
            wanted = given | {stop: given[stop] + 5}
            shifts = mender.inserter.push(t._replace(gap=s) for t, s in wanted.items() if s)
        except CycleError:
            continue
        given, growing = wanted, [*growing, stop]
    return mender.shifted(shifts)


def compare(name: str, area: Area, hours: tuple[int, int]) -> None:
    period = Period.of(area, busiest_day(area), *hours)
    mender = Retimer(find_candidates(area, period), MAX_MOVE_S)
    graph = mender.candidates.graph
    original = [
        simulate_delays(graph, period, each, RUNS, UNSEEN_SEED) for each in (ASSUMED, OTHER)
    ]

    def judged(timetables: list[Retimed], other: bool) -> list[str]:
        """The cut of each, and then the lead of the first over the best of the rest."""
        delays = OTHER if other else ASSUMED
        trials = [simulate_delays(e.graph, period, delays, RUNS, UNSEEN_SEED) for e in timetables]
        rival = min(trials[1:], key=lambda each: each.total_s.sum())
        lead = estimate_text(trials[0].lead_over(rival, original[other]), 100)
        cuts = (each.cut_against(original[other]) for each in trials)
        return [*(f"{cut.mean:.1%}" if cut else "-" for cut in cuts), lead]

    print(
        f"\n{name}: {len(graph.runs)} trains, {len(mender.candidates.headways)} candidates, "
        f"{len(find_clashes(area))} conflicts, {original[0].total_s.mean() / 60:.0f} min of delay, "
        f"{original[0].built_in_s / 60:.0f} of them with no train late.\n\n| {COLUMNS} |"
    )
    print("|---|" + "--:|" * COLUMNS.count("|"))
    for method in [*METHODS, "simulation", "simulation --max-added 0"]:
        began, added_s = time.process_time(), 0 if method.endswith("0") else None
        mended = (
            mender.published(method)
            if method in METHODS
            else mender.by_simulation(ASSUMED, 0, added_s)
        )
        took_s, conflicts = time.process_time() - began, len(find_clashes(mended.area))
        three = [mended, mender.evenly_at_same_cost(mended), longer_stops(mender, mended.added_s)]
        cuts = " | ".join([*judged(three, other=False), judged(three, other=True)[-1]])
        sizes = f"{mended.added_s / 60:+.0f} | {conflicts}"
        print(f"| `{method}` | {sizes} | {cuts} | {took_s:.1f} |", flush=True)


def repeated(area: Area, times: int) -> EventGraph:
    """The timetable again every four hours."""
    day, runs = busiest_day(area), []
    for number in range(times):
        legs = (
            (name, leg) for name, train in area.trains.items() for leg in range(len(train.calls))
        )
        later = moved(area, dict.fromkeys(legs, 4 * 3600 * number)).trains.values()
        runs += (lay_out(area, replace(each, id=f"{each.id}/{number}"), day) for each in later)
    return EventGraph(area, runs)


def speed() -> None:
    """The two sizes take turns, with equal work in each, so that both meet the same noise."""
    area = read_area(DEMO)
    graphs = {repeats: repeated(area, 160 // repeats) for repeats in (10, 1)}
    took_s = dict.fromkeys(graphs, 0.0)
    for repeats, graph in [*graphs.items()] * TURNS:
        period = Period(busiest_day(area), min(graph.times), max(graph.times))
        began = time.process_time()
        for _ in range(repeats):
            simulate_delays(EventGraph(area, graph.runs), period, ASSUMED, 500, 0)
        took_s[repeats] += (time.process_time() - began) / repeats / TURNS
    print("\n| trains | arrivals and departures | 500 runs, CPU s | ratio |\n|--:|--:|--:|--:|")
    for repeats, graph in graphs.items():
        sizes = f"{len(graph.runs)} | {len(graph.station_events)}"
        print(f"| {sizes} | {took_s[repeats]:.2f} | {took_s[repeats] / took_s[10]:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=["speed"])
    if not parser.parse_args().only:
        for line in lines():
            compare(*line)
    speed()

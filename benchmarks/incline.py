"""Disturbed mornings on a graded line: what it gains to know the loss of a stop.

    python -m benchmarks.incline [--runs 200] [--first 0] [--jobs 2] [--area-weights]

The simulated trains always obey physics. What differs is how much of that their dispatcher knows.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from dataclasses import asdict, replace
from functools import partial
from unittest.mock import patch

from adapters.backends.solver.consult import replay_budget, solver
from adapters.examples import INCLINE
from adapters.formats.area import read_area
from adapters.views.terminal.tables import show, table
from benchmarks.closed_loop import AS_MEASURED, change, scenario_of
from dispatchd.engine.engine import Engine
from dispatchd.railway import running
from dispatchd.railway.network import Network
from dispatchd.simulation.loop import closed_loop
from dispatchd.simulation.outcome import outcome
from dispatchd.simulation.review.compare import REPLAN_S
from dispatchd.simulation.signallers import Asking
from dispatchd.simulation.simulator import Simulator
from policies.kernels.cores import core_count

CASES = ("no profile", "a flat allowance for stops", "all, but the policy is not told", "all")


def without_profile(area):
    links = (replace(link, characteristics=()) for link in area.network.links)
    return replace(area, network=Network(area.network.stations.values(), links))


def blind(solve):
    """The plan is still timed with each stop's loss, but the policy is not told of it."""
    return lambda problem, start: solve(replace(problem, restarts=()), start)


def dispatched(area, scenario, case):
    simulator, flat = (
        Simulator(area, scenario, Asking()),
        partial(flat_allowance, running.restart_s),
    )
    engine = Engine(without_profile(area) if case == CASES[0] else area, "search")
    with (
        solver("search", replay_budget(area.settings.planning)) as solve,
        patch.object(running, "restart_s", flat) if case == CASES[1] else nullcontext(),
    ):
        for _ in closed_loop(simulator, engine, solve if case == "all" else blind(solve), REPLAN_S):
            pass
    return asdict(outcome(simulator.trains))


def flat_allowance(restart_s, rules, run, step):
    """For the planner alone: the simulator has bound the function by its own name."""
    return restart_s(rules, replace(run, performance=None), step)


def morning(area_weights, seed):
    area = read_area(INCLINE)
    planning = replace(area.settings.planning, **({} if area_weights else AS_MEASURED))
    area = replace(area, settings=replace(area.settings, planning=planning))
    return [dispatched(area, scenario_of(area, seed), case) for case in CASES]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=core_count())
    parser.add_argument("--area-weights", action="store_true", help="plan by priority points")
    given = parser.parse_args()
    with ProcessPoolExecutor(given.jobs) as pool:
        seeds = range(given.first, given.first + given.runs)
        by_case = list(zip(*pool.map(partial(morning, given.area_weights), seeds), strict=True))
    lines = [
        [
            case,
            sum(each["stranded"] for each in rows),
            f"{sum(each['knock_on_s'] for each in rows) / 60 / len(rows):.1f} min",
            "" if case == "all" else change(by_case[-1], rows),
        ]
        for case, rows in zip(CASES, by_case, strict=True)
    ]
    columns = ["the planner knows", ">stranded", ">knock-on", ">change by knowing all"]
    show(table(columns, lines, f"{given.runs} mornings; delays are per morning, intervals 95%"))


if __name__ == "__main__":
    main()

"""One morning from a seed: the engine dispatches it, and the judge watches."""

from collections import Counter
from typing import NamedTuple

from adapters.backends.solver.consult import replies
from adapters.formats.area.write import write_area
from adapters.formats.log import write_log
from dispatchd.engine.engine import Engine
from dispatchd.planning import Budget
from dispatchd.railway.area import Area
from dispatchd.simulation.loop import closed_loop
from policies import registry
from testbed.mornings.features import Dice
from testbed.mornings.judge import Judge
from testbed.mornings.railway import Railway
from testbed.mornings.signal_box import SignalBox
from testbed.mornings.timetables import make_area
from testbed.physics import with_physics

_STUCK_AFTER_S = 90 * 60
_REPLAN_S = 120
_SEARCH_STEPS = 30


class Morning(NamedTuple):
    area: Area
    log: list
    """Every event that the engine was given."""
    counts: Counter
    """Of trains, of routes, and of each kind of disturbance."""
    violations: list

    def write(self, folder):
        """For `dispatchd replay FOLDER/area FOLDER/log.jsonl`."""
        write_area(self.area, folder / "area")
        write_log(folder / "log.jsonl", self.log, self.area.zone)
        (folder / "violations.txt").write_text("".join(f"{each}\n" for each in self.violations))


def run_morning(
    seed, without=(), policy=None, automatic=None, exchanges=None, gaps=(), physics=False
):
    """`without` names features to switch off, and `gaps` what the feed never reports. The seed
    decides the policy and the way in which routes are set, unless they are given.
    `exchanges(railway)` stands in for the engine's loop."""
    dice = Dice(seed, "morning", without)
    drawn = "search" if dice.random() < 0.15 else "fifo", dice.random() < 0.35
    area = make_area(dice.split("area"))
    area = with_physics(area, seed) if physics else area
    railway = Railway(area, dice, SignalBox(drawn[1] if automatic is None else automatic), gaps)
    judge, log, due = Judge(seed, area.zone), [], max(each.run.end for each in railway.trains)
    loop = exchanges(railway) if exchanges else _with_engine(railway, policy or drawn[0])
    for batch, messages in loop:
        log += batch
        for message in messages:
            railway.dispatcher.hear(message)
        for said in filter(None, map(_route_given, messages)):
            railway.counts["routes"] += 1
            route = railway.route(said["train"], said["station"], said["sections"])
            judge.route(railway.time, route, railway.vehicles(), list(railway.routes()))
        moved = (each.entered[-1] for each in railway.trains if each.entered)
        if railway.time > max([due, *moved]) + _STUCK_AFTER_S:
            break
    places = {each.run.id.train: (*each.under, "its origin")[0] for each in railway.running}
    judge.end(railway.time, places)
    railway.counts["trains"] = len(railway.trains)
    railway.counts.update(each.kind for each in area.workings)
    return Morning(area, log, railway.counts, judge.violations)


def _with_engine(railway, name):
    policy, budget = registry.load(name), Budget(steps=_SEARCH_STEPS)

    def solve(problem, start):
        return list(replies(name, policy, problem, budget, start))[-1]

    return closed_loop(railway, Engine(railway.area, name), solve, _REPLAN_S)


def _route_given(message):
    said = message.payload or {}
    is_set = message.subject == "routes" and said.get("decision") == "set"
    is_issued = message.subject == "route_setting" and said.get("state") == "issued"
    return said if is_set or is_issued else None

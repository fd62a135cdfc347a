"""The conflicts in a plan: every place where one train waits for another, and why."""

from collections.abc import Iterator
from typing import NamedTuple

from dispatchd.advice.causes import Cause, CauseFinder
from dispatchd.advice.headways import Headways
from dispatchd.live.decisions import Move, Order
from dispatchd.railway.sections import OrderToken, RouteElement, Section, SectionShare, StationTrack
from dispatchd.railway.station import Station
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.situation import TrainPath
from dispatchd.scheduling.timed_path import Blocker


class Conflict(NamedTuple):
    """The train `second` waits `wait_s` for `first`. Both are indices of paths."""

    time: int
    """When the second train would have gone on."""
    kind: str
    first: int
    second: int
    stage: int
    """The stage that the second train waits to enter."""
    where: Section | RouteElement | Station
    wait_s: int
    order: Order
    cause: Cause | None = None
    """None where the timetable itself has the conflict."""


def find_conflicts(headways: Headways) -> list[Conflict]:
    schedule = headways.schedule
    horizon = schedule.situation.now + schedule.situation.area.settings.planning.horizon_min * 60
    found: dict[tuple[Order, str], Conflict] = {}
    for number, train in enumerate(schedule.trains):
        for stage in train.hindered:
            entry = train.entries[stage]
            if entry.blocker and entry.ready <= horizon and stage < len(train.path.stages):
                for conflict in _conflicts(headways, number, stage, entry.blocker):
                    before = found.get((conflict.order, conflict.kind))
                    merged = before and before._replace(wait_s=before.wait_s + conflict.wait_s)
                    found[conflict.order, conflict.kind] = merged or conflict
    causes = CauseFinder(schedule)
    in_order = sorted(found.values(), key=lambda each: each[:5])
    return [each._replace(cause=_cause(headways, causes, each)) for each in in_order]


def _cause(headways: Headways, causes: CauseFinder, conflict: Conflict) -> Cause | None:
    """Of a train that waits for several to come out of a single line, each has its own."""
    blocker = headways.schedule.entries[conflict.second][conflict.stage].blocker
    step = headways.schedule.situation.paths[conflict.first].run.arrival_step(
        conflict.order.first.step
    )
    if blocker and blocker.path == conflict.first:
        return causes.of_wait(conflict.second, conflict.stage)
    clears = headways.schedule.situation.paths[conflict.first].stage_of(step)
    return causes.of_turn(conflict.second, conflict.stage, conflict.first, clears)


def _conflicts(headways: Headways, number: int, stage: int, blocker: Blocker) -> Iterator[Conflict]:
    situation, entry = headways.schedule.situation, headways.schedule.entries[number][stage]
    path, other = situation.paths[number], situation.paths[blocker.path]
    kind, where = _kind(headways.schedule, path, stage, blocker)
    order = Order(_move(other, blocker.stage), _move(path, stage))
    yield Conflict(entry.ready, kind, blocker.path, number, stage, where, entry.wait, order)
    # A train that waits for a single line may see several others come out of it.
    own = headways.leaving(number, stage - 1)
    needed = entry.ready - entry.option.takes.margins.approach_s
    for transit in headways.by_track[own.track] if own else ():
        out = headways.schedule.entries[transit.path][transit.stages.stop]
        wait = out.time + out.option.takes.margins.clearing_s - needed
        passes = own and wait > 0 and out.time <= entry.time and transit.station != own.station
        if passes and transit.path not in (number, blocker.path):
            order, section = order._replace(first=transit.departure), entry.option.section
            wait = min(wait, entry.time - entry.ready)
            yield Conflict(
                entry.ready, "opposing", transit.path, number, stage, section, wait, order
            )


def _move(path: TrainPath, stage: int) -> Move:
    """The order on a link is settled when the trains set out onto it."""
    step = path.stages[stage].step
    return Move(path.run.id, path.run.departure_step(step) if path.stages[stage].link else step)


def _kind(
    schedule: Schedule, path: TrainPath, stage: int, blocker: Blocker
) -> tuple[str, Section | RouteElement | Station]:
    other, where = schedule.situation.paths[blocker.path], blocker.resource
    if where is None or isinstance(where, OrderToken):
        station = path.run.call(path.stages[stage].step).station
        return where.kind if where else "decision", schedule.situation.area.network.stations[
            station
        ]
    if isinstance(where, RouteElement):
        return "route_crossing", where
    section = where.section if isinstance(where, SectionShare) else where
    if isinstance(section, StationTrack):
        return "station_track", section
    mine, theirs = path.stages[stage], other.stages[blocker.stage]
    behind = path.run.call(mine.step - (mine.link is None)).station
    same = behind == other.run.call(theirs.step - (theirs.link is None)).station
    return "following" if same else "opposing", section

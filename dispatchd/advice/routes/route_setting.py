"""What an automatic route setting system needs: the order at each station, each route shortly
before its train needs it, and a speed at which a train arrives as its route clears."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from dispatchd.advice.routes.obstacles import find_obstacle
from dispatchd.advice.routes.section_order import SectionOrder
from dispatchd.advice.routes.speed_advice import SpeedAdvice, advise
from dispatchd.advice.routes.time_windows import WORTH_A_HINT_S
from dispatchd.live.decisions import Move
from dispatchd.live.progress import Progress
from dispatchd.live.state import LiveState
from dispatchd.railway.dynamics.approach import SLOWEST_KMH
from dispatchd.railway.sections import Section
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.timed_path import TimedPath

_LISTED = 12


class Movement(NamedTuple):
    """A train's route into or out of a station."""

    time: int
    move: Move
    station: str
    inward: bool
    neighbour: str
    track: Section
    sections: tuple[Section, ...]


class SpeedHint(NamedTuple):
    move: Move
    station: str
    speed_kmh: int
    clears_at: int
    advice: SpeedAdvice | None = None
    """Where physics is known."""


def movements(schedule: Schedule) -> dict[str, list[Movement]]:
    """The next movements at each station, in their order."""
    found: dict[str, list[tuple[float, Movement]]] = defaultdict(list)
    for train in schedule.trains:
        for each in train.derived(Movement, None, partial(_movements_of, train)):
            found[each[1].station].append(each)
    listed = sorted((sorted(own)[:_LISTED] for own in found.values()), key=lambda own: own[0])
    return {own[0][1].station: [movement for _, movement in own] for own in listed}


def _movements_of(train: TimedPath) -> list[tuple[float, Movement]]:
    """Each with its turn."""
    path, entries, run, found = train.path, train.entries, train.path.run, []
    for call, there in enumerate(run.station_steps):
        for step, inward in ((there, True), (there + 1, False)):
            stage = path.stage_of(step)
            if 0 < stage < len(path.stages) and (entry := entries[stage]).time < train.shown_until:
                track = entries[stage - (not inward)].option.section
                at_origin = stage == 1 and not path.on_track
                sections = (track, entry.option.section) if at_origin else (entry.option.section,)
                calls = run.train.calls
                station, neighbour = (
                    calls[call].station,
                    calls[call + (-1 if inward else 1)].station,
                )
                move = Move(run.id, step)
                movement = Movement(entry.time, move, station, inward, neighbour, track, sections)
                found.append((train.turns[stage], movement))
    return found


def withholding(
    state: LiveState, section_order: SectionOrder, movement: Movement, uncertain: set[str]
) -> str:
    """Why a route that is due must not be set automatically, or nothing if it may be."""
    progress = state.register.runs[movement.move.run]
    if movement.station in state.manual:
        return f"{state.area.station_name(movement.station)} is switched to manual"
    if progress.lost or progress.run.id.train in uncertain or _is_presumed(progress):
        return f"the position of {progress.run.train.label} is in doubt"
    obstacle = find_obstacle(state, section_order, progress, movement.move.step)
    return obstacle.text if obstacle else ""


def _is_presumed(progress: Progress) -> bool:
    return bool(progress.passed) and not progress.passed[progress.step].reported


def speed_hints(schedule: Schedule, given: Iterable[SpeedHint] = ()) -> Iterator[SpeedHint]:
    """For each train on the line that would be stopped before its next stop. A profile that was
    `given` before stands for as long as it will do."""
    standing = {hint.move.run: hint.advice for hint in given}
    for train in schedule.trains:
        run, step = train.path.run, train.path.stages[0].step
        if not (
            run.performance
            and step < run.last
            and run.performance.legs[run.steps[step].call].is_known
        ):
            yield from _mean_speed(schedule, train)
        elif advice := advise(schedule, train, standing.get(run.id)):
            station = run.call(run.arrival_step(advice.step - 1)).station
            speed_kmh, clears_at = advice.approach.cruise_kmh, int(advice.signal.seconds)
            yield SpeedHint(Move(run.id, advice.step), station, speed_kmh, clears_at, advice)


def _mean_speed(schedule: Schedule, train: TimedPath) -> Iterator[SpeedHint]:
    """Without physics: the distance to the next station, over the time until its route clears."""
    now, path, entries = schedule.situation.now, train.path, train.entries
    run, step, link = path.run, path.stages[0].step, path.stages[0].link
    if link is None:
        return
    arrival = path.stage_of(run.station_steps[run.steps[step].call + 1])
    target = arrival + bool(path.stages[arrival].restart_s)
    free, clears_at = train.unhindered[target], entries[target].time
    left = path.progress.passed[run.departure_step(step)].time
    if clears_at - free >= WORTH_A_HINT_S and schedule.is_shown(clears_at) and free > now:
        to_go_km = link.length_km * (free - now) / (free - min(left, now))
        speed = 5 * int(3600 * to_go_km / (clears_at - now) / 5)
        station = run.call(path.stages[arrival].step).station
        if speed >= SLOWEST_KMH:
            yield SpeedHint(Move(run.id, path.stages[target].step), station, speed, clears_at)

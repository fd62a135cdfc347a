"""Speed advice by physics: a run that is not stopped, and that keeps to the plan."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from dispatchd.advice.routes.time_windows import Windows, first_held, windows
from dispatchd.railway.dynamics.approach import (
    Approach,
    ApproachFinder,
    Mark,
    is_in_time,
    keeps_clear,
    reached,
    up_to,
)
from dispatchd.railway.dynamics.driving import Driver, StallError
from dispatchd.railway.dynamics.phases import Action, phases
from dispatchd.railway.dynamics.speed_profile import Point, SpeedProfile
from dispatchd.railway.performance import Performance
from dispatchd.railway.restrictions import Limit, restricted_driver
from dispatchd.railway.run import Run
from dispatchd.scheduling.schedule import Schedule
from dispatchd.scheduling.timed_path import TimedPath

J_PER_KWH = 3.6e6
_RESERVE_S = 10
"""Where the plan has room, the signal may clear this much later without new advice."""
_SOONER_S = 20
"""It may clear this much sooner."""
_OFF_PROFILE_S = 20
"""A train that is reported further than this from its advised time is advised anew."""
_STOOD_S = 60
_LEAST_KWH, _LEAST_S = 1, 5
"""Advice that saves less than both is not given."""


class SpeedAdvice(NamedTuple):
    """Its profile's seconds count from `since`. The signal leads into `step`."""

    run: Run
    step: int
    signal: Mark
    since: int
    approach: Approach
    phases: tuple[tuple[Point, Action | None], ...]
    limits: frozenset[Limit]


def advise(schedule: Schedule, train: TimedPath, given: SpeedAdvice | None) -> SpeedAdvice | None:
    """For a train with a `Performance`. The advice that was `given` stands while it will do."""
    path, now = train.path, schedule.situation.now
    known = path.run.performance
    if known is None or not path.on_track or not _is_running(train, now):
        return None
    if given and (given.run.performance is not known or not _is_borne_out(given, train, known)):
        given = None
    held = first_held(train)
    if given and _still_holds(given, schedule, train, known, held):
        return given
    if held is None or not schedule.is_shown(train.entries[held].time):
        return None
    basis = windows(schedule, train, known, held), _limits(schedule, train)
    make = partial(_new_advice, train, known, held, *basis, now, given)
    advice = train.derived(SpeedAdvice, basis, make)
    return advice if advice and now < advice.signal.seconds else None


def _is_running(train: TimedPath, now: int) -> bool:
    """On the line, or just passing through a station."""
    here, run = train.path.stages[0], train.path.run
    if here.link:
        return True
    return here.step > 0 and not run.call(here.step).stands and now - here.earliest < _OFF_PROFILE_S


def _limits(schedule: Schedule, train: TimedPath) -> frozenset[Limit]:
    """Those in force when the train may be in their steps, or has just been."""
    run, now, found = train.path.run, schedule.situation.now, set[Limit | None]()
    first, last = train.path.stages[0].step, len(train.times) - 1
    for incident in schedule.situation.snapshot.incidents:
        for step in range(max(0, first - 2), run.last) if incident.speed_kmh else ():
            if incident.overlaps(now, train.times[min(max(step - first + 1, 1), last)] + 1):
                found.add(incident.limit(run, step))
    return frozenset(filter(None, found))


def _reports(train: TimedPath, known: Performance, since: int) -> Iterator[Mark]:
    """The latest passage and the latest GPS fix after a time."""
    progress = train.path.progress
    passage, fix = progress.passed.get(progress.step), progress.fix
    if passage and passage.reported and passage.time > since:
        yield Mark(known.steps_m[progress.step], passage.time)
    if fix and fix.link is None and fix.time > since:
        yield Mark(fix.metres, fix.time)


def _is_borne_out(given: SpeedAdvice, train: TimedPath, known: Performance) -> bool:
    profile = given.approach.profile
    return all(
        abs(profile.at(metres).seconds + given.since - time) <= _OFF_PROFILE_S
        for metres, time in _reports(train, known, given.since)
    )


def _still_holds(
    given: SpeedAdvice, schedule: Schedule, train: TimedPath, known: Performance, held: int | None
) -> bool:
    """The plan's own times do not count here: they take a train that follows it to run flat out."""
    stage, profile = train.path.stage_of(given.step), given.approach.profile
    if not 0 < stage < len(train.path.stages) or (held or stage) < stage:
        return False
    if (
        schedule.situation.now >= given.signal.seconds
        or not _limits(schedule, train) <= given.limits
    ):
        return False
    room = windows(schedule, train, known, stage)
    end_m = profile.points[-1].metres
    signals = _from(given.since, (each for each in room.signals if each.metres <= end_m))
    return (
        room.signal.seconds >= given.signal.seconds - _SOONER_S
        and keeps_clear(profile.points, signals, known.stock.braking_ms2)
        and is_in_time(profile, _from(given.since, room.wanted))
    )


def _new_advice(
    train: TimedPath,
    known: Performance,
    held: int,
    room: Windows,
    limits: frozenset[Limit],
    now: int,
    given: SpeedAdvice | None,
) -> SpeedAdvice | None:
    driver = restricted_driver(known, limits) if limits else known.driver
    if room.stop_m not in driver.stops_m:
        driver = Driver(known.stock, driver.course, [*driver.stops_m, room.stop_m])
    (signal,), deadlines = _from(now, [room.signal]), _from(now, room.planned + room.wanted)
    try:
        start = _estimate(train, known, driver, signal.metres, now, given)
        unreported_m = known.steps_m[train.path.progress.next_reported_step()]
        if start.metres >= min(signal.metres, unreported_m + _OFF_PROFILE_S * start.speed_ms):
            return None
        finder = ApproachFinder(driver, start, signal, signal.metres + known.stock.length_m)
    except StallError:
        return None
    signals = [e for e in _from(now, room.signals) if start.metres < e.metres <= finder.end_m]
    deadlines = [each for each in deadlines if each.metres > start.metres]
    for reserve_s in (_RESERVE_S, 0):
        later = Mark(signal.metres, signal.seconds + reserve_s)
        if (approach := finder.find([*signals, later], deadlines)) and _gains(approach):
            step = train.path.stages[held].step
            told = tuple(phases(approach.profile, known.stock, driver.course))
            return SpeedAdvice(train.path.run, step, room.signal, now, approach, told, limits)
    return None


def _gains(approach: Approach) -> bool:
    if approach.saves_j is None or approach.saves_s is None:
        return True
    return approach.saves_j >= _LEAST_KWH * J_PER_KWH or approach.saves_s >= _LEAST_S


def _from(time: int, marks: Iterable[Mark]) -> list[Mark]:
    return [Mark(metres, seconds - time) for metres, seconds in marks]


def _estimate(
    train: TimedPath,
    known: Performance,
    driver: Driver,
    signal_m: float,
    now: int,
    given: SpeedAdvice | None,
) -> Point:
    """Where the train is now, and how fast: on its advised run if a report has borne that out.
    Otherwise it has run flat out since its last report."""
    if given and any(_reports(train, known, given.since)):
        return _after(given.approach.profile, now - given.since)
    here = train.path.stages[0]
    entered = Mark(known.steps_m[here.step], here.earliest)
    metres, time = max(_reports(train, known, 0), key=lambda e: e.seconds, default=entered)
    usual = SpeedProfile(up_to(driver.points(_last_start_m(train, known, driver)), signal_m))
    return _after(usual, usual.at(metres).seconds + now - time)


def _last_start_m(train: TimedPath, known: Performance, driver: Driver) -> float:
    """Where the train last stood: at a stop, or in a station in which it has waited."""
    progress = train.path.progress
    for step in reversed([n for n in progress.run.station_steps[1:] if n < progress.step]):
        arrival, departure = progress.passed.get(step), progress.passed.get(step + 1)
        has_waited = arrival and departure and departure.time - arrival.time > _STOOD_S
        if has_waited or known.steps_m[step] in driver.stops_m:
            return known.steps_m[step]
    return 0


def _after(profile: SpeedProfile, seconds: float) -> Point:
    return Point(*reached(profile.points, seconds), 0, 0)

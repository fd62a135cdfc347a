"""Conflicts in the timetable itself: trains that are due in one section at one time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from dispatchd.analysis.blocking.blocking_times import Allocation, Blocking, due
from dispatchd.analysis.blocking.station_tracks import unlike_stations
from dispatchd.railway.area import Area
from dispatchd.railway.run import Run, lay_out
from dispatchd.railway.sections import Block, Resource, RouteElement, StationTrack
from dispatchd.railway.station import Station

_A_MONDAY = date(2026, 1, 12)
"""No clock changes in this week."""


class Clash(NamedTuple):
    time: int
    """When the second train is due there."""
    first: Run
    second: Run
    station: str
    """Where the second train is, or sets out from."""
    where: Resource | Station
    overlap_s: int
    """By how much the second train is too early."""


def find_clashes(area: Area) -> list[Clash]:
    """Each pair of trains once for each link or station, on whichever day it first occurs."""
    allocation = Allocation(area, list(_runs(area)))
    runs, unlike = allocation.runs, unlike_stations(area, allocation.stays)
    stays: dict[Resource | Station, list[Blocking]] = defaultdict(list)
    for number, run in enumerate(runs):
        for resource, blocking in allocation.of_run(number):
            call, is_track = run.call(blocking.step), isinstance(resource, StationTrack)
            if is_track and call.station not in unlike:
                stays[area.network.stations[call.station]].append(blocking)
            # A train with no timetabled track need not use the one it was given, or its points.
            if isinstance(resource, Block) or call.track or (is_track and call.station in unlike):
                stays[resource].append(blocking)
    found: dict[object, Clash] = {}
    for place, listed in stays.items():
        for clash in _overlaps(area, runs, place, listed):
            trains = frozenset(run.id.train for run in (clash.first, clash.second))
            found.setdefault((trains, _extent(area, place)), clash)
    return sorted(found.values(), key=lambda clash: (clash.time, name_of(clash.where)))


def name_of(where: Resource | Station) -> str:
    return where.id if isinstance(where, Station) else where.name


def _extent(area: Area, where: Resource | Station) -> object:
    """The station, or the track of a link, in which a pair of trains counts once."""
    if isinstance(where, StationTrack | RouteElement):
        return area.network.stations[where.station]
    return where.track if isinstance(where, Block) else where


def _runs(area: Area) -> Iterator[Run]:
    """One day for each set of trains that run together, and the day after it."""
    dates = sorted({day for train in area.trains.values() for day in train.days.landmarks})
    kinds: dict[object, date] = {}
    for day in [*(_A_MONDAY + timedelta(days=n) for n in range(7)), *dates]:
        both = day, day + timedelta(days=1)
        kinds.setdefault(tuple(d in t.days for t in area.trains.values() for d in both), day)
    for day in sorted({first + timedelta(days=n) for first in kinds.values() for n in (0, 1)}):
        yield from (lay_out(area, each, day) for each in area.trains.values() if day in each.days)


def _overlaps(
    area: Area, runs: Sequence[Run], place: Resource | Station, stays: list[Blocking]
) -> Iterator[Clash]:
    room, present = place.tracks if isinstance(place, Station) else 1, list[Blocking]()
    for stay in sorted(stays, key=lambda each: (each.enter, each.free)):
        present = [each for each in present if each.free > stay.enter]
        others = [e for e in present if stay.run not in (e.run, e.leaver) and e.stay != stay.stay]
        for other in sorted(others, key=lambda each: -each.free)[room - 1 :]:
            yield _clash(area, runs, place, [other, stay])
        present.append(stay)


def _clash(
    area: Area, runs: Sequence[Run], place: Resource | Station, both: list[Blocking]
) -> Clash:
    """The train that comes second may be the first to need the place, if its approach is longer."""
    first, second = sorted(both, key=lambda each: due(runs[each.run], each.step))
    run = runs[second.run]
    call, time = run.call(second.step), due(run, second.step)
    if isinstance(place, StationTrack) and not call.track:
        place = area.network.stations[call.station]
    return Clash(time, runs[first.run], run, call.station, place, first.free - second.enter)
